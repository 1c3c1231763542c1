"""Named interactions, D-efficiency, candidate runs and the fewest runs."""

from itertools import combinations, product
from random import Random

import numpy as np
import pytest
from model_oracles import confounding, efficiency, model_matrix
from oracles import all_arrays, plain_counts

from miparray import InfeasibleError, NotFoundError, build_model, improve, load, mip_array
from miparray.plans import Plan
from miparray.quality import confounding as within_model
from miparray.request import make_request
from miparray.search.portfolio.encoding import Encoding

D = "d-efficiency"


def is_orthogonal(design):
    return confounding(design.array, design.levels, design.request.interactions) == 0


def tiny_model(seed):
    rng = Random(seed)
    levels = rng.choice([[2, 2, 2], [2, 2, 3], [3, 2, 2], [2, 2, 2, 2]])
    pairs = rng.sample(list(combinations(range(len(levels)), 2)), rng.randint(1, 2))
    least = model_matrix([[0] * len(levels)], levels, pairs).shape[1]
    return (
        least + rng.randint(0, int(least < 7)),
        levels,
        sorted(pairs),
        {"distinct": least > 6 or rng.random() < 0.5},
    )


def test_every_way_to_name_interactions():
    factors = {"Heat": 2, "Time": 2, "a:b": 2}
    for given in ("Heat:Time", ["Time : Heat"], [("Heat", 1)], [[1, 0], "Heat:Time"], np.array([[0, 1]])):
        assert make_request(8, factors, interactions=given).interactions == ((0, 1),)
    assert make_request(8, factors, interactions=["a:b:Heat"]).interactions == ((0, 2),)
    assert len(make_request(8, factors, interactions="all").interactions) == 3


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"interactions": ["A:Z"]}, "unknown factor 'Z'"),
        ({"interactions": ["A:B:C"]}, "exactly two factors"),
        ({"interactions": ["A:A"]}, "one factor twice"),
        ({"interactions": 3}, "interactions must be"),
        ({"interactions": "A:B", "method": "j2"}, "cannot honour interactions"),
        ({"criterion": "a"}, "criterion must be one of"),
        ({"criterion": D, "method": "penalty"}, "cannot honour criterion"),
        ({"criterion": D, "min_gr": "max"}, "drop one"),
        ({"candidates": []}, "candidates must have"),
    ],
)
def test_what_cannot_work_is_refused_by_name(options, message):
    with pytest.raises(ValueError, match=message):
        mip_array(8, "2^3", **options)


@pytest.mark.parametrize(
    ("n", "options", "message"),
    [
        (10, {"interactions": "all"}, "at least 11 runs"),
        (12, {"interactions": "all", "blocks": 3}, "at least 13 runs"),
        (4, {"criterion": D}, "at least 5 runs"),
        (
            8,
            {"criterion": D, "candidates": [[0, 0, a, b] for a in (0, 1) for b in (0, 1)]},
            "only 3 of its 5",
        ),
        (6, {"criterion": D, "forced": [[0, 0, 0, 0]] * 3}, "7 runs in all"),
    ],
)
def test_a_model_that_cannot_be_estimated_is_impossible(n, options, message):
    with pytest.raises(InfeasibleError, match=message):
        mip_array(n, "2^4", **options)


@pytest.mark.parametrize("seed", range(8))
def test_the_confounding_is_the_same_by_matrix_tables_and_sets(seed):
    rng = np.random.default_rng(seed)
    levels = rng.integers(2, 5, size=5 if seed else 18).tolist()
    pairs = [pair for pair in combinations(range(len(levels)), 2) if rng.random() < (0.4 if seed else 0.15)]
    array, blocks = rng.integers(levels, size=(14, len(levels))), np.arange(14) % 2
    request = make_request(14, levels, interactions=pairs, blocks=2)
    expected = confounding(array, levels, pairs)
    assert within_model.confounding(request.model, array) == expected
    by_sets = sum(
        w * plain_counts(array[:, own], [levels[c] for c in own])[-1]
        for own, w in within_model.word_weights(request.model).items()
    )
    assert by_sets == expected
    encoding = Encoding.of(request)
    problem = encoding.problem
    key = dict(
        zip(problem.pair_sums, problem.key(encoding.encode(Plan(array, request, blocks))), strict=True)
    )
    with_blocks = ((1 - 2 * blocks) @ model_matrix(array, levels, pairs)[:, 1:]) ** 2
    assert [value for each, value in key.items() if each.kind == "model"] == [
        expected,
        round(with_blocks.sum()),
    ]
    assert problem.is_tabled == bool(seed)


