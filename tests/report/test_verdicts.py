"""Each claim of a report is made of the plans that earn it, and of no other."""

from dataclasses import replace
from itertools import product

import pytest

from miparray import Design, evaluate, suggest_sizes
from miparray.report import SizeRow, findings
from miparray.report.sizes import _sharing_designs
from miparray.request import make_request
from miparray.search import api


def half(m):
    return [[*run, sum(run) % 2] for run in product((0, 1), repeat=m - 1)]


CLAIMS = {
    "a full factorial": list(product((0, 1), repeat=2)),
    "interactions can bias them": half(3),
    "some of those interactions are confounded": half(4),
    "are all clear of each other": half(5),
    "confounded in 1 of 1 factor pair": half(2),
}


@pytest.mark.parametrize("claim", CLAIMS)
def test_orthogonality(claim):
    verdict = evaluate(CLAIMS[claim]).verdict
    assert [each for each in CLAIMS if each in verdict] == [claim]


def test_one_factor_is_not_called_orthogonal():
    plan = evaluate([[0], [1]])
    assert "rthogonal" not in plan.verdict and plan.nonorthogonal_pairs == 0


def test_an_unbalanced_plan_gets_a_word_count_and_no_share():
    verdict = evaluate([[0, 0], [0, 1], [1, 0]]).verdict
    assert "(word count" in verdict and "explained by" not in verdict


def test_a_proof_reaches_as_far_as_the_bounds_are_met():
    plan = evaluate([[*run, 0] for run in half(3)] + [[*run, 1] for run in half(3)])
    assert "Proven" not in plan.verdict
    rival = Design(half(4), make_request(8, "2^4"))
    assert "That meets the bound" in replace(plan, comparison=rival).verdict
    partly = replace(plan, bounds=(*plan.gwlp[:4], plan.gwlp[4] - 1))
    assert "is better in" in partly.verdict and "minimum aberration" not in partly.verdict


def test_nothing_is_said_of_an_efficiency_that_was_left_out(monkeypatch):
    monkeypatch.setattr(findings, "MOST_PARAMETERS_FOR_EFFICIENCY", 1)
    plan = evaluate([[0, 0], [0, 1], [1, 0]])
    assert "estimable" not in plan.verdict and "D-efficiency is left out" in plan.notes[0]


def test_a_plan_that_misses_the_goal_is_not_called_found(monkeypatch):
    monkeypatch.setattr(api, "mip_array", lambda n, *_, **__: Design(half(2) * 2, make_request(4, "2^2")))
    assert {row.status for row in suggest_sizes("2^2")} == {"not found"}


def test_a_plan_found_serves_the_easier_goals_only():
    rows = [SizeRow("estimable", 8, "not found"), SizeRow("balanced", 8, "found")]
    shared = _sharing_designs([*rows, SizeRow("strength 2", 8, "impossible")])
    assert [row.status for row in shared] == ["found", "found", "impossible"]
