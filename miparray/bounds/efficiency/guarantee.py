"""How near the best a plan is at least, from the least of all bounds on its merit."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from math import floor, inf

import numpy as np

from ...quality.efficiency import Fit
from ...request import Request
from ...request.limits import MAX_PARAMETERS
from ...runtime.arrays import IntArray
from ..proof import Bound
from .counted import counted_bounds, has_only_effects
from .listing import listing_of
from .orthogonal import orthogonality_proof
from .symmetric import symmetric_bound
from .weighted import Choices

BY_EQUIVALENCE = "the equivalence theorem, to a tolerance of 1e-9"
BY_CONIC_PROGRAM = "a solver's numerical proof, to a tolerance of 0.01%"
SOLVER_TOLERANCE = 1e-4
# A solver's bound on the merit is kept as a whole number of these parts.
PARTS_OF_A_MERIT = 10**12
_TOLERANCE = 1e-9
_TOLERANCE_BETWEEN_VALUES = 1e-3
_MOST_LISTED_CELLS = 250_000
# A bound on a grid alone is preferred only if it is lower by this factor.
_WORTH_A_GRID = 1.01


@dataclass(frozen=True)
class Guarantee:
    """A `percent` of the best merit, or the `reason` why there is none. It may cover only a `grid`."""

    percent: float | None
    grid: str = ""
    reason: str = ""

    def sentence(self, criterion: str, plans: str) -> str:
        if self.percent is None:
            return f"There is no guarantee of its {criterion}, as {self.reason}."
        rivals = f"any {plans}{self.grid and ' on '}{self.grid}"
        if self.percent >= 100:
            return f"It is at least as efficient as {rivals} ({criterion})."
        decimals = 1 if self.percent < 99.9 else 2
        figure = floor(self.percent * 10**decimals) / 10**decimals
        return f"It is at least {figure:.{decimals}f}% as efficient as {rivals} ({criterion})."


@dataclass(frozen=True, eq=False)
class Rivals:
    """All plans for a request, beside the one with this `array` and these `blocks`."""

    request: Request
    array: IntArray
    blocks: IntArray | None
    solver_bound: Bound | None = None

    @cached_property
    def fit(self) -> Fit:
        return Fit(self.request.model, self.request.model.matrix(self.array), self.blocks)

    @property
    def is_average(self) -> bool:
        return self.request.criterion == "i-efficiency"

    @property
    def name(self) -> str:
        """Which plans they are, to follow "any" or "no"."""
        request = self.request
        if request.is_resolvable:
            return "resolvable plan of this size"
        return "plan of this size" if request.is_symmetric else "admissible plan of this size"

    @cached_property
    def merit(self) -> float:
        return merit_of(self.fit, self.request)

    @cached_property
    def proof(self) -> str | None:
        """The argument by which none is more efficient. Nothing costly is tried that cannot succeed."""
        request = self.request
        if request.n < request.model.parameters:
            return None
        if self._keeps_to_the_ranges and (
            exact := orthogonality_proof(request.model, self.array, self.blocks, is_average=self.is_average)
        ):
            return exact
        if request.model.parameters > MAX_PARAMETERS or not self.merit:
            return None
        for merit, argument in self._counted:
            if abs(merit / self.merit - 1) <= _TOLERANCE:
                return argument
        if self._has_equal_variances and (choices := self._choices):
            information = choices.information_of(self.fit.columns, self.blocks)
            most = self.merit * (1 + _TOLERANCE)
            is_best_listed = choices.merit(information)[0] <= most
            if is_best_listed and (
                not choices.listing.between or choices.merit_between(information, _TOLERANCE / 2) <= most
            ):
                return BY_EQUIVALENCE
        return BY_CONIC_PROGRAM if meets(self.solver_bound, self.merit) else None

    @cached_property
    def guarantee(self) -> Guarantee:
        request = self.request
        if request.model.parameters > MAX_PARAMETERS:
            return Guarantee(None, reason=f"the model has over {MAX_PARAMETERS:,} parameters")
        if request.n < request.model.parameters or not self.merit:
            return Guarantee(None, reason="it cannot estimate its model")
        if self.proof:
            return Guarantee(100.0)
        whole, on_grid, grid = self._bounds_without_plots()
        bound = min(self._with_plots(whole), *(merit for merit, _ in self._counted), inf)
        if self.solver_bound is not None:
            bound = min(bound, self.solver_bound.value / PARTS_OF_A_MERIT * (1 + SOLVER_TOLERANCE))
        if (on_grid := self._with_plots(on_grid)) * _WORTH_A_GRID < bound:
            return Guarantee(self._percent(on_grid), grid)
        if bound == inf:
            return Guarantee(None, reason="its runs are too many to list, and no symmetry stands in for that")
        return Guarantee(self._percent(bound))

    def _percent(self, bound: float) -> float:
        return min(100.0, floor(1e6 * self.merit / bound) / 1e4)

    def _bounds_without_plots(self) -> tuple[float, float, str]:
        """One for all plans, and one for those on a grid, with its name. Either may be infinite."""
        request, whole = self.request, inf
        if self._keeps_to_the_ranges:
            whole = symmetric_bound(request.model, request.n, is_average=self.is_average)
        has_all_settings = all(
            own.step is None or 2 * own.half_width / own.step % 2 < 1e-9
            for own in request.factors.ranges
            if own
        )
        if (request.is_symmetric and has_all_settings and whole < inf) or not (choices := self._choices):
            return whole, inf, ""
        information = choices.best_information()
        if self._has_equal_variances:
            own = choices.information_of(self.fit.columns, self.fit.blocks)
            information = min(information, own, key=lambda each: choices.merit(each)[0])
        listed = choices.merit(information)[0]
        if not choices.listing.between:
            return min(whole, listed), inf, ""
        whole = min(whole, choices.merit_between(information, _TOLERANCE_BETWEEN_VALUES))
        return whole, listed, choices.listing.name

    def _with_plots(self, merit: float) -> float:
        """The terms in hard-to-change factors alone bear the variance between plots in full."""
        request, model = self.request, self.request.model
        if not model.hard_to_change or merit == inf or not request.block_sizes:
            return merit
        sizes = np.array(request.block_sizes)
        if not self.is_average:
            shares = 1 / (1 + model.variance_ratio * sizes)
            degrees = model.parameters - (not request.is_numeric)
            return merit * (shares.max() * request.n / (shares @ sizes)) ** (
                model.whole_plot_degrees / degrees
            )
        of_plots = float(request.n)
        if self._keeps_to_the_ranges and (own := model.in_factors(model.hard_to_change)).terms:
            of_plots = min(of_plots, symmetric_bound(own, request.n, is_average=True))
        return 1 / (1 / merit + model.variance_ratio * sizes.min() / of_plots)

    @cached_property
    def _counted(self) -> list[tuple[float, str]]:
        return list(self._counted_bounds())

    def _counted_bounds(self) -> Iterator[tuple[float, str]]:
        request, model = self.request, self.request.model
        if self.is_average and (request.is_numeric or model.region.parts):
            return
        ends = model.at_the_ends if request.is_numeric else model
        if ends is None or model.is_reduced or not (has_only_effects(ends) and self._keeps_to_the_ranges):
            return
        # With numeric factors the mean counts among the degrees.
        power = 1 - request.is_numeric / model.parameters
        for merit, argument in counted_bounds(request, ends, is_average=self.is_average):
            yield self._with_plots(merit**power), argument

    @cached_property
    def _keeps_to_the_ranges(self) -> bool:
        """Whether the given runs do, so that a bound for runs within the ranges covers every rival."""
        request = self.request
        tables = (
            own for own in (request.forced, request.fixed, request.candidates) if own is not None and own.size
        )
        return all(
            np.abs(request.factors.coded_levels[column][own[:, column]]).max() <= 1
            for own in tables
            for column in request.factors.numeric
            if column < own.shape[1]
        )

    @cached_property
    def _has_equal_variances(self) -> bool:
        """Whether the plan could have the best weights of all: its free runs must then gain alike."""
        fit, request = self.fit, self.request
        if request.fixed.size or request.hard_to_change:
            return False
        rows = np.column_stack([np.ones(request.n), fit.columns])
        form = np.linalg.inv(rows.T @ rows)
        gains = ((rows @ (form @ fit.model.moments @ form if self.is_average else form)) * rows).sum(axis=1)
        is_alike = np.isclose(gains[:, None], gains[: len(request.forced) + 1], rtol=1e-7, atol=0)
        return bool(is_alike.sum(axis=0).max() >= request.n - len(request.forced))

    @cached_property
    def _choices(self) -> Choices | None:
        listing = listing_of(self.request, _MOST_LISTED_CELLS // self.request.model.parameters)
        choices = listing and Choices(listing, self.is_average)
        return choices if choices and choices.is_estimable else None


def merit_of(fit: Fit, request: Request) -> float:
    return 1 / fit.average_variance if request.criterion == "i-efficiency" else fit.d_efficiency


def meets(solver_bound: Bound | None, merit: float) -> bool:
    """Return whether a solver's bound on the merit leaves no more than its tolerance above this one."""
    return solver_bound is not None and solver_bound.value / PARTS_OF_A_MERIT <= merit * (
        1 + SOLVER_TOLERANCE
    )
