"""Tables as people keep them: with derived columns, other rows and other tables, in many encodings."""

from itertools import product
from pathlib import Path

import numpy as np
import pytest
from openpyxl import Workbook

from miparray import (
    add_blocks,
    add_factors,
    add_runs,
    improve,
    load,
    mip_array,
    read_design,
    read_factors,
    write_run_sheet,
    write_table,
)

TABLES = Path(__file__).parents[1] / "data" / "tables"
CUBE = list(product((-1, 1), repeat=3))


@pytest.fixture
def saved(tmp_path):
    def write(header, rows=(), name="table.csv", encoding="utf-8"):
        text = "\n".join([header, *(",".join(map(str, row)) for row in rows)]) + "\n"
        (tmp_path / name).write_bytes(text.encode(encoding))
        return tmp_path / name

    return write


def workbook(path, rows, merged=()):
    book = Workbook()
    for row in rows:
        book.active.append(row)
    for cells in merged:
        book.active.merge_cells(cells)
    book.save(path)
    return path


def lines_of(path):
    return path.read_text(encoding="utf-8-sig").splitlines()


@pytest.mark.parametrize(
    ("name", "n", "levels", "blocks"),
    [
        ("dotted-blocks.csv", 40, (2, 2), [4] * 10),
        ("coded-twins.csv", 9, (3, 3), None),
        ("side-table.csv", 8, (2, 2, 2), None),
        ("lost-run.csv", 11, (2, 2), [4, 4, 3]),
        ("centre-points.csv", 8, (2, 2, 2), None),
        ("packed-digits.txt", 9, (3, 3, 3, 3), None),
    ],
)
def test_the_sample_tables(name, n, levels, blocks):
    design = read_design(TABLES / name)
    assert (design.n, design.levels) == (n, levels) and design.d_efficiency > 95 and design.notes
    assert (design.blocks is None and blocks is None) or np.bincount(design.blocks).tolist() == blocks


def test_runs_of_the_first_day_stay_in_its_block():
    done = read_design(TABLES / "first-day.csv")
    design = mip_array(16, "2^4", forced=done, blocks=2, time_limit=0.3)
    assert (
        design.rows()[:8] == done.rows()
        and design.blocks.tolist() == [0] * 8 + [1] * 8
        and design.resolution == 5
    )


