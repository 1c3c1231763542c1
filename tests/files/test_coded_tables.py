"""Plans and factor lists that give their levels both coded and real."""

from itertools import product
from pathlib import Path

import pytest

from miparray import read_design, read_factors

TABLES = Path(__file__).parents[1] / "data" / "tables"
BAKING = {"Heat": [180, 220], "Time": [25, 40]}
DYEING = {"Bath": [40, 60, 80], "Salt": [5, 10, 15]}
DYE_LINES = "Bath,40,60,80\nSalt,5,10,15\n"


def runs(low, high, numbered=True):
    rows = enumerate(product((low, high), repeat=2), 1)
    return "".join(f"{at if numbered else ''},{a},{b}\n" for at, (a, b) in rows)


def test_rows_of_high_and_low_values_give_the_labels():
    design = read_design(TABLES / "high-low-rows.csv")
    assert design.n == 8 and design.labels == ((0, 50), (0, 20), (0, 4), (2, 10))
    assert design.rows()[1] == (0, 0, 4, 10)


@pytest.mark.parametrize(
    "body",
    [
        "Low (-),180,25\nHigh (+),220,40\n" + runs("-", "+"),
        runs(-1, 1) + "\nlow level,180,25\nhigh level,220,40\n",
        "-1,180,25\n+1,220,40\n" + runs(-1, 1),
        "-1,180,25\n0,200,32.5\n1,220,40\n" + runs(-1, 1),
        "Min,180,25\nMax,220,40\n" + runs(1, 2),
        "Low,180,25\nHigh,220,40\n" + runs(-1, 1) + "Total,0,0\n",
        "Unit,°C,min\nLow,180,25\nHigh,220,40\n" + runs("L", "H"),
        "Low,180,25\nHigh,220,40\n" + runs(0, 1, numbered=False),
        "Low,180,25\nHigh,220,40\n" + runs(-1, 1) + "5,0,0\n6,0,0\n",
        "Low,180,25\nHigh,220,40\n1,180,25\n2,180,40\n3,220,25\n4,220,40\n",
    ],
)
def test_other_legends(saved, body):
    assert read_design(saved("Run,Heat,Time\n" + body)).rows() == list(product(*BAKING.values()))


def test_a_factor_with_low_and_high_is_no_legend(saved):
    body = "".join(f"{a},{b}\n" for a, b in product(("low", "high"), (-1, 0, 1)))
    assert read_design(saved("A,B\n" + body)).levels == (2, 3)


def test_the_sample_lists():
    assert read_factors(TABLES / "coded-and-real-list.csv") == {
        "oven_c": [180, 220],
        "minutes": [25, 40],
        "sugar_g": [60, 90],
    }
    assert list(read_factors(TABLES / "code-row-list.csv").values()) == [*DYEING.values(), [20, 30, 40]]


@pytest.mark.parametrize(
    "content",
    [
        "Factor,Level,Value\nHeat,1,180\n,2,220\nTime,1,25\n,2,40\n",
        "Factor,Actual,Coded\nHeat,180,-\nHeat,220,+\nTime,25,-\nTime,40,+\n",
        "Step,Level,Amount\nHeat,low,180\nHeat,high,220\nTime,low,25\nTime,high,40\n",
        "Heat,-1,180\nHeat,1,220\nTime,-1,25\nTime,1,40\n",
        "Factor,Level 1 coded,Level 2 coded,Level 1,Level 2\nHeat,-1,1,180,220\nTime,-1,1,25,40\n",
        "Factor,Coded low,Coded high,Actual low,Actual high\nHeat,-1,1,180,220\nTime,-1,1,25,40\n",
        "Level,Heat,Time\n-1,180,25\n+1,220,40\n",
        "Factor,-,+\nHeat,180,220\nTime,25,40\n",
        "Factor,Levels,\n,Low (-1),High (+1)\nHeat,180,220\nTime,25,40\n",
    ],
)
def test_lists_with_codes_beside_the_values(saved, content):
    assert read_factors(saved(content)) == BAKING


@pytest.mark.parametrize(
    "content",
    [
        "Factor,Levels,,\n,-1,0,1\n" + DYE_LINES,
        "Coded level,-1,0,+1\n" + DYE_LINES,
        "Independent variables,-1,0,1\n" + DYE_LINES,
        "Factor,Low,Mid,High\nCode,-1,0,1\n" + DYE_LINES,
        "Level,1,2,3\n" + DYE_LINES,
        DYE_LINES + "Coded,-1,0,1\n",
        "Symbol,Variable,Coded levels,,\n,,-1,0,1\nx1,Bath,40,60,80\nx2,Salt,5,10,15\n",
    ],
)
def test_lists_under_a_row_of_codes(saved, content):
    assert read_factors(saved(content)) == DYEING


def test_doubtful_lists_are_not_read_silently(saved, caplog):
    path = saved("Offset,-1,0,1\n" + DYE_LINES)
    assert list(read_factors(path)) == ["Offset", "Bath", "Salt"]
    assert "header=True" in caplog.text and "3 factors: Offset (-1, 0, 1); Bath" in caplog.text
    assert read_factors(path, header=True) == DYEING
    with pytest.raises(ValueError, match="a level of 'A' has no value"):
        read_factors(saved("Factor,Level,Value\nA,-1,\nA,1,9\nB,-1,5\nB,1,7\n"))
    with pytest.raises(ValueError, match="could each hold the levels"):
        read_factors(saved("Factor,Celsius,Kelvin\nHeat,10,283\nHeat,20,293\n"))


@pytest.mark.parametrize(
    ("content", "names"),
    [
        ("Process,1,2\nHeat,180,220\nTime,25,40\n", ["Process", "Heat", "Time"]),
        ("Factor,Level 1,Level 2\nLevel,low,high\nHeat,180,220\n", ["Level", "Heat"]),
        ("Factor,Low,High\nA,-1,1\nHeat,180,220\n", ["A", "Heat"]),
        ("Code,1,2\nHeat,10,20,40\n", ["Code", "Heat"]),
        ("A,1,5\nB,2,7\nC,3,9\nD,on,off\nE,4,8\nF,x,y\n", list("ABCDEF")),
        ("A,B,C\n-,-,+\n+,+,-\n", ["A", "B", "C"]),
        ("No,Factor,Low,High\n1,Heat,180,220\n2,Time,25,40\n", ["Heat", "Time"]),
    ],
)
def test_factors_that_look_like_codes_stay(saved, content, names):
    assert list(read_factors(saved(content))) == names
