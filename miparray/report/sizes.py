"""How many runs a set of factors needs."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from ..bounds import passing_sizes
from ..bounds.refusal import balanced_part
from ..errors import InfeasibleError, NotFoundError
from ..request import make_request
from ..request.checks import checked_test, flag, positive_number, probability
from ..request.limits import MAX_CELLS, MAX_PARAMETERS, MAX_RUNS, MAX_SCREENED_FACTORS
from ..request.making import factors_in_region
from ..request.model import Model
from ..request.options import Options, make_options
from ..request.types import Constraints, Interactions, Levels, Progress, Seed, SomeFactors, Terms
from ..result.design import Design
from ..result.efficiency_note import HIGHER_EFFICIENCY, WORTH_A_MENTION
from ..runtime.budget import Budget
from .advice import SizeAdvice
from .power_sizes import GOAL, power_rows
from .size_row import PowerCurve, SizeRow

# The strength that each goal needs.
_STRENGTHS = {"estimable": 0, "balanced": 1, "strength 2": 2, "strength 3": 3, "resolution V": 4}
_FOR_A_MODEL = "model", "screening", GOAL
_SHARE_OF_A_POWER_SEARCH = 1 / 6
_MOST_MISSES = 3
_MOST_ROWS_OF_A_GOAL = 8
_SHORTEST_SEARCH = 0.02
_SECONDS_PER_COMPARISON = 2e-9


def suggest_sizes(
    levels: Levels,
    *,
    numeric: SomeFactors | None = None,
    model: Terms | None = None,
    constraints: Constraints | None = None,
    mixture: SomeFactors | None = None,
    mixture_total: float | None = None,
    interactions: Interactions | None = None,
    power: float | None = None,
    effect_size: float = 2.0,
    alpha: float = 0.05,
    search: bool = True,
    time_limit: float = 8.0,
    rng: Seed = 0,
    workers: int | None = None,
    progress: Progress = False,
) -> SizeAdvice:
    """The fewest runs for an estimable, a balanced and an orthogonal plan, up to resolution V.

    Each goal starts at the smallest run count that passes the existence conditions, and goes on
    to the next if that one is refuted or no plan is found.

    Parameters
    ----------
    levels
        The factors, in any form that `mip_array` takes.
    numeric, model, interactions
        As in `mip_array`. They add a row for the fewest runs that estimate this model. With a numeric
        factor, that and a row for a screening plan take the place of the others.
    constraints, mixture, mixture_total
        The region, as in `mip_array`.
    power, effect_size, alpha
        Adds a row for the fewest runs that give each term of the model this power, as `evaluate` has it.
    search
        False only applies the conditions, at once, and finds no plans.
    time_limit
        Seconds for all searches together.
    rng, workers, progress
        As in `mip_array`.
    """
    factors = factors_in_region(levels, numeric, model, constraints, mixture, mixture_total)
    time_limit = positive_number("time_limit", time_limit)
    options = make_options(rng=rng, workers=workers, progress=progress)
    stated = make_request(2, factors, model=model, interactions=interactions).model
    test = checked_test(effect_size, alpha)
    curve = None if power is None else PowerCurve(probability("power", power, 0.8), *test, most=())
    goals = _goals(stated)
    adviser = _Adviser(stated, options, Budget.of(time_limit, time_limit))
    if not flag("search", search):
        adviser.budget.seconds = 0
    rows: dict[str, list[SizeRow]] = {}
    waiting = [goal for goal in goals if next(adviser.candidates(goal)).status != "too large"]
    if curve is not None:
        share = adviser.budget.part(adviser.budget.left / 2)
        rows[GOAL], curve = power_rows(stated, curve, partial(adviser.efficient_row, share=share))
    for goal in sorted(goals, key=lambda goal: _STRENGTHS.get(goal, 0)):
        rows[goal] = list(
            adviser.rows_for(goal, adviser.budget.part(adviser.budget.left / max(1, len(waiting))))
        )
        waiting = [other for other in waiting if other != goal]
    plain = _sharing_designs([row for goal in goals if goal not in _FOR_A_MODEL for row in rows[goal]])
    others = (row for goal in _FOR_A_MODEL for row in rows.get(goal, ()))
    return SizeAdvice(factors.levels, (*plain, *others), adviser.budget.cancelled, curve, stated)


def _goals(model: Model) -> list[str]:
    factors = model.factors
    if factors.numeric:
        has_centres = all((factors.coded_levels[column] == 0).any() for column in factors.numeric)
        return (
            ["model", "screening"]
            if has_centres and not factors.is_constrained and 1 < len(factors.numeric) <= MAX_SCREENED_FACTORS
            else ["model"]
        )
    goals = [goal for goal, strength in _STRENGTHS.items() if strength <= len(factors.names)]
    return goals if model.is_main_effects else [*goals, "model"]


@dataclass(frozen=True)
class _Adviser:
    """Searches against one budget, which Ctrl-C cancels."""

    model: Model
    options: Options
    budget: Budget

    def candidates(self, goal: str) -> Iterator[SizeRow]:
        if goal == "screening":
            screened = make_request(2, self.model.factors, 4)
            return (
                self._row(goal, n) for n in passing_sizes(*balanced_part(screened), screened.model.parameters)
            )
        least = self.model.parameters if goal == "model" else self.model.main_effects.parameters
        return (
            self._row(goal, n) for n in passing_sizes(self.model.levels, _STRENGTHS.get(goal, 0), least=least)
        )

    def efficient_row(self, n: int, share: Budget) -> SizeRow:
        row, seconds = self._row(GOAL, n), share.left * _SHARE_OF_A_POWER_SEARCH
        if row.status == "not searched" and self._fits(n, seconds):
            share.spend(seconds)
            return self._searched(row, 0, seconds)
        return row

    def _row(self, goal: str, n: int) -> SizeRow:
        fits = n <= MAX_RUNS and n * len(self.model.levels) <= MAX_CELLS
        fits &= goal not in _FOR_A_MODEL or self.model.parameters <= MAX_PARAMETERS
        return SizeRow(goal, n, "not searched" if fits else "too large")

    def rows_for(self, goal: str, share: Budget) -> Iterator[SizeRow]:
        misses, strength = 0, _STRENGTHS.get(goal, 0)
        for count, row in enumerate(self.candidates(goal), start=1):
            # Hold time back for the next size, as the smallest that passes is often the hardest.
            seconds = share.left if misses == _MOST_MISSES - 1 else share.left / 2
            if row.status == "not searched" and count < _MOST_ROWS_OF_A_GOAL and self._fits(row.n, seconds):
                row = self._searched(row, strength, seconds)
                share.spend(seconds)  # A counted budget is charged what the search was allowed.
            yield row
            misses += row.status == "not found"
            if row.status not in ("impossible", "not found") or misses == _MOST_MISSES:
                return
            if row.status == "not found" and share.left < 2 * _SHORTEST_SEARCH:
                return

    def _fits(self, n: int, seconds: float) -> bool:
        """Whether there is time to rank one array, which a search cannot break off."""
        return seconds >= _SHORTEST_SEARCH + n * n * len(self.model.levels) * _SECONDS_PER_COMPARISON

    def _searched(self, row: SizeRow, strength: int, seconds: float) -> SizeRow:
        try:
            design = self._design(row, strength, seconds)
        except InfeasibleError as error:
            return replace(row, status="impossible", reason=error.reason)
        except NotFoundError:
            return replace(row, status="not found")
        except KeyboardInterrupt:
            self.budget.cancel()
            return replace(row, status="not found")
        if design.interrupted:
            self.budget.cancel()
        if design.resolution <= strength or not design.d_efficiency:
            return replace(row, status="not found")
        higher = design.details.get(HIGHER_EFFICIENCY) if strength == 0 else None
        return replace(
            row, status="found", design=design, d_efficiency=design.d_efficiency, higher_d_efficiency=higher
        )

    def _design(self, row: SizeRow, strength: int, seconds: float) -> Design:
        from ..search.api import mip_array

        search: dict[str, Any] = {
            "time_limit": seconds,
            "rng": self.options.seed,
            "workers": self.options.workers,
            "progress": self.options.progress,
        }
        if row.goal == "screening":
            return mip_array(row.n, self.model.factors, 4, model="squares", find_only=True, **search)
        has_model = row.goal in _FOR_A_MODEL
        # Without a hard resolution the search prefers estimable plans, which the first two goals need.
        return mip_array(
            row.n,
            self.model.factors,
            strength + 1 if strength >= 2 else None,
            kmax=min(max(2, strength + 1), len(self.model.levels)),
            ties="gr" if strength >= 2 else "d-efficiency",
            model=[term.product for term in self.model.terms] if has_model else None,
            criterion="d-efficiency" if has_model else "aberration",
            **search,
        )


def _sharing_designs(rows: list[SizeRow]) -> tuple[SizeRow, ...]:
    """A plan found for one goal also meets each easier goal in as many runs."""
    strongest: dict[int, SizeRow] = {}
    shared = []
    for row in reversed(rows):
        if row.found:
            strongest.setdefault(row.n, row)
        shown, higher = strongest.get(row.n, row), row.higher_d_efficiency
        if higher is not None and higher <= (shown.d_efficiency or 0) + WORTH_A_MENTION:
            higher = None
        shared.append(replace(shown, goal=row.goal, higher_d_efficiency=higher))
    return tuple(reversed(shared))
