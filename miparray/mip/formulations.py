"""One step of the algorithm as a program whose objective is n² A_j.

"conic" and "quadratic" are problems (2L) and (2Q) of Grömping & Fontana. "linear" and "attain"
work on the cell counts c of the j-factor tables. With P cells in a table and q = ⌊n/P⌋,

    Σ_(i ≤ j) C(m−i, j−i) n² A_i  =  Σ_tables P Σ_cells c²  =  constant + Σ_tables P Σ_cells (c−q)(c−q−1).

The last product is 0 at q and q + 1, and the k-th unit beyond either adds 2k. One 0/1 variable for
each such unit makes the objective linear and exact.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import combinations
from math import ceil, comb, gcd, isqrt, prod
from typing import Any, Literal, TypeAlias, get_args

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from ..errors import InputError
from ..messages import Argument
from ..quality.confounding import word_weights
from ..quality.pattern import interaction_degrees, word_counts
from ..request import Request
from ..request.limits import MAX_PROGRAM_VARIABLES
from ..request.terms import Effect
from ..runtime.arrays import IntArray
from .kronecker import contrast_rows
from .size import TooLargeError, check_size
from .space import RunSpace, row_labels, run_space
from .sparse import Builder, Cone, FloatArray, Program, first_equal_rows, widened

Formulation: TypeAlias = Literal["linear", "attain", "conic", "quadratic"]
FORMULATIONS: tuple[Formulation, ...] = get_args(Formulation)
# The paper's allowance on an earlier word count. It admits no further array, as counts are integers.
_CAP_ALLOWANCE = 0.3
_RELATIVE_TOLERANCE = 1e-6
_ABSOLUTE_TOLERANCE = 1e-3


@dataclass(frozen=True)
class Step:
    """Hold n² (A_1, ..., A_(j−1)) at no more than `given`, and minimise n² A_j.

    Without a formulation nothing is minimised, which is problem (1). "attain" asks for any array
    with n² A_j ≤ `ceiling`, by default the bound of Proposition 1. "linear" may leave out arrays
    above `ceiling`. `confounding` caps that within the request's model; with `for_model`, that is what
    is minimised in place of n² A_j. No cell of a j-factor table is more than `reach` from an even count.
    """

    given: tuple[int, ...]
    formulation: str | None = None
    ceiling: int | None = None
    confounding: int | None = None
    for_model: bool = False
    reach: int | None = None

    @property
    def length(self) -> int:
        """The longest word that the program mentions."""
        if self.formulation is None or self.for_model:
            return len(self.given)
        return len(self.given) + 1

    @property
    def strength(self) -> int:
        return next((index for index, count in enumerate(self.given) if count), len(self.given))


@dataclass(frozen=True, eq=False)
class StepProgram:
    """The program of a step, whose leading variables count the runs of `space`.

    Among arrays that meet `given` exactly, n² A_j is `floor` plus a multiple of `spacing`, and those
    up to `ceiling` are all in the program.
    """

    program: Program
    space: RunSpace
    floor: int
    spacing: int
    ceiling: int | None

    @property
    def request(self) -> Request:
        return self.space.request

    def safe_bound(self, dual_bound: float) -> int:
        """The bound on n² A_j that follows from a solver's; infinity stands for infeasible."""
        margin = _ABSOLUTE_TOLERANCE + _RELATIVE_TOLERANCE * abs(dual_bound)
        least = dual_bound - margin if np.isfinite(dual_bound) else dual_bound
        if self.ceiling is not None:
            least = min(least, self.ceiling + 1)
        if not np.isfinite(least):
            return 0
        return max(0, self.floor + self.spacing * ceil((least - self.floor) / self.spacing))


