"""One job for a worker: a short chain of attempts with one heuristic."""

from dataclasses import dataclass
from random import Random

from ...heuristics.problem import Key
from ...heuristics.trials import Heuristic, Task, Trial, log_uniform
from . import tuning


@dataclass(frozen=True)
class Fitness:
    """An order of keys that forgives a near miss: the first `held` criteria count `exchange` times the next.

    A plan that just misses orthogonality with few longer words is a better parent than one that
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
    """Climb among plans, from an elite or from fresh draws, for about `effort` seconds.

    `daring` is the largest persistence to use. The outcome depends on nothing but these fields.
    """

    heuristic: Heuristic
    task: Task
    fitness: Fitness
    elite: Trial | None
    seed: int
    effort: float
    most_persistence: float

    def __call__(self) -> Outcome:
        heuristic, task, elite, rng = self.heuristic, self.task, self.elite, Random(self.seed)
        best = fittest = Trial(0.0)
        spent = 0.0
        while spent < self.effort and not task.is_met(best.key):
            parent = min(fittest, elite or fittest, key=self.fitness)
            if parent.settings is None or (elite is None and rng.random() < tuning.ODDS_OF_A_FRESH_PLAN):
                settings, persistence = (
                    heuristic.draw_settings(task, rng, None),
                    self.most_persistence**tuning.DARING_OF_FRESH_PLANS,
                )
            elif elite is not None and rng.random() < tuning.ODDS_OF_A_RERUN:
                settings, persistence = parent.settings, self.most_persistence
            else:
                settings, persistence = (
                    heuristic.draw_settings(task, rng, parent.settings),
                    self.most_persistence**tuning.DARING_OF_VARIED_PLANS,
                )
            if settings is None:
                spent += tuning.COST_OF_A_FAILED_PLAN * heuristic.draw_seconds
                continue
            trial = heuristic.attempt(settings, task, rng, log_uniform(rng, 1, persistence))
            spent += heuristic.draw_seconds + trial.effort
            if trial.array is not None:
                best, fittest = min(trial, best, key=Fitness()), min(trial, fittest, key=self.fitness)
        return Outcome(best, fittest, spent)