@pytest.mark.thorough
@pytest.mark.parametrize("method", ["auto", "mip"])
@pytest.mark.parametrize("seed", range(1, 7))
def test_results_and_proofs_against_brute_force(seed, method):
    n, levels, pairs, restrictions = tiny_model(seed)
    arrays, patterns = all_arrays(n, levels, **restrictions)
    least_imbalance = sorted({counts[1] for counts in patterns})[:2]
    keys = [
        (counts[1], confounding(array, levels, pairs), *counts[2:])
        for array, counts in zip(arrays, patterns, strict=True)
        if counts[1] in least_imbalance and efficiency(array, levels, pairs)
    ]
    design = mip_array(
        n, levels, interactions=pairs, kmax=len(levels), method=method, time_limit=0.6, **restrictions
    )
    counts = plain_counts(design.array, levels)
    own, best = (counts[1], confounding(design.array, levels, pairs), *counts[2:]), min(keys)
    assert efficiency(design.array, levels, pairs) == pytest.approx(design.d_efficiency) != 0
    proven = design.proven + (design.proven > 1)
    assert own[:proven] == best[:proven]
    assert own[0] != best[0] or 2 * n * n * design.model_bound <= best[1]
    assert method == "mip" or own == best


def test_a_small_model_is_proven_by_the_solver_and_stays_so(tmp_path):
    design = mip_array(12, "2^4", interactions="all", method="mip", time_limit=20)
    assert design.is_gma and design.model_bound == design.model_confounding > 0
    assert "in this order: A_1, the confounding within the model" in str(design)
    design.save(tmp_path / "plan.json")
    loaded = load(tmp_path / "plan.json")
    assert loaded.is_gma and loaded.interactions == design.interactions
    assert improve(loaded, time_limit=0.01).is_gma


def test_word_counts_are_not_proven_behind_an_unproven_model():
    design = mip_array(14, "2^7", interactions=["A:B", "C:D", "E:F"], time_limit=0.05)
    assert design.model_confounding > design.model_bound and design.proven == 1
    assert "less confounding within the model may exist" in str(design)


@pytest.mark.parametrize("formulation", ["linear", "conic"])
def test_an_exported_model_takes_interactions(formulation):
    pytest.importorskip("cvxpy")
    model = build_model(8, "2^5", interactions=["A:B", "A:C"], formulation=formulation)
    problem, counts, _ = model.to_cvxpy()
    problem.solve(solver="SCIP")
    assert is_orthogonal(model.decode(counts))
    assert "minimise n^2 A_3" in repr(build_model(8, "2^5", interactions=["A:B"], length=3))


@pytest.mark.parametrize(
    ("n", "levels", "interactions"),
    [(8, "2^5", ["A:B", "A:C"]), (18, "2 3^7", ["A:B"]), (27, "3^6", ["A:B", "A:C", "B:C"])],
)
def test_known_orthogonal_models(n, levels, interactions):
    assert is_orthogonal(mip_array(n, levels, interactions=interactions, time_limit=0.5))


@pytest.mark.thorough
@pytest.mark.parametrize(("n", "m", "count"), [(16, 8, 6), (32, 14, 12), (64, 30, 25)])
def test_interactions_that_a_regular_fraction_holds_come_out_orthogonal(n, m, count):
    rng = Random(n)
    points = rng.sample(range(1, n), m)
    pairs = {
        points[a] ^ points[b]: (a, b)
        for a, b in combinations(range(m), 2)
        if points[a] ^ points[b] not in points
    }
    assert is_orthogonal(mip_array(n, [2] * m, interactions=list(pairs.values())[:count], time_limit=0.6))


@pytest.mark.thorough
@pytest.mark.parametrize("seed", range(1, 8))
def test_d_efficiency_against_brute_force(seed, either_search):
    _, levels, pairs, _ = tiny_model(seed)
    pairs, banned = pairs[: seed % 3 > 0], seed % 2
    n = max(6, model_matrix([[0] * len(levels)], levels, pairs).shape[1])
    arrays, _ = all_arrays(n, levels, distinct=True, allowed=lambda run: not banned or any(run))
    design = mip_array(
        n,
        levels,
        interactions=pairs,
        criterion=D,
        distinct=True,
        forbidden=[dict.fromkeys(range(len(levels)), 0)] * banned,
        time_limit=0.1,
    )
    best = max(efficiency(array, levels, pairs) for array in arrays)
    assert design.d_efficiency == pytest.approx(best) == efficiency(design.array, levels, pairs)
    assert (design.proven > 0) <= bool(design.efficiency_proof)


