"""Sun, Liu & Hao's (2009) algorithm: a greedy choice of runs, refined by a quadratic-penalty Newton method.

It chooses a 0/1 vector y over the full factorial that minimises y'By / 2 − l'y, which is a
discrepancy up to scale and shift. Floating point only steers; callers rank the arrays exactly.

B is a Kronecker product and is never formed. The penalty's μ is halved from stage to stage.

Departures from the paper:
- The greedy start skips runs that are already chosen. As printed, it takes the same run again and again.
- Gamma is moderate. The paper's q^(−2s) puts the longer words below the precision of a double.
- Only the first restart breaks greedy ties by position. Later ones break them by chance, and most continue
  from a random regular fraction, because the plain greedy start begins with two opposite runs, which many
  optimal arrays lack.
- A little noise moves the start off saddle points, and Newton steps use truncated conjugate gradients.
- The relaxed solution is rounded to its n largest entries, then single runs are exchanged while that helps.
- Levels may be mixed, and n may exceed the full factorial.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from math import gcd, inf, prod

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from ...constructions.fields import factorisation
from ...runtime.arrays import IntArray
from .discrepancy import Piece, kronecker_times, kronecker_vector

Vector = NDArray[np.float64]

MAX_FULL_FACTORIAL = 2**17
_LARGEST_MERGED_FACTOR = 32
_MOST_COSET_RUNS = 4_096
_TIE = 1e-11
_STAGES = 8
_NEWTON_STEPS = 4
_CONJUGATE_GRADIENT_STEPS = 8
_HALVINGS = 12
_SECONDS_PER_OPERATION = 2e-5
_SECONDS_PER_ENTRY = 4e-9


@dataclass(frozen=True, eq=False)
class PenaltyResult:
    """The array from the greedy start, then the one from the Newton method if that differs."""

    arrays: tuple[IntArray, ...]
    effort: float


class _Form:
    """B and l for the runs left over after whole copies of the full factorial. Counts its own work."""

    def __init__(
        self, n: int, pieces: Sequence[Piece], max_effort: float, stop: Callable[[], bool] | None
    ) -> None:
        # Fewer, larger factors make a product by B a few matrix multiplications.
        self._factors: list[NDArray[np.floating]] = [np.ones((1, 1))]
        for piece in pieces:
            matrix: NDArray[np.floating] = piece.pair / piece.denominator
            if len(self._factors[-1]) * len(matrix) <= _LARGEST_MERGED_FACTOR:
                matrix = np.kron(self._factors.pop(), matrix)
            self._factors.append(matrix)
        self._shape = [len(matrix) for matrix in self._factors]
        self.size = prod(self._shape)
        self.copies, self.runs = divmod(n, self.size)
        self.effort = 10 * _SECONDS_PER_OPERATION
        self._max_effort, self._stop = max_effort, stop
        self.diagonal = kronecker_vector([matrix.diagonal() for matrix in self._factors])
        self.linear = n * kronecker_vector([piece.single / piece.denominator for piece in pieces])
        self.linear -= self.copies * self.times(np.ones(self.size))

    @property
    def exhausted(self) -> bool:
        return self.effort >= self._max_effort or (self._stop is not None and self._stop())

    def times(self, vector: Vector) -> Vector:
        self.effort += 2 * _SECONDS_PER_OPERATION + self.size * _SECONDS_PER_ENTRY * (
            2 + sum(self._shape) / 32
        )
        return kronecker_times(self._factors, vector)

    def row(self, index: int) -> Vector:
        self.effort += _SECONDS_PER_OPERATION + self.size * _SECONDS_PER_ENTRY
        places = np.unravel_index(index, self._shape)
        return kronecker_vector([matrix[place] for matrix, place in zip(self._factors, places, strict=True)])


def penalty_arrays(
    n: int,
    pieces: Sequence[Piece],
    *,
    mu: float,
    start: str,
    seed: int,
    max_effort: float = inf,
    stop: Callable[[], bool] | None = None,
) -> PenaltyResult:
    """One run of the algorithm, with one piece for each factor and `mu` as the first penalty parameter.

    The greedy choice breaks ties by position if `start` is "greedy", as in the paper, and by chance if it
    is "random". With "subgroup" it continues from a random regular fraction. Once `max_effort` is spent
    or `stop()` is true, the arrays are completed without further search.
    """
    rng = np.random.default_rng(seed)
    form = _Form(n, pieces, max_effort, stop)
    levels = [len(piece.single) for piece in pieces]
    first = _subgroup(form, levels, rng) if start == "subgroup" and form.runs else np.zeros(form.size)
    choices = [_greedy(form, first, start != "greedy", rng)]
    if form.runs and not form.exhausted:
        relaxed = _penalty_path(form, choices[0], mu, rng)
        rounded = np.zeros(form.size)
        rounded[np.argsort(-relaxed, kind="stable")[: form.runs]] = 1
        if not np.array_equal(refined := _exchange(form, rounded, rng), choices[0]):
            choices.append(refined)
    cells = (np.repeat(np.arange(form.size), form.copies + y.astype(np.int64)) for y in choices)
    return PenaltyResult(tuple(np.column_stack(np.unravel_index(own, levels)) for own in cells), form.effort)


def _subgroup(form: _Form, levels: Sequence[int], rng: Generator) -> Vector:
    """A subgroup of the runs, grown by the cheapest of some random generators at a time.

    A greedy choice of single runs begins with two opposite runs, which many optimal designs lack.
    """
    radix = np.array([p for s in levels for p, exponent in factorisation(s) for _ in range(exponent)])
    places = form.size // np.cumprod(radix)
    members, y = np.zeros((1, len(radix)), dtype=np.int64), np.zeros(form.size)
    y[0] = 1
    primes = [p for p, exponent in factorisation(gcd(form.runs, form.size)) for _ in range(exponent)]
    for p in rng.permutation(primes)[rng.integers(2) :]:
        # Early generators are left to chance, since the cheapest ones lead to the greedy design again.
        tries = rng.integers(1, 1 + min(4 * len(members) ** 2, _MOST_COSET_RUNS // len(members) + 1))
        shifts = rng.integers(p, size=(tries, len(radix))) * (radix == p)
        form.effort += tries * members.size * 2 * _SECONDS_PER_ENTRY
        cosets = (members + shifts[:, None]) % radix @ places
        costs = np.where(y, np.inf, form.times(y))[cosets].sum(axis=1)
        if np.isfinite(costs.min()):
            members = np.vstack([(members + times * shifts[costs.argmin()]) % radix for times in range(p)])
            y[members @ places] = 1
    return y


def _greedy(form: _Form, y: Vector, random_ties: bool, rng: Generator) -> Vector:
    """Algorithm 2, corrected: fill up y, always with the cheapest run that is not yet chosen."""
    costs = np.where(y, np.inf, form.times(y) + form.diagonal / 2)
    for done in range(np.count_nonzero(y), form.runs):
        if form.exhausted:
            y[rng.choice(np.flatnonzero(y == 0), form.runs - done, replace=False)] = 1
            break
        # The linear term grows with the design, so that each partial design is uniform too.
        net = costs - form.linear * ((done + 1) / form.runs)
        tied = np.flatnonzero(net <= net.min() + _TIE * (done + 1))
        chosen = tied[rng.integers(len(tied)) if random_ties else 0]
        costs += form.row(chosen)
        y[chosen], costs[chosen] = 1, np.inf
    return y


def _penalty_path(form: _Form, start: Vector, mu: float, rng: Generator) -> Vector:
    """Algorithm 1: minimise the penalised form, halving μ and the tolerance from stage to stage."""
    # A symmetric start is often a saddle point, which Newton's method would never leave.
    y = start + rng.normal(scale=0.05, size=form.size)
    # The diagonal of B less its mean entry is the form's curvature along a single run.
    curvature = form.diagonal.mean() - form.times(np.ones(form.size)).mean() / form.size
    weight, tolerance = curvature / mu, 0.05
    for _ in range(_STAGES):
        before = y
        y = _newton(form, y, weight, tolerance * weight)
        if np.abs(y - before).max() < 0.01 or form.exhausted:
            break
        weight, tolerance = 2 * weight, tolerance / 2
    return y


def _newton(form: _Form, y: Vector, weight: float, tolerance: float) -> Vector:
    """Newton steps with a line search on the form plus weight / 2 times the squared violations."""

    def value(y: Vector, product: Vector) -> float:
        fractional = y * (1 - y)
        return y @ (product / 2 - form.linear) + weight / 2 * (
            (y.sum() - form.runs) ** 2 + fractional @ fractional
        )

    product = form.times(y)
    for _ in range(_NEWTON_STEPS):
        gradient = product - form.linear + weight * (y.sum() - form.runs + y * (1 - y) * (1 - 2 * y))
        if np.linalg.norm(gradient) <= tolerance or form.exhausted:
            break
        step = _newton_step(form, gradient, weight * (1 - 6 * y * (1 - y)), weight)
        step_product, current = form.times(step), value(y, product)
        for _ in range(_HALVINGS):
            if value(y + step, product + step_product) < current:
                y, product = y + step, product + step_product
                break
            step, step_product = step / 2, step_product / 2
    return y


def _newton_step(form: _Form, gradient: Vector, diagonal: Vector, weight: float) -> Vector:
    """Conjugate gradients for the Hessian B + diag + weight · 11', up to any negative curvature."""
    step, residual, direction = np.zeros(form.size), -gradient, -gradient
    norm = first_norm = residual @ residual
    for _ in range(_CONJUGATE_GRADIENT_STEPS):
        image = form.times(direction) + diagonal * direction + weight * direction.sum()
        curvature = direction @ image
        if curvature <= 0:
            return step + direction * (0.5 / np.abs(direction).max())
        step, residual = step + norm / curvature * direction, residual - norm / curvature * image
        norm, previous = residual @ residual, norm
        if norm < 1e-4 * first_norm:
            break
        direction = residual + norm / previous * direction
    return step


def _exchange(form: _Form, y: Vector, rng: Generator) -> Vector:
    """Repair what rounding lost: replace one run by another for as long as that helps."""
    costs = form.times(y) - form.linear + form.diagonal / 2
    improved = True
    while improved:
        improved = False
        for leaving in rng.permutation(np.flatnonzero(y)):
            if form.exhausted:
                return y
            without = costs - form.row(leaving)
            entering = int(np.where(y, np.inf, without).argmin())
            if not y[entering] and without[entering] < without[leaving] - _TIE * form.runs:
                y[leaving], y[entering], improved = 0, 1, True
                costs = without + form.row(entering)
    return y
