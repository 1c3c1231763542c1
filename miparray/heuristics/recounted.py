"""For a model that the tables leave out."""

from dataclasses import dataclass, replace
from random import Random
from typing import Any

from .trials import Task, Trial, Wrapper


@dataclass(frozen=True, eq=False)
class Recounted(Wrapper):
    """Gives the arrays of a heuristic their true keys."""

    def attempt(self, settings: Any, task: Task, rng: Random, persistence: float) -> Trial:
        problem, trial = self.problem, self.inner.attempt(settings, task, rng, persistence)
        if trial.array is None:
            return trial
        key = problem.breach_key(trial.array) or problem.key(trial.array)
        return replace(trial, effort=trial.effort + 2 * problem.key_seconds, key=key)