@pytest.mark.parametrize(
    ("n", "levels", "figure", "proof"),
    [
        (10, "2^9", 93.451, "Ehlich"),
        (9, "2^6", 96.788, "Ehlich"),
        (12, "2^7", 100, "orthogonality"),
        (12, "3 4 5", 87.557, None),
        (7, "2^5", 85, "Ehlich"),
    ],
)
def test_efficiency_is_called_proven_only_at_a_bound(n, levels, figure, proof):
    design = mip_array(n, levels, criterion=D, time_limit=0.1)
    assert design.d_efficiency >= figure - 1e-3
    assert (proof in design.efficiency_proof) if proof else design.efficiency_proof is None
    assert ("Proven" in str(design)) == bool(proof)


def test_a_plan_off_the_bound_has_no_proof():
    design = mip_array(10, "2^9", time_limit=0.05)
    assert design.efficiency_proof is None and design.d_efficiency < 90


def test_exchange_needs_no_full_factorial():
    forced, levels = [[0] * 30, [1] * 30], [2] * 10 + [3] * 10 + [4] * 10
    design = mip_array(
        90, levels, criterion=D, forced=forced, forbidden=[{0: 0, 1: 1}], blocks=3, time_limit=0.2
    )
    assert efficiency(design.array, levels, blocks=design.blocks) == pytest.approx(design.d_efficiency)
    assert design.d_efficiency > 80 and design.array[:2].tolist() == forced
    assert not ((design.array[:, 0] == 0) & (design.array[:, 1] == 1)).any()


def test_a_much_more_efficient_plan_is_mentioned():
    design = mip_array(10, "2^9", time_limit=0.1)
    assert design.details["higher_d_efficiency"] == pytest.approx(93.451, abs=1e-3)
    assert "93.5% exists" in str(design) and 'criterion="d-efficiency"' in str(design)
    assert "criterion" not in str(mip_array(12, "2^4 3", time_limit=0.1))


@pytest.mark.thorough
@pytest.mark.parametrize("options", [{}, {"criterion": D}, {"method": "mip"}])
def test_a_choice_among_candidates_is_the_best_one(options):
    levels = [2, 2, 3, 3]
    runs = Random(1).sample(list(product(*map(range, levels))), 13)
    design = mip_array(9, levels, 1, candidates=runs, distinct=True, kmax=4, time_limit=1, **options)
    assert len(set(design.rows())) == 9 and set(design.rows()) <= set(runs)
    choices = [np.array(own) for own in combinations(runs, 9)]
    if "criterion" in options:
        assert design.d_efficiency == pytest.approx(max(efficiency(own, levels) for own in choices))
    else:
        best, own = min(plain_counts(own, levels) for own in choices), plain_counts(design.array, levels)
        assert own[: design.proven + 1] == best[: design.proven + 1] and (options or own == best)


def test_forced_runs_need_not_be_candidates():
    runs = [run for run in product((0, 1), repeat=3) if any(run)]
    for method in ("auto", "mip"):
        design = mip_array(9, "2^3", candidates=runs, forced=[[0, 0, 0]], method=method, time_limit=0.3)
        assert design.rows().count((0, 0, 0)) == 1
    with pytest.raises(InfeasibleError, match="only 7 different runs are candidates"):
        mip_array(8, "2^3", candidates=runs, distinct=True)


@pytest.mark.parametrize(
    ("levels", "options", "n"),
    [
        ("2^5 3", {}, 8),
        ("2^9", {"resolution": 3}, 12),
        ("2^6", {"resolution": 5}, 32),
        ("3^5", {"resolution": 3}, 18),
        ("2^4", {"interactions": "all", "blocks": 2}, 12),
    ],
)
def test_the_fewest_runs(levels, options, n):
    design = mip_array(None, levels, time_limit=1, **options)
    assert design.n == n and design.d_efficiency > 0
    assert "every smaller number is ruled out" in str(design)


def test_sizes_that_a_search_only_missed_are_named(monkeypatch):
    from miparray.search import fewest

    def missing_twelve(request, *arguments, **options):
        if request.n == 12:
            raise NotFoundError
        return solve(request, *arguments, **options)

    solve = fewest.solve
    monkeypatch.setattr(fewest, "solve", missing_twelve)
    design = mip_array(None, "2^9", 3, time_limit=1)
    assert design.n == 16 and "not ruled out: 12." in str(design)
