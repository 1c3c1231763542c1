"""Screening plans, and the classical plans by name."""

from itertools import combinations_with_replacement

import numpy as np
import pytest
import surface_oracles as oracle

from miparray import InfeasibleError, NotFoundError, Range, add_runs, evaluate, load, mip_array
from miparray.constructions.surfaces import classical_runs
from miparray.constructions.weighing import conference, conference_orders, weighing_columns
from miparray.heuristics import registry

UNIT = Range(-1, 1)


def test_conference_and_weighing_matrices_have_orthogonal_columns():
    assert [order for order in range(4, 34, 2) if order not in conference_orders(4, 32)] == [22]
    for order in conference_orders(4, 62):
        assert np.array_equal(conference(order).T @ conference(order), (order - 1) * np.eye(order))
    rng = np.random.default_rng(0)
    for rows in range(6, 20):
        columns = weighing_columns(rows, 5, rng)
        products = columns.T @ columns
        assert len(columns) <= rows and np.array_equal(products, np.diag(np.diag(products)))


@pytest.mark.parametrize("m", range(4, 25))
def test_definitive_screening_designs_at_their_usual_sizes(m):
    design = mip_array(49 if m in (21, 22) else 2 * m + 1 + 2 * (m % 2), [Range(10, 30)] * m, 4)
    assert oracle.is_screening_plan([Range(10, 30)] * m, design.rows()) and len(design.history) <= 2
    assert (np.array(design.rows()) == 20).sum(axis=0).tolist() == [3] * m
    assert design.d_efficiency > 0 and "definitive screening design" in str(design)


@pytest.mark.thorough
@pytest.mark.parametrize(
    ("n", "factors", "options"),
    [
        (18, [UNIT] * 4 + [3], {}),
        (21, [UNIT] * 4 + [3], {}),
        (24, [UNIT] * 4 + [3], {}),
        (24, [2, UNIT, UNIT, 2, UNIT, UNIT], {}),
        (32, [UNIT] * 7 + [2] * 5, {}),
        (32, [UNIT] * 3 + [4], {}),
        (15, [UNIT] * 7, {}),
        (16, [UNIT] * 5, {"center_runs": 4}),
        (14, [UNIT] * 6, {"blocks": 2}),
        (27, [UNIT] * 4, {"model": "quadratic"}),
        (8, [UNIT] * 4, {"model": "linear"}),
    ],
)
def test_other_sizes_and_categorical_factors(n, factors, options):
    design = first_plan(n, factors, options)
    assert oracle.is_screening_plan(factors, design.rows())
    values = {len(set(column)) for column, own in zip(design.array.T, factors, strict=True) if own is UNIT}
    assert values == {2 if options.get("model") == "linear" else 3}


def first_plan(n, factors, options):
    for seconds in (0.1, 0.6):
        try:
            return mip_array(n, factors, 4, time_limit=seconds, **options)
        except NotFoundError:
            pass
    return mip_array(n, factors, 4, **options)


def test_the_correlations_are_recounted_and_beat_padding_a_smaller_plan():
    design = mip_array(21, [UNIT] * 4, 4, time_limit=0.3)
    x = np.array(design.rows(), float)
    terms = [x[:, i] * x[:, j] for i, j in combinations_with_replacement(range(4), 2)]
    largest = np.abs(np.corrcoef(terms) - np.eye(10)).max()
    assert f"correlations of up to {largest:.3g} " in str(design) and largest < 0.5


def test_squares_that_cannot_be_estimated_are_said_so_unless_they_were_asked_for(tmp_path):
    design = first_plan(18, [UNIT] * 4 + [3], {})
    assert design.d_efficiency == 0 and "cannot estimate" in str(design) and "use more runs" in str(design)
    design.save(tmp_path / "plan.json")
    assert str(load(tmp_path / "plan.json")) == str(design) and evaluate(design).estimable is False
    with pytest.raises(NotFoundError):
        mip_array(18, [UNIT] * 4 + [3], 4, model="squares", time_limit=0.3)


def test_the_solver_finds_a_plan_and_refutes_only_on_the_full_grid(monkeypatch):
    monkeypatch.setattr(registry, "HEURISTICS", [])
    factors, forbidden = [UNIT, UNIT, UNIT, 2], {0: 1, 1: 1, 2: 1}
    design = mip_array(16, factors, 4, forbidden=forbidden, time_limit=0.8)
    assert design.history[0].source.startswith("scip") and oracle.is_screening_plan(factors, design.rows())
    assert (1, 1, 1) not in [row[:3] for row in design.rows()]
    # Each of three levels would need two runs for each factor's ends.
    with pytest.raises(InfeasibleError, match="conditions of orthogonality"):
        mip_array(9, [Range(-1, 1, 1)] * 2 + [3], 4, time_limit=0.6)
    with pytest.raises(NotFoundError):
        mip_array(9, [UNIT] * 2 + [3], 4, time_limit=0.6)


def test_added_runs_can_clear_the_main_effects():
    half = evaluate(conference(4).tolist(), [UNIT] * 4).plan
    design = add_runs(half, 5, 4, new_block=False, model="squares", time_limit=0.2)
    assert oracle.is_screening_plan([UNIT] * 4, design.rows())


@pytest.mark.parametrize("m", [3, 4, 5])
def test_classical_plans_are_those_of_pydoe(m):
    pydoe = pytest.importorskip("pydoe")
    assert sorted(classical_runs("box-behnken", m).tolist()) == sorted(pydoe.bbdesign(m, center=0).tolist())
    if m < 5:  # It has no fractional cube.
        for kind, face in (("face-centred", "ccf"), ("rotatable", "cci")):
            theirs = pydoe.ccdesign(m, center=(0, 0), alpha="r", face=face)
            assert np.allclose(
                sorted(classical_runs(kind, m).round(9).tolist()), sorted(theirs.round(9).tolist())
            )


@pytest.mark.parametrize(
    ("method", "m", "n"),
    [
        ("face-centred", 2, 11),
        ("rotatable", 3, 17),
        ("rotatable", 6, 47),
        ("box-behnken", 6, 51),
        ("box-behnken", 7, 59),
    ],
)
def test_classical_plans_by_name(method, m, n):
    design = mip_array(None, [Range(100, 200)] * m, method=method)
    assert design.n == n and design.d_efficiency > 0 and method in str(design).lower()
    assert (np.min(design.rows()), np.max(design.rows())) == (100, 200)


def test_a_rotatable_plan_predicts_alike_in_all_directions():
    design = mip_array(None, [Range(0, 1000)] * 3, method="rotatable")
    points = np.random.default_rng(0).normal(size=(20, 3))
    variances = design.fit.variances(0.7 * points / np.linalg.norm(points, axis=1)[:, None])
    assert np.ptp(variances) < 0.005 * variances.mean()


def test_a_classical_plan_that_does_not_fit_names_what_does():
    with pytest.raises(ValueError, match="use n=13"):
        mip_array(12, [UNIT] * 3, method="box-behnken")
    with pytest.raises(ValueError, match='numeric="all"'):
        mip_array(15, dict.fromkeys("ABC", (1, 2, 3)), method="box-behnken")


def test_the_search_keeps_a_classical_plan_that_is_as_good():
    assert (
        "face-centred"
        in mip_array(15, [Range(-1, 1, 1)] * 3, model="quadratic", time_limit=0.1).history[-1].source
    )
