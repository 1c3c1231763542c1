"""The versioned JSON format of a saved design. docs/reference/saved-designs.md describes it."""

import hashlib
import json
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from math import isfinite
from pathlib import Path
from typing import Any

import numpy as np

from ..bounds import BY_ENUMERATION, BY_SOLVER, Bound, verify
from ..errors import InputError
from ..messages import Argument, Message
from ..plans import Plan
from ..plans.admissible import blocking_violation, min_gr_violation, model_violation, run_violation
from ..request import Request, make_request
from ..request.checks import flag, shown, whole_number
from ..request.factors import Factors, parse_factors
from ..request.forbidden import ANY_LEVEL, Forbidden
from ..request.given_runs import with_runs_done
from ..request.limits import MAX_FILE_BYTES
from ..request.ranges import Listed, Range
from ..request.region.constraints import texts_of
from ..runtime.arrays import IntArray
from ..runtime.atomic import PathLike
from .kept import ASIDE, Kept, Line
from .record import Improvement, Record

FORMAT = "miparray-design"
VERSION = 4
_SEALED = ("factors", "request", "array", "blocks", "proofs", "model_proof")
_EXACT_LABELS = {"decimal": Decimal, "fraction": Fraction}
_EDITED = "The file was edited after it was saved, so only the proofs that could be checked again are kept."
_PREDICATE_LOST = (
    "The forbidden runs were given by a function, which a file cannot hold; give it to improve again."
)


def encode(record: Record) -> bytes:
    request = record.request
    factors, model = request.factors, request.model
    if not model.is_polynomial:
        raise ValueError("the format has no entry for a term of this model")
    mixture = factors.mixture
    stated = dict(zip(mixture.names, mixture.stated, strict=True)) if mixture else {}
    document = {
        "format": FORMAT,
        "version": VERSION,
        "factors": [
            {
                "name": name,
                "labels": _encode_labels(name, labels),
                "range": _encode_range(stated.get(name, factors.range_of(f))),
            }
            for f, (name, labels) in enumerate(zip(factors.names, factors.labels, strict=True))
        ],
        "request": {
            "resolution": None if request.prefer_estimable else request.resolution,
            "kmax": request.kmax,
            "distinct": request.distinct,
            "forced": request.forced.tolist(),
            "fixed_columns": request.fixed.shape[1],
            "forbidden": request.forbidden.stated_patterns.tolist(),
            "allowed": _listed(request.forbidden.allowed),
            "constraints": texts_of(factors.constraints),
            "mixture": mixture and {"names": mixture.names, "total": mixture.total},
            "forbidden_is_guess": request.forbidden.predicate is not None or request.forbidden.is_lost,
            "blocks": list(request.block_sizes) or 1,
            "blocks_are_fixed": request.fixed_blocks is not None,
            "forced_blocks": _listed(request.forced_blocks),
            "min_gr": request.min_gr,
            "ties": request.ties,
            "interactions": request.interactions,
            "terms": None if model.is_factorial else [term.product for term in model.terms],
            "squares_are_optional": request.squares_are_optional,
            "repeats": request.least_repeats,
            "resolvable": request.is_resolvable,
            "criterion": request.criterion,
            "candidates": _listed(request.candidates),
            "hard_to_change": request.hard_to_change,
            "variance_ratio": request.variance_ratio,
        },
        "array": record.array.tolist(),
        "blocks": _listed(record.blocks),
        "proofs": [vars(bound) for bound in record.proofs],
        "model_proof": record.model_proof and vars(record.model_proof),
        "efficiency": record.efficiency if request.criterion != "aberration" else None,
        "kept": record.kept and vars(record.kept),
        "history": [vars(improvement) for improvement in record.history],
        "notes": record.notes,
        "note_parts": [_encode_parts(note) for note in record.notes if isinstance(note, Message)],
        "details": dict(record.details),
        "seconds": record.seconds,
        "interrupted": record.interrupted,
    }
    document["digest"] = _digest(document)
    lines = (f" {json.dumps(key)}: {json.dumps(value, default=str)}" for key, value in document.items())
    content = ("{\n" + ",\n".join(lines) + "\n}\n").encode()
    if len(content) > MAX_FILE_BYTES:
        limit = f"the saved design would be past the limit of {MAX_FILE_BYTES // 2**20} MB"
        raise InputError(limit, "; write its runs as a table")
    return content


