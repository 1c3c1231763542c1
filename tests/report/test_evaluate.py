import dataclasses
import json
import pickle
import subprocess
import sys
from fractions import Fraction
from math import inf

import numpy as np
import pytest
from oracles import all_arrays, plain_counts
from report_plans import L18, PLACKETT_BURMAN_12, balanced, from_digits, full_factorial, unbalanced

from miparray import Design, evaluate, mip_array
from miparray.bounds import BY_ENUMERATION, Bound
from miparray.request import make_request

# The half fraction with D = AB, where D = ABC would have resolution 4.
POOR_HALF = np.array([(a, b, c, a ^ b) for a, b, c in full_factorial(2, 2, 2)])


def test_l18():
    plan = evaluate(L18)
    assert (plan.n, plan.levels, plan.strength, plan.resolution) == (18, (2, *[3] * 7), 2, 3)
    assert plan.gwlp[3:] == (28, Fraction(105, 2), Fraction(105, 2), 70, 33, 6)
    assert (plan.gr, plan.gr_ind, plan.d_efficiency, plan.nonorthogonal_pairs) == (3, 3, 100, 0)
    assert plan.worst_sets[0].names == ("B", "D", "E")
    assert [name for name, value in plan.gr_by_factor.items() if value == 3] == ["B", "D", "E"]
    assert "complete" in plan.verdict
    assert list(plan.tables) == [3, 4]
    assert list(evaluate(L18, kmax=5).tables) == [3, 4, 5]


def test_plackett_burman_plan_is_proven_best_with_gr_eleven_thirds():
    plan = evaluate(PLACKETT_BURMAN_12)
    assert (plan.gr, plan.gr_ind) == pytest.approx((11 / 3, 11 / 3))
    assert plan.proven == 11
    assert "generalized minimum aberration" in plan.verdict
    assert "No runs are left over" in plan.verdict
    assert "3.667 (11/3)" in str(plan)


def test_gr_ind_sees_one_aliased_contrast_that_gr_averages_away():
    plan = evaluate(from_digits("00 01 10 11 22 23 32 33"))
    assert plan.gr == pytest.approx(3 - np.sqrt(1 / 3))
    assert plan.gr_ind == 2


@pytest.mark.parametrize("seed", range(3))
def test_pattern_and_efficiency_agree_with_oapackage(seed):
    oapackage = pytest.importorskip("oapackage")
    array = balanced(14, (2,) * 6, seed)
    plan, link = evaluate(array), oapackage.array_link(array)
    assert list(map(float, plan.gwlp)) == pytest.approx(link.GWLP())
    # OApackage takes the root over 7 parameters, the mean included.
    assert (plan.d_efficiency / 100) ** (6 / 7) == pytest.approx(link.Defficiencies()[2])
    products = (2 * array.T - 1) @ (2 * array - 1)
    assert plan.nonorthogonal_pairs == np.count_nonzero(np.triu(products, 1))
    assert plan.gr == pytest.approx(3 - np.abs(link.Jcharacteristics(2)).max() / 14)


@pytest.mark.thorough
@pytest.mark.parametrize(("n", "levels"), [(5, (2, 2, 3)), (6, (2, 2, 2)), (4, (2, 2, 2, 2))])
def test_no_bound_or_proof_is_beaten_by_any_array(n, levels):
    arrays, patterns = all_arrays(n, levels)
    examples = dict(zip(patterns, arrays, strict=True))
    for counts in sorted(examples)[:12]:
        plan = evaluate(examples[counts], levels)
        assert counts[: plan.proven + 1] == min(examples)[: plan.proven + 1]
        for j, bound in enumerate(plan.bounds):
            assert bound * n * n <= min(other[j] for other in examples if other[:j] == counts[:j])


def test_a_bound_is_not_reported_as_a_plan():
    plan = evaluate(POOR_HALF)
    assert (plan.gwlp[3], plan.bounds[3], plan.proven, plan.comparison) == (1, 0, 2, None)
    assert "does not show that such a plan exists" in plan.verdict
    assert "was found" not in plan.verdict


def test_compare_reports_the_plan_that_was_found():
    plan = evaluate(POOR_HALF, compare=True, workers=1)
    assert plain_counts(plan.comparison.array, plan.levels)[1:4] == (0, 0, 0)
    assert "A better plan was found: with the same 8 runs, A_3 = 0" in plan.verdict
    assert plan.to_dict()["comparison"]["better"] is True


def test_compare_does_not_search_when_nothing_can_be_better():
    assert evaluate(PLACKETT_BURMAN_12, compare=True).comparison is None


def test_a_comparison_that_is_no_better_proves_nothing():
    rival = Design(POOR_HALF, make_request(8, "2^4", kmax=3))
    plan = dataclasses.replace(evaluate(POOR_HALF), comparison=rival)
    assert "found no better plan, which does not prove" in plan.verdict


