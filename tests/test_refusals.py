"""Each limit and malformed argument is refused for its own reason."""

import pickle

import numpy as np
import pandas as pd
import pytest

from miparray import add_factors, enumerate_arrays, evaluate, improve, mip_array, select_columns
from miparray.errors import InputError
from miparray.messages import Argument, Message, Wording
from miparray.request.checks import whole_number
from miparray.request.factors import parse_factors
from miparray.solvers.trust import trust_in

SQUARE = [[0, 0], [0, 1], [1, 0], [1, 1]]


@pytest.mark.parametrize(
    ("table", "levels", "text"),
    [
        ("plan.csv", None, "not a path"),
        (SQUARE, "2^3", "levels has 3 factors, but array has 2 columns"),
        ([0, 1], None, "equally long rows"),
        (np.zeros((10_001, 1), dtype=int), None, "past the limit"),
        (np.zeros((2, 1_001), dtype=int), None, "past the limit"),
        ([[0, 0], [0, 1]], None, "column A has only one value"),
        (pd.DataFrame(SQUARE, columns=["x", "x"]), None, "two columns of the same name"),
        (pd.DataFrame({"x": [0, 1, None]}), None, "empty cell in column x"),
        ([[0, 1], [1, None]], None, "empty or nested cell in column B"),
    ],
)
def test_tables(table, levels, text):
    with pytest.raises(ValueError, match=text):
        evaluate(table, levels)


@pytest.mark.parametrize(
    ("arguments", "text"),
    [
        ({"levels": {1: 2, "1": 2}}, "a different, non-empty name"),
        ({"levels": {" ": 2}}, "a different, non-empty name"),
        ({"levels": {"x": {1, 2}}}, "a set has no order"),
        ({"levels": {"x": [1, float("nan")]}}, "NaN as a label"),
        ({"forced": 3}, "forced must be a table"),
        ({"levels": "50^3", "forbidden": {key: list(range(50)) for key in "ABC"}}, "more than 100,000"),
        ({"forbidden": lambda run: run["Z"]}, "unknown factor 'Z'"),
        ({"min_gr": 4.5}, "between 1 and 4"),
    ],
)
def test_requests(arguments, text):
    with pytest.raises(ValueError, match=text):
        mip_array(**{"n": 4, "levels": "2^3", **arguments})


def test_work_on_an_existing_plan():
    for text, call in {
        "forbidden is taken from the design": lambda: improve(SQUARE, forbidden={0: 1}),
        "checkpoint must be a path": lambda: improve(SQUARE, checkpoint=3),
        "has already": lambda: add_factors(SQUARE, {"A": 2}),
        "array has only": lambda: select_columns(SQUARE, [3]),
    }.items():
        with pytest.raises(ValueError, match=text):
            call()


class Flags(Wording):
    """A front end that marks each argument, and lacks n."""

    def name(self, argument):
        return f"<{super().name(argument)}>"

    def offers(self, argument):
        return argument.name != "n"


@pytest.mark.parametrize(
    ("arguments", "name", "value"),
    [
        ({"levels": "2^x"}, "levels", "2^x"),
        ({"levels": {"x": 1}}, "levels", 1),
        ({"forced": 3}, "forced", 3),
        ({"forbidden": {"Z": 0}}, "forbidden", "Z"),
        ({"blocks": [1, 2]}, "blocks", [1, 2]),
        ({"blocks": 3}, "blocks", 3),
        ({"time_limit": -1}, "time_limit", -1),
        ({"rng": "x"}, "rng", "x"),
        ({"colour": 1}, "colour", 1),
    ],
)
def test_an_error_holds_the_argument_and_its_value(arguments, name, value):
    with pytest.raises(InputError) as caught:
        mip_array(**{"n": 4, "levels": "2^3", **arguments})
    for error in (caught.value, pickle.loads(pickle.dumps(caught.value))):
        assert (error.argument, error.value) == (name, value)


@pytest.mark.parametrize(
    ("call", "text"),
    [
        (
            lambda: mip_array(4, "2^3", blocks=3),
            "<blocks=3> does not split <n=4> into blocks of two or more runs; use <blocks=2>",
        ),
        (lambda: parse_factors({"n=2": [1, 1]}), "<levels>: factor n=2 has the label 1 twice"),
        (lambda: parse_factors({"x": [1, 1]}, Message("levels")), "levels: factor x has the label 1 twice"),
        (
            lambda: whole_number(Message(Argument("method_options"), "['t1']"), 0, 1),
            "<method_options>['t1'] must be at least 1, got 0",
        ),
        (
            lambda: enumerate_arrays(8, "2^4", 2, recursion_bound=(2, 1)),
            "the number of factors in <recursion_bound> must be at least 4, got 2",
        ),
    ],
)
def test_a_front_end_words_arguments_and_leaves_other_text_alone(call, text):
    with pytest.raises(InputError) as caught:
        call()
    assert caught.value.message.worded(Flags()) == text


def test_an_objection_to_a_solvers_proofs_holds_the_argument():
    objection = trust_in("scip", {"a": 1, "b": 2}).objection
    assert (
        objection.worded(Flags())
        == '"a" in <solver_options>, "b" in <solver_options> are not known to be safe'
    )
