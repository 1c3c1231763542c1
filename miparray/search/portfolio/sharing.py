"""Sharing effort among heuristics by what pays off.

Jobs are planned from the results of earlier jobs, which are read in the order of planning, and
a fixed number are under way. The course of a search is thus the same for any number of workers.
"""

from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from random import Random

from ...criteria.pair_sums import REPEATS
from ...heuristics.problem import WORST, Key
from ...heuristics.trials import LONGEST_ATTEMPT, Heuristic, Task, Trial
from ...runtime.arrays import IntArray
from ...runtime.workers import Workers
from ..offer import Offer
from ..state import Search
from . import tuning
from .breeding import Fitness, Job, Outcome
from .elites import Elites
from .encoding import Encoding
from .tasks import current_task


@dataclass(eq=False)
class Arm:
    """A heuristic with its record. It gets effort in proportion to `share`, scaled by its standing.

    A `specialist` serves a criterion that keys do not show: it returns the aim to use, or None while
    there is no need for it. Its arrays are always checked, and its share is not scaled. A `patient` arm
    is slow to pay, and gets a larger share once the quick ones have had their chance.
    """

    heuristic: Heuristic
    share: float
    specialist: Callable[[Search, Task, Random], Task | None] | None = None
    patient: bool = False
    elites: Elites = field(default_factory=lambda: Elites(tuning.ELITES))
    turn: float = 0.0
    effort: float = 0.0
    effort_at_last_gain: float = 0.0