def read_record(path: PathLike) -> Record:
    with Path(path).open("rb") as stream:
        content = stream.read(MAX_FILE_BYTES + 1)
    if len(content) > MAX_FILE_BYTES:
        raise InputError(f"{path} is larger than the limit of {MAX_FILE_BYTES // 2**20} MB")
    try:
        document = json.loads(content)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is not a saved design: it is not valid JSON ({error})") from None
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise InputError(f"{path} is not a design saved by miparray; read_design reads plain tables")
    if type(document.get("version")) is not int or not 1 <= document["version"] <= VERSION:
        raise InputError(
            f"{path} has format version {shown(document.get('version'))}, and this release reads "
            f"versions up to {VERSION}; upgrade miparray"
        )
    try:
        return _decode(document)
    except KeyError as error:
        raise InputError(f"{path} is damaged: the entry {error} is missing") from None
    except (ValueError, TypeError, IndexError, ArithmeticError, RecursionError) as error:
        raise InputError(f"{path} is damaged: {error}") from None


def _decode(document: dict[str, Any]) -> Record:
    intact = document["digest"] == _digest(document)
    if document["version"] == 1:
        document = _from_version_1(document)
    if document["version"] <= 2:
        document = _from_version_2(document)
    if document["version"] <= 3:
        document = _from_version_3(document)
    factors = _decode_factors(document["factors"])
    array = _integers(document["array"], len(factors.names), "array")
    request = _decode_request(document["request"], factors, array)
    if array.min() < 0 or (array >= request.levels).any():
        raise ValueError("array has a code outside the levels of its factor")
    blocks = None if document["blocks"] is None else _integers([document["blocks"]], len(array), "blocks")[0]
    if blocks is not None and not 0 <= blocks.min() <= blocks.max() < len(array):
        raise ValueError("blocks has a number out of range")
    messages = {str(each): each for each in map(_decode_parts, document.get("note_parts", []))}
    notes = [messages.get(str(note), str(note)) for note in document["notes"]]
    if flag("blocks_are_fixed", document["request"]["blocks_are_fixed"]):
        request = replace(request, fixed_blocks=blocks)
    plan = Plan(array, request, blocks)
    if not intact:
        notes = [_EDITED]
    if request.forbidden.is_lost and _PREDICATE_LOST not in notes:
        notes.append(_PREDICATE_LOST)
    reason = run_violation(plan, is_given=True)
    if not (reason or intact):
        reason = blocking_violation(plan) or model_violation(plan) or min_gr_violation(plan)
    if reason:
        notes.append(Message("The array ", reason, ", so its restrictions were dropped."))
        request, intact = make_request(len(array), request.factors), False
    proofs = [_decode_bound(entry) for entry in document["proofs"]]
    history = [
        Improvement(
            float(x["seconds"]),
            str(x["source"]),
            _counts(x["counts"]),
            x["efficiency"] and float(x["efficiency"]),
            x["variance"] and float(x["variance"]),
        )
        for x in document["history"]
    ]
    return Record(
        array=array,
        request=request,
        blocks=blocks,
        proofs=tuple(bound for bound in proofs if _holds(bound, request, plan.counts, intact)),
        history=tuple(history) if intact else (),
        notes=tuple(notes),
        details=dict(document["details"]) if intact else {},
        seconds=float(document["seconds"]),
        interrupted=flag("interrupted", document["interrupted"]),
        model_proof=_decode_bound(document["model_proof"]) if intact and document["model_proof"] else None,
        kept=document["kept"] and _decode_kept(document["kept"], array),
    )


