"""One standard form for each isomorphism class, and the symmetries of an array.

Arrays here have their columns in descending order of level count. Invariants colour the runs;
nauty is called only if the colours leave different runs tied.
"""

import threading
from collections import Counter
from functools import cache
from importlib.util import find_spec
from itertools import accumulate, pairwise
from math import prod
from types import SimpleNamespace
from typing import Any

import numpy as np

from ..errors import InputError, SolverError
from ..messages import Argument
from ..request.tables import as_table
from ..request.types import Levels, Runs
from ..runtime.arrays import IntArray
from .invariant_kernels import refine_colours

_MOST_SYMMETRIES = 400
_MOST_TIED_RUNS = 99
_MOST_VERTICES = 20_000
_CODES = bytes(range(256))
# pynauty keeps the current graph in a C global.
_nauty_lock = threading.Lock()


@cache
def has_nauty() -> bool:
    try:
        return find_spec("pynauty") is not None
    except ImportError:
        return False


def require_nauty(purpose: str) -> None:
    if not has_nauty():
        raise SolverError(
            f'{purpose} needs pynauty, from the extra "enumerate": '
            'run pip install ".[enumerate]" in the source folder of miparray'
        )


def is_isomorphic(a: Runs, b: Runs, levels: Levels | None = None) -> bool:
    """Whether reordering runs, reordering factors and relabelling levels turns one table into the other.

    Parameters
    ----------
    a, b
        Each a `Design`, a data frame, or rows of codes or labels.
    levels
        The factors of both tables, in any form that `mip_array` takes. By default a factor's levels
        are the values in its column. Only factors with equally many levels may change places.
    """
    tables = as_table(a, levels, "a"), as_table(b, levels, "b")
    require_nauty("is_isomorphic")
    own, other = (tuple(sorted(table.factors.levels, reverse=True)) for table in tables)
    if own != other or len(tables[0].array) != len(tables[1].array):
        return False
    if len(tables[0].array) + sum(own) + len(own) > _MOST_VERTICES:
        raise InputError(
            Argument("a"),
            " and ",
            Argument("b"),
            f" are too large: runs, factors and levels may add up to {_MOST_VERTICES:,}",
            value=a,
        )
    first, second = (table.array[:, np.argsort(table.factors.levels)[::-1]] for table in tables)
    return canonical_form(first, own) == canonical_form(second, own)


def canonical_form(array: IntArray, levels: tuple[int, ...], *, hurried: bool = False) -> bytes:
    """The codes, run by sorted run, of an isomorphic array.

    With nauty the whole class gets the same form. Without it ties are broken arbitrarily, so a
    class may have several forms; equal forms still mean isomorphic arrays. `hurried` also does
    without nauty where it could take seconds.
    """
    array = np.ascontiguousarray(array)
    runs = Counter(_split(array))
    colours = _colours(array, levels, np.zeros(len(array), dtype=np.int64))
    if len(set(colours.tolist())) == len(runs):
        ordered = array[colours.argsort()]
    elif _suits_nauty(levels, colours, hurried):
        distinct = list(runs)
        labelling = _nauty("graph_canonlab", _graph(array, levels, runs, colours))
        codes = b"".join(distinct[vertex] * runs[distinct[vertex]] for vertex in labelling[: len(runs)])
        ordered = as_array(codes, len(array))
    else:
        ordered = array[_break_ties(array, levels, colours).argsort()]
    columns = []
    for s, column in zip(levels, _split(ordered.T), strict=True):
        seen = bytes(dict.fromkeys(column))
        columns.append((-s, column.translate(bytes.maketrans(seen, _CODES[: len(seen)]))))
    columns.sort()
    joined = b"".join([column for _, column in columns])
    return b"".join(sorted([joined[run :: len(array)] for run in range(len(array))]))


def as_array(form: bytes, n: int) -> IntArray:
    return np.frombuffer(form, dtype=np.uint8).reshape(n, -1).astype(np.int64)


def symmetries_of(array: IntArray, levels: tuple[int, ...], *, hurried: bool) -> tuple[IntArray, IntArray]:
    """For sorted runs: the group of equal runs that each is in, and automorphisms that permute the groups."""
    runs = Counter(_split(array))
    group_of = np.arange(len(runs)).repeat(list(runs.values()))
    return group_of, _some_elements(_generators(array, levels, runs, hurried), len(runs))


def run_symmetries(array: IntArray, levels: tuple[int, ...]) -> IntArray:
    """For sorted runs: automorphisms as permutations of the runs, exchanges of equal runs included."""
    runs = Counter(_split(array))
    groups = [range(*ends) for ends in pairwise(accumulate(runs.values(), initial=0))]
    moves = [
        [run for group in move for run in groups[group]] for move in _generators(array, levels, runs, True)
    ]
    twins = [run for group in groups for run in group[1:]]
    moves += [[*range(run - 1), run, run - 1, *range(run + 1, len(array))] for run in twins]
    return _some_elements(moves, len(array))


