"""The command shows what it read, and what it did with a flag that was given twice."""

import json
from pathlib import Path

LATTICE = Path(__file__).parents[1] / "data" / "tables" / "blocks-in-replicates.csv"


def test_every_block_flag_counts(run):
    both = run(f"check '{LATTICE}' --json --block Rep --block=Block")
    assert json.loads(both.out)["block_sizes"] == [2] * 6
    assert '--block "Rep" --block "Block"' in run(f"check '{LATTICE}' --json --block Block").err


def test_another_flag_given_twice_is_pointed_out(run):
    assert (
        run("sizes --no-search -l 2^3 --levels 2^4").err
        == "--levels was given 2 times; only the last counts.\n"
    )


def test_make_lists_the_factors_before_it_searches(run, monkeypatch):
    def search(*_, **__):
        raise KeyboardInterrupt

    monkeypatch.setattr("miparray.search.api.mip_array", search)
    Path("list.csv").write_text("Factor,Low,High\nHeat,120,160\nLid,on,off\n")
    listed = run("make -n 4 --factors list.csv").err
    assert listed.startswith("list.csv: Read 2 factors: Heat (120, 160); Lid (on, off).\n")
    assert "Heat" not in run("make -n 4 --factors list.csv --quiet").err
