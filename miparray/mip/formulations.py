"""One step of the algorithm as a program whose objective is n² A_j.

"conic" and "quadratic" are problems (2L) and (2Q) of Grömping & Fontana. "linear" and "attain"
work on the cell counts c of the j-factor tables. With P cells in a table and q = ⌊n/P⌋,

    Σ_(i ≤ j) C(m−i, j−i) n² A_i  =  Σ_tables P Σ_cells c²  =  constant + Σ_tables P Σ_cells (c−q)(c−q−1).

The last product is 0 at q and q + 1, and the k-th unit beyond either adds 2k. One 0/1 variable for
each such unit makes the objective linear and exact.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations
from math import ceil, comb, gcd, prod
from typing import Literal, TypeAlias, get_args

import numpy as np
from numpy.typing import ArrayLike

from ..bounds.counting import table_unevenness
from ..errors import InputError
from ..messages import Argument
from ..quality.pattern import word_counts
from ..request import Request
from ..runtime.arrays import IntArray
from .draft import Draft, open_tables
from .size import check_size
from .space import RunSpace, run_space
from .sparse import Program

Formulation: TypeAlias = Literal["linear", "attain", "conic", "quadratic"]
FORMULATIONS: tuple[Formulation, ...] = get_args(Formulation)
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
    tables = open_tables(request, range(m), length)
    widths = (prod(request.levels[factor] for factor in own) for own in tables)
    unevenness = sum(table_unevenness(n, cells) for cells in widths)
    if (settled := request.fixed.shape[1]) >= length:
        counts = word_counts(request.fixed, request.levels[:settled], length)
        unevenness += sum(comb(settled - i, length - i) * counts[i] for i in range(1, length + 1))
    return unevenness - sum(comb(m - i, length - i) * count for i, count in enumerate(given, 1))
