"""Turning an array that cannot estimate its model into one that can, at little cost."""

from dataclasses import dataclass
from functools import cached_property
from random import Random

import numpy as np
from numpy.typing import NDArray

from ...criteria.efficiency import Estimability
from ...criteria.model_confounding import ModelConfounding
from ...plans import Plan
from ...quality.efficiency import d_efficiency
from ...request.factors import Factors, default_names
from ...request.features import Feature
from ...request.forbidden import Forbidden
from ...request.model import Model
from ...runtime.arrays import IntArray
from ..heuristic import FAIR, Heuristic, Shares
from ..problem import Problem
from ..trials import Task, Trial
from ..weights import Weights

_ZERO = 1e-7
_MOST_SWAPS_PRICED = 20_000_000
_MOST_SWAPS_CHECKED = 20
_MOST_SECONDS = 0.3


@dataclass(frozen=True, eq=False)
class EstimabilityRepair(Heuristic):
    """Makes the cheapest swaps that raise the rank of the model matrix, then those that lose no rank."""

    name = "swaps for estimability"
    handles = Feature.ALL & ~(Feature.CANDIDATES | Feature.WHOLE_PLOTS | Feature.OTHER_TERMS)
    serves = Estimability, ModelConfounding

    @classmethod
    def suited_to(cls, problem: Problem) -> Shares:
        if problem.is_led_by_words and problem.n**2 * len(problem.levels) <= _MOST_SWAPS_PRICED:
            yield cls(problem), FAIR

    def own_task(self, task: Task, best: Plan | None, least: Plan | None, rng: Random) -> Task | None:
        if self.problem.model.interactions:
            # Arrays that cannot estimate the model are not kept, but they do lead the other heuristics.
            is_misled = bool(task.leaders) and (task.best is None or (task.leaders[0] != task.best).any())
            return task if is_misled and (best is None or best.confounding_count) else None
        if best is None or least is None or least.d_efficiency:
            return None
        return task if not best.d_efficiency or least.minimised_counts < best.minimised_counts else None

    def draw_settings(self, task: Task, rng: Random, parent: Weights | None) -> Weights:
        return Weights(1, min(2, task.last_length), 100, 100)

    def attempt(self, settings: Weights, task: Task, rng: Random, persistence: float) -> Trial:
        problem = self.problem
        step_seconds = (
            2e-4
            + len(problem.levels) * (4e-5 + len(self._model.terms) * 1e-5 + problem.n**2 * 2e-8)
            + problem.n**3 * 1e-9
        )
        if not task.leaders:
            return Trial(step_seconds)
        array, energy = rng.choice(task.leaders).copy(), settings.energy(problem).astype(float)
        generator = np.random.default_rng(rng.getrandbits(62))
        noise = rng.choice((0.01, 0.3, 1.0))
        steps = 1
        while steps * step_seconds < _MOST_SECONDS or steps < 3:
            steps += 1
            costs, raises_rank = self._swap_costs(array, energy), self._rank_raising(array, generator)
            if raises_rank is None:
                costs[costs >= 0] = np.inf
            else:
                costs = np.where(raises_rank, costs * np.exp(generator.normal(0, noise, costs.shape)), np.inf)
            if not self._swap_cheapest(array, costs, must_stay_estimable=raises_rank is None):
                break
        return Trial(steps * step_seconds, settings, array, problem.key(array))

    def _swap_costs(self, array: IntArray, energy: NDArray[np.float64]) -> NDArray[np.float64]:
        """The change in energy for each column and pair of runs; infinite where no swap is allowed."""
        problem = self.problem
        profiles = problem.profiles(array)
        costs = []
        for column, s, stride, preset in zip(
            array.T, problem.levels, problem.strides, problem.preset.T, strict=True
        ):
            same = column[:, None] == column
            apart = profiles - stride * same
            shared = energy[apart + stride] - energy[apart]
            np.fill_diagonal(shared, 0)
            pull = (shared @ np.eye(s)[column])[:, column]
            gain = pull - pull.diagonal()[:, None]
            barred = np.tril(np.ones_like(same)) | same | (preset >= 0) | (preset >= 0)[:, None]
            costs.append(np.where(barred, np.inf, gain + gain.T - 2 * shared))
        return np.array(costs)

    def _rank_raising(self, array: IntArray, generator: np.random.Generator) -> NDArray[np.bool_] | None:
        """Which swaps can raise the rank: those that change the matrix between its two null spaces.

        None at full rank.
        """
        left, values, right = np.linalg.svd(self._matrix(array))
        rank = int((values > _ZERO).sum())
        if rank == len(right):
            return None
        by_run = left[:, rank:] @ generator.normal(size=len(left) - rank)
        vanishing = generator.normal(size=len(right) - rank) @ right[rank:]
        raising = []
        for column, s in enumerate(self.problem.levels):
            variants = np.tile(array, (s, 1))
            variants[:, column] = np.arange(s).repeat(len(array))
            change = (self._matrix(variants) @ vanishing).reshape(s, -1)[array[:, column]] * by_run
            raising.append(abs(change + change.T) > _ZERO)
        return np.array(raising)

    def _matrix(self, array: IntArray) -> NDArray[np.float64]:
        return np.hstack([np.ones((len(array), 1)), self._model.matrix(array)])

    @cached_property
    def _model(self) -> Model:
        """The model with the blocks as one more factor."""
        levels = self.problem.levels
        factors = Factors(default_names(len(levels)), tuple(tuple(range(s)) for s in levels))
        return Model.factorial(factors, self.problem.model.interactions)

    def _swap_cheapest(
        self, array: IntArray, costs: NDArray[np.float64], *, must_stay_estimable: bool
    ) -> bool:
        flat, forbidden = costs.ravel(), Forbidden(self.problem.patterns)
        finite = np.flatnonzero(np.isfinite(flat))
        for place in finite[np.argsort(flat[finite], kind="stable")[:_MOST_SWAPS_CHECKED]]:
            column, *pair = np.unravel_index(place, costs.shape)
            array[pair, column] = array[pair[::-1], column]
            allowed = not forbidden.matches(array[pair]).any()
            if allowed and not (must_stay_estimable and d_efficiency(self._model, array) == 0):
                return True
            array[pair, column] = array[pair[::-1], column]
        return False
