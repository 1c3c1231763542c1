from itertools import combinations, combinations_with_replacement, product
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from miparray import Range, add_factors, evaluate, load, mip_array, read_factors, write_run_sheet

TABLES = Path(__file__).parents[1] / "data" / "tables"
NO_SUCH_TICKETS = [
    {"Travel": "bus", "Ticket": ["standard", "first"]},
    {"Travel": "train", "Ticket": ["single", "day pass"]},
]


def units(n, covariates, seed=0):
    frame = pd.DataFrame(
        np.random.default_rng(seed).normal(30, 5, (n, len(covariates))).round(2), columns=list(covariates)
    )
    return frame.assign(Tag=[f"={number:03}" for number in range(n)])


def test_treatments_are_uncorrelated_with_the_measured_columns(tmp_path):
    table = units(300, "PQRST")
    design = add_factors(table, {"Diet": 4}, numeric="all")
    frame = design.to_frame()
    assert frame[list(table)].equals(table) and frame.Diet.value_counts().tolist() == [75] * 4
    correlations = np.corrcoef(pd.get_dummies(frame.Diet).T, table[list("PQRST")].T)[:4, 4:]
    assert np.abs(correlations).max() <= design.covariate_correlation < 0.01
    design.save(tmp_path / "plan.json")
    write_run_sheet(load(tmp_path / "plan.json"), tmp_path / "sheet.xlsx")
    sheet = pd.read_excel(tmp_path / "sheet.xlsx")
    assert (
        sheet.Tag.str.lstrip("'").tolist() == table.Tag.tolist()
        and sheet.Diet.tolist() == frame.Diet.tolist()
    )


def test_few_units_equal_brute_force():
    table = units(9, "PQ")
    old = np.column_stack([np.ones(9), table.P, table.Q])

    def determinant(signs):
        x = np.column_stack([old, signs])
        return np.linalg.det(x.T @ x)

    design = add_factors(table, {"Diet": [-1, 1]}, numeric=["P", "Q"], time_limit=0.2)
    assert determinant(design.to_frame().Diet) == pytest.approx(
        max(map(determinant, product((-1, 1), repeat=9)))
    )


def test_the_best_units_are_picked():
    table = units(14, "PQ", seed=1)
    old = np.column_stack([np.ones(14), table.P, table.Q])
    best = max(
        combinations(range(14), 6), key=lambda rows: np.linalg.det(old[list(rows)].T @ old[list(rows)])
    )
    design = add_factors(table, {"Diet": 2}, n=6, numeric=["P", "Q"], time_limit=0.1)
    assert design.to_frame().Tag.tolist() == table.Tag[list(best)].tolist()
    with pytest.raises(ValueError, match="n must be at most 14"):
        add_factors(table, {"Diet": 2}, n=15, numeric=["P", "Q"])


def test_a_nested_factor_has_the_parameters_that_exist():
    design = mip_array(None, read_factors(TABLES / "nested-factors.toml"), forbidden=NO_SUCH_TICKETS)
    assert design.n == design.model.parameters == 6 and "Ticket is nested in Travel" in design.notes[0]
    assert np.linalg.matrix_rank(pd.get_dummies(design.to_frame(categorical=True)).astype(float)) == 6
    assert "not all estimable" not in str(design) and evaluate(design).estimable


def test_a_nested_model_is_as_efficient_as_brute_force(either_search):
    factors = read_factors(TABLES / "nested-factors.toml")
    rows = np.array([[*np.eye(4)[ticket], *np.eye(3)[fare, 1:]] for ticket in range(4) for fare in range(3)])
    plans = rows[list(combinations_with_replacement(range(12), 7))]
    best = np.linalg.det(plans.transpose(0, 2, 1) @ plans / 7).max() / np.linalg.det(rows.T @ rows / 12)
    design = mip_array(7, factors, forbidden=NO_SUCH_TICKETS, criterion="d-efficiency", time_limit=0.1)
    assert design.d_efficiency == pytest.approx(100 * best ** (1 / 5))


def test_an_interaction_loses_what_is_forbidden():
    factors = {"Drug": ["none", "a", "b"], "Dose": Range(0, 10, 5)}
    design = mip_array(
        8, factors, model="interactions", forbidden={"Drug": "none", "Dose": [5, 10]}, time_limit=0.1
    )
    assert "Drug:Dose keeps 1 of its 2 degrees of freedom" in design.notes[0]
    assert evaluate(design).error_df == 3 and all(evaluate(design).power.values())


def test_nesting_is_found_among_too_many_factors_to_list():
    chain = [{factor: 0, factor + 1: 0} for factor in range(2, 15)]
    forbidden = [{0: 0, 1: [2, 3]}, {0: 1, 1: [0, 1]}, {1: 0, 2: 0}, *chain]
    design = mip_array(40, [2, 4, *[3] * 14], forbidden=forbidden, criterion="d-efficiency", time_limit=0.1)
    assert "B is nested in A" in design.notes[0] and design.model.parameters == 32
