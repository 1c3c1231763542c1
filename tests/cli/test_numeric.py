import json
from pathlib import Path

import pytest

TABLES = Path(__file__).parents[1] / "data" / "tables"


def test_a_stepped_range(run):
    outcome = run(f"make -n 9 --factors '{TABLES}/stepped-range.csv' --model squares --time-limit 0.1")
    assert outcome.out.split() == ["Dose", *["-1"] * 3, *["0"] * 3, *["1"] * 3]
    assert '--numeric "all"' in run(f"make -n 9 --factors '{TABLES}/stepped-range.csv'").err


def test_typed_factors_to_a_run_sheet_that_check_accepts(run):
    factors = '--factor "Heat=150..200 °C" --factor "Time=10..30:5" --factor Lid=on,off'
    terms = "--model Heat,Time,Heat^2 --model Time:Lid --center-runs 2 --repeats 1"
    assert run(f"make -n 12 {factors} {terms} --time-limit 0.05 --response Y -o sheet.csv").code == 0
    assert "Heat [°C],Time,Lid,Y" in Path("sheet.csv").read_text(encoding="utf-8")
    data = json.loads(run("check sheet.csv --model Heat,Time,Heat^2,Time:Lid --json").out)
    assert data["estimable"] and data["pure_error_df"] >= 1 and data["ranges"][0]["unit"] == "°C"


@pytest.mark.parametrize("flags", ["", "--numeric all"])
def test_the_follow_up_is_one_command(run, flags):
    outcome = run(
        f"extend '{TABLES}/centre-points.csv' --runs 6 --model quadratic {flags} --time-limit 0.1 -o all.csv"
    )
    assert "Heat^2, Time^2, Dose^2 can now be estimated" in outcome.out
    data = json.loads(run(f"check all.csv --model quadratic {flags} --json").out)
    assert (data["n"], data["estimable"], data["block_sizes"]) == (17, True, [11, 6])


def test_improve_keeps_a_composite_plan_within_its_values(run):
    outcome = run(f"improve '{TABLES}/composite.csv' --time-limit 0.05")
    assert {line.split(",")[0] for line in outcome.out.split()[1:]} <= {"53.18", "60", "70", "80", "86.82"}


def test_forced_runs_from_a_file_may_lie_off_the_grid(run):
    Path("done.csv").write_text("A,B\n0.33,0.5\n")
    outcome = run("make -n 6 --factor A=0..1 --factor B=0..1 --forced done.csv --time-limit 0.02")
    assert outcome.out.split()[1] == "0.33,0.5"


def test_a_classical_plan_and_sizes_from_a_list_of_minima_and_maxima(run):
    Path("f.csv").write_text("Factor,Min,Max\nA,0,10\nB,0,10\nC,1,2")
    assert "Box-Behnken" in run("make --factors f.csv --method box-behnken").err
    assert "the model has 10 parameters" in run("sizes --factors f.csv --model quadratic --no-search").out


@pytest.mark.parametrize(
    ("text", "message"), [("A=5..1", "Range(1, 5)"), ("A=0..10:3", "step=2.5"), ("A", "--factor needs")]
)
def test_a_bad_factor_is_explained(run, text, message):
    outcome = run(f"make -n 8 --factor {text}")
    assert outcome.code == 2 and message in outcome.err
