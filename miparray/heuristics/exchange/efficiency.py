"""What the searches for the most efficient plan share: when they are needed, their starts and their keys."""

from dataclasses import dataclass, replace
from itertools import combinations
from math import prod
from random import Random

import numpy as np

from ...criteria.efficiency import Efficiency
from ...criteria.word_counts import Balance
from ...plans import Plan
from ...quality.efficiency import Fit
from ...request.features import Feature
from ...request.limits import MAX_PARAMETERS
from ...request.model import Model
from ...runtime.arrays import IntArray
from ..heuristic import DOMINANT, FAIR, STRONG, Heuristic, Shares
from ..problem import Key, Problem
from ..shapes import is_tiny
from ..trials import Task
from ..weights import log_uniform

# It keeps a singular start invertible, and is too small to change which plan is best.
RIDGE = 1e-7
_KEY_SCALE = 10**9
FULL_EFFICIENCY = 0, 0, -_KEY_SCALE
_MOST_TERMS_LOOKED_AT = 12
# Searches on pair sums may find no plan that is admissible with these.
_HARD_TO_MEET = Feature.INTERACTIONS | Feature.OTHER_TERMS | Feature.WHOLE_PLOTS | Feature.CANDIDATES


@dataclass(frozen=True, eq=False)
class EfficiencySearch(Heuristic):
    """It leads for D- and I-efficiency. For aberration it supplies balanced plans that estimate the model.

    Its keys are its own: whether the plan is singular, A_1 if it `keeps_balance`, and the efficiency.
    Its settings are the tabu tenure.
    """

    serves = Efficiency, Balance

    @classmethod
    def suited_to(cls, problem: Problem) -> Shares:
        # Each block is a parameter too, and more would outlast a time limit. Plots have no other search.
        has_many_blocks = problem.blocks > MAX_PARAMETERS and Feature.WHOLE_PLOTS not in problem.features
        if problem.model.parameters > MAX_PARAMETERS or has_many_blocks:
            return
        meets_it_by_luck = problem.numeric_resolution > 1
        if meets_it_by_luck or (not problem.is_led_by_words and is_priced_by_pair_sums(problem)):
            yield cls(problem), FAIR
        elif not problem.is_led_by_words:
            yield cls(problem), STRONG if could_be_orthogonal(problem) else DOMINANT
        elif problem.features & (Feature.WHOLE_PLOTS | Feature.IRREGULAR_INTERACTIONS):
            yield cls(problem), STRONG
        elif problem.features & _HARD_TO_MEET:
            yield cls(problem), FAIR

    @property
    def keeps_balance(self) -> bool:
        return self.problem.is_led_by_words or self.problem.strength > 0

    def own_task(self, task: Task, best: Plan | None, least: Plan | None, rng: Random) -> Task | None:
        if (
            best is not None
            and best.d_efficiency == 100
            and best.model.is_factorial
            and not best.model.is_reduced
        ):
            return None
        leaders = task.leaders if task.best is None else (task.best, *task.leaders)
        return replace(task, goal=FULL_EFFICIENCY, leaders=leaders)

    def draw_settings(self, task: Task, rng: Random, parent: int | None) -> int:
        longest = 6 + self.problem.n * len(self.problem.factor_levels) / 9
        return round(log_uniform(rng, longest / 4, longest))

    def draw_evenness(self, rng: Random) -> float:
        """By how much the logarithm of the determinant must rise to pay for a rise of 1 in n² A_1."""
        return log_uniform(rng, 0.1, 3) if self.keeps_balance else 0.0

    def key(self, array: IntArray) -> Key:
        problem = self.problem
        if breaches := problem.breach_key(array):
            return breaches
        efficiency, unevenness = efficiency_key(problem, array), 0
        if self.keeps_balance:
            columns = zip(problem.factor_levels, array.T, strict=False)
            unevenness = sum(s * int((np.bincount(column) ** 2).sum()) for s, column in columns)
        return int(efficiency == 0), unevenness, efficiency


def efficiency_key(problem: Problem, array: IntArray, model: Model | None = None) -> int:
    """0 for a singular plan, and the lower the more efficient it is for the problem's model, or this one."""
    model = model or problem.model
    fit = Fit(model, model.matrix(array), problem.blocks_of(array))
    efficiency = 1 / (problem.n * fit.average_variance) if problem.is_for_prediction else fit.d_efficiency
    return -round(efficiency * _KEY_SCALE)


def is_priced_by_pair_sums(problem: Problem) -> bool:
    """Whether the other searches are as good a way to an efficient plan.

    For main effects, the logarithm of the determinant is −A_1 − A_2 to second order. Their swaps and
    symmetries keep the balance that each change of a single cell must first break.
    """
    is_plain = problem.features in Feature.BLOCKS | Feature.UNEQUAL_BLOCKS
    return (
        is_plain and problem.factor_levels[-1] > 2 and len(problem.factor_levels) > 2 and not is_tiny(problem)
    )


def could_be_orthogonal(problem: Problem) -> bool:
    """Whether the runs could fill the tables of the model's largest terms evenly."""
    if problem.model.factors.numeric or problem.model.is_reduced:
        return False
    levels = problem.factor_levels
    terms = sorted(problem.model.terms, key=lambda term: (term.degrees, len(term.factors)))
    pairs = combinations(terms[-_MOST_TERMS_LOOKED_AT:], 2)
    tables = (prod(levels[factor] for factor in {*one.factors, *other.factors}) for one, other in pairs)
    return problem.expected_resolution >= min(3, len(levels)) and not any(problem.n % size for size in tables)
