"""Sharing effort among heuristics by what pays off.

Jobs are planned from the results of earlier jobs, which are read in the order of planning, and
a fixed number are under way. The course of a search is thus the same for any number of workers.
"""

from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from random import Random

from ..heuristics.problem import REPEATS, WORST, Key
from ..heuristics.trials import LONGEST_ATTEMPT, Aim, Heuristic, Trial
from ..workers import Workers
from .breeding import Outcome, breed
from .state import Search
from .translation import Translation

_JOBS_UNDER_WAY = 8
_MOST_ELITES = 12
_FRESH_ODDS = 1.0
_MOST_LEADERS = 6
_LEAST_JOB_SECONDS = 0.002
_MOST_JOB_SECONDS = 0.04
_MOST_REMOTE_JOB_SECONDS = 0.5


@dataclass
class Elite:
    trial: Trial
    tries: int = 0


@dataclass(eq=False)
class Arm:
    """A heuristic with its record. It gets effort in proportion to `share`, scaled by its standing.

    A `specialist` serves a criterion that keys do not show: it returns the aim to use, or None while
    there is no need for it. Its arrays are always checked, and its share is not scaled.
    """

    heuristic: Heuristic
    share: float
    specialist: Callable[[Search, Aim, Random], Aim | None] | None = None
    elites: list[Elite] = field(default_factory=list)
    turn: float = 0.0

    @property
    def key(self) -> Key:
        return self.elites[0].trial.key if self.elites else (WORST,)


class Portfolio:
    """Runs the arms on the search's workers. Use it as a context manager."""

    def __init__(self, search: Search, translation: Translation, arms: Sequence[Arm]) -> None:
        self.search, self.translation, self.arms = search, translation, arms
        self.effort = 0.0
        for arm in arms:
            arm.turn = _LEAST_JOB_SECONDS / arm.share / 2
        options = search.options
        self._rng = Random(int(search.rng.integers(2**62)))
        self._workers: Workers[Outcome] = Workers(options.workers, options.executor)
        self._planned: deque[tuple[Arm, float, float]] = deque()
        self._leaders: list[Trial] = []
        self._adopted = None
        self._worth_offering: Key = (WORST,)
        criteria = translation.problem.criteria
        self._decisive = len(criteria) - (criteria[-1] == REPEATS)
        timed = search.budget.timed
        # A large array improves in a long chain of jobs, each from the last, so few may run side by side.
        each, least = (1, 2) if translation.problem.key_seconds > _LEAST_JOB_SECONDS else (3, _JOBS_UNDER_WAY)
        self._under_way = max(least, each * options.workers) if timed else least
        self._longest_job = _MOST_REMOTE_JOB_SECONDS if timed and options.executor else _MOST_JOB_SECONDS

    def __enter__(self) -> "Portfolio":
        return self

    def __exit__(self, *_: object) -> None:
        self._workers.__exit__()

    def step(self) -> None:
        """Keep the workers busy, and take in the oldest job."""
        self._adopt_best()
        aim = self.translation.aim(self.search, tuple(t.array for t in self._leaders if t.array is not None))
        while len(self._planned) < self._under_way:
            self._plan_job(aim)
        outcome = self._workers.next_result(self.search.budget)
        if outcome is None:
            return
        arm, expected, share = self._planned.popleft()
        arm.turn += (outcome.effort - expected) / share
        self.effort += outcome.effort
        self.search.budget.spend(outcome.effort)
        trial = outcome.best
        if trial.array is None:
            return
        if arm.specialist is None:
            _enter(arm.elites, trial)
            self._lead(trial)
        if arm.specialist is not None or trial.key[: self._decisive] <= self._worth_offering:
            self._offer(trial, arm.heuristic.name)

    def _offer(self, trial: Trial, source: str) -> None:
        assert trial.array is not None
        self.search.budget.spend(2e-4 + self.translation.problem.key_seconds)
        if self.search.offer(self.translation.to_request(trial.array), source):
            self._adopted = best = self.search.best
            assert best is not None
            is_plain = not best.lacks_estimability and self.search.request.min_gr is None
            self._worth_offering = trial.key[: self._decisive] if is_plain else (WORST,)
            self._lead(trial)

    def _adopt_best(self) -> None:
        """Let the heuristics go on from a start, or from what a solver or enumeration found."""
        best = self.search.best
        if best is not self._adopted and best is not None:
            self._adopted = best
            if (array := self.translation.to_problem(best)) is not None:
                self._lead(Trial(0.0, None, array, self.translation.problem.key(array)))

    def _lead(self, trial: Trial) -> None:
        others = [leader for leader in self._leaders if leader.key != trial.key]
        self._leaders = sorted([trial, *others], key=lambda leader: leader.key)[:_MOST_LEADERS]

    def _plan_job(self, aim: Aim) -> None:
        rng, seconds = self._rng, min(self._longest_job, _LEAST_JOB_SECONDS + self.effort / 40)
        # Attempts start short, so that an easy request does not wait for a long one that fails.
        least = 30 * self.translation.problem.key_seconds
        longest = min(LONGEST_ATTEMPT, least + self.effort / 10)
        aim = replace(aim, most_seconds=min(longest, self.search.budget.left / 3))
        while True:
            arm = min(self.arms, key=lambda each: each.turn)
            own_aim = aim if arm.specialist is None else arm.specialist(self.search, aim, rng)
            share = self._share(arm)
            arm.turn += seconds / share
            if own_aim is not None:
                break
        # Elites that have had many tries give way to fresh plans.
        elite, odds = (
            None,
            [1 / ((place + 1) ** 1.5 * (1 + each.tries / 5)) for place, each in enumerate(arm.elites)],
        )
        if rng.random() * (sum(odds) + _FRESH_ODDS) < sum(odds):
            elite = rng.choices(arm.elites, odds)[0]
            elite.tries += 1
        parent = elite and replace(elite.trial, array=None)
        daring = 2 + 10 * min(self.effort, 10)
        self._workers.submit(
            partial(breed, arm.heuristic, own_aim, parent, rng.getrandbits(62), seconds, daring)
        )
        self._planned.append((arm, seconds, share))

    def _share(self, arm: Arm) -> float:
        if arm.specialist is not None:
            return arm.share
        ahead = sum(other.key[: self._decisive] < arm.key[: self._decisive] for other in self.arms)
        return arm.share * (0.08 + 1 / (1 + ahead) ** 1.5)


def _enter(elites: list[Elite], trial: Trial) -> None:
    """Keep one plan for each of the best keys. A newer plan replaces an equal one, so that plans drift."""
    for elite in elites:
        if elite.trial.key == trial.key:
            elite.trial = trial
            return
    elites.append(Elite(trial))
    elites.sort(key=lambda elite: elite.trial.key)
    del elites[_MOST_ELITES:]
