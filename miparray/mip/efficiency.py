"""D- and I-efficiency as second-order cone programs over the counts (Sagnol & Harman 2015).

With counts r and model rows f, let M = Σ r f f'. For any vector k, the least Σ z²/r with Σ z f = k is
k'M⁻¹k. The average variance is a sum of such terms. For the determinant, the k are the columns of a
triangular matrix J. If each has k'M⁻¹k ≤ its diagonal entry, the product of those is det M at most.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from ..bounds.efficiency.listing import Listing, listing_of
from ..errors import InputError
from ..messages import Advice
from ..quality.efficiency import d_efficiency_from
from ..request import Request
from ..request.limits import MAX_PROGRAM_NONZEROS, MAX_PROGRAM_VARIABLES
from ..runtime.arrays import IntArray
from .draft import Draft
from .size import TooLargeError
from .space import RunSpace, run_space
from .sparse import Cone, FloatArray, Program

# The objective is about this large, so that the half unit at which a gap is closed is under 0.01% of it.
_SCALE = 20_000
_GAP = 0.25
# Without a start, plans are left out whose average variance is so many times that of equal weights.
_WORST_RATIO = 1_000
_GRID_SIZES = 30, 130, 700, 4_000


@dataclass(frozen=True, eq=False)
class EfficiencyProgram:
    """Its objective is ∓20,000 where a plan is as good as equal weights on all runs, which have this `merit`.

    Only one that `is_complete` holds a best plan for certain.
    """

    program: Program
    request: Request
    space: RunSpace
    merit: float
    is_complete: bool

    def merit_at(self, objective: float) -> float:
        request = self.request
        if request.criterion == "i-efficiency":
            return self.merit * _SCALE / objective if objective > 0 else np.inf
        parameters = request.model.parameters
        return self.merit * (max(0, -objective) / _SCALE) ** (
            parameters / (parameters - (not request.is_numeric))
        )


def formulate_efficiency(
    listing: Listing,
    *,
    order: Sequence[int] | None = None,
    orbit_of: ArrayLike | None = None,
    start: IntArray | None = None,
) -> EfficiencyProgram:
    """Build the program on the listed runs, for the criterion and resolution. Blocks are left aside."""
    request = listing.request
    order = tuple(range(request.m) if order is None else order)
    listed = replace(listing.request, candidates=listing.runs)
    space = run_space(listed, order, orbit_of)
    model, n = listed.model, request.n
    rows = np.column_stack([np.ones(len(space.runs)), model.matrix(space.runs)])
    even = rows.T @ rows / max(1, len(rows))
    if np.linalg.eigvalsh(even)[0] < 1e-11:
        raise InputError("the runs that are left cannot estimate the model", Advice("; exclude fewer"))
    whitening = np.linalg.inv(np.linalg.cholesky(even))
    rows, draft = rows @ whitening.T, Draft(space, order, request.strength, start)
    draft.limit_variables(np.arange(space.size), np.full(space.size, n - model.parameters + 1.0))
    if request.criterion == "i-efficiency":
        moments = whitening @ model.moments @ whitening.T
        _add_average_variance(draft, rows, moments * len(moments) / np.trace(moments))
        merit = n / np.trace(moments)
    else:
        _add_determinant(draft, rows)
        merit = d_efficiency_from(model, np.linalg.slogdet(even)[1])
    program = replace(draft.finish(drop_duplicates=False), gap=_GAP)
    return EfficiencyProgram(program, listing.request, space, merit, listing.is_complete and orbit_of is None)


def listing_for(request: Request) -> Listing:
    """All runs that can matter if they are few enough, and otherwise the coarsest grid that will do."""
    parameters = request.model.parameters
    most = min(MAX_PROGRAM_VARIABLES // (2 * parameters), MAX_PROGRAM_NONZEROS // parameters**2)
    ends_will_do = request.criterion == "d-efficiency" and not request.distinct
    finest = listing_of(request, most, ends_will_do=ends_will_do)
    if finest is None:
        raise TooLargeError
    for size in () if finest.is_complete else _GRID_SIZES:
        if (coarse := listing_of(request, min(size, most), ends_will_do=ends_will_do)) is not None:
            rows = np.column_stack([np.ones(len(coarse.runs)), coarse.request.model.matrix(coarse.runs)])
            if len(rows) >= request.n * request.distinct and np.linalg.matrix_rank(rows) == parameters:
                return coarse
    return finest


def _add_average_variance(draft: Draft, rows: FloatArray, moments: FloatArray) -> None:
    n, (count, parameters), runs_of = draft.request.n, rows.shape, draft.space.variable_of
    values, vectors = np.linalg.eigh(moments)
    targets = n * vectors * np.sqrt(values.clip(0))
    counts, information = _start(draft, rows)
    parts = counts[:, None] * rows @ np.linalg.solve(information, targets)
    shares = (parts**2).sum(axis=1) / counts.clip(1)
    most = shares.sum() * 1.001 if counts.any() else _WORST_RATIO * n * parameters
    share = draft.add_variables(0, most, shares, integer=False, cost=_SCALE / (n * parameters))
    part = _add_parts(draft, parts, np.full(parameters, most))
    sums = sparse.kron(rows.T, sparse.eye_array(parameters))
    draft.add_rows(_over(draft, sums, part), targets.ravel(), targets.ravel())
    draft.cones += [Cone(int(share[i]), part[i], np.ones(parameters), int(runs_of[i])) for i in range(count)]


def _add_determinant(draft: Draft, rows: FloatArray) -> None:
    n, (count, parameters), runs_of = draft.request.n, rows.shape, draft.space.variable_of
    counts, information = _start(draft, rows)
    root = np.linalg.cholesky(information)
    parts = counts[:, None] * rows @ np.linalg.solve(information, root * root.diagonal())
    most = n * (rows**2).max(axis=0)
    diagonal = draft.add_variables(0, most, root.diagonal() ** 2 * counts.any(), integer=False)
    shares = (parts**2 / counts.clip(1)[:, None]).ravel()
    share = draft.add_variables(0, np.tile(most, count), shares, integer=False).reshape(count, parameters)
    part, identity = _add_parts(draft, parts, most), sparse.eye_array(parameters)
    # The entries of J above its diagonal are 0, and those below are free.
    row, column = np.triu_indices(parameters)
    sums = _over(draft, sparse.kron(rows.T, identity, "csr")[row * parameters + column], part)
    draft.add_rows(sums - _over(draft, np.eye(parameters)[row] * (row == column)[:, None], diagonal), 0, 0)
    totals = _over(draft, sparse.kron(np.ones((1, count)), identity), share)
    draft.add_rows(totals - _over(draft, identity, diagonal), -np.inf, 0)
    for (i, j), own in np.ndenumerate(part):
        draft.cones.append(Cone(int(share[i, j]), np.array([own]), np.ones(1), int(runs_of[i])))
    _maximise_geometric_mean(draft, diagonal, root.diagonal() ** 2 * counts.any(), most.max(), _SCALE / n)


def _maximise_geometric_mean(
    draft: Draft, variables: IntArray, values: FloatArray, most: float, weight: float
) -> None:
    """Means of two, level by level. The mean itself fills the first level up to a power of two."""
    value = float(np.prod(values ** (1 / len(values))))
    mean = draft.add_variables(0, most, value, integer=False, cost=-weight)
    spare = 2 ** (len(values) - 1).bit_length() - len(values)
    variables, values = np.r_[variables, mean.repeat(spare)], np.r_[values, [value] * spare]
    while len(values) > 1:
        values = np.sqrt(values[::2] * values[1::2])
        means = draft.add_variables(0, most, values, integer=False)
        for own, one, other in zip(means, variables[::2].tolist(), variables[1::2].tolist(), strict=True):
            if one == other:
                draft.add_rows(_over(draft, np.array([[1.0, -1.0]]), np.array([own, one])), -np.inf, 0)
            else:
                draft.cones.append(Cone(one, np.array([own]), np.ones(1), other))
        variables = means
    draft.add_rows(_over(draft, np.array([[1.0, -1.0]]), np.r_[mean, variables]), -np.inf, 0)


def _add_parts(draft: Draft, start: FloatArray, most_shares: FloatArray) -> IntArray:
    """The z, by run and column. Rows hold those of an unused run at 0, which a cone's tolerance would not."""
    (count, parameters), limits = start.shape, np.tile(np.sqrt(most_shares), len(start))
    largest = limits * np.sqrt(draft.request.n)
    part = draft.add_variables(-largest, largest, start.ravel(), integer=False)
    counts = draft.space.variable_of.repeat(parameters)
    allowed = sparse.csr_array((limits, (np.arange(len(part)), counts)), shape=(len(part), draft.size))
    for sign in (1, -1):
        draft.add_rows(sign * _over(draft, sparse.eye_array(len(part)), part) - allowed, -np.inf, 0)
    return part.reshape(count, parameters)


def _start(draft: Draft, rows: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The count of each run and the information; zeros and the identity if there is no start in the space."""
    counts = draft.start[draft.space.variable_of].astype(float)
    information = (rows.T * counts) @ rows
    if counts.sum() == draft.request.n and np.linalg.eigvalsh(information)[0] > 1e-8:
        return counts, information
    return 0 * counts, np.eye(len(information))


def _over(draft: Draft, block: "FloatArray | sparse.sparray", variables: IntArray) -> sparse.csr_array:
    """Rows whose columns stand for these variables, as rows over all."""
    own = sparse.coo_array(block)
    kept = np.abs(own.data) > 1e-12
    places = own.row[kept], variables.ravel()[own.col[kept]]
    return sparse.csr_array((own.data[kept], places), shape=(own.shape[0], draft.size))