class Portfolio:
    """Runs the arms on the search's workers. Use it as a context manager."""

    def __init__(self, search: Search, encoding: Encoding, arms: Sequence[Arm]) -> None:
        self.search, self.encoding = search, encoding
        self.arms: list[Arm] = []
        self.effort = 0.0
        self.admit(arms)
        options = search.options
        self._rng = Random(int(search.rng.integers(2**62)))
        self._workers: Workers[Outcome] = Workers(options.workers, options.executor)
        self._planned: deque[tuple[Arm, float, float]] = deque()
        self._leaders = Elites(tuning.LEADERS)
        self._fitness = Fitness()
        self._adopted: Offer | None = None
        self._best_array: IntArray | None = None
        self._worth_offering: Key = (WORST,)
        criteria = encoding.problem.pair_sums
        self._decisive = len(criteria) - (criteria[-1] == REPEATS)
        timed = search.budget.timed
        each, least = tuning.JOBS_PER_WORKER, tuning.JOBS_UNDER_WAY
        if encoding.problem.key_seconds > tuning.LEAST_JOB_SECONDS:
            each, least = 1, tuning.CHAINED_JOBS_UNDER_WAY
        self._under_way = max(least, each * options.workers) if timed else least
        self._longest_job = (
            tuning.MOST_REMOTE_JOB_SECONDS if timed and options.executor else tuning.MOST_JOB_SECONDS
        )

    def __enter__(self) -> "Portfolio":
        return self

    def __exit__(self, *_: object) -> None:
        self._workers.__exit__()

    def admit(self, arms: Sequence[Arm]) -> None:
        """Let these arms take turns from now on, the one with the largest share first."""
        now = min((arm.turn for arm in self.arms), default=0.0)
        for arm in arms:
            arm.turn = now + tuning.LEAST_JOB_SECONDS / arm.share / 2
        self.arms += arms

    def step(self) -> None:
        """Keep the workers busy, and take in the oldest job."""
        self._adopt_best()
        leaders = tuple(x.trial.array for x in self._leaders.members if x.trial.array is not None)
        task = replace(current_task(self.search, self.encoding.problem, leaders), best=self._best_array)
        problem = self.encoding.problem
        self._fitness = Fitness(problem.place_of(task.open_length), 2 * sum(problem.levels))
        while len(self._planned) < self._under_way:
            self._plan_job(task)
        outcome = self._workers.next_result(self.search.budget)
        if outcome is None:
            return
        arm, expected, share = self._planned.popleft()
        arm.turn += (outcome.effort - expected) / share
        arm.effort += outcome.effort
        self.effort += outcome.effort
        self.search.budget.spend(outcome.effort + tuning.SECONDS_PER_JOB)
        if outcome.best.array is None:
            return
        if arm.specialist is None:
            if any(order(trial) < order(arm.elites.first(order)) for order, trial in self._orders(outcome)):
                arm.effort_at_last_gain = arm.effort
            for trial in dict.fromkeys((outcome.best, outcome.fittest)):
                arm.elites.enter(replace(trial, array=None), self._fitness)
                self._leaders.enter(trial, self._fitness)
        if arm.specialist is not None or outcome.best.key[: self._decisive] <= self._worth_offering:
            self._offer(outcome.best, arm)

    def _orders(self, outcome: Outcome) -> tuple[tuple[Fitness, Trial], ...]:
        return (Fitness(), outcome.best), (self._fitness, outcome.fittest)

    def _offer(self, trial: Trial, arm: Arm) -> None:
        assert trial.array is not None
        search = self.search
        search.budget.spend(tuning.SECONDS_PER_JOB + self.encoding.problem.key_seconds)
        is_kept = search.offer(self.encoding.decode(trial.array), trial.source or arm.heuristic.name)
        if is_kept and search.best is not None and arm.specialist is None:
            self._adopted, self._best_array = search.best, trial.array
            is_plain = search.ranking.follows_pair_sums(search.best, search.bounds)
            self._worth_offering = trial.key[: self._decisive] if is_plain else (WORST,)

    def _adopt_best(self) -> None:
        """Let the heuristics go on from a start, or from what a specialist, a solver or enumeration found."""
        best = self.search.best
        if best is not self._adopted and best is not None:
            self._adopted, self._best_array = best, (array := self.encoding.encode(best))
            if array is not None:
                self._leaders.enter(Trial(0.0, None, array, self.encoding.problem.key(array)), self._fitness)

    def _plan_job(self, task: Task) -> None:
        rng, seconds = (
            self._rng,
            min(self._longest_job, tuning.LEAST_JOB_SECONDS + self.effort * tuning.JOB_GROWTH),
        )
        earned = min(
            self.effort * tuning.EARLY_ATTEMPT_GROWTH,
            tuning.MOST_JOB_SECONDS + self.effort * tuning.LATE_ATTEMPT_GROWTH,
        )
        longest = min(
            LONGEST_ATTEMPT, tuning.LEAST_COUNTS_PER_ATTEMPT * self.encoding.problem.key_seconds + earned
        )
        task = replace(
            task, most_seconds=min(longest, self.search.budget.left * tuning.MOST_SHARE_OF_TIME_LEFT)
        )
        is_hard = self.search.least is None and self.effort > tuning.SECONDS_TO_REACH_RESOLUTION
        if is_hard and rng.random() < tuning.ODDS_OF_ASKING_FOR_LESS:
            strength = max(2, self.search.request.strength)
            task = replace(
                task, open_length=min(strength, task.open_length), last_length=min(strength, task.last_length)
            )
        while True:
            arm = min(self.arms, key=lambda each: each.turn)
            own_task = task if arm.specialist is None else arm.specialist(self.search, task, rng)
            share = self._share(arm)
            arm.turn += seconds / share
            if own_task is not None:
                break
        fitness = self._fitness if rng.random() < tuning.ODDS_OF_FORGIVING else Fitness()
        elite = arm.elites.pick(fitness, rng)
        most_persistence = tuning.FIRST_DARING + min(
            tuning.DARING_PER_SECOND * self.effort, tuning.MOST_DARING
        )
        self._workers.submit(
            Job(arm.heuristic, own_task, fitness, elite, rng.getrandbits(62), seconds, most_persistence)
        )
        self._planned.append((arm, seconds, share))

    def _share(self, arm: Arm) -> float:
        if arm.specialist is not None:
            return arm.share
        standings = []
        for fitness in (Fitness(), self._fitness):
            marks = {each: fitness.of(each.elites.first(fitness).key[: self._decisive]) for each in self.arms}
            own = marks.pop(arm)
            standings.append((sum(x < own for x in marks.values()), sum(x == own for x in marks.values())))
        ahead = min(standings)[0]
        is_sole_leader = standings[0] == (0, 0) and self.effort > tuning.SECONDS_TO_EARN_THE_LEAD
        share = max(arm.share, tuning.LEADERS_SHARE) if is_sole_leader else arm.share
        if arm.patient and self.effort > tuning.SECONDS_FOR_QUICK_ARMS:
            share *= tuning.PATIENT_FACTOR
        freshness = (arm.effort_at_last_gain + tuning.FRESH_FOR) / (arm.effort + tuning.FRESH_FOR)
        return share * max(freshness, tuning.LEAST_FRESHNESS) * (tuning.LEAST_STANDING + 1 / (1 + ahead))