def _from_version_1(document: dict[str, Any]) -> dict[str, Any]:
    """Add what version 1 lacks. It had equal blocks and aberration alone, and kept blocks with columns."""
    request = document["request"]
    added = {
        "blocks_are_fixed": bool(request["fixed_columns"]) and request["blocks"] != 1,
        "criterion": "aberration",
        "variance_ratio": 1.0,
        **dict.fromkeys(("forced_blocks", "interactions", "candidates", "hard_to_change")),
    }
    history = [{**entry, "efficiency": None} for entry in document["history"]]
    return {
        **document,
        "request": {**request, **added},
        "history": history,
        "model_proof": None,
        "kept": None,
    }


def _from_version_2(document: dict[str, Any]) -> dict[str, Any]:
    """Add what version 2 lacks. Its factors were all categorical, and its models factorial."""
    factors = [{**entry, "range": None} for entry in document["factors"]]
    added = {"terms": None, "squares_are_optional": False, "repeats": 0}
    history = [{**entry, "variance": None} for entry in document["history"]]
    return {**document, "factors": factors, "request": {**document["request"], **added}, "history": history}


def _from_version_3(document: dict[str, Any]) -> dict[str, Any]:
    """Add what version 3 lacks. Its region was a box, and it knew no identifiers or replicates."""
    request: dict[str, Any] = {
        **document["request"],
        "allowed": None,
        "constraints": [],
        "mixture": None,
        "resolvable": False,
    }
    kept = document["kept"] and {**document["kept"], "has_identifiers": False}
    return {**document, "request": request, "kept": kept}


def _encode_range(own: Range | None) -> dict[str, Any] | None:
    return None if own is None else {**vars(own), "listed": isinstance(own, Listed)}


def _decode_factors(entries: list[dict[str, Any]]) -> Factors:
    labels = {entry["name"]: list(map(_decode_label, entry["labels"])) for entry in entries}
    factors = parse_factors(labels, quantities=[entry["name"] for entry in entries if entry["range"]])
    for column, entry in enumerate(entries):
        if own := entry["range"]:
            if not factors.has_numbers(column):
                raise ValueError(f"the numeric factor {entry['name']} has a label that is no number")
            kind = Listed if flag("listed", own["listed"]) else Range
            stated = kind(own["low"], own["high"], own["step"], unit=own["unit"])
            factors = factors.with_range(column, stated, factors.labels[column])
    return factors


def _encode_parts(note: Message) -> list[Any]:
    """Text as it is, and each argument as a list of its name and any value. Advice becomes text."""
    parts: list[Any] = []
    for part in note.parts:
        if isinstance(part, Argument):
            parts.append([part.name, part.value] if part.has_value else [part.name])
        else:
            parts.append(Message(part))
    return parts


def _decode_parts(parts: list[Any]) -> Message:
    return Message(*(part if isinstance(part, str) else Argument(str(part[0]), *part[1:]) for part in parts))


def _listed(array: IntArray | None) -> list[Any] | None:
    return None if array is None else array.tolist()


def _decode_kept(entry: dict[str, Any], array: IntArray) -> Kept:
    columns, (n, m) = tuple(map(str, entry["columns"])), array.shape
    lines = tuple(
        Line(
            whole_number("kept: a row", row, ASIDE, n - 1),
            tuple(map(str, cells)),
            str(block),
            tuple(map(str, own)),
        )
        for row, cells, block, own in entry["lines"]
    )
    if any(len(line.cells) != len(columns) or len(line.settings) > m for line in lines):
        raise ValueError("kept has a line of the wrong length")
    marks = tuple(
        (whole_number("kept: a mark", at, 0, len(columns) - 1), str(text)) for at, text in entry["marks"]
    )
    leading = whole_number("kept: leading", entry["leading"], 0, len(columns))
    return Kept(
        columns,
        lines,
        leading,
        marks,
        *(flag(name, entry[name]) for name in ("is_sheet", "is_written", "has_identifiers")),
    )


