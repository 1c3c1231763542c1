"""Combinations of levels that must not occur."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from itertools import product
from math import prod
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..errors import EmptyRegionError, InputError
from ..messages import Advice, Argument, Message
from ..runtime.arrays import IntArray, all_runs, is_among, read_only
from .checks import shown
from .factors import Factors
from .region.constraints import CONSTRAINTS, Constraint
from .region.linked import breaches, is_on_categories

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

    In a constrained region the runs are too many for patterns, and only those listed as `allowed` may occur.
    The last `derived` patterns follow from the `constraints` on categorical factors.
    """

    patterns: IntArray
    predicate: Callable[[IntArray], bool] | None = None
    is_lost: bool = False
    allowed: IntArray | None = None
    constraints: tuple[Constraint, ...] = ()
    derived: int = 0

    def __bool__(self) -> bool:
        return bool(len(self.patterns)) or self.predicate is not None or self.allowed is not None

    @property
    def stated_patterns(self) -> IntArray:
        return self.patterns[: len(self.patterns) - self.derived]

    def under(self, factors: Factors) -> "Forbidden":
        """The same, and the combinations of categorical levels that the factors' constraints rule out."""
        constraints = tuple(own for own in factors.constraints if is_on_categories(own, factors))
        if constraints == self.constraints:
            return self
        derived = _stacked([own for each in constraints for own in _breaking(each, factors)], factors)
        patterns = read_only(np.vstack([self.stated_patterns, derived]))
        return replace(self, patterns=patterns, constraints=constraints, derived=len(derived))

    def matches(self, runs: IntArray) -> NDArray[np.bool_]:
        """For each run, whether it is forbidden."""
        found, patterns = np.zeros(len(runs), dtype=bool), self.patterns
        if self.allowed is not None:
            found = ~is_among(runs, self.allowed)
        if self.predicate is not None:
            found = np.array([self.predicate(run) for run in runs], dtype=bool)
            patterns = patterns[len(self.stated_patterns) :]
        for pattern in patterns:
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


def asking(predicate: Callable[[Run], Any], factors: Factors) -> Callable[[Iterable[int]], bool]:
    """The predicate as a function of a run's codes."""

    def is_forbidden(codes: Iterable[int]) -> bool:
        run = Run(own[code] for own, code in zip(factors.labels, codes, strict=True))
        run.names = factors.names
        return bool(predicate(run))

    return is_forbidden


def _breaking(constraint: Constraint, factors: Factors) -> IntArray:
    columns = [factors.names.index(name) for name in constraint.names]
    own = factors.chosen(columns)
    if prod(own.levels) > _MOST_LISTED_RUNS:
        fault = f' has "{constraint.text}", whose factors have over {_MOST_LISTED_RUNS:,} combinations'
        raise InputError(CONSTRAINTS, fault, Advice("; use ", Argument("numeric", list(own.names))))
    mask = breaches(own, all_runs(own.levels), constraint).reshape(own.levels)
    if mask.all():
        reason = f'no combination of the levels meets "{constraint.text}"'
        raise EmptyRegionError(Message(CONSTRAINTS, f": {reason}; relax it"), reason)
    covering = _stacked(_covering_patterns(mask), own)
    patterns = np.full((len(covering), len(factors.names)), ANY_LEVEL)
    patterns[:, columns] = covering
    return patterns


def _from_predicate(predicate: Callable[[Run], Any], factors: Factors) -> Forbidden:
    is_forbidden, levels = asking(predicate, factors), factors.levels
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