@pytest.mark.parametrize(
    ("names", "derived"),
    [
        ("AB,AC,BC,ABC", lambda a, b, c: (a * b, a * c, b * c, a * b * c)),
        ("A*B,A:C,B x C", lambda a, b, c: (a * b, a * c, b * c)),
        ("A_coded,x2", lambda a, b, c: ((a + 1) // 2, b)),
        ("Pattern", lambda *run: ["".join("-+"[x > 0] for x in run).join("<>")]),
        ("Treatment", lambda *run: ["".join(n for n, x in zip("abc", run, strict=True) if x > 0) or "(1)"]),
    ],
)
def test_derived_columns_are_left_out_and_never_written(names, derived, saved, tmp_path):
    design = read_design(saved(f"A,B,C,{names}", [(*run, *derived(*run)) for run in CUBE * 2]))
    assert design.names == ("A", "B", "C") and all(name in design.notes[-2] for name in names.split(","))
    write_table(add_runs(design, 4, time_limit=0.05), tmp_path / "more.csv")
    assert lines_of(tmp_path / "more.csv")[0] == "Block,A,B,C"


def test_real_values_outrank_their_codes_and_products(saved):
    rows = [
        (a, b, 140 + 20 * a, 20 + 10 * b, (140 + 20 * a) * (20 + 10 * b), a * a)
        for a, b in product((-1, 0, 1), repeat=2)
    ]
    assert read_design(saved("x1,x2,Heat,Time,Load,x1^2", rows * 2)).names == ("Heat", "Time")


def test_a_fractions_own_factors_and_named_twins_stay(saved):
    assert read_design(saved("Heat,Time,Dose,Lid", [(*run, np.prod(run)) for run in CUBE])).resolution == 4
    path = saved("A,B,C,D", [(*run, run[0]) for run in CUBE])
    assert read_design(path).names == ("A", "B", "C")
    assert read_design(path, columns=list("ABCD")).gwlp[2] == 1


def test_set_and_alternative_numbers_are_no_factors(saved):
    rows = [
        (at // 2 + 1, at % 2 + 1, *run)
        for at, run in enumerate(np.random.default_rng(0).permutation(CUBE * 2))
    ]
    assert read_design(saved("Set,Alt,Brand,Price,Size", rows)).names == ("Brand", "Price", "Size")


def test_spellings_of_a_number_are_one_level_unless_the_counts_say_otherwise(saved):
    assert read_design(
        saved("Dose,B", zip(["0.5", "0.50", "1", "1"] * 2, "aabbbbaa", strict=True))
    ).levels == (2, 2)
    versions = read_design(saved("Version,B", product(["1.1", "1.2", "1.10"], "ab")))
    assert versions.labels[0] == ("1.1", "1.2", "1.10")


@pytest.mark.parametrize(
    ("marker", "inside", "outside"),
    [
        ("PtType", 1, 0),
        ("Center point", "no", "yes"),
        ("CenterPt", 0, 1),
        ("Type", "Factorial", "Center"),
        ("Empty", "", ""),
    ],
)
def test_centre_points_are_set_aside_and_kept(marker, inside, outside, saved, tmp_path):
    rows = [(inside, a, b) for a, b in product((10, 20), (1, 3))] + [(outside, 15, 2)] * 5
    design = read_design(saved(f"{marker},Heat,Time", rows))
    assert design.labels == ((10, 20), (1, 3)) and "Set aside 5 runs" in design.notes[0]
    design.save(tmp_path / "plan.json")
    for write in (write_table, write_run_sheet):
        write(improve(load(tmp_path / "plan.json")), path := tmp_path / f"{write.__name__}.csv")
        assert sum(",15,2" in line for line in lines_of(path)) == 5
        assert read_design(path).n == 4


def test_holdout_cards_are_set_aside_but_a_level_named_centre_is_not(saved):
    cards = [(*run, "Design") for run in CUBE] + [(1, 1, 1, "Holdout"), (1, -1, 1, "Holdout")]
    assert read_design(saved("A,B,C,STATUS_", cards)).n == 8
    assert read_design(saved("Type,B", product(["left", "center", "right"], "ab"))).levels == (3, 2)


def test_run_sheets_offer_centre_points_in_each_block(tmp_path):
    design = mip_array(8, {"Heat": [120, 160], "Time": [1, 2], "Dose": [0.1, 0.2]}, blocks=2)
    write_run_sheet(design, path := tmp_path / "sheet.csv", center_points=2, replicates=2)
    assert [line.split(",")[2] for line in lines_of(path) if line.endswith("140,1.5,0.15")] == list(
        "11221122"
    )
    back = read_design(path)
    assert back.rows() == design.rows() and back.blocks.tolist() == design.blocks.tolist()
    with pytest.raises(ValueError, match="but Lid has"):
        write_run_sheet(mip_array(4, {"Lid": ["on", "off"], "Time": 2}), tmp_path / "no.csv", center_points=1)


def test_a_split_plot_sheet_shuffles_plots_and_the_runs_within(tmp_path):
    design = mip_array(32, "2^4", blocks=8, hard_to_change="A", time_limit=0.05)
    write_run_sheet(design, path := tmp_path / "sheet.csv")
    blocks, rows = np.array([line.split(",")[1:3] for line in lines_of(path)[1:]], int).T.reshape(2, 8, 4)
    assert (blocks == blocks[:, :1]).all() and (np.diff(blocks[:, 0]) < 0).any() and (np.diff(rows) < 0).any()


@pytest.mark.parametrize(
    "extend",
    [
        lambda d: add_runs(d, 4, time_limit=0.05),
        lambda d: add_blocks(d, 2, time_limit=0.05),
        lambda d: add_factors(d, {"Lid": 2}, time_limit=0.05),
    ],
)
def test_extending_a_sheet_keeps_its_order_and_responses(extend, tmp_path):
    write_run_sheet(
        mip_array(8, {"Heat": [120, 160], "Oil": ["a", "b"], "Time": 2}),
        path := tmp_path / "old.csv",
        responses=["Yield"],
        replicates=2,
    )
    head, *lines = lines_of(path)
    path.write_text("\n".join([head, *(f"{line}{at}.50" for at, line in enumerate(lines))]))
    old = read_design(path)
    write_run_sheet(longer := extend(old), new := tmp_path / "new.csv")
    before, after = (read_design(each).to_frame(responses=True) for each in (path, new))
    assert after[before.columns][:16].astype(str).equals(before.astype(str)) and len(after) == 2 * longer.n
    assert lines_of(new)[1].endswith(",0.50") and read_design(new).rows() == longer.rows()


def test_extending_a_table_keeps_the_names_of_its_blocks(saved, tmp_path):
    path = saved(
        "No,Block,A,B,Y",
        [(at + 1, day, a, b, at * 1.7) for at, (day, a, b) in enumerate(product(["Mon", "Tue"], "xy", "uv"))],
    )
    write_table(add_runs(read_design(path), 2, time_limit=0.05), new := tmp_path / "new.csv")
    assert lines_of(new)[:9] == lines_of(path) and [line[:4] for line in lines_of(new)[9:]] == [
        "9,3,",
        "10,3",
    ]


def test_a_plan_is_taken_from_among_other_tables(saved):
    above = "Factor,Low,High\nA,10,20\nB,1,3\nC,5,9\n\nA,B,C"
    path = saved(
        above, [*CUBE, (), ("Source", "SS", "F"), ("A", 1.5, 2.1), ("B", 0.2, 0.3), ("Error", 3.3, 1)]
    )
    assert read_design(path).rows() == CUBE and "A6:C14" in read_design(path).notes[0]
    assert read_factors(path, cell_range="A1:C4")["B"] == [1, 3]


def test_two_plans_are_listed_and_a_range_chooses(saved):
    path = saved("A,B,C,,A,B,C", [(*run, "", *run[::-1]) for run in CUBE])
    with pytest.raises(ValueError, match=r'A1:C9 .*E1:G9 .*cell_range="A1:C9"'):
        read_design(path)
    assert read_design(path, cell_range="$e$1:G9").rows() == [run[::-1] for run in CUBE]
    assert read_design(path, cell_range="A:B").names == ("A", "B")
    for wrong, message in (("G9:E1", "must be like"), ("K1:M9", "is empty")):
        with pytest.raises(ValueError, match=message):
            read_design(path, cell_range=wrong)


def test_gaps_within_one_table_do_not_split_it(saved):
    rows = [(*run, "", at * 1.1, at**2) for at, run in enumerate(CUBE)]
    assert read_design(saved("A,B,C,,Y1,Y2", [*rows[:4], (), *rows[4:]])).rows() == CUBE


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (
            (TABLES / "blank-corner-factors.csv").read_text(),
            {"Paper": ["matt", "gloss", "linen"], "Ink": ["black", "blue", "red"], "Fold": ["yes", "no"]},
        ),
        (
            (TABLES / "min-max-factors.csv").read_text(),
            {"Heat": [120, 140, 160], "Time": [10, 20, 30], "Lid": [0, 1]},
        ),
        (",Heat,Time\nLow,120,10\nHigh,160,30", {"Heat": [120, 160], "Time": [10, 30]}),
        (",-1,+1\nHeat,120,160\nTime,10,30", {"Heat": [120, 160], "Time": [10, 30]}),
        (
            "Factor,Min,Max,Levels\nDose,0.1,0.4,4\nLid,on,off,2",
            {"Dose": [0.1, 0.2, 0.3, 0.4], "Lid": ["on", "off"]},
        ),
        ("Name;From;To;Step\nDose;0,5;1,5;0,5", {"Dose": [0.5, 1, 1.5]}),
    ],
)
def test_factor_lists(text, expected, saved):
    assert read_factors(saved(text)) == expected


def test_factor_lists_take_the_options_of_plans(saved):
    path = saved("Was,Eins,Zwei\nHeat,120,160\nTime,10,30\nLid,on,off")
    assert read_factors(path, header=True, columns=["Lid", 0]) == {"Lid": ["on", "off"], "Heat": [120, 160]}
    with pytest.raises(ValueError, match="two different numbers"):
        read_factors(saved("Factor,Levels,Min,Max\nLid,3,on,off"))


def test_packed_signs_and_names_but_not_one_factors_numbers(saved):
    assert read_design(saved("ABC", [["".join("-+"[x > 0] for x in run)] for run in CUBE])).resolution == 4
    assert read_design(saved("Heat", [[120], [140], [160]] * 3)).labels == ((120, 140, 160),)


def test_merged_cells_are_filled(tmp_path):
    rows = [["Run", "Factors", None, "Yield"], [None, "Heat", "Time", None]]
    rows += [[at + 1, None if at % 3 else 120 + 10 * at, at % 3, at * 1.7] for at in range(6)]
    design = read_design(
        workbook(tmp_path / "plan.xlsx", rows, ["A1:A2", "B1:C1", "D1:D2", "B3:B5", "B6:B8"])
    )
    assert design.names == ("Heat", "Time") and design.rows() == list(product((120, 150), range(3)))


def test_formulas_without_stored_values_are_named(tmp_path):
    rows = [[a, b, f"=A{at}*2"] for at, (a, b) in enumerate(product((1, 2), "xy"), 2)]
    with pytest.raises(ValueError, match="line 2 has a formula with no stored value for 'Dose'"):
        read_design(workbook(tmp_path / "plan.xlsx", [["A", "B", "Dose"], *rows]))
    assert (
        "formulas with no stored value"
        in read_design(workbook(tmp_path / "plan.xlsx", [["A", "B", "Yield"], *rows])).notes[0]
    )
    with pytest.raises(ValueError, match="no stored value"):
        read_factors(workbook(tmp_path / "list.xlsx", [["A", 1, "=B1*2"], ["B", 1, 2]]))


@pytest.mark.parametrize(
    ("encoding", "name", "labels"),
    [
        ("cp1252", "Salt", ["¼–½ tsp", "1 tsp"]),
        ("cp1252", "Fett", ["„Öl“", "Butter"]),
        ("cp1252", "Ação", ["20 °C", "5 µm²"]),
        ("cp1251", "Мука", ["рожь", "овёс"]),
        ("cp1251", "Свет", ["да", "нет"]),
        ("koi8-r", "Температура", ["низкая", "высокая"]),
        ("cp1253", "Αλάτι", ["ναι", "όχι"]),  # noqa: RUF001
        ("cp1253", "Χρόνος", ["λίγο", "πολύ"]),
        ("cp932", "温度の設定", ["たかい", "ひくい"]),
    ],
)
def test_code_pages_are_guessed(encoding, name, labels, saved):
    design = read_design(saved(f"{name},B", product(labels, (1, 2)), encoding=encoding))
    assert (design.names[0], list(design.labels[0])) == (name, labels)


@pytest.mark.parametrize("labels", [["Öl", "Butter"], ["рожь", "овёс"]])
def test_a_stray_byte_in_utf8_is_named(labels, saved):
    path = saved("A,B", product(labels, (1, 2)))
    path.write_bytes(path.read_bytes() + b"x\xb0,1\n")
    with pytest.raises(ValueError, match="line 6 is not valid utf-8, for its byte 0xB0"):
        read_design(path)


def test_a_space_after_each_comma_is_no_decimal_comma(tmp_path):
    (tmp_path / "plan.csv").write_text("Heat, Time\n120, 10\n120, 30\n160, 10\n160, 30\n")
    design = read_design(tmp_path / "plan.csv")
    assert (design.names, design.labels) == (("Heat", "Time"), ((120, 160), (10, 30)))


def test_a_count_may_be_saved_with_a_decimal_point(tmp_path):
    (tmp_path / "list.csv").write_text("Name,Levels,Min,Max\nHeat,3.0,120.0,160.0\nLid,2.0,,\n")
    assert read_factors(tmp_path / "list.csv") == {"Heat": [120, 140, 160], "Lid": [0, 1]}
