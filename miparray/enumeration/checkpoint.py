"""The state of an enumeration, and its JSON file. docs/reference/saved-designs.md has the format."""

import base64
import hashlib
import json
from collections.abc import Iterable
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np

from .. import __version__
from ..errors import InputError
from ..messages import Advice, Argument, Message
from ..runtime.atomic import write_atomically
from .canonical import as_array, canonical_form

_FORMAT = "miparray-enumeration"
_VERSION = 1


@dataclass(frozen=True)
class Frontier:
    """The class counts for 1, 2, ... columns, the parents yet to extend, and the children so far."""

    counts: tuple[int, ...]
    waiting: dict[bytes, None]
    found: set[bytes]

    @property
    def columns(self) -> int:
        """The number of columns of the children."""
        return len(self.counts) + 1


def write_checkpoint(path: Path, request: dict[str, Any], frontier: Frontier) -> None:
    content = {
        "format": _FORMAT,
        "version": _VERSION,
        "request": request,
        "forms": _maker_of_forms(),
        "counts": frontier.counts,
        "waiting": _packed(frontier.waiting),
        "found": _packed(frontier.found),
    }
    write_atomically(path, json.dumps({**content, "sha256": _digest(content)}).encode(), overwrite=True)


def read_checkpoint(path: Path, request: dict[str, Any]) -> Frontier:
    """The saved state, which must be whole and belong to this request."""
    this_file = Message(Argument("checkpoint"), f" {path}")
    advice = Advice("; ", "give another path", "delete the file to start afresh")
    try:
        with path.open("rb") as stream:
            start = stream.read(1)
            content = json.loads(start + stream.read()) if start == b"{" else {}
    except (ValueError, RecursionError):
        content = {}
    if content.get("format") != _FORMAT:
        raise InputError(this_file, " is not a whole checkpoint of an enumeration", advice, value=path)
    if content.get("version") != _VERSION:
        raise InputError(
            this_file, f" has a format version other than {_VERSION}; upgrade miparray", value=path
        )
    try:
        if content.pop("sha256") != _digest(content):
            raise ValueError("its checksum does not match")
        differing = [name for name in request if content["request"][name] != request[name]]
        if not differing:
            return _frontier(content, request["n"], tuple(request["levels"]))
    except (ValueError, KeyError, TypeError) as error:
        raise InputError(this_file, f" is damaged ({error})", advice, value=path) from error
    name = "recursion_bound" if differing[0] == "caps" else differing[0]
    raise InputError(
        this_file, " belongs to an enumeration with a different ", Argument(name), advice, value=path
    )


def _frontier(content: dict[str, Any], n: int, levels: tuple[int, ...]) -> Frontier:
    counts = tuple(content["counts"])
    if len(counts) >= len(levels) or not all(isinstance(count, int) and count >= 0 for count in counts):
        raise ValueError("its counts do not fit the factors")
    own = levels[: len(counts) + 1]
    waiting = _unpacked(content["waiting"], n, own[:-1]) if counts else []
    found = _unpacked(content["found"], n, own)
    if content["forms"] != _maker_of_forms():
        found = [canonical_form(as_array(form, n), own) for form in found]
    return Frontier(counts, dict.fromkeys(waiting), set(found))


def _maker_of_forms() -> str:
    """The versions of the code that makes canonical forms. Forms from other versions may differ."""
    return f"miparray {__version__}, pynauty {version('pynauty')}"


def _digest(content: dict[str, Any]) -> str:
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()


def _packed(forms: Iterable[bytes]) -> str:
    return base64.b64encode(b"".join(forms)).decode()


def _unpacked(text: str, n: int, levels: tuple[int, ...]) -> list[bytes]:
    codes = np.frombuffer(base64.b64decode(text, validate=True), dtype=np.uint8).reshape(-1, n, len(levels))
    if (codes >= levels).any():
        raise ValueError("it has a code outside the levels of its factor")
    return [array.tobytes() for array in codes]
