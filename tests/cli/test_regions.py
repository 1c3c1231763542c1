import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

TABLES = Path(__file__).parents[1] / "data" / "tables"
BRIEF = "--time-limit 0.1"


def test_a_constrained_mixture_from_flags_to_its_check(run):
    factors = '--factor A=0..60 --factor B=10..100 --factor "C=0..100 %" --mixture all --mixture-total 100'
    assert (
        run(f'make -n 8 {factors} --constraint "A <= 2B" --model quadratic --run-sheet -o s.csv {BRIEF}').code
        == 0
    )
    sheet = pd.read_csv("s.csv")
    assert np.allclose(sheet.iloc[:, -3:].sum(axis=1), 100) and (sheet.A <= 2 * sheet.B).all()
    data = json.loads(run('check s.csv --constraint "A <= 2B" --json').out)
    assert (data["mixture"]["total"], data["constraints"], data["estimable"]) == (100, ["A <= 2B"], True)
    assert "6 parameters" in run(f"sizes {factors} --model quadratic --no-search").out


@pytest.mark.thorough
def test_check_improve_and_extend_keep_a_mixture(run):
    assert "Read as a mixture" in run(f"check {TABLES / 'mixture.csv'} --no-compare").out
    for command in ("improve", "extend --runs 4"):
        assert run(f"{command} {TABLES / 'mixture.csv'} -o new.csv --overwrite {BRIEF}").code == 0
        assert np.allclose(pd.read_csv("new.csv")[["Apple", "Pear", "Quince"]].sum(axis=1), 1)
    assert "mixture" not in run(
        f"check {TABLES / 'mixture.csv'} --mixture none --columns 0,1,2 --json"
    ).err.lower().replace("mixture.csv", "")


def test_a_fault_in_a_constraint_names_the_flag_and_the_place(run):
    outcome = run('make -n 5 --factor U=0..3 --factor V=0..3 --constraint "U + * V"')
    assert outcome.code == 2 and "--constraint fails at character 5" in outcome.err


def test_units_from_a_file_keep_their_identifiers(run):
    weights = np.random.default_rng(0).normal(30, 5, 40).round(1)
    pd.DataFrame({"Animal": [f"m{k}" for k in range(40)], "Weight": weights}).to_csv(
        "animals.csv", index=False
    )
    assert (
        run(
            f"extend animals.csv --factor Diet=a,b --numeric Weight --pick 20 --run-sheet -o s.csv {BRIEF}"
        ).code
        == 0
    )
    sheet = pd.read_csv("s.csv")
    assert sheet.Weight.tolist() == [weights[int(name[1:])] for name in sheet.Animal]
    assert sheet.Diet.value_counts().tolist() == [10, 10]