def test_a_designs_proofs_count_for_its_own_request_only():
    request = make_request(8, "2^4", forced=POOR_HALF)
    design = Design(POOR_HALF, request, proofs=(Bound((0, 0), 64, BY_ENUMERATION),))
    assert evaluate(design).proven >= 3
    assert "under the same restrictions" in evaluate(design).verdict
    assert evaluate(design.array).proven == 2


def test_notes_and_blocks_of_a_design_are_shown():
    array = full_factorial(2, 2, 2)
    request = make_request(8, {"heat": 2, "time": 2, "salt": 2}, blocks=2)
    good = evaluate(Design(array, request, array.sum(axis=1) % 2, notes=("Left out: Yield.",)))
    assert "Left out: Yield." in str(good)
    assert "balanced within each of the 2 blocks" in good.verdict
    bad = evaluate(Design(array, request, array[:, 1]))
    assert (good.estimable, bad.estimable, bad.block_spread) == (True, False, (0, 4, 0))
    assert "level counts of time differ" in bad.verdict
    assert "not all estimable beside the block effects" in bad.verdict


def test_a_searched_design_keeps_what_was_proven():
    design = mip_array(18, "2 3^4", 3, kmax=3, workers=1)
    assert evaluate(design).proven >= design.proven >= 3


@pytest.mark.parametrize(
    ("runs", "levels", "phrases"),
    [
        ("00 01 10 11 00", None, ["Nearly balanced", "cannot be avoided in 5 runs", "1 run repeats"]),
        ("00 01 00 11", None, ["Not balanced: the level counts of A differ", "Not orthogonal"]),
        ("00 01 10 11", [2, 3], ["Some levels of B are never used", "4 runs would be enough"]),
        ("0000 0111 1010 1101", None, ["not all estimable (D-efficiency 0%)", "at least 5 runs"]),
        ("0 1 2", None, ["Balanced", "D-efficiency of 100%"]),
    ],
)
def test_verdicts(runs, levels, phrases):
    plan = evaluate(from_digits(runs), levels)
    for phrase in phrases:
        assert phrase in plan.verdict
    assert json.loads(json.dumps(plan.to_dict(), allow_nan=False))["verdict"] == plan.verdict
    assert "Verdict" in str(plan)


def test_labels_and_names_come_from_a_data_frame():
    pd = pytest.importorskip("pandas")
    days = pd.to_datetime(["2024-01-01", "2024-01-02"]).tolist()
    plan = evaluate(pd.DataFrame({"dose": [0.2, 0.2, inf, inf], "day": days * 2}))
    assert "0.2 (2)" in str(plan)
    data = json.loads(json.dumps(plan.to_dict(), allow_nan=False))
    assert (data["names"], data["labels"][0]) == (["dose", "day"], [0.2, "inf"])


def test_json_of_a_full_factorial_has_no_infinity():
    plan = evaluate(full_factorial(2, 3))
    data = json.loads(json.dumps(plan.to_dict(), allow_nan=False))
    assert plan.gr == plan.gr_ind == inf
    assert (data["n"], data["levels"], data["gwlp"], data["gr"]) == (6, [2, 3], [1, 0, 0], None)


def test_word_counts_past_the_range_of_floats():
    plan = evaluate(unbalanced(4, (6,) * 450, 0), "6^450")
    data = json.loads(json.dumps(plan.to_dict(), allow_nan=False))
    assert max(data["gwlp"]) > 10**308
    assert sum(map(Fraction, data["gwlp_exact"])) == Fraction(6**450, 4)
    assert "e+" in str(plan)


@pytest.mark.thorough
def test_costly_tables_are_left_out_with_a_note():
    plan = evaluate(balanced(256, (2,) * 200, 1))
    assert list(plan.tables) == [2]
    assert "sets of 3 or more factors are left out" in str(plan)


def test_the_result_is_immutable_and_can_be_pickled():
    array = POOR_HALF.copy()
    plan = evaluate(array)
    array[0] = 1
    assert (plan.array == POOR_HALF).all()
    with pytest.raises(dataclasses.FrozenInstanceError):
        plan.gr = 4
    with pytest.raises(TypeError):
        plan.gr_by_factor["A"] = 4
    assert pickle.loads(pickle.dumps(plan)).to_dict() == plan.to_dict()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"array": [[0, 1]], "levels": [2, 2]}, "array must have at least 2 runs"),
        ({"array": L18, "kmax": 9}, "kmax must be at most 8"),
        ({"array": L18, "compare": "yes"}, "compare must be True or False"),
        ({"array": L18, "time_limit": 0}, "time_limit must be a positive number"),
    ],
)
def test_errors_name_the_argument(arguments, message):
    with pytest.raises(ValueError, match=message):
        evaluate(**arguments)


@pytest.mark.thorough
def test_evaluating_loads_neither_the_search_nor_matplotlib():
    script = (
        "import sys, miparray; str(miparray.evaluate([[0, 0], [0, 1], [1, 1], [1, 0]])); print(*sys.modules)"
    )
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout
    assert "miparray.report" in loaded.split()
    assert not {"numba", "matplotlib", "miparray.search"} & set(loaded.split())
