"""Each heuristic keeps its own account of the pair sums; here it is compared with a plain count."""

from random import Random

import numpy as np
import pytest
from oracles import plain_counts

from miparray import gwlp
from miparray.constructions import recipes
from miparray.criteria.pair_sums import REPEATS, PairSum
from miparray.heuristics.columns.extension import ExtensionSearch
from miparray.heuristics.columns.hadamard_walk import HadamardWalk
from miparray.heuristics.columns.overshoot import OvershootSearch
from miparray.heuristics.columns.projection import ProjectionSearch
from miparray.heuristics.columns.stacking import StackSearch
from miparray.heuristics.problem import Problem
from miparray.heuristics.swaps.entries import SwapSearch
from miparray.heuristics.swaps.margins import MarginSearch
from miparray.heuristics.symmetry.drawing import draw_symmetry
from miparray.heuristics.symmetry.orbits import OrbitSearch
from miparray.heuristics.symmetry.representatives import RepresentativeSearch
from miparray.heuristics.symmetry.small_groups import group_of, shapes_of_order
from miparray.heuristics.trials import Task

PAIR_SUMS = (PairSum(1), PairSum(2), PairSum(3), PairSum(4), REPEATS)
HEURISTICS = {
    "orbits": lambda problem: OrbitSearch(problem, range(1, 25)),
    "representatives": lambda problem: RepresentativeSearch(problem, range(2, 25)),
    "swaps": SwapSearch,
    "margins": MarginSearch,
    "extension": lambda problem: ExtensionSearch(problem, 2),
    "selection": lambda problem: ProjectionSearch(problem, recipes(problem.n, problem.levels)),
}


@pytest.mark.thorough
@pytest.mark.parametrize("name", HEURISTICS)
@pytest.mark.parametrize(
    ("n", "levels"), [(20, (2,) * 9), (36, (2, 2, 3, 3, 3, 6)), (216, (2, 2, 3, 3, 3, 4))]
)
def test_reported_key_is_that_of_the_array(name, n, levels):
    heuristic, rng = HEURISTICS[name](Problem.plain(n, levels, PAIR_SUMS)), Random(0)
    task = Task(resolution=3, open_length=3, last_length=4, goal=(), most_seconds=0.003)
    drawn = filter(None, (heuristic.draw_settings(task, rng, None) for _ in range(15)))
    trials = [
        trial for settings in drawn if (trial := heuristic.attempt(settings, task, rng, 1)).array is not None
    ]
    assert len(trials) >= 5
    for trial in trials:
        copies = np.unique(trial.array, axis=0, return_counts=True)[1]
        assert trial.key == (*plain_counts(trial.array, levels)[1:5], (copies**2).sum())


@pytest.mark.parametrize("order", [1, 6, 8, 12, 16, 18, 21, 24, 27, 36, 56])
def test_multiplication_tables_are_groups(order):
    for shape in shapes_of_order(order):
        table = group_of(shape).table
        assert (np.sort(table) == np.arange(order)).all()
        assert (table[0] == np.arange(order)).all()
        assert (table[table] == table[:, table]).all()


def test_groups_of_order_eight_have_their_known_numbers_of_subgroups():
    assert {len(group_of(shape).subgroups) for shape in shapes_of_order(8)} == {4, 6, 8, 10, 16}


def test_a_drawn_symmetry_is_a_faithful_action_on_like_columns():
    problem, rng = Problem.plain(24, (2, 2, 2, 2, 3, 3, 3, 4), PAIR_SUMS), Random(1)
    symmetries = list(filter(None, (draw_symmetry(problem, rng, range(2, 25), None) for _ in range(80))))
    column_of = np.arange(8).repeat(problem.levels)
    assert len(symmetries) > 20
    for symmetry in symmetries:
        table = group_of(symmetry.shape).table
        for images in (symmetry.point_permutations(), symmetry.run_permutations()):
            assert (images[table] == images[:, images]).all()
        images = symmetry.point_permutations()
        assert len(np.unique(images, axis=0)) == len(table)
        assert (column_of[images] == column_of[images[:, problem.first_points[:-1]]][:, column_of]).all()
        assert sum(symmetry.run_orbit_sizes()) == 24


def test_moments_rank_balanced_arrays_by_a2_when_profiles_are_too_many():
    levels = tuple(sorted([2, 3, 4, 6, 12] * 12))
    problem = Problem.plain(24, levels, PAIR_SUMS[:2])
    rng = np.random.default_rng(0)
    arrays = [rng.permuted(np.arange(24)[:, None] % levels, axis=0) for _ in range(4)]
    assert not problem.is_exact
    assert len({problem.key(a)[1] - 2 * plain_counts(a, levels)[2] for a in arrays}) == 1


def test_columns_of_a_wider_symmetric_array_are_orthogonal():
    heuristic, rng = OvershootSearch(Problem.plain(20, (2,) * 8, PAIR_SUMS), 3), Random(0)
    task = Task(resolution=3, open_length=3, last_length=4, goal=(), most_seconds=0.003)
    trials = [
        heuristic.attempt(settings, task, rng, 1)
        for _ in range(150)
        if (settings := heuristic.draw_settings(task, rng, None))
    ]
    arrays = [(trial.array, trial.key) for trial in trials if trial.array is not None]
    assert arrays
    for array, key in arrays:
        assert key[:4] == plain_counts(array, [2] * 8)[1:5] and key[:2] == (0, 0)


def test_a_stack_of_orthogonal_parts_is_orthogonal():
    heuristic, rng = StackSearch(Problem.plain(117, (3,) * 12, PAIR_SUMS)), Random(0)
    task = Task(resolution=3, open_length=3, last_length=4, goal=(), most_seconds=0.003)
    settings = next(filter(None, (heuristic.draw_settings(task, rng, None) for _ in range(20))))
    trial = heuristic.attempt(settings, task, rng, 1)
    assert sum(settings) == 117
    assert trial.key[:4] == plain_counts(trial.array, [3] * 12)[1:5]
    assert trial.key[:2] == (0, 0)


def test_a_walk_among_hadamard_matrices_comes_near_the_published_columns():
    """Bulutoglu & Ryan's Table 7 has A_3 = 23.18 for 28 runs of 2^17; the usual matrices give 24.16."""
    problem = Problem.plain(28, (2,) * 17, PAIR_SUMS[:3])
    walk, rng, task = HadamardWalk(problem), Random(0), Task(3, 3, 3, (), (), most_seconds=10)
    trial = walk.attempt(walk.draw_settings(task, rng, None), task, rng, 50)
    assert gwlp(trial.array)[1:4] < (0, 0, 24)
