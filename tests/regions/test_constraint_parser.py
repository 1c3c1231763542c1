from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from miparray.errors import InputError
from miparray.request.limits import MAX_CONSTRAINT_LENGTH, MAX_CONSTRAINT_NESTING, MAX_CONSTRAINTS
from miparray.request.region.constraints import parse_constraints

NAMES = ("U", "V", "Dry time", "Dry", "pH-value", "2")
QUICK = settings(max_examples=150, derandomize=True, database=None, deadline=None)


def rows(text):
    return [(dict(own.weights), own.most, own.is_strict) for own in parse_constraints(text, NAMES)]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("U + V <= 4", [({"U": 1, "V": 1}, 4, False)]),
        ("2*U >= V", [({"U": -2, "V": 1}, 0, False)]),
        ("0.1U − V/3 < 1e1", [({"U": Fraction(1, 10), "V": Fraction(-1, 3)}, 10, True)]),
        ("1 ≤ 2(U - -V) ≤ 3", [({"U": -2, "V": -2}, -1, False), ({"U": 2, "V": 2}, 3, False)]),
        ("U = 2", [({"U": 1}, 2, False), ({"U": -1}, -2, False)]),
        ("Dry time - Dry <= pH-value", [({"Dry time": 1, "Dry": -1, "pH-value": -1}, 0, False)]),
        ("2 * '2' <= 2", [({"2": 2}, 2, False)]),
    ],
)
def test_constraints_as_people_write_them(text, expected):
    assert rows(text) == expected


@pytest.mark.parametrize(
    ("text", "place", "cause"),
    [
        ("U + * V <= 1", 5, "expected a number or a factor"),
        ("U + W <= 1", 5, "'W' is no factor"),
        ("U + Va <= 1", 5, "'Va' is no factor"),
        ("U * V <= 1", 3, "not linear"),
        ("U / V <= 1", 3, "not linear"),
        ("U^2 <= 1", 2, "not linear"),
        ("U / (1 - 1) <= 1", 3, "divides by zero"),
        ("U + V", 6, "expected <="),
        ("(U + V <= 1", 1, "not closed"),
        ("U <= 0,5", 7, "with a point"),
        ("U - U <= 1", 7, "no factor"),
        ("U V <= 1", 3, "expected"),
        ("__import__('os').getcwd() <= U", 1, "is no factor"),
        ("1e99 * 1e99 * U <= 1", 6, "too many digits"),
    ],
)
def test_an_error_points_at_the_place(text, place, cause):
    with pytest.raises(InputError, match=cause) as caught:
        rows(text)
    first, _, pointer = str(caught.value).split("\n")
    assert f"character {place}:" in first and pointer.index("^") == 3 + place


def test_length_nesting_and_count_are_limited():
    deep = "(" * MAX_CONSTRAINT_NESTING + "U" + ")" * MAX_CONSTRAINT_NESTING
    assert rows(f"{deep} <= 1") == rows("-" * 1_000 + "U <= 1") == rows("U <= 1")
    for given_text in (
        f"({deep}) <= 1",
        "U <= 1" + " " * MAX_CONSTRAINT_LENGTH,
        ["U <= 1"] * (MAX_CONSTRAINTS + 1),
    ):
        with pytest.raises(InputError, match=r"at most|limit"):
            rows(given_text)


# Each is a text, and its value at U = 3/7 and V = -5/11.
numbers = st.decimals("0.01", "99", places=2).map(lambda value: (str(value), Fraction(value)))
expressions = st.recursive(
    numbers | st.sampled_from([("U", Fraction(3, 7)), ("V", Fraction(-5, 11))]),
    lambda inner: st.one_of(
        st.tuples(inner, inner).map(lambda pair: (f"{pair[0][0]} + {pair[1][0]}", pair[0][1] + pair[1][1])),
        st.tuples(inner, inner).map(lambda pair: (f"{pair[0][0]}-({pair[1][0]})", pair[0][1] - pair[1][1])),
        st.tuples(numbers, inner).map(lambda pair: (f"{pair[0][0]}({pair[1][0]})", pair[0][1] * pair[1][1])),
        st.tuples(inner, numbers).map(
            lambda pair: (f"({pair[0][0]}) / {pair[1][0]}", pair[0][1] / pair[1][1])
        ),
    ),
    max_leaves=10,
)


@QUICK
@given(expressions, expressions)
def test_a_parsed_constraint_has_the_value_of_its_text(left, right):
    ((weights, most, _),) = rows(f"{left[0]} + Dry <= {right[0]}")
    value = weights.get("U", 0) * Fraction(3, 7) + weights.get("V", 0) * Fraction(-5, 11)
    assert value - most == left[1] - right[1]


@QUICK
@given(st.text("UV Dry()+-*/<=>.,12e'\"^\n≤é", max_size=30) | st.text(max_size=30))
def test_any_text_is_parsed_or_refused(text):
    try:
        parsed = parse_constraints(text, NAMES)
    except InputError as error:
        assert error.argument == "constraints" and "^" in str(error)
    else:
        assert parsed and all(set(own.names) <= set(NAMES) for own in parsed)
