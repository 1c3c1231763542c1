"""The search over codes, its long starts, and what a regular result says about itself."""

from itertools import combinations
from random import Random

import numpy as np
import pytest
from oracles import has_strength

from miparray import gwlp, mip_array
from miparray.constructions.fields import all_vectors, galois_field
from miparray.heuristics.codes.groups import regular_groups
from miparray.heuristics.codes.quasi_cyclic import longest_union
from miparray.heuristics.codes.search import CodeSearch
from miparray.heuristics.codes.unions import UnionSearch
from miparray.heuristics.trials import Task
from miparray.quality.regular import regular_structure
from miparray.request import make_request
from miparray.search.portfolio.encoding import Encoding

SHAPES = [
    (64, "2^20", 1),
    (256, "2^15", 1),
    (81, "3^9", 1),
    (64, "4^7", 1),
    (64, "2^6 4^2 8", 1),
    (72, "2^4 3^3", 1),
    (96, "2^12", 1),
    (64, "2^9", 4),
    (125, "5^7", 1),
]


@pytest.mark.parametrize(("n", "levels", "blocks"), SHAPES)
def test_the_key_from_one_run_is_that_of_all_pairs(n, levels, blocks):
    problem = Encoding.of(make_request(n, levels, kmax=5, blocks=blocks)).problem
    groups = regular_groups(n, problem.levels)
    assert groups
    rng, task = Random(0), Task(resolution=4, open_length=4, last_length=5, goal=(), most_seconds=0.002)
    for group in groups + [None] * (levels[:2] == "2^" and " " not in levels and n != 96):
        search = CodeSearch(problem, group)
        for _ in range(12):
            trial = search.attempt(search.draw_settings(task, rng, None), task, rng, 1)
            assert trial.key == problem.key(trial.array)


def union_trials(n, m, resolution, count):
    problem = Encoding.of(make_request(n, f"2^{m}", kmax=resolution + 1)).problem
    search = UnionSearch(problem, CodeSearch(problem, regular_groups(n, problem.levels)[0]))
    rng, task = Random(0), Task(resolution, resolution, resolution + 1, goal=(), most_seconds=0.01)
    return problem, [
        search.attempt(search.draw_settings(task, rng, None), task, rng, 1) for _ in range(count)
    ]


@pytest.mark.parametrize(("n", "m", "resolution"), [(256, 24, 4), (256, 250, 3), (512, 25, 6)])
def test_a_union_of_orbits_gives_the_array_of_its_key(n, m, resolution):
    problem, trials = union_trials(n, m, resolution, 6)
    assert all(trial.array.shape == (n, m) and trial.key == problem.key(trial.array) for trial in trials)
    assert any(trial.settings.is_folded for trial in trials) == (resolution == 6)


@pytest.mark.parametrize(("n", "m", "resolution", "catalogue"), [(256, 58, 4, 2534), (1024, 32, 5, 231)])
@pytest.mark.thorough
def test_unions_of_orbits_reach_isolated_fractions_of_the_catalogue(n, m, resolution, catalogue):
    best = min(union_trials(n, m, resolution, 150)[1], key=lambda trial: trial.key)
    assert gwlp(best.array)[1 : resolution + 1] <= (*[0] * (resolution - 1), catalogue)


def test_no_group_is_offered_where_its_columns_would_coincide():
    assert regular_groups(2400, (2,) * 9 + (3,) * 9 + (5,) * 3) == []


@pytest.mark.parametrize(
    ("q", "dimension", "strength", "length"),
    [(3, 5, 3, 20), (3, 6, 4, 14), (2, 9, 5, 18), (2, 8, 4, 17), (4, 4, 3, 17)],
)
def test_unions_of_orbits_reach_the_longest_known_codes(q, dimension, strength, length):
    points = max(
        (longest_union(q, dimension, strength, length, 1, Random(seed))[0] for seed in range(4)), key=len
    )
    generator, field = all_vectors(q, dimension)[points].T, galois_field(q)
    assert len(points) >= length
    chosen = Random(0).sample(list(combinations(range(len(points)), strength)), 200)
    assert all(len(field.row_basis(generator[:, own])) == strength for own in chosen)


@pytest.mark.parametrize(
    ("n", "levels", "length", "catalogue"),
    # Block & Mee (2005), Xu (2009), Xu (2005), and the quaternary code of Xu & Wong (2007).
    [
        (128, "2^15", 4, 7),
        (256, "2^24", 4, 26),
        (1024, "2^21", 6, 56),
        (81, "3^10", 4, 60),
        (128, "2^20", 4, 32),
    ],
)
def test_catalogue_figures_are_reached(n, levels, length, catalogue):
    design = mip_array(n, levels, kmax=length, time_limit=0.3)
    assert design.gwlp[1 : length + 1] <= (*[0] * (length - 1), catalogue)


def test_the_hill_cap_is_found():
    design = mip_array(729, "3^56", 4, find_only=True, time_limit=10)
    assert has_strength(design.array[:, ::4], [3] * 14, 3)
    assert design.resolution == 4


def test_generators_rebuild_their_columns():
    design = mip_array(16, "2^7")
    signs = dict(zip(design.factors.names, (2 * design.array - 1).T, strict=True))
    assert len(design.generators) == 3
    for line in design.generators:
        name, word = line.split(" = ")
        product = np.prod([signs[letter] for letter in word.lstrip("−")], axis=0)
        assert (signs[name] == (-product if word.startswith("−") else product)).all()
    lengths = np.bincount([len(word) for word in design.defining_words], minlength=8)
    assert tuple(lengths[1:]) == design.gwlp[1:]
    assert design.generators[0] in str(design)


def test_generators_of_three_levels_are_sums():
    design = mip_array(27, "3^4")
    (line,) = design.generators
    name, total = line.removesuffix(" (mod 3)").split(" = ")
    columns = dict(zip(design.factors.names, design.array.T, strict=True))
    terms = [int(t) if t.isdigit() else int(t[:-1] or 1) * columns[t[-1]] for t in total.split(" + ")]
    assert (sum(terms) % 3 == columns[name]).all()


def test_a_nonregular_array_has_no_generators():
    design = mip_array(12, "2^5")
    assert regular_structure(design.array, design.levels) is None
    assert not design.generators and not design.defining_words


def test_a_size_next_to_an_orthogonal_one_is_as_good_as_its_best_array_with_a_run_added():
    design = mip_array(65, "2^20", time_limit=0.6)
    assert design.gwlp[2] * 65**2 == 190 and design.gwlp[3] < 1
