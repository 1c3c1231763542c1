"""Blocks within replicates, whole plots, second names of a factor, and the blocks of centre points."""

from itertools import product
from pathlib import Path

import numpy as np
import pytest

from miparray import add_blocks, add_runs, read_design, write_run_sheet, write_table

TABLES = Path(__file__).parents[1] / "data" / "tables"
LATTICE = [line.split(",") for line in (TABLES / "blocks-in-replicates.csv").read_text().split()[1:]]
PAIRS = {frozenset(pair) for pair in ("ab", "cd", "ac", "bd", "ad", "bc")}


def text(header, rows):
    return "\n".join([header, *(",".join(map(str, row)) for row in rows)]) + "\n"


def contents(design):
    labels = np.array([run[-1] for run in design.rows()])
    return {frozenset(labels[design.blocks == block]) for block in set(design.blocks)}


def test_blocks_that_start_again_in_each_replicate():
    design = read_design(TABLES / "blocks-in-replicates.csv")
    assert design.blocks.tolist() == np.repeat(range(6), 2).tolist()
    assert design.block_labels == (design.blocks + 1).tolist()
    assert design.d_efficiency == pytest.approx(200 / 3)
    assert "3 replicates" in design.notes[0] and "6 blocks of 2" in design.notes[-1]


@pytest.mark.parametrize(
    ("header", "rows"),
    [
        ("REPLICATE,iblock,gen", LATTICE),
        ("Rep No.,Blk,Entry", [(f"R{rep}", f"B{block}", gen) for rep, block, gen in LATTICE]),
        ("Block,Replication,Variety", [(block, rep, gen) for rep, block, gen in LATTICE]),
        ("Rep,Block,Variety", sorted(LATTICE, key=lambda row: row[2])),
        ("Rep,Block,Variety", sorted(LATTICE, key=lambda row: row[1])),
        ("Rep,Block,Variety", [("" if at % 4 else row[0], *row[1:]) for at, row in enumerate(LATTICE)]),
        ("Block,Subblock,Variety", LATTICE),
        ("Rep,Block,Variety", [("1.0", "1.0", "a"), *LATTICE[1:]]),
        ("Plot,Rep,Block,Variety", [(101 + at, *row) for at, row in enumerate(LATTICE)]),
    ],
)
def test_other_ways_to_write_them(saved, header, rows):
    design = read_design(saved(text(header, rows)))
    assert design.levels == (4,) and contents(design) == PAIRS


def test_stated_blocks_are_taken_as_stated(saved):
    assert contents(read_design(saved(text("Day,Oven,Variety", LATTICE)), block=["Day", "Oven"])) == PAIRS
    alone = read_design(TABLES / "blocks-in-replicates.csv", block="Block")
    assert np.bincount(alone.blocks).tolist() == [6, 6] and "block=['Rep', 'Block']" in alone.notes[0]


def test_repeats_within_blocks_and_sites_are_pointed_out(saved):
    repeats = read_design(saved(text("Block,Rep,Variety", product((1, 2), (1, 2), "abc"))))
    assert np.bincount(repeats.blocks).tolist() == [6, 6] and "recur in each 'Rep'" in repeats.notes[0]
    sites = read_design(saved(text("Site,Rep,Block,Variety", [(s, *row) for s in "NS" for row in LATTICE])))
    assert "block=['Site', 'Rep', 'Block']" in sites.notes[0]


def test_nested_blocks_stay_apart_on_writing(tmp_path):
    write_table(read_design(TABLES / "blocks-in-replicates.csv"), tmp_path / "copy.csv")
    assert contents(read_design(tmp_path / "copy.csv")) == PAIRS


def test_a_run_sheet_with_a_lost_run_says_that_its_replicates_share_blocks(design_of, tmp_path):
    design = design_of([[0, 0], [1, 1], [0, 1], [1, 0]] * 2, "2^2", [0] * 4 + [1] * 4)
    write_run_sheet(design, path := tmp_path / "sheet.csv", replicates=2)
    path.write_text("\n".join(path.read_text().splitlines()[:-1]))
    assert "block=['Replicate', 'Block']" in read_design(path).notes[-1]
    assert np.bincount(read_design(path, block=["Replicate", "Block"]).blocks).tolist() == [4, 4, 4, 3]


def test_a_field_book_has_whole_plots():
    design = read_design(TABLES / "field-book.csv")
    assert (design.names, design.labels[0]) == (("n_amount", "Variety"), (0, 60))
    assert np.bincount(design.blocks).tolist() == [2] * 4 and design.gwlp[1:3] == (0, 0)
    assert design.d_efficiency == pytest.approx(100) and "4 whole plots of 2" in design.notes[-1]


@pytest.mark.parametrize(
    ("header", "plots"),
    [
        ("Rep,Whole plot,Water,Variety", [(1, "dry"), (2, "wet")]),
        ("Block,WP,Water,Variety", [(1, "dry"), (2, "wet")]),
        ("Block,Main plot,Variety", [("dry",), ("wet",)]),
    ],
)
def test_whole_plots_within_blocks(saved, header, plots):
    design = read_design(saved(text(header, [(r, *p, v) for r, p, v in product((1, 2, 3), plots, "ab")])))
    assert design.labels == (("dry", "wet"), ("a", "b")) and np.bincount(design.blocks).tolist() == [2] * 6
    assert design.d_efficiency == pytest.approx(100)


def test_factors_that_settle_others_are_pointed_out(saved):
    twins = [(*pair, b) for pair, b in product([("Ann", "old"), ("Bo", "new")], "xyz")]
    assert "always change together" in read_design(saved(text("Operator,Machine,B", twins))).notes[0]
    plots = [(tray, "hot" if tray in "pq" else "cold", b) for tray, b in product("pqrs", "xy")]
    assert "give it as block=" in read_design(saved(text("Tray,Heat,B", plots))).notes[0]


@pytest.mark.parametrize("write", [write_table, write_run_sheet])
@pytest.mark.parametrize(
    ("extend", "blocks"),
    [(lambda design: add_runs(design, 4), ["1", "1"]), (lambda design: add_blocks(design, 2), ["1", "2"])],
)
def test_centre_points_get_the_blocks_of_their_runs(tmp_path, write, extend, blocks):
    write(extend(read_design(TABLES / "centre-runs.csv")), path := tmp_path / "more.csv")
    header, *rows = (line.split(",") for line in path.read_text().splitlines())
    assert sorted(row[header.index("Block")] for row in rows if row[-2:] == ["0", "0"]) == blocks