def _generators(
    array: IntArray, levels: tuple[int, ...], runs: Counter[bytes], hurried: bool
) -> list[list[int]]:
    colours = _colours(array, levels, np.zeros(len(array), dtype=np.int64))
    if len(set(colours.tolist())) == len(runs) or not _suits_nauty(levels, colours, hurried):
        return []
    return [move[: len(runs)] for move in _nauty("graph_autgrp", _graph(array, levels, runs, colours))[0]]


def _suits_nauty(levels: tuple[int, ...], colours: IntArray, hurried: bool) -> bool:
    """Whether to call nauty.

    It cannot be interrupted, and is slow on many runs that only look alike, as in a Latin square.
    """
    if hurried and prod(levels) > len(colours) > _MOST_TIED_RUNS:
        return has_nauty() and max(Counter(colours.tolist()).values()) <= _MOST_TIED_RUNS
    return has_nauty()


def _split(array: IntArray) -> list[bytes]:
    codes, width = array.astype(np.uint8).tobytes(), array.shape[1]
    return [codes[start : start + width] for start in range(0, len(codes), width)]


def _colours(array: IntArray, levels: tuple[int, ...], colours: IntArray) -> IntArray:
    level_colours = np.empty((len(levels), levels[0]), dtype=np.int64)
    refine_colours(array, np.array(levels, dtype=np.int64), colours, np.empty_like(colours), level_colours)
    return colours


def _break_ties(array: IntArray, levels: tuple[int, ...], colours: IntArray) -> IntArray:
    """Single out one run of the first tied colour and refine, until different runs differ in colour."""
    rows = _split(array)
    for _ in rows:
        holders: dict[int, bytes] = {}
        pairs = zip(colours.tolist(), rows, strict=True)
        tied = [colour for colour, row in pairs if holders.setdefault(colour, row) != row]
        if not tied:
            break
        chosen = holders[min(tied)]
        colours = _colours(array, levels, colours + [row == chosen for row in rows])
    return colours


def _graph(
    array: IntArray, levels: tuple[int, ...], runs: Counter[bytes], colours: IntArray
) -> SimpleNamespace:
    """Vertices for distinct runs, then levels, then columns; a level joins its runs and its column."""
    firsts = list(accumulate(levels, initial=len(runs)))
    codes = np.frombuffer(b"".join(runs), dtype=np.uint8).reshape(len(runs), -1)
    neighbours = dict(enumerate((codes + np.array(firsts[:-1])).tolist()))
    colour_of = dict(zip(_split(array), colours.tolist(), strict=True))
    classes: dict[tuple[int, ...], list[int]] = {}
    for vertex, (run, repeats) in enumerate(runs.items()):
        classes.setdefault((0, repeats, colour_of[run]), []).append(vertex)
    for column, s in enumerate(levels):
        neighbours[firsts[-1] + column] = list(range(firsts[column], firsts[column + 1]))
        classes.setdefault((2, s), []).append(firsts[-1] + column)
    classes[(1,)] = list(range(len(runs), firsts[-1]))
    return SimpleNamespace(
        number_of_vertices=firsts[-1] + len(levels),
        directed=False,
        adjacency_dict=neighbours,
        vertex_coloring=[classes[key] for key in sorted(classes)],
    )


def _nauty(function: str, graph: SimpleNamespace) -> Any:
    # The C layer reads four attributes. pynauty.Graph checks each edge in Python, which outlasts nauty.
    from pynauty import nautywrap

    with _nauty_lock:
        return getattr(nautywrap, function)(graph)


def _some_elements(generators: list[list[int]], size: int) -> IntArray:
    """Elements of the generated group: all if it is small.

    Otherwise conjugates come first, as they move few runs and prune early.
    """
    identity = np.arange(size)
    if not generators:
        return identity[None, :]
    moves = np.array(generators, dtype=np.int64)
    inverses = moves.argsort(axis=1)
    elements = dict.fromkeys(row.tobytes() for row in (identity, *moves))
    for conjugate in (True, False):
        done = 0
        while done < len(elements) < _MOST_SYMMETRIES:
            newest = np.frombuffer(b"".join(list(elements)[done:]), dtype=np.int64).reshape(-1, size)
            done = len(elements)
            for move, inverse in zip(moves, inverses, strict=True):
                codes = move[newest[:, inverse] if conjugate else newest].tobytes()
                elements.update(
                    dict.fromkeys(codes[at : at + 8 * size] for at in range(0, len(codes), 8 * size))
                )
    listed = b"".join(list(elements)[:_MOST_SYMMETRIES])
    return np.frombuffer(listed, dtype=np.int64).reshape(-1, size).copy()
