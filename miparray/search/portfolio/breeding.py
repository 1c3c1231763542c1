"""One job for a worker: a short chain of attempts with one heuristic."""

from dataclasses import dataclass, replace
from random import Random
from typing import Any

from ...heuristics.heuristic import Heuristic
from ...heuristics.problem import Key
from ...heuristics.trials import Task, Trial
from ...heuristics.weights import log_uniform
from . import tuning


@dataclass(frozen=True)
class Fitness:
    """An order of keys that forgives a near miss: the first `held` entries count `exchange` times the next.

    An array that just misses orthogonality with few longer words is a better parent than one that
    attains it with many. With nothing held, this is the plain lexicographic order.
    """

    held: int = 0
    exchange: int = 1

    def __call__(self, trial: Trial) -> Key:
        return self.of(trial.key)

    def of(self, key: Key) -> Key:
        if len(key) <= self.held:
            return (key[0] * self.exchange,)
        return self.exchange * sum(key[: self.held]) + key[self.held], *key[self.held + 1 :]


@dataclass(frozen=True)
class Outcome:
    """The best trial by its key, and by fitness."""

    best: Trial
    fittest: Trial
    effort: float


@dataclass(frozen=True, eq=False)
class Job:
    """Climb among settings, from an elite's or from fresh draws, for about `effort` seconds.

    The outcome depends on nothing but these fields.
    """

    heuristic: Heuristic
    task: Task
    fitness: Fitness
    elite: Trial | None
    seed: int
    effort: float
    most_persistence: float

    def __call__(self) -> Outcome:
        heuristic, rng = self.heuristic, Random(self.seed)
        best = fittest = Trial(0.0)
        spent = 0.0
        while spent < self.effort and not self.task.is_met(best.key):
            settings, persistence = self._draw(min(fittest, self.elite or fittest, key=self.fitness), rng)
            if settings is None:
                spent += tuning.COST_OF_A_FAILED_DRAW * heuristic.draw_seconds
                continue
            trial = self._recounted(
                heuristic.attempt(settings, self.task, rng, log_uniform(rng, 1, persistence))
            )
            spent += heuristic.draw_seconds + trial.effort
            if trial.array is not None:
                best, fittest = min(trial, best, key=Fitness()), min(trial, fittest, key=self.fitness)
        return Outcome(best, fittest, spent)

    def _draw(self, parent: Trial, rng: Random) -> tuple[Any, float]:
        """Settings for the next attempt, and the most persistence that they have earned."""
        untried = self.most_persistence**tuning.PERSISTENCE_EXPONENT_IF_UNTRIED
        if parent.settings is None or (self.elite is None and rng.random() < tuning.EVEN_ODDS):
            return self.heuristic.draw_settings(self.task, rng, None), untried
        if self.elite is not None and rng.random() < tuning.ODDS_OF_A_RERUN:
            return parent.settings, self.most_persistence
        return self.heuristic.draw_settings(self.task, rng, parent.settings), untried

    def _recounted(self, trial: Trial) -> Trial:
        """The trial with its true key, where the tables that priced it leave the model out."""
        problem = self.heuristic.problem
        if problem.is_tabled or trial.array is None or self.heuristic.is_specialist:
            return trial
        key = problem.breach_key(trial.array) or problem.key(trial.array)
        return replace(trial, effort=trial.effort + 2 * problem.key_seconds, key=key)
