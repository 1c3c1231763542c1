"""Forward-and-backward search (Bulutoglu & Ryan): add orthogonal columns, then drop the worst."""

from dataclasses import dataclass
from random import Random

import numpy as np

from ...constructions import Parent
from ...enumeration.column_kernel import fill_cells, search_columns
from ...enumeration.columns import SECONDS_PER_STEP, sample_columns
from ...quality.pattern import word_counts
from ...request.features import Feature
from ...runtime.arrays import IntArray
from ..heuristic import FAIR, MINOR, SLIGHT, Heuristic, Shares
from ..problem import Problem
from ..shapes import (
    is_small,
)
from ..swaps.entries import SWAP_KERNELS, complete_by_swaps
from ..trials import Task, Trial
from ..weights import Weights, log_uniform
from .selection import choose_columns, steep_weights
from .selection_kernel import exchange_columns

_MOST_RUNS = 200
_MOST_EXTRA_COLUMNS = 6
_MOST_PRICED_PAIRS = 500_000
_SECONDS_PER_CALL = 6e-4
_SECONDS_PER_COLUMN = 2e-3


@dataclass(frozen=True)
class ExtensionSettings:
    """Keep this share of a leading array's columns; add each new one as the best of `choices`."""

    directed: bool
    kept_share: float
    choices: int
    weights: Weights


@dataclass(frozen=True, eq=False)
class ExtensionSearch(Heuristic):
    """`directed` keeps every set of strength + 1 columns as even as possible; None tries both ways."""

    strength: int
    directed: bool | None = None
    name = "extension"
    handles = Feature.EXISTING_COLUMNS | Feature.INTERACTIONS
    kernels = fill_cells, search_columns, exchange_columns, *SWAP_KERNELS

    @classmethod
    def suited_to(cls, problem: Problem) -> Shares:
        if problem.expected_resolution < 3 or problem.n > _MOST_RUNS:
            return
        share = SLIGHT if is_small(problem) else MINOR
        yield cls(problem, max(2, problem.strength)), share if problem.is_symmetric else FAIR

    def draw_settings(self, task: Task, rng: Random, parent: ExtensionSettings | None) -> ExtensionSettings:
        directed = rng.random() < 0.5 if parent is None else parent.directed
        kept_share = rng.choice((0.0, rng.random(), rng.random()))
        choices = round(log_uniform(rng, 1, min(300, 2 + _MOST_PRICED_PAIRS / self.problem.n**2)))
        return ExtensionSettings(
            directed if self.directed is None else self.directed,
            kept_share,
            choices,
            steep_weights(self.problem, task, rng),
        )

    def attempt(self, settings: ExtensionSettings, task: Task, rng: Random, persistence: float) -> Trial:
        problem = self.problem
        strength = max(self.strength, task.resolution - 1 if task.leaders else 0)
        partial = self._kept(settings, task, strength, rng)
        energy = settings.weights.energy(problem)
        nodes = int(min(task.most_seconds / 2, persistence * _SECONDS_PER_COLUMN) / SECONDS_PER_STEP)
        effort = 0.0

        def candidates(array: IntArray, levels: list[int], s: int, limit: int) -> IntArray:
            nonlocal effort
            found, used = sample_columns(
                array,
                levels,
                s,
                strength,
                directed=settings.directed,
                limit=limit,
                nodes=nodes,
                seed=rng.getrandbits(32),
            )
            effort += _SECONDS_PER_CALL + used * SECONDS_PER_STEP + len(found) * problem.n**2 * 1e-9
            return found

        sizes = np.array(problem.levels)
        for column in np.flatnonzero(partial[0] < 0)[::-1]:
            present = partial[0] >= 0
            found = candidates(
                partial[:, present], sizes[present].tolist(), int(sizes[column]), settings.choices
            )
            if not len(found) or effort > task.most_seconds:
                completed = complete_by_swaps(problem, partial, settings.weights, task, rng)
                return Trial(effort + completed.effort, settings, completed.array, completed.key)
            partial[:, column] = found[np.argmin(self._added_energy(partial, column, found, energy))]
        levels = list(problem.levels)
        while (
            problem.is_symmetric
            and len(levels) < len(sizes) + _MOST_EXTRA_COLUMNS
            and effort < task.most_seconds
        ):
            s = rng.choice(problem.levels)
            if not len(found := candidates(partial, levels, s, 1)):
                break
            partial, levels = np.column_stack([partial, found[0]]), [*levels, s]
        if len(levels) == len(sizes):
            return Trial(effort, settings, partial, problem.key(partial))
        grown = Parent(self.name, partial, tuple(levels), strength, is_linear=False)
        selected = choose_columns(problem, grown, settings.weights, task, rng, 1)[1]
        return Trial(effort + selected.effort, settings, selected.array, selected.key)

    def _kept(self, settings: ExtensionSettings, task: Task, strength: int, rng: Random) -> IntArray:
        """The columns to grow from, with −1 in the others."""
        problem = self.problem
        if task.leaders and settings.kept_share:
            leader = rng.choice(task.leaders)
            kept = (
                np.array(rng.sample(range(leader.shape[1]), leader.shape[1]))
                < settings.kept_share * leader.shape[1]
            )
            kept[rng.randrange(len(kept))] = False
            kept |= problem.preset[0] >= 0
            levels = np.array(problem.levels)[kept].tolist()
            if levels and not any(word_counts(leader[:, kept], levels, strength)[1:]):
                return np.where(kept, leader, -1)
        return problem.preset.copy()

    def _added_energy(self, partial: IntArray, column: int, found: IntArray, energy: IntArray) -> IntArray:
        """What each candidate adds, with the other missing columns counted as disagreeing everywhere."""
        if len(found) == 1:
            return np.zeros(1, dtype=np.int64)
        problem = self.problem
        profiles = problem.profiles(partial)
        np.fill_diagonal(profiles, 0)
        slope = energy[profiles + problem.strides[column]] - energy[profiles]
        entries = found.astype(np.uint8)
        # No matrix product here: its own threads would take the other workers' cores.
        return np.einsum("cuv,uv->c", entries[:, :, None] == entries[:, None], slope)
