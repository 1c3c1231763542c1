"""Arrays of 4r or 8r runs with many columns of four levels, and two-level ones in the room that is left.

Each non-zero sum of two or three new binary digits carries a Hadamard matrix of order r. Three of them
hold the three parts of a difference scheme on four symbols.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.random import Generator

from ..runtime.arrays import IntArray
from .fields import all_vectors
from .hadamard import hadamard
from .layers import aligned
from .plans import Plan
from .schemes import difference_scheme

_PARTS = 1, 2, 3
FREE_SUMS = 4, 5, 6, 7


@dataclass(frozen=True, eq=False)
class CompletedScheme:
    """A scheme on four symbols that begins with zeros. `make` returns it and what completes each part."""

    width: int
    make: Callable[[Generator], tuple[IntArray, list[IntArray]]]
    is_stored: bool = False


def completed_scheme(r: int) -> CompletedScheme:
    """The widest completed scheme known here, for a Hadamard order r above 4."""
    own, half = difference_scheme(r, 4), difference_scheme(r // 2, 4)
    if own.width in (r, r - 4):
        return CompletedScheme(own.width, partial(_nearly_square, r), own.is_stored)
    if 2 * half.width == r:
        return CompletedScheme(half.width, partial(_doubled, r), half.is_stored)
    return CompletedScheme(3, partial(_three_columns, r))


def quaternary_levels(r: int, digits: int, scheme: CompletedScheme, ties: int) -> tuple[int, ...]:
    free_sums = len(FREE_SUMS) if digits == 3 else 0
    free = free_sums * (r - 1) - 2 * ties
    return 2**digits, *(4,) * (scheme.width - 1 + ties), *(2,) * (len(_PARTS) * (r - scheme.width) + free)


def quaternary_array(
    r: int, digits: int, scheme: CompletedScheme, ties: int, beside: Plan | None, rng: Generator
) -> IntArray:
    """The columns of `quaternary_levels`, and those of `beside` but for the first `ties` of two levels.

    Each of these merges with two columns of one free Hadamard matrix, whose product it is.
    """
    new = np.arange(2**digits)[:, None]
    rows = rng.permutation(beside.make(rng)) if beside else np.empty((r, 0), dtype=np.int64)
    tied = np.flatnonzero(np.array(beside.levels if beside else ()) == 2)[:ties]
    symbols, completions = scheme.make(rng)
    fours = [symbols[:, None, 1:] ^ new % 4]
    twos = [own[:, None] ^ _part(new, part) for part, own in zip(_PARTS, completions, strict=True)]
    for index, part in enumerate(FREE_SUMS if digits == 3 else ()):
        matrix = hadamard(r, r, None, rng)[:, 1:]
        if index < ties:
            tie = rows[:, tied[index], None]
            matrix = aligned(matrix, matrix[:, :1] ^ matrix[:, 1:2], tie)
            fours.append(2 * tie[:, None] + (matrix[:, None, :1] ^ _part(new, part)))
            matrix = matrix[:, 2:]
        twos.append(matrix[:, None] ^ _part(new, part))
    pieces = [new[None], *fours, *twos, np.delete(rows, tied, axis=1)[:, None]]
    whole = [np.broadcast_to(piece, (r, len(new), piece.shape[2])) for piece in pieces]
    return np.concatenate(whole, axis=2).reshape(r * len(new), -1)


def _part(symbols: IntArray, part: int) -> IntArray:
    return np.bitwise_count(symbols & part).astype(np.int64) & 1


def _normalised(r: int, rng: Generator) -> IntArray:
    symbols = difference_scheme(r, 4).whole(rng)
    return symbols ^ symbols[:, :1]


def _nearly_square(r: int, rng: Generator) -> tuple[IntArray, list[IntArray]]:
    symbols = _normalised(r, rng)
    return symbols, [_completion(1 - 2 * _part(symbols, part)) for part in _PARTS]


def _completion(signs: IntArray) -> IntArray:
    """The columns, at most four, that a Hadamard matrix lacks. Each is fixed by its signs in as many rows."""
    (r, width), columns = signs.shape, list[IntArray]()
    basis, rows = np.linalg.qr(signs, mode="complete")[0][:, width:], list[int]()
    for row in range(r):
        if np.linalg.matrix_rank(basis[[*rows, row]], tol=1e-6) > len(rows):
            rows.append(row)
    for vector in (basis @ np.linalg.solve(basis[rows], 1 - 2 * all_vectors(2, r - width).T)).T:
        if np.allclose(abs(vector), 1) and all(abs(vector @ other) < 1 for other in columns):
            columns.append(vector)
    return (np.reshape(columns, (r - width, r)).T < 0).astype(np.int64)


def _doubled(r: int, rng: Generator) -> tuple[IntArray, list[IntArray]]:
    halves = (hadamard(r // 2, r // 2, None, rng) for _ in _PARTS)
    return np.vstack([_normalised(r // 2, rng)] * 2), [np.vstack([half, 1 - half]) for half in halves]


def _three_columns(r: int, rng: Generator) -> tuple[IntArray, list[IntArray]]:
    """A completed scheme of width 3. Any two Hadamard columns can be matched to any two orthogonal ones."""
    symbols, completions = np.tile(_normalised(4, rng)[:, :3], (r // 4, 1)), []
    for part in _PARTS:
        matrix = hadamard(r, r, None, rng)
        completions.append(aligned(matrix[:, 3:], matrix[:, 1:3], _part(symbols[:, 1:], part)))
    return symbols, completions
