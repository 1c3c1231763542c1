"""Sharing effort among heuristics by what pays off.

Jobs are planned from the results of earlier jobs, which are read in the order of planning, and
a fixed number are under way. The course of a search is thus the same for any number of workers.

A heuristic gets more the better its best array ranks, and less the longer it has gone without a gain. Each
keeps its best settings (symmetry, weights, tabu tenure, parent) and varies them. Half of the time these are
ranked by a fitness that forgives near misses.
"""

from collections import deque
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from random import Random

from ...criteria.pair_sums import REPEATS
from ...heuristics.heuristic import STRONG, Heuristic
from ...heuristics.problem import WORST, Key
from ...heuristics.trials import LONGEST_ATTEMPT, Task, Trial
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
class Member:
    """A heuristic in a portfolio, with its record. The member with the earliest `turn` gets the next job."""

    heuristic: Heuristic
    first_share: float
    turn: float
    elites: Elites = field(default_factory=lambda: Elites(tuning.ELITES))
    effort: float = 0.0
    effort_at_last_gain: float = 0.0


class Portfolio:
    """Runs heuristics on the search's workers. Use it as a context manager."""

    def __init__(
        self, search: Search, encoding: Encoding, heuristics: Iterable[tuple[Heuristic, float]]
    ) -> None:
        self.search, self.encoding, self.problem = search, encoding, encoding.problem
        self.members: list[Member] = []
        self.effort = 0.0
        self.admit(heuristics)
        options = search.options
        self._rng = Random(int(search.rng.integers(2**62)))
        self._workers: Workers[Outcome] = Workers(options.workers, options.executor)
        self._planned: deque[tuple[Member, float, float]] = deque()
        self._leaders = Elites(tuning.LEADERS)
        self._fitness = Fitness()
        self._adopted: Offer | None = None
        self._best_array: IntArray | None = None
        self._worth_offering: Key = (WORST,)
        # The part of a key that does more than break ties.
        pair_sums = self.problem.pair_sums
        self._decisive = slice(len(pair_sums) - 1 if pair_sums[-1] == REPEATS else len(pair_sums))
        timed = search.budget.timed
        each, least = tuning.JOBS_PER_WORKER, tuning.JOBS_UNDER_WAY
        if self.problem.key_seconds > tuning.LEAST_JOB_SECONDS:
            each, least = 1, tuning.CHAINED_JOBS_UNDER_WAY
        self._under_way = max(least, each * options.workers) if timed else least
        self._longest_job = (
            tuning.MOST_REMOTE_JOB_SECONDS if timed and options.executor else tuning.MOST_JOB_SECONDS
        )

    def __enter__(self) -> "Portfolio":
        return self

    def __exit__(self, *_: object) -> None:
        self._workers.__exit__()

    def admit(self, heuristics: Iterable[tuple[Heuristic, float]]) -> None:
        """Let these heuristics take turns from now on, the one with the largest share first."""
        now = min((member.turn for member in self.members), default=0.0)
        for heuristic, share in sorted(heuristics, key=lambda each: -each[1]):
            self.search.expect(heuristic.kernels)
            self.members.append(Member(heuristic, share, now + tuning.LEAST_JOB_SECONDS / share / 2))

    def step(self) -> None:
        """Keep the workers busy, and take in the oldest job."""
        self._adopt_best()
        leaders = tuple(x.trial.array for x in self._leaders.members if x.trial.array is not None)
        task = replace(current_task(self.search, self.problem, leaders), best=self._best_array)
        self._fitness = Fitness(self.problem.place_of(task.open_length), 2 * sum(self.problem.levels))
        while len(self._planned) < self._under_way:
            self._plan_job(task)
        outcome = self._workers.next_result(self.search.budget)
        if outcome is None:
            return
        member, expected, share = self._planned.popleft()
        member.turn += (outcome.effort - expected) / share
        member.effort += outcome.effort
        self.effort += outcome.effort
        self.search.budget.spend(outcome.effort + tuning.SECONDS_PER_JOB)
        if outcome.best.array is None:
            return
        if member.heuristic.is_specialist:
            self._offer(outcome.best, member.heuristic)
            return
        self._record(outcome, member)
        if outcome.best.key[self._decisive] <= self._worth_offering:
            self._offer(outcome.best, member.heuristic)

    def _record(self, outcome: Outcome, member: Member) -> None:
        orders = (Fitness(), outcome.best), (self._fitness, outcome.fittest)
        if any(order(trial) < order(member.elites.first(order)) for order, trial in orders):
            member.effort_at_last_gain = member.effort
        for trial in dict.fromkeys((outcome.best, outcome.fittest)):
            member.elites.enter(replace(trial, array=None), self._fitness)
            self._leaders.enter(trial, self._fitness)

    def _offer(self, trial: Trial, heuristic: Heuristic) -> None:
        assert trial.array is not None
        search = self.search
        search.budget.spend(tuning.SECONDS_PER_JOB + self.problem.key_seconds)
        is_kept = search.offer(self.encoding.decode(trial.array), trial.source or heuristic.name)
        if is_kept and search.best is not None and not heuristic.is_specialist:
            self._adopted, self._best_array = search.best, trial.array
            do_keys_decide = search.ranking.follows_pair_sums(search.best, search.bounds)
            self._worth_offering = trial.key[self._decisive] if do_keys_decide else (WORST,)

    def _adopt_best(self) -> None:
        """Let the heuristics go on from a start, or from what a specialist, a solver or enumeration found."""
        best = self.search.best
        if best is not self._adopted and best is not None:
            self._adopted, self._best_array = best, (array := self.encoding.encode(best))
            if array is not None:
                self._leaders.enter(Trial(0.0, None, array, self.problem.key(array)), self._fitness)

    def _plan_job(self, task: Task) -> None:
        rng, search = self._rng, self.search
        seconds = min(self._longest_job, tuning.LEAST_JOB_SECONDS + self.effort * tuning.JOB_GROWTH)
        task = replace(task, most_seconds=self._longest_attempt())
        # When the resolution proves hard to reach, some jobs stop asking for more.
        is_hard = search.least is None and self.effort > tuning.SHORT_WHILE
        if is_hard and rng.random() < tuning.EVEN_ODDS:
            most = max(2, search.request.strength)
            task = replace(
                task, open_length=min(most, task.open_length), last_length=min(most, task.last_length)
            )
        own_task = None
        while own_task is None:
            member = min(self.members, key=lambda each: each.turn)
            own_task = member.heuristic.own_task(task, search.best, search.least, rng)
            share = self._share(member)
            member.turn += seconds / share
        fitness = self._fitness if rng.random() < tuning.EVEN_ODDS else Fitness()
        elite = member.elites.pick(fitness, rng)
        growth = min(tuning.PERSISTENCE_PER_SECOND * self.effort, tuning.MOST_PERSISTENCE)
        self._workers.submit(
            Job(
                member.heuristic,
                own_task,
                fitness,
                elite,
                rng.getrandbits(62),
                seconds,
                tuning.FIRST_PERSISTENCE + growth,
            )
        )
        self._planned.append((member, seconds, share))

    def _longest_attempt(self) -> float:
        """The seconds for one attempt, which grow with the effort so far."""
        earned = min(
            self.effort * tuning.EARLY_ATTEMPT_GROWTH,
            tuning.MOST_JOB_SECONDS + self.effort * tuning.LATE_ATTEMPT_GROWTH,
        )
        least = tuning.LEAST_COUNTS_PER_ATTEMPT * self.problem.key_seconds
        return min(LONGEST_ATTEMPT, least + earned, self.search.budget.left * tuning.MOST_SHARE_OF_TIME_LEFT)

    def _share(self, member: Member) -> float:
        """The first share, scaled by how the member's best array ranks and by how recent its last gain is."""
        share = member.first_share
        if member.heuristic.is_specialist:
            return share
        ahead, level = self._rivals(member, Fitness())
        # One that alone holds the best array has earned more than any guess from the request's shape.
        if not (ahead or level) and self.effort > tuning.LONG_WHILE:
            share = max(share, STRONG)
        if member.heuristic.is_slow_to_pay and self.effort > tuning.SHORT_WHILE:
            share *= tuning.SLOW_PAYERS_FACTOR
        ahead = min(ahead, self._rivals(member, self._fitness)[0])
        freshness = (member.effort_at_last_gain + tuning.SHORT_WHILE) / (member.effort + tuning.SHORT_WHILE)
        return share * max(freshness, tuning.LEAST_FRESHNESS) * (tuning.LEAST_STANDING + 1 / (1 + ahead))

    def _rivals(self, member: Member, fitness: Fitness) -> tuple[int, int]:
        """How many other members have a better array by this fitness, and how many one as good."""
        marks = {each: fitness.of(each.elites.first(fitness).key[self._decisive]) for each in self.members}
        own = marks.pop(member)
        return sum(mark < own for mark in marks.values()), sum(mark == own for mark in marks.values())
