"""The text of flags as arguments of the library."""

import csv
import json
import re
from collections.abc import Collection
from dataclasses import fields, replace
from pathlib import Path
from typing import Any, cast

from ..errors import InputError
from ..files import read_design
from ..files.advice import OPTIONS
from ..files.designs import read_runs
from ..files.factor_lists import factor_list
from ..files.interpret import Runs
from ..files.readback import factors_text
from ..files.text import naming_file
from ..files.typed import forbidden_combinations, typed_factors
from ..messages import Argument, Message
from ..request.checks import shown
from ..request.factors import Factors, parse_factors
from ..request.ranges import LabelsOfRange
from ..request.types import Levels, Method, SearchOptions
from ..result.cells import number
from ..result.design import Design
from ..result.largest_model import MODEL_TAKEN
from ..result.quantities import with_quantities
from .console import tell
from .groups import GoalFlags, LevelFlags, ModelFlags, PlanFlags, SearchFlags, TableFlags, TermFlags
from .wording import withholding, worded


def stated_levels(given: LevelFlags, model: TermFlags | None = None, *, show: bool = False) -> Levels:
    """What --levels, --factors or --factor says, one of which is needed. A `model` makes ranges numeric.

    Beside a plan, the reading flags are its own. The factors of a file are listed if it took a
    guess to read them, or on `show`.
    """
    if [given.levels, given.factor_file, given.factor or None].count(None) != 2:
        raise InputError(
            'give either --levels, such as --levels "2^4 3", or --factors FILE, or each --factor'
        )
    if given.levels is not None:
        return given.levels
    if given.factor_file is None:
        return typed_factors(given.factor or [])
    is_main_file = isinstance(given, TableFlags)
    with withholding(() if is_main_file else OPTIONS - {"layout"}):
        options = _table_options(given) if isinstance(given, TableFlags) else {}
        levels, notes = factor_list(given.factor_file, layout=given.layout, **options)
        for note in notes:
            tell(f"{given.factor_file}: {worded(note)}")
    names = tuple(levels)
    named = _listed(model.numeric, names) if model else None
    has_model = model and (model.model or model.constraint or model.mixture)
    for name, entry in levels.items():
        if isinstance(entry, LabelsOfRange) and (has_model or {name, "all"} & set(named or ())):
            levels[name] = entry.range
    if notes or show:
        tell(f"{given.factor_file}: Read {factors_text(parse_factors(levels))}.")
    return levels


def model_options(given: TermFlags, names: tuple[str, ...]) -> dict[str, Any]:
    """Only those that were given, so that a saved design keeps its own."""
    interactions: Any = _listed(given.interactions, names)
    if interactions:
        interactions = "all" if interactions == ["all"] else [_pair(text, names) for text in interactions]
    terms: Any = _listed(given.model, names)
    options = {
        "numeric": _some_factors(given.numeric, names),
        "constraints": given.constraint,
        "mixture": _some_factors(given.mixture, names),
        "mixture_total": given.mixture_total,
        "model": terms[0] if terms and len(terms) == 1 else terms,
        "interactions": interactions,
    }
    if isinstance(given, ModelFlags):
        hard: Any = _listed(given.hard_to_change, names)
        options["hard_to_change"] = hard and [_factor(text, names) for text in hard]
        options["variance_ratio"] = given.variance_ratio
    return {name: value for name, value in options.items() if value is not None}


def _some_factors(texts: list[str] | None, names: tuple[str, ...]) -> Any:
    named = _listed(texts, names)
    if named == ["none"] and "none" not in names:
        return []
    return "all" if named == ["all"] else named and [_factor(text, names) for text in named]


def goal_options(given: GoalFlags, factors: Factors, candidates: Runs | None) -> dict[str, Any]:
    options = {
        "criterion": given.criterion,
        "kmax": given.kmax,
        "distinct": given.distinct or None,  # So that a saved design keeps its own.
        "forbidden": forbidden_combinations(given.forbid, factors) or None,
        "candidates": candidates,
        "min_gr": given.min_gr and (number(given.min_gr) or given.min_gr),
        "ties": given.ties,
    }
    return model_options(given, factors.names) | {name: x for name, x in options.items() if x is not None}