def formulate(
    request: Request,
    step: Step,
    *,
    order: Sequence[int] | None = None,
    orbit_of: ArrayLike | None = None,
    start: IntArray | None = None,
) -> StepProgram:
    """Build the program of a step.

    `order` is a permutation of the columns, which sets the order of variables and rows. `orbit_of`
    gives each run of the full factorial its orbit, or −1 to exclude it.
    """
    check_size(request, step.strength, step.length, step.formulation or "linear")
    order = tuple(range(request.m) if order is None else map(int, order))
    if sorted(order) != list(range(request.m)):
        raise InputError(
            Argument("order"),
            f" must be a permutation of the columns 0 to {request.m - 1}, got {order}",
            value=order,
        )
    draft = Draft(run_space(request, order, orbit_of), order, step.strength, start)
    is_conic = step.formulation in ("conic", "quadratic")
    for length in range(step.strength + 1, len(step.given) + 1):
        count = step.given[length - 1]
        if is_conic:
            draft.add_cone(length, cap=count)
        else:
            draft.add_cells(length, count - _floor(request, step.given[: length - 1]), capped=True)
    floor, spacing, ceiling = 0, 1, None
    if step.for_model or step.confounding is not None:
        draft.add_confounding(step.confounding, minimised=step.for_model, is_conic=is_conic)
    if step.for_model:
        return StepProgram(
            draft.finish(drop_duplicates=draft.space.is_reduced), draft.space, 0, 1, step.confounding
        )
    if step.formulation is not None:
        floor = _floor(request, step.given)
        spacing = 2 * gcd(*map(prod, combinations(request.levels, step.length)))
    if step.formulation == "conic":
        draft.add_cone(step.length, cap=None)
    elif step.formulation == "quadratic":
        draft.add_contrasts(step.length, minimised=True)
    elif step.formulation is not None:
        attain = step.formulation == "attain"
        ceiling = max(floor, 0) if attain and step.ceiling is None else step.ceiling
        draft.add_cells(
            step.length,
            None if ceiling is None else ceiling - floor,
            capped=attain,
            minimised=True,
            reach=step.reach,
        )
        # A variable fixed at 1 carries the constant: file formats disagree on an objective offset.
        draft.add_variables(1, 1, 1, cost=floor)
    return StepProgram(
        draft.finish(drop_duplicates=draft.space.is_reduced), draft.space, floor, spacing, ceiling
    )


def _floor(request: Request, given: tuple[int, ...]) -> int:
    """n² A_j of an array with these shorter words whose j-factor tables were as even as they can be."""
    n, m, length = request.n, request.m, len(given) + 1
    tables = _open_tables(request, range(m), length)
    widths = (prod(request.levels[factor] for factor in own) for own in tables)
    unevenness = sum(n % cells * (cells - n % cells) for cells in widths)
    if (settled := request.fixed.shape[1]) >= length:
        counts = word_counts(request.fixed, request.levels[:settled], length)
        unevenness += sum(comb(settled - i, length - i) * counts[i] for i in range(1, length + 1))
    return unevenness - sum(comb(m - i, length - i) * count for i, count in enumerate(given, 1))


def _open_tables(request: Request, order: Iterable[int], length: int) -> list[tuple[int, ...]]:
    """The sets of so many factors, but for those of existing columns, which no solution can change."""
    return [own for own in combinations(order, length) if max(own) >= request.fixed.shape[1]]


