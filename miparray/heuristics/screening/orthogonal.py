"""What the heuristics for orthogonal numeric factors share: their levels, fold-overs and keys."""

from dataclasses import dataclass
from functools import cached_property
from math import prod
from random import Random

import numpy as np

from ...criteria.efficiency import Efficiency
from ...criteria.second_order import SecondOrderCorrelation
from ...quality.screening import block_imbalance, second_order_correlations
from ...request.features import Feature
from ...runtime.arrays import IntArray, all_runs
from ..exchange.efficiency import efficiency_key
from ..exchange.interchange import blocks_for
from ..heuristic import Heuristic
from ..problem import Problem
from ..trials import Trial

CENTRE = 2
SETTING_AT_PLACE, PLACE_OF_SETTING = np.array([-1, 1, 0]), np.array([CENTRE, 1, 0])
_KEY_SCALE = 10**9


@dataclass(frozen=True, eq=False)
class OrthogonalSearch(Heuristic):
    """It works on places: 0 and 1 for a numeric factor's ends and 2 for its centre, or else the codes."""

    serves = Efficiency, SecondOrderCorrelation
    handles = Feature.ALL

    @cached_property
    def codes(self) -> list[IntArray]:
        return ends_and_centres(self.problem)

    def draw_ends(self, rows: int, unit: int, usual_zeros: float, rng: Random) -> dict[int, int]:
        """For each numeric factor, a multiple of `unit` of the rows in which it is at an end."""
        model, usual, do_vary = self.problem.model, round((rows - usual_zeros) / unit), rng.random() < 0.4
        ends = {}
        for factor in model.factors.numeric:
            wish = usual - (rng.choice((0, 0, 1, -1)) if do_vary else 0)
            is_curved = model.highest_powers[factor] > 1 and len(self.codes[factor]) > CENTRE
            ends[factor] = unit * (max(1, min(wish, (rows - 1) // unit)) if is_curved else rows // unit)
        return ends

    def centre_runs(self, count: int) -> IntArray | None:
        """So many, in which the categorical factors are crossed; None if they cannot be."""
        numeric = self.problem.model.factors.numeric
        levels = [1 if factor in numeric else len(own) for factor, own in enumerate(self.codes)]
        if count == 0:
            return np.empty((0, len(levels)), np.int64)
        if count % prod(levels) or any(len(self.codes[factor]) < 3 for factor in numeric):
            return None
        runs = np.tile(all_runs(levels), (count // prod(levels), 1))
        runs[:, numeric] = CENTRE
        return runs

    def folded(self, half: IntArray, centres: IntArray, rng: Random) -> IntArray:
        """The runs and their mirror images, and the centre runs. Any blocks keep the pairs together."""
        half = half[rng.sample(range(len(half)), len(half))]
        is_paired = [
            f in self.problem.model.factors.numeric or len(own) % 2 == 0 for f, own in enumerate(self.codes)
        ]
        is_centre = (half == CENTRE) & np.isin(np.arange(half.shape[1]), self.problem.model.factors.numeric)
        image = np.where(is_paired & ~is_centre, half ^ 1, half)
        runs = np.vstack([np.stack([half, image], axis=1).reshape(-1, half.shape[1]), centres])
        if not self.problem.has_blocks:
            return runs
        sizes, blocks = self.problem.block_sizes, np.arange(self.problem.blocks)
        # Centre runs go to each block in turn, as only they tell its effect from the squares.
        turns = np.concatenate([np.arange(size // 2) for size in sizes])
        of_pairs = blocks.repeat(sizes // 2)[np.argsort(-turns, kind="stable")]
        return np.column_stack([runs, np.concatenate([of_pairs.repeat(2), blocks[sizes % 2 == 1]])])

    def trial(self, places: IntArray, rng: Random) -> Trial:
        """The trial of these runs, with blocks if they need some. Its key follows the request's criteria."""
        problem, factors = self.problem, self.problem.model.factors
        array = places.copy()
        for factor, own in enumerate(self.codes):
            array[:, factor] = own[places[:, factor]]
        for row, run in enumerate(problem.forced_runs):  # They lead, as in the problem's given cells.
            if not len(equal := row + np.flatnonzero((array[row:, : len(run)] == run).all(axis=1))):
                return Trial(self.draw_seconds)
            array[[row, equal[0]]] = array[[equal[0], row]]
        if problem.has_blocks and array.shape[1] == len(self.codes):
            given = problem.preset[:, -1]
            array = np.column_stack(
                [
                    array,
                    blocks_for(problem.model.main_effects, array, problem.block_sizes.tolist(), given, rng),
                ]
            )
        efficiency = efficiency_key(problem, array)
        key = [int(efficiency == 0)]
        if problem.criterion == "aberration":
            imbalance = block_imbalance(factors, array, problem.blocks_of(array))
            figures = imbalance, *second_order_correlations(factors, array)
            key += [round(figure * _KEY_SCALE) for figure in figures]
        effort = 6e-4 + problem.n * len(factors.numeric) ** 4 * 2e-10
        return Trial(effort, (), array, (*key, efficiency))


def ends_and_centres(problem: Problem) -> list[IntArray]:
    """For each factor, the code at each place. A numeric one without a centre has only its ends."""
    factors = problem.model.factors
    return [
        np.concatenate([np.flatnonzero(own == setting) for setting in (-1, 1, 0)])
        if factors.range_of(factor)
        else np.arange(len(own))
        for factor, own in enumerate(factors.coded_levels)
    ]
