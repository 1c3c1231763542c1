"""The best trials so far, by their keys and by a fitness that forgives near misses."""

from dataclasses import dataclass, field
from random import Random

from ...heuristics.trials import Trial
from . import tuning
from .breeding import Fitness


@dataclass(eq=False)
class Elite:
    trial: Trial
    tries: int = 0


@dataclass(eq=False)
class Elites:
    """Up to `size` in each of the two orders, one for each key, sorted by key."""

    size: int
    members: list[Elite] = field(default_factory=list)
    _firsts: dict[Fitness, Trial] = field(default_factory=dict)

    def enter(self, trial: Trial, fitness: Fitness) -> None:
        """A newer trial replaces one with the same key, so that settings and arrays drift."""
        self._firsts.clear()
        for elite in self.members:
            if elite.trial.key == trial.key:
                elite.trial = trial
                return
        self.members.append(Elite(trial))
        kept = self._sorted(fitness)[: self.size]
        self.members = [
            x for place, x in enumerate(self._sorted(Fitness())) if place < self.size or x in kept
        ]

    def first(self, fitness: Fitness) -> Trial:
        if fitness not in self._firsts:
            self._firsts[fitness] = min((x.trial for x in self.members), key=fitness, default=Trial(0.0))
        return self._firsts[fitness]

    def pick(self, fitness: Fitness, rng: Random) -> Trial | None:
        """A parent, or None for fresh settings, to which elites give way as their tries mount."""
        ranked = self._sorted(fitness)[: self.size]
        odds = [
            1 / ((place + 1) ** tuning.RANK_EXPONENT * (1 + elite.tries / tuning.TRIES_THAT_HALVE_THE_ODDS))
            for place, elite in enumerate(ranked)
        ]
        if rng.random() * (sum(odds) + tuning.FRESH_ODDS) >= sum(odds):
            return None
        elite = rng.choices(ranked, odds)[0]
        elite.tries += 1
        return elite.trial

    def _sorted(self, fitness: Fitness) -> list[Elite]:
        return sorted(self.members, key=lambda elite: fitness(elite.trial))