def _listed(texts: list[str] | None, names: tuple[str, ...]) -> list[str] | None:
    """Split at commas, unless one is part of a name; and at spaces, unless a name has any."""
    if texts is None:
        return None
    marks = "".join(mark for mark in ",; " if not any(mark in name for name in names))
    parts = (re.split(f"[{marks}]+", re.sub(" ?: ?", ":", text)) if marks else [text] for text in texts)
    return [part.strip() for own in parts for part in own if part.strip()]


def _factor(text: str, names: tuple[str, ...]) -> str | int:
    return int(text) if text not in names and text.isdecimal() and len(text) < 9 else text


def _pair(text: str, names: tuple[str, ...]) -> str | list[str | int]:
    return [_factor(side, names) for side in text.split(":")] if text.count(":") == 1 else text


def _table_options(given: TableFlags) -> dict[str, Any]:
    options = {field.name: getattr(given, field.name) for field in fields(TableFlags)}
    if given.columns is not None:
        options["columns"] = next(csv.reader([" ".join(given.columns.splitlines())], skipinitialspace=True))
    return options


def search_options(given: SearchFlags) -> SearchOptions:
    return SearchOptions(
        time_limit=given.time_limit,
        method=cast(Method, given.method),
        method_options=named_values("method_options", given.method_option),
        solver=given.solver,
        solver_options=named_values("solver_options", given.solver_option),
        rng=given.seed,
        workers=given.workers,
        progress=not given.quiet,
        checkpoint=given.checkpoint,
    )


def read_plan(
    path: Path, given: PlanFlags, described: LevelFlags | None, model: ModelFlags, later: Collection[str] = ()
) -> Design:
    """`described` is None for a command whose --levels and --factors are not those of the plan.

    The flags may also name the factors that are added `later`.
    """
    stated = None
    if described and (described.levels or described.factor_file or described.factor):
        stated = stated_levels(described, model)
    # The names are not known yet, so only commas part them.
    numeric, mixture = (_some_factors(texts, (" ;",)) for texts in (model.numeric, model.mixture))
    if isinstance(numeric, list):
        numeric = [name for name in numeric if name not in later] or None
    with withholding(() if described else ["levels"]):
        design = read_design(
            path,
            levels=stated,
            numeric=numeric,
            mixture=mixture,
            block=given.block,
            index=given.index,
            **_table_options(given),
        )
        design = with_quantities(design, {"model": model.model})
        notes = [note for note in design.notes if not (model.model and note.startswith(MODEL_TAKEN))]
        return replace(design, notes=tuple(map(worded, notes)))


def factors_and_runs(levels: Levels, *paths: Path | None) -> tuple[Factors, list[Runs | None]]:
    """The factors, and the runs in each file. Bare level counts take names and labels from the first."""
    tables: list[Runs | None] = []
    for path in paths:
        if path is None:
            tables.append(None)
            continue
        notes: list[str] = []
        runs = read_runs(path, levels, notes)
        for note in notes:
            tell(f"{path}: {worded(note)}")
        stated = parse_factors(levels)
        are_counts = stated.labels == tuple(tuple(range(count)) for count in runs.factors.levels)
        if are_counts and not isinstance(levels, Factors):
            stated = runs.factors
        with naming_file(path):
            labelled = runs.factors.decode(runs.array)
            stated = stated.including(labelled, Message("the table"))
            array = stated.encode(labelled, Message("the table"))
        tables.append(replace(runs, array=array, factors=stated))
        levels = stated
    return parse_factors(levels), tables


def named_values(argument: str, texts: list[str] | None) -> dict[str, Any]:
    """NAME=VALUE pairs, each value read as JSON if it is JSON and as text otherwise."""
    values = {}
    for text in texts or []:
        name, equals, value = text.partition("=")
        if not (name and equals):
            raise InputError(Argument(argument), f" must be NAME=VALUE, got {shown(text)}", value=text)
        try:
            values[name] = json.loads(value.lower() if value in ("True", "False") else value)
        except (ValueError, RecursionError):
            values[name] = value
    return values