def _decode_request(entry: dict[str, Any], factors: Factors, array: IntArray) -> Request:
    m = len(factors.names)
    patterns = _integers(entry["forbidden"], m, "forbidden")
    if (patterns < ANY_LEVEL).any() or (patterns >= factors.levels).any():
        raise ValueError("forbidden has a code outside the levels of its factor")
    allowed = (
        None
        if entry["allowed"] is None
        else factors.encode(_integers(entry["allowed"], m, "allowed"), "allowed")
    )
    mixture = entry["mixture"] or {"names": None, "total": None}
    request = make_request(
        len(array),
        factors,
        entry["resolution"],
        kmax=entry["kmax"],
        distinct=entry["distinct"],
        fixed=array[:, : entry["fixed_columns"]],
        forbidden=Forbidden(patterns[:0], is_lost=True)
        if entry["forbidden_is_guess"]
        else Forbidden(patterns, allowed=allowed),
        blocks=entry["blocks"],
        min_gr=entry["min_gr"],
        ties=entry["ties"],
        interactions=entry["interactions"],
        model=entry["terms"],
        constraints=entry["constraints"] or None,
        mixture=mixture["names"],
        mixture_total=mixture["total"],
        repeats=entry["repeats"],
        resolvable=entry["resolvable"],
        criterion=entry["criterion"],
        candidates=entry["candidates"] and _integers(entry["candidates"], m, "candidates"),
        hard_to_change=entry["hard_to_change"],
        variance_ratio=entry["variance_ratio"],
    )
    request = replace(
        request, squares_are_optional=flag("squares_are_optional", entry["squares_are_optional"])
    )
    forced = request.factors.encode(_integers(entry["forced"], m, "forced"), "forced")
    blocks = entry["forced_blocks"] and _integers([entry["forced_blocks"]], len(forced), "forced_blocks")[0]
    return with_runs_done(request, forced, blocks)


def _decode_bound(entry: dict[str, Any]) -> Bound:
    (value,) = _counts([entry["value"]])
    return Bound(_counts(entry["given"]), value, str(entry["kind"]), entry["certificate"])


def _holds(bound: Bound, request: Request, counts: tuple[int, ...], intact: bool) -> bool:
    applies = bound.length < len(counts) and bound.given == counts[1 : bound.length]
    if not applies or bound.value > counts[bound.length]:
        return False
    return (intact and bound.kind in (BY_ENUMERATION, BY_SOLVER)) or verify(request, bound)


def _digest(document: dict[str, Any]) -> str:
    sealed = json.dumps(
        [document[key] for key in _SEALED[: -1 if document["version"] == 1 else None]],
        sort_keys=True,
        separators=(",", ":"),
    )
    return hashlib.sha256(sealed.encode()).hexdigest()


def _counts(values: Any) -> tuple[int, ...]:
    if not all(type(value) is int for value in values):
        raise ValueError(f"expected whole numbers, got {shown(values)}")
    return tuple(values)


def _integers(rows: Any, width: int, name: str) -> IntArray:
    if not isinstance(rows, list) or any(len(_counts(row)) != width for row in rows):
        raise ValueError(f"{name} must have {width} whole numbers in each row")
    return np.array(rows, dtype=np.int64).reshape(len(rows), width)


def _encode_labels(name: str, labels: tuple[Any, ...]) -> list[Any]:
    encoded = list(map(_encode_label, labels))
    if len(set(map(_decode_label, encoded))) < len(labels):
        raise InputError(
            f"two labels of {name} have the same text, which is all that a file can hold; rename one"
        )
    return encoded


def _encode_label(label: Any) -> Any:
    if isinstance(label, float) and not isfinite(label):
        return {"float": repr(label)}
    if label is None or isinstance(label, str | int | float):
        return label
    if isinstance(label, tuple):
        return {"tuple": [_encode_label(part) for part in label]}
    for tag, kind in _EXACT_LABELS.items():
        if isinstance(label, kind):
            return {tag: str(label)}
    return str(label)


def _decode_label(label: Any) -> Any:
    if not isinstance(label, dict):
        return label
    ((tag, text),) = label.items()
    if tag == "tuple":
        return tuple(map(_decode_label, text))
    if tag == "fraction":
        return Fraction(*map(int, str(text).split("/")))
    return {"float": float, "decimal": Decimal}[tag](text)
