"""The report on a numeric plan, against statsmodels and simulation."""

import json
from itertools import product

import numpy as np
import pytest
import statsmodels.formula.api as smf
import surface_oracles as oracle
from scipy import stats
from statsmodels.stats.outliers_influence import variance_inflation_factor

from miparray import Range, evaluate, mip_array, suggest_sizes

FACTORS = {"Heat": Range(150, 200), "Time": Range(-10, 30, 5), "Lid": 2}
KINDS = list(FACTORS.values())


@pytest.fixture
def design():
    return mip_array(14, FACTORS, model="quadratic", time_limit=0.03)


def test_prediction_variance_and_inflation(design):
    evaluation, rows = evaluate(design), design.rows()
    x, covariance = oracle.model_matrix(KINDS, "quadratic", rows), oracle.covariance(KINDS, "quadratic", rows)
    expected = [variance_inflation_factor(x, column) for column in range(1, 9)]
    assert sorted(evaluation.vif.values()) == pytest.approx(sorted(expected))
    grid = oracle.model_matrix(
        KINDS, "quadratic", list(product(np.linspace(150, 200, 81), np.linspace(-10, 30, 81), (0, 1)))
    )
    variances = ((grid @ covariance) * grid).sum(axis=1)
    assert evaluation.prediction.largest == pytest.approx(variances.max(), rel=1e-3)
    assert evaluation.prediction.quantiles[50] == pytest.approx(np.median(variances), rel=0.03)


def test_the_power_of_each_coefficient_holds_in_simulation(design):
    x = oracle.model_matrix(KINDS, "quadratic", design.rows())
    names = ["Heat", "Time", "Lid", "Heat^2", "Heat:Time", "Heat:Lid", "Time^2", "Time:Lid"]
    power, noise = evaluate(design, effect_size=1.5).power, np.random.default_rng(0).normal(size=(14, 20_000))
    for column, name in enumerate(names, 1):
        # The term moves the response by the effect size from its least to its greatest value.
        y = noise + (1.5 if "^" in name else 0.75) * x[:, [column]]
        estimates, squares = np.linalg.lstsq(x, y)[:2]
        t = estimates[column] / np.sqrt(squares / 5 * np.linalg.inv(x.T @ x)[column, column])
        assert (np.abs(t) > stats.t.ppf(0.975, 5)).mean() == pytest.approx(power[name], abs=0.012), name


@pytest.mark.parametrize("names", [("Heat", "Time", "Lid"), ("I", "C", "Sum"), ("Heat (°C)", "Q", "y")])
def test_the_formula_gives_coefficients_in_coded_units(names):
    design = mip_array(16, dict(zip(names, KINDS, strict=True)), model="quadratic", blocks=2, time_limit=0.03)
    frame = design.to_frame(categorical=True)
    heat, time = (frame[names[0]] - 175) / 25, (frame[names[1]] - 10) / 20
    frame["Out"] = 5 + 2 * heat - 3 * time + 4 * heat**2 + 7 * heat * time
    fitted = smf.ols(design.formula("Out"), frame).fit()
    assert len(fitted.params) == 10 and fitted.df_resid == evaluate(design).error_df
    assert sorted(x for x in fitted.params.round(6) if x) == [-3, 2, 4, 5, 7]


def test_the_report_sets_the_plan_beside_the_classical_ones():
    design = mip_array(16, [Range(0, 1)] * 3, model="quadratic", time_limit=0.05)
    evaluation = evaluate(design)
    assert [(each.name, each.n) for each in evaluation.classical][2] == ("Box-Behnken", 16)
    named = mip_array(16, [Range(0, 1)] * 3, method="face-centred")
    assert evaluation.classical[0].average == pytest.approx(named.average_variance)
    assert f"plan of 16 runs has a D-efficiency of {named.d_efficiency:.1f}%" in evaluation.verdict
    data = json.loads(json.dumps(evaluation.to_dict(), allow_nan=False))
    assert data["prediction"]["average"] == pytest.approx(design.average_variance) and data["gwlp"] == []


def test_a_comparison_is_called_better_only_if_it_is():
    poor = mip_array(15, [Range(-1, 1, 1)] * 3, method="box-behnken")
    assert "A better plan" in evaluate(poor, compare=True, time_limit=0.1).verdict
    good = mip_array(15, [Range(-1, 1, 1)] * 3, method="face-centred")
    assert "found no better plan" in evaluate(good, compare=True, time_limit=0.1).verdict


def test_a_plan_that_lacks_a_term_says_which():
    evaluation = evaluate([*product((0, 2), repeat=2), (1, 1)] * 2, numeric="all", model="quadratic")
    assert set(evaluation.inestimable) == {"A^2", "B^2"} and evaluation.prediction is None
    assert (evaluation.pure_error_df, evaluation.lack_of_fit_df) == (5, 0) and "<h2>" in evaluation.to_html()


def test_the_plots_hold_several_plans_and_all_terms(design):
    pytest.importorskip("matplotlib")
    evaluation, other = evaluate(design), evaluate(design, model="squares")
    lines = evaluation.plot_fds({"$squares$": other}).axes[0].lines
    assert [line.get_ydata()[-1] for line in lines] == [
        evaluation.prediction.largest,
        other.prediction.largest,
    ]
    sizes = evaluation.plot_correlations().axes[0].images[0].get_array()
    assert np.allclose(sizes, np.abs(np.corrcoef(design.model.matrix(design.array).T)))


@pytest.mark.thorough
def test_sizes_for_a_surface():
    advice = suggest_sizes([Range(0, 1)] * 4, model="quadratic", power=0.5, effect_size=3, time_limit=1.5)
    found = {row.goal: row for row in advice if row.found}
    assert (found["model"].n, found["screening"].n) == (15, 9) and "for a square" in str(advice)
    assert min(evaluate(found["power"].design, effect_size=3).power.values()) >= 0.5
