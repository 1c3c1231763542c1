"""OApackage's text format: a line "columns rows arrays", each array below its index, and a closing -1."""

import io
import re
from collections.abc import Iterable, Iterator

import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError
from ..messages import Argument, Keyword
from ..request.checks import flag, shown
from ..request.limits import MAX_CELLS, MAX_FACTORS, MAX_LEVELS, MAX_RUNS
from ..runtime.arrays import IntArray
from ..runtime.atomic import PathLike, write_atomically
from .text import as_path, decode, naming_file, read_bytes

_BINARY_MARK = b"A\x00\x00\x00"
_GZIP_MARK = b"\x1f\x8b"
_INTEGERS = re.compile(r"-?[0-9]{1,9}(?:\s+-?[0-9]{1,9})*+")
_LONGEST_LINE = 20 * MAX_FACTORS
_MOST_ARRAYS = 1_000_000


def read_oa(path: PathLike) -> list[IntArray]:
    """All arrays of an .oa text file, each with one row for each run."""
    with naming_file(path) as source:
        content = read_bytes(source)
        if content.startswith((_BINARY_MARK, _GZIP_MARK)):
            raise ValueError("this .oa file is binary or compressed; write it with OApackage's mode ATEXT")
        lines = _integer_lines(decode(content, None, []))
        m, n, count = _next_line(lines, 3, 'the header "columns rows arrays"')
        if not (
            0 < m <= MAX_FACTORS and 0 < n <= MAX_RUNS and n * m <= MAX_CELLS and -1 <= count <= _MOST_ARRAYS
        ):
            raise ValueError(
                f"the header declares {count} arrays of {n} runs and {m} factors; the limits are "
                f"{_MOST_ARRAYS:,} arrays, {MAX_RUNS:,} runs, {MAX_FACTORS:,} factors and {MAX_CELLS:,} cells"
            )
        arrays: list[IntArray] = []
        for line, index in lines:
            if index == [-1]:
                if extra := next(lines, None):
                    raise ValueError(f"line {extra[0]} follows the closing -1; keep one list in each file")
                break
            if len(index) != 1:
                raise ValueError(f"line {line} should hold the index of an array, or the closing -1")
            if len(arrays) == (_MOST_ARRAYS if count == -1 else count):
                raise ValueError(f"line {line} starts one array more than the header allows")
            runs = [_next_line(lines, m, f"a run of array {len(arrays) + 1}") for _ in range(n)]
            arrays.append(np.array(runs, dtype=np.int64))
        if count not in (-1, len(arrays)):
            raise ValueError(f"the header declares {count} arrays, but the file ends after {len(arrays)}")
        return arrays


def write_oa(
    arrays: Iterable[ArrayLike],
    path: PathLike,
    *,
    shape: tuple[int, int] | None = None,
    overwrite: bool = False,
) -> None:
    """Write a list of designs or arrays of 0-based codes, all of one size.

    `shape` is (runs, factors). It is needed only for an empty list.
    """
    write_atomically(as_path(path), oa_text(arrays, shape).encode(), overwrite=flag("overwrite", overwrite))


def oa_text(arrays: Iterable[ArrayLike], shape: tuple[int, int] | None = None) -> str:
    tables = [np.asarray(array) for array in arrays] if isinstance(arrays, Iterable) else [np.asarray(arrays)]
    for table in tables:
        if table.ndim != 2 or table.dtype.kind not in "iu" or not table.size:
            raise InputError(
                Argument("arrays"),
                " must be a list of designs or integer tables; write one as [design]",
                value=arrays,
            )
        if table.min() < 0 or table.max() >= MAX_LEVELS:
            raise InputError(Argument("arrays"), f" must hold codes from 0 to {MAX_LEVELS - 1}", value=arrays)
    shapes = {table.shape for table in tables} | ({tuple(shape)} if shape else set())
    if len(shapes) != 1:
        raise InputError(
            Argument("arrays"),
            " must share one shape (give ",
            Keyword("shape"),
            f" for none), got {shown(sorted(shapes))}",
            value=arrays,
        )
    n, m = shapes.pop()
    lines = [f"{m} {n} {len(tables)}"]
    for index, table in enumerate(tables, 1):
        lines += [str(index), *(" ".join(map(str, run)) for run in table.tolist())]
    return "\n".join([*lines, "-1\n"])


def _integer_lines(text: str) -> Iterator[tuple[int, list[int]]]:
    for number, raw in enumerate(io.StringIO(text), 1):
        line = raw.strip()
        if line and not line.startswith("#"):
            if len(line) > _LONGEST_LINE or not _INTEGERS.fullmatch(line):
                raise ValueError(f"line {number} should hold whole numbers, but is {shown(line[:80])}")
            yield number, list(map(int, line.split()))


def _next_line(lines: Iterator[tuple[int, list[int]]], length: int, what: str) -> list[int]:
    line, values = next(lines, (0, []))
    if not values:
        raise ValueError(f"the file ends where {what} should be")
    if len(values) != length:
        raise ValueError(f"line {line} should be {what}, with {length} numbers, but has {len(values)}")
    return values
