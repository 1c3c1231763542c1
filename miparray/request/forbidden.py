"""Combinations of levels that must not occur."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from itertools import product
from math import prod
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError
from ..messages import Argument
from ..runtime.arrays import IntArray, read_only
from .checks import shown
from .factors import Factors

ANY_LEVEL = -1
_MOST_LISTED_RUNS = 100_000
_PROBE_RUNS = 2_000
_PROBES_PER_FACTOR = 12


class Run(tuple[Any, ...]):
    """One run as a predicate sees it: labels, indexed by position or by factor name."""

    names: tuple[str, ...]

    def __getitem__(self, key: Any) -> Any:
        if isinstance(key, str):
            if key not in self.names:
                raise InputError(
                    Argument("forbidden"),
                    f" asks for the unknown factor {key!r}; use one of {self.names}",
                    value=key,
                )
            key = self.names.index(key)
        return super().__getitem__(key)

    def keys(self) -> tuple[str, ...]:
        return self.names


@dataclass(frozen=True, eq=False)
class Forbidden:
    """Partial runs, one in each row of `patterns`, with ANY_LEVEL where a factor does not matter.

    `predicate` is set only when the full factorial is too large to list. The patterns are then a
    guess that steers the search: the predicate alone decides, and no proof may rest on them. `is_lost`
    marks a loaded request that had such a predicate, which no file can hold.
    """

    patterns: IntArray
    predicate: Callable[[IntArray], bool] | None = None
    is_lost: bool = False

    def __bool__(self) -> bool:
        return bool(len(self.patterns)) or self.predicate is not None

    def matches(self, runs: IntArray) -> NDArray[np.bool_]:
        """For each run, whether it is forbidden."""
        if self.predicate is not None:
            return np.array([self.predicate(run) for run in runs], dtype=bool)
        found = np.zeros(len(runs), dtype=bool)
        for pattern in self.patterns:
            stated = pattern != ANY_LEVEL
            found |= (runs[:, stated] == pattern[stated]).all(axis=1)
        return found


def parse_forbidden(forbidden: Any, factors: Factors) -> Forbidden:
    """Validate mappings from factor to level (or to a list of levels), or a predicate on one run."""
    if isinstance(forbidden, Forbidden):
        return forbidden
    if callable(forbidden):
        return _from_predicate(forbidden, factors)
    entries = [] if forbidden is None else [forbidden] if isinstance(forbidden, Mapping) else forbidden
    listed = list(entries) if isinstance(entries, Iterable) else [entries]
    if not all(isinstance(entry, Mapping) and entry for entry in listed):
        raise InputError(
            Argument("forbidden"),
            " must be a list of mappings from factor to level, such as [{0: 1, 2: 0}], "
            f"or a predicate on one run, got {shown(forbidden)}",
            value=forbidden,
        )
    patterns: list[tuple[int, ...]] = []
    for entry in listed:
        choices = [[ANY_LEVEL] for _ in factors.names]
        for factor, level in entry.items():
            column = factors.position(factor, "forbidden")
            several = level if isinstance(level, list | set) else [level]
            choices[column] = [factors.code(column, each, "forbidden") for each in several]
        if len(patterns) + prod(map(len, choices)) > _MOST_LISTED_RUNS:
            raise InputError(
                Argument("forbidden"),
                f" lists more than {_MOST_LISTED_RUNS:,} combinations; use a predicate",
                value=forbidden,
            )
        patterns += product(*choices)
    return Forbidden(_stacked(patterns, factors))


def _from_predicate(predicate: Callable[[Run], Any], factors: Factors) -> Forbidden:
    def is_forbidden(codes: Iterable[int]) -> bool:
        run = Run(own[code] for own, code in zip(factors.labels, codes, strict=True))
        run.names = factors.names
        return bool(predicate(run))

    levels = factors.levels
    if prod(levels) > _MOST_LISTED_RUNS:
        return Forbidden(_stacked(_probed_patterns(is_forbidden, levels), factors), is_forbidden)
    mask = np.array([is_forbidden(run) for run in np.ndindex(levels)]).reshape(levels)
    return Forbidden(_stacked(_covering_patterns(mask), factors))


def _covering_patterns(mask: NDArray[np.bool_]) -> list[list[int]]:
    """Few partial runs that cover exactly the marked cells of the full factorial."""
    uncovered = mask.copy()
    patterns = []
    for run in np.argwhere(mask).tolist():
        if uncovered[tuple(run)]:
            box: list[Any] = list(run)
            for column, level in enumerate(run):
                box[column] = slice(None)
                if not mask[tuple(box)].all():
                    box[column] = level
            uncovered[tuple(box)] = False
            patterns.append([ANY_LEVEL if isinstance(side, slice) else side for side in box])
    return patterns


def _probed_patterns(is_forbidden: Callable[[IntArray], bool], levels: tuple[int, ...]) -> list[IntArray]:
    """Guess the partial runs behind a predicate by freeing one factor of a forbidden run at a time."""
    rng = np.random.default_rng(0)
    patterns: list[IntArray] = []
    calls_left = _MOST_LISTED_RUNS
    for run in rng.integers(levels, size=(_PROBE_RUNS, len(levels))):
        known = any(((pattern == run) | (pattern == ANY_LEVEL)).all() for pattern in patterns)
        if calls_left <= 0 or known or not is_forbidden(run):
            continue
        for column, level in enumerate(run.tolist()):
            run[column] = ANY_LEVEL
            probes = rng.integers(levels, size=(_PROBES_PER_FACTOR, len(levels)))
            probes[:, column] = np.arange(_PROBES_PER_FACTOR) % levels[column]
            if not all(map(is_forbidden, np.where(run == ANY_LEVEL, probes, run))):
                run[column] = level
        calls_left -= _PROBES_PER_FACTOR * len(levels)
        patterns.append(run)
    return patterns


def _stacked(patterns: Any, factors: Factors) -> IntArray:
    return read_only(np.array(patterns, dtype=np.int64).reshape(-1, len(factors.names)))
