"""Fold-overs of weighing matrices. Those of conference matrices are definitive screening designs.

The matrices are conference matrices of Paley's kind and their doubles, and weighing matrices of two
circulants, stacked. Two-level categorical factors come from a Hadamard matrix.
"""

from dataclasses import dataclass
from random import Random

import numpy as np

from ...constructions.hadamard import hadamard, hadamard_kinds
from ...constructions.weighing import conference_orders, weighing_columns
from ...request.features import Feature
from ...runtime.arrays import IntArray
from ..heuristic import FAIR, Shares
from ..problem import Problem
from ..trials import Task, Trial
from .orthogonal import CENTRE, PLACE_OF_SETTING, OrthogonalSearch


@dataclass(frozen=True, eq=False)
class WeighingFoldOver(OrthogonalSearch):
    """Draws columns W of such matrices, one under another, and fills up with centre runs.

    With two-level categorical factors it folds over [W, H; W, −H], for columns H of a Hadamard matrix.
    """

    name = "weighing matrices, folded over"
    handles = Feature.ALL & ~(Feature.EXISTING_COLUMNS | Feature.GIVEN_BLOCKS | Feature.WHOLE_PLOTS)

    @classmethod
    def suited_to(cls, problem: Problem) -> Shares:
        search, numeric = cls(problem), problem.model.factors.numeric
        if problem.numeric_resolution > 1 and problem.model.has_curvature:
            do_levels_fit = all(len(own) == (3 if f in numeric else 2) for f, own in enumerate(search.codes))
            count, quarter = len(search.codes) - len(numeric), problem.n // 4
            do_signs_fit = count <= (quarter if hadamard_kinds(quarter) else 2 - quarter % 2)
            if do_levels_fit and (count == 0 or (problem.n % 4 == 0 and do_signs_fit)):
                yield search, FAIR

    def attempt(self, settings: object, task: Task, rng: Random, persistence: float) -> Trial:
        problem, numeric = self.problem, self.problem.model.factors.numeric
        least_centres = max(len(problem.forced_runs), int((problem.block_sizes % 2).sum()))
        is_mixed = len(numeric) < len(self.codes)
        most_rows = (problem.n - least_centres) // (4 if is_mixed else 2)
        generator = np.random.default_rng(rng.getrandbits(62))
        orders = conference_orders(
            len(numeric), most_rows - (most_rows == len(numeric) and problem.n % 2 == 0)
        )
        # With no plan yet, the definitive screening design with the fewest centre runs comes first.
        if task.best is None and not task.leaders and orders and rng.random() < 0.95:
            half = weighing_columns(orders[-1], len(numeric), generator, only_conference=True)
        else:
            half = weighing_columns(most_rows - rng.choice((0, 0, 0, 1, 2)), len(numeric), generator)
        if half is None:
            return Trial(self.draw_seconds)
        places = self._beside_signs(half, generator) if is_mixed else PLACE_OF_SETTING[half]
        centres = np.full((problem.n - 2 * len(places), len(self.codes)), CENTRE)
        return self.trial(self.folded(places, centres, rng), rng)

    def _beside_signs(self, columns: IntArray, generator: np.random.Generator) -> IntArray:
        rows, numeric = self.problem.n // 4, self.problem.model.factors.numeric
        categorical = [factor for factor in range(len(self.codes)) if factor not in numeric]
        if hadamard_kinds(rows):
            signs = hadamard(rows, len(categorical), None, generator)
        else:
            signs = (np.arange(rows)[:, None] * np.arange(len(categorical))) % 2
        places = np.empty((2 * rows, len(self.codes)), np.int64)
        places[:, numeric] = np.tile(
            PLACE_OF_SETTING[np.pad(columns, ((0, rows - len(columns)), (0, 0)))], (2, 1)
        )
        places[:, categorical] = np.vstack([signs, 1 - signs])
        return places