class Draft(Builder):
    """Problem (1), to which word lengths are added one by one."""

    def __init__(
        self, space: RunSpace, order: tuple[int, ...], strength: int, start: IntArray | None
    ) -> None:
        super().__init__()
        self.space, self.order, self.strength = space, order, strength
        request = self.request = space.request
        self.start = np.zeros(space.size) if start is None else space.encode(start)
        most = 1 if request.distinct else self._most_in_cell(request.levels)
        forced = space.encode(request.forced)
        allowed = ~request.bars(space.representatives)
        self.add_variables(
            forced, np.maximum(forced, np.minimum(most * allowed, request.n // space.orbit_sizes)), self.start
        )
        self.add_rows(sparse.csr_array(space.orbit_sizes[None].astype(float)), request.n, request.n)
        if strength:
            tables = list(combinations(order, strength))
            rows, table, _ = space.margins(tables)
            totals = request.n / self._cells_of(tables)[table]
            self.add_rows(rows, totals, totals)
            self._keep_within(rows, totals)
        if request.fixed.size:
            self._keep_fixed_columns()

    def add_cells(
        self,
        length: int,
        slack: int | None,
        *,
        capped: bool,
        minimised: bool = False,
        reach: int | None = None,
    ) -> None:
        """Price uneven j-factor tables. `slack` is the most that matters of n² A_j above its floor."""
        n, tables = self.request.n, _open_tables(self.request, self.order, length)
        if not tables:
            return
        rows, table, copies = self.space.margins(tables)
        cells = self._cells_of(tables)[table]
        most = np.array([self._most_in_cell([self.request.levels[f] for f in own]) for own in tables])[table]
        (even, spare), units = np.divmod(n, cells), np.full(len(cells), n if reach is None else reach)
        if slack is not None:
            shares, share_of = np.unique(cells * copies, return_inverse=True)
            affordable = [(isqrt(1 + 4 * (max(slack, 0) // own)) - 1) // 2 for own in shares.tolist()]
            units = np.minimum(units, np.array(affordable)[share_of])
        above, below = np.minimum(units, most - even - 1).clip(0), np.minimum(units, even)
        if self.size + (count := int((above + below).sum())) > 2 * MAX_PROGRAM_VARIABLES:
            raise TooLargeError
        # Each row has its units above the even counts, and then those below.
        row, firsts = np.arange(len(cells)).repeat(above + below), np.r_[0, (above + below).cumsum()]
        unit = np.arange(count) - firsts[row] + 1
        is_above = unit <= above[row]
        unit -= np.where(is_above, 0, above[row])
        surplus, prices = (rows @ self.start - even)[row], 2.0 * (cells * copies)[row] * unit
        signs = sparse.csr_array(
            (np.where(is_above, -1.0, 1.0), np.arange(count), firsts), (len(cells), count)
        )
        upper = even + ((spare > 0) | (below > 0))
        self.add_rows(sparse.hstack([widened(rows, self.size), signs], "csr"), even, upper)
        self._keep_within(rows, upper + above)
        used = np.where(is_above, surplus - 1, -surplus) >= unit
        columns = self.add_variables(0, 1, used, cost=prices if minimised else 0)
        if capped and count:
            self.add_rows(
                sparse.csr_array((prices, columns, [0, count]), shape=(1, self.size)), -np.inf, slack
            )

    def _cells_of(self, tables: Sequence[Sequence[int]]) -> IntArray:
        return np.array([prod(self.request.levels[factor] for factor in own) for own in tables])

    def _keep_within(self, rows: sparse.csr_array, most: ArrayLike) -> None:
        """Most orbits overfill some cell by themselves. A solver would see that only after loading them."""
        if self.space.is_reduced:
            self.limit_variables(rows.indices, np.repeat(most, np.diff(rows.indptr)) // rows.data)

    def add_contrasts(self, length: int, *, minimised: bool) -> tuple[IntArray, Any, float]:
        """Add y = M_jᵀ r. Returns the variables, their weights and n² A_j of the start."""
        rows, weights = contrast_rows(self.space.runs, self.request.levels, combinations(self.order, length))
        members, weights, values, _ = self._add_sums(rows, weights, minimised)
        return members, weights, round(float(weights @ values**2))

    def add_confounding(self, cap: int | None, *, minimised: bool, is_conic: bool) -> None:
        """Cap the confounding within the model, or minimise it. It weighs the word counts of some sets."""
        sets = {
            own: weight
            for own, weight in word_weights(self.request.model).items()
            if len(own) > self.strength
        }
        if not sets:
            return
        rows, weights = contrast_rows(self.space.runs, self.request.levels, sets)
        if cap == 0:
            self._require(rows, 0)
            return
        weights *= np.repeat(
            list(sets.values()), [Effect.of(own, self.request.levels).degrees for own in sets]
        )
        members, weights, values, limits = self._add_sums(rows, weights, False)
        most = np.ceil(weights @ limits**2) if cap is None else cap + _CAP_ALLOWANCE
        head = self.add_variables(0, most, weights @ values**2, integer=False, cost=1 if minimised else 0)
        if is_conic:
            self.cones.append(Cone(int(head[0]), members, weights))
            return
        # A contrast is a whole number y, so y² is the largest of the lines through (k, k²)
        # and (k + 1, (k + 1)²).
        reach = np.minimum(limits, np.sqrt(most / weights)).astype(np.int64) + 1
        if 2 * reach.sum() > MAX_PROGRAM_VARIABLES:
            raise TooLargeError
        squares = self.add_variables(0, reach**2, values**2, integer=False)
        own = np.arange(len(reach)).repeat(2 * reach)
        k, line = np.concatenate([np.arange(-each, each) for each in reach]), np.arange(len(own))
        entries = np.r_[2 * k + 1, -np.ones(len(k))], (np.r_[line, line], np.r_[members[own], squares[own]])
        self.add_rows(sparse.csr_array(entries, shape=(len(k), self.size)), -np.inf, k * (k + 1))
        total = np.r_[weights, -1], np.r_[squares, head], [0, len(squares) + 1]
        self.add_rows(sparse.csr_array(total, shape=(1, self.size)), -np.inf, 0)

    def _add_sums(
        self, rows: sparse.csr_array, weights: FloatArray, minimised: bool
    ) -> tuple[IntArray, FloatArray, FloatArray, FloatArray]:
        """A variable for each row, with its weight, its value at the start and its largest size."""
        limits = abs(rows).max(axis=1).toarray().ravel() * self.request.n
        rows = self.space.reduce(rows)
        if self.space.is_reduced:
            kept, which = np.unique(first_equal_rows(rows, np.zeros(len(weights))), return_inverse=True)
            rows, limits, weights = rows[kept], limits[kept], np.bincount(which, weights).astype(float)
        values = rows @ self.start
        self.add_rows(sparse.hstack([widened(rows, self.size), -sparse.eye_array(len(values))], "csr"), 0, 0)
        members = self.add_variables(
            -limits, limits, values, integer=False, squares=weights if minimised else 0
        )
        return members, weights, values, limits

    def add_cone(self, length: int, *, cap: int | None) -> None:
        """Add t ≥ n² A_j, and either cap t or minimise it."""
        members, weights, value = self.add_contrasts(length, minimised=False)
        if cap is None:
            largest = self.request.n**2 * interaction_degrees(self.request.levels, length)[length]
            head = self.add_variables(0, largest, value, cost=1)
        else:
            head = self.add_variables(0, cap + _CAP_ALLOWANCE, value, integer=False)
        self.cones.append(Cone(int(head[0]), members, weights))

    def _most_in_cell(self, levels: Sequence[int]) -> int:
        """The largest possible count of one level combination of factors with these level counts."""
        most = self.request.n // prod(sorted(levels, reverse=True)[: self.strength])
        return min(most, self.request.full_size // prod(levels)) if self.request.distinct else most

    def _require(self, rows: sparse.csr_array, totals: Any) -> None:
        self.add_rows(self.space.reduce(rows), totals, totals)

    def _keep_fixed_columns(self) -> None:
        fixed, runs = self.request.fixed, self.space.runs
        labels = row_labels(np.vstack([fixed, runs[:, : fixed.shape[1]]]))
        totals = np.bincount(labels[: len(fixed)])
        entries = np.ones(len(runs)), (labels[len(fixed) :], np.arange(len(runs)))
        self._require(sparse.csr_array(entries, shape=(len(totals), len(runs))), totals)
