"""Exchange of whole runs for efficiency, in plain NumPy, for problems too small to be worth compiling."""

from dataclasses import dataclass
from functools import cached_property
from random import Random

import numpy as np

from ...criteria.pair_sums import REPEATS
from ...request.features import Feature
from ...runtime.arrays import IntArray, Matrix
from ..heuristic import Shares
from ..problem import Problem
from ..shapes import is_tiny
from ..trials import Task, Trial
from .efficiency import RIDGE, EfficiencySearch
from .starts import random_start

_STEPS_PER_RUN = 3
_TOLERANCE = 1e-5
_COST_OF_A_REPEAT = 50.0
_SECONDS_PER_STEP = 1.3e-4
_SECONDS_PER_PAIR = 3e-8


@dataclass(frozen=True, eq=False)
class RunExchange(EfficiencySearch):
    """Fedorov's exchange as a tabu search: each step puts the best listed run in the place of one."""

    name = "run exchange"
    handles = Feature.ALL & ~Feature.WHOLE_PLOTS

    @classmethod
    def suited_to(cls, problem: Problem) -> Shares:
        if is_tiny(problem):
            yield from super().suited_to(problem)

    def attempt(self, settings: int, task: Task, rng: Random, persistence: float) -> Trial:
        problem, n, m = self._listed, self.problem.n, len(self.problem.factor_levels)
        assert problem.candidates is not None
        generator, evenness = np.random.default_rng(rng.getrandbits(62)), self.draw_evenness(rng)
        leader = rng.choice(task.leaders) if task.leaders and rng.random() < 0.4 else None
        array = random_start(problem, leader, 0.25, rng)
        listed = generator.permutation(problem.candidates)
        given = problem.preset[:, None, :m]
        is_barred = ((given >= 0) & (given != listed)).any(axis=2)
        choices, rows = self._rows_with_each(array, listed), self._rows(array)
        step_seconds = _SECONDS_PER_STEP + is_barred.size * (_SECONDS_PER_PAIR + rows.shape[1] ** 2 * 1e-9)
        steps = int(max(2, min(persistence * _STEPS_PER_RUN * n, task.most_seconds / step_seconds)))
        free_at, value = np.zeros(n), self._value(array, rows, evenness)
        highest, best = value, [array.copy()]
        for step in range(steps):
            differs = array[:, None, :m] != listed
            gains = _log_gains(rows, choices, self._moments) - self._penalties(
                array, listed, differs, evenness
            )
            gains[is_barred | ~differs.any(axis=2)] = -np.inf
            gains[(free_at[:, None] > step) & (value + gains <= highest + _TOLERANCE)] = -np.inf
            gains += _TOLERANCE * generator.random(gains.shape)
            run, choice = np.unravel_index(gains.argmax(), gains.shape)
            if gains[run, choice] == -np.inf:
                continue
            array[run, :m], rows[run] = listed[choice], choices[run, choice]
            free_at[run] = step + 2 + rng.randrange(min(settings, n // 2))
            value = self._value(array, rows, evenness)
            if value > highest + _TOLERANCE:
                highest, best = value, []
            if value >= highest - _TOLERANCE:
                best.append(array.copy())
        # Small plans often tie in their determinant, and the pair sums rank next.
        found = min(best, key=problem.key)
        effort = (steps + 5) * step_seconds + len(best) * problem.key_seconds
        return Trial(effort, settings, found, (*self.key(found), *problem.key(found)))

    def _value(self, array: IntArray, rows: Matrix, evenness: float) -> float:
        """The logarithm of the objective, less what the imbalance and any forbidden repeats cost."""
        runs, levels = array[:, : len(self.problem.factor_levels)], np.array(self.problem.factor_levels)
        agrees = runs[:, None] == runs
        information = rows.T @ rows + RIDGE * np.eye(rows.shape[1])
        if self._moments is None:
            value = np.linalg.slogdet(information)[1]
        else:
            value = -np.log(np.trace(np.linalg.solve(information, self._moments)))
        if self.problem.pair_sums[0] == REPEATS:
            value -= _COST_OF_A_REPEAT * agrees.all(axis=2).sum() / 2
        return float(value - evenness * agrees.sum(axis=(0, 1)) @ levels)

    @cached_property
    def _listed(self) -> Problem:
        return self.problem.with_runs_listed()

    @cached_property
    def _moments(self) -> Matrix | None:
        """Those of `_rows` over the region, if the average prediction variance is wanted."""
        problem = self.problem
        if not problem.is_for_prediction:
            return None
        rows = np.eye(problem.model.runs_needed(problem.blocks), problem.model.parameters, 1 - problem.blocks)
        rows[: problem.blocks, 0] = problem.block_sizes / problem.n
        return rows @ problem.model.moments @ rows.T

    def _rows(self, array: IntArray) -> Matrix:
        """The model matrix, with an indicator for each block in the place of the mean."""
        blocks = self.problem.blocks_of(array)
        means = np.ones((len(array), 1)) if blocks is None else np.eye(self.problem.blocks)[blocks]
        return np.hstack([means, self.problem.model.matrix(array)])

    def _rows_with_each(self, array: IntArray, listed: IntArray) -> Matrix:
        """By run and listed run, the row that the second would have in the block of the first."""
        variants = np.repeat(array[:, None], len(listed), axis=1)
        variants[:, :, : listed.shape[1]] = listed
        return self._rows(variants.reshape(-1, array.shape[1])).reshape(len(array), len(listed), -1)

    def _penalties(self, array: IntArray, listed: IntArray, differs: np.ndarray, evenness: float) -> Matrix:
        """What each exchange costs in balance and, where they are forbidden, in repeated runs."""
        runs, levels = array[:, : listed.shape[1]], np.array(self.problem.factor_levels)
        penalties = np.zeros(differs.shape[:2])
        if evenness:
            # How many runs share each level of a listed run, and of a present one.
            coming, going = (~differs).sum(axis=0) @ levels, (runs[:, None] == runs).sum(axis=0) @ levels
            penalties += 2 * evenness * (coming - going[:, None] + differs @ levels)
        if self.problem.pair_sums[0] == REPEATS:
            copies = (~differs.any(axis=2)).sum(axis=0)
            other_copies = (runs[:, None] == runs).all(axis=2).sum(axis=0) - 1
            penalties += _COST_OF_A_REPEAT * (copies - other_copies[:, None])
        return penalties


def _log_gains(rows: Matrix, choices: Matrix, moments: Matrix | None) -> Matrix:
    """By what putting z in place of x multiplies det(X'X) or, with moments, divides the average variance."""
    inverse = np.linalg.inv(rows.T @ rows + RIDGE * np.eye(rows.shape[1])).astype(float)
    going, shared, coming = _forms(inverse, rows, choices)
    ratio = np.maximum((1 + coming) * (1 - going) + shared**2, RIDGE**2)
    # Only the determinant tells singular plans apart.
    if moments is None or np.trace(inverse) > 0.1 / RIDGE:
        return np.log(ratio)
    lost, crossed, won = _forms(inverse @ moments @ inverse, rows, choices)
    fall = (
        ((1 - going) * won + 2 * shared * crossed - (1 + coming) * lost) / ratio / (inverse * moments).sum()
    )
    return -np.log(np.where((ratio > _TOLERANCE) & (fall < 1), 1 - fall, 1 / RIDGE))


def _forms(matrix: Matrix, rows: Matrix, choices: Matrix) -> tuple[Matrix, Matrix, Matrix]:
    """x'Ax, x'Az and z'Az for each run x and each of its choices z."""
    product = rows @ matrix
    shared = (choices @ product[:, :, None])[:, :, 0]
    return (product * rows).sum(axis=1)[:, None], shared, ((choices @ matrix) * choices).sum(axis=2)
