import codecs
from itertools import product

import numpy as np
import pytest

from miparray import read_design

NAMES = ("Température", "Time", "Catalyst")
RUNS = list(product((0.2, 1.5), (10, 20, 30), ("NA", "zinc oxide")))
CELLS = [NAMES, *RUNS]


def text(rows=CELLS, delimiter=",", end="\n", form="{}"):
    return "".join(delimiter.join(map(form.format, row)) + end for row in rows)


def with_columns(before=None, after=None, rows=CELLS):
    left = [[name, *values] for name, values in (before or {}).items()]
    right = [[name, *values] for name, values in (after or {}).items()]
    return text(zip(*left, *zip(*rows, strict=True), *right, strict=True))


CLEAN = text()
LINES = CLEAN.splitlines(keepends=True)
VARIANTS = {
    "clean": CLEAN,
    "byte-order mark": codecs.BOM_UTF8 + CLEAN.encode(),
    "utf-16": text(delimiter="\t", end="\r\n").encode("utf-16"),
    "utf-16 without a mark": CLEAN.encode("utf-16-be"),
    "utf-32": CLEAN.encode("utf-32"),
    "windows": text(end="\r\n").encode("cp1252") + b"\x1a",
    "old mac": text(end="\r"),
    "decimal commas": text(delimiter=";").replace(".", ","),
    "quoted decimal commas": text(form='"{}"').replace(".", ","),
    "excel hint": "sep=|\n" + text(delimiter="|"),
    "spaces": text(delimiter=" ").replace("zinc oxide", '"zinc oxide"'),
    "spaces and decimal commas": text(delimiter=" ").replace("zinc oxide", '"zinc oxide"').replace(".", ","),
    "aligned": text(delimiter="", form="{!s:<14}"),
    "stray spaces": text(form=" {}\u00a0 "),
    "title": "Pilot study\n\n" + CLEAN,
    "padded title": "Pilot study,,\n,,\n" + CLEAN,
    "title with a comma": "Pilot study, May\nOperator,Lab 2\n" + CLEAN,
    "title as wide as the table": "Pilot study, May, second try\n\n" + CLEAN,
    "comments": "# made by hand, twice\n" + "".join(LINES[:4]) + "# pause\n" + "".join(LINES[4:]),
    "empty rows": text(end="\n,,\n\n"),
    "empty columns": text([("", *row, "", "") for row in CELLS]),
    "footnote": CLEAN + "\nMeasured in May\n",
    "units": LINES[0] + "K,min,\n" + "".join(LINES[1:]),
    "header again": "".join([*LINES[:7], LINES[0], *LINES[7:]]),
    "markdown": text([("", *row, "") for row in (NAMES, ("---",) * 3, *RUNS)], "|"),
    "pandas index": with_columns({"": range(12)}),
    "row names of R": text([NAMES, *((n, *run) for n, run in enumerate(RUNS, 1))], " ", form='"{}"'),
    "code fence": f"```csv\n{CLEAN}```\n",
    "no-break space within a label": LINES[0] + "".join(LINES[1:-1]) + LINES[-1].replace(" ", "\u00a0"),
    "other spellings": CLEAN.replace("0.2", "0.20", 2).replace("10", "10.0", 1),
}


@pytest.mark.parametrize("variant", VARIANTS)
def test_each_way_of_saving_gives_the_same_design(saved, variant):
    design = read_design(saved(VARIANTS[variant]))
    assert (design.names, design.rows()) == (NAMES, RUNS)
    assert design.labels == ((0.2, 1.5), (10, 20, 30), ("NA", "zinc oxide"))


def test_a_clean_file_needs_no_notice_and_guesses_get_one(saved):
    assert read_design(saved(CLEAN)).notes == ()
    assert "cp1252" in read_design(saved(VARIANTS["windows"])).notes[0]
    assert "line 1 ('Pilot study')" in read_design(saved(VARIANTS["title"])).notes[0]


@pytest.mark.parametrize("codes", [(0, 1), (1, 2), (-1, "+1"), ("-", "+"), ("lo", "hi")])
@pytest.mark.parametrize("header", [[], [list("ABC")], [["x1", "x2", "x3"]]])
@pytest.mark.parametrize("delimiter", ",; \t")
def test_codes_with_and_without_a_header(saved, codes, header, delimiter):
    array = [[0, 0, 0], [0, 1, 1], [1, 0, 1], [1, 1, 0]]
    design = read_design(saved(text(header + [[codes[x] for x in run] for run in array], delimiter)))
    assert design.array.tolist() == array


@pytest.mark.parametrize(
    "top",
    [
        "My fine design\nP Q R",
        "My design of May 2024\nP Q R",
        "2024\nP Q R",
        "# made with numpy.savetxt in May\n# P Q R",
        "# one remark\n# and a longer remark below\nP Q R",
        "P Q R\nkg min °C",
    ],
)
def test_lines_of_words_above_a_table_with_spaces(saved, top):
    runs = list(product(range(2), repeat=3))
    design = read_design(saved(f"{top}\n{text(runs, ' ')}The end\n"))
    assert (design.names, design.rows()) == (tuple("PQR"), runs)


def test_numbered_header_and_names_that_are_also_labels(saved):
    runs = list(product(range(2), repeat=4))
    assert read_design(saved(text([range(4), *runs]))).rows() == runs
    lettered = list(product("ABC", repeat=2))
    assert read_design(saved(text(["AB", *lettered]))).rows() == lettered
    assert read_design(saved(text(lettered))).rows() == lettered


def test_a_doubtful_first_line_is_left_to_the_caller(saved):
    path = saved("a,y,new\n" + text(list(product("ab", "xy", "pq"))[1:]))
    with pytest.raises(ValueError, match=r"line 1 .* header=True or header=False"):
        read_design(path)
    assert (read_design(path, header=True).n, read_design(path, header=False).n) == (7, 8)


def test_cyrillic_code_page(saved):
    names = ("Температура", "Давление")
    path = saved(text([names, *product(("низкая", "высокая"), ("малое", "большое"))]).encode("cp1251"))
    assert read_design(path).names == read_design(path, encoding="cp1251").names == names


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("Weight", np.linspace(1, 9, 12).round(2)),
        ("Weight", [5.1, 5.1, 4.2, 6.3, 7.7, 2.0, 4.2, 9.1, 8.5, 3.3, 1.8, 6.6]),
        ("Weight", [""] * 12),
        ("Weight", [5.1, 4.3, *[""] * 10]),
        ("Weight", [5.1, "NA", *np.arange(10) / 7]),
        ("Rating", [1, 2, 2, 2, 3, 1, 2, 2, 2, 3, 2, 2]),
        ("Response", [0, 1] * 6),
        ("Operator's notes", ["spilled", *[""] * 11]),
    ],
)
def test_run_numbers_and_responses_are_left_out_with_a_notice(saved, name, values):
    order = np.random.default_rng(0).permutation(12) + 1
    design = read_design(saved(with_columns({"Run": range(1, 13), "Position": order}, {name: values})))
    assert (design.names, design.rows()) == (NAMES, RUNS)
    assert all(word in design.notes[-2] for word in ("'Run'", "'Position'", name, "columns="))


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("Dose", [round(1.7**k, 2) for k in range(12)] * 2),
        ("Variety", [*range(16), *range(8)]),
        ("Order", ["first", "second"] * 12),
        ("Y", [0, 1, 2] * 8),
        ("Country", ["NO", "NO", "SE", "DK"] * 6),
        ("Speed", [100, 100, 250, 900] * 6),
    ],
)
def test_real_factors_are_kept(saved, name, values):
    design = read_design(saved(with_columns(after={name: values}, rows=[NAMES, *RUNS, *RUNS])))
    assert design.names == (*NAMES, name)
    assert [run[-1] for run in design.rows()] == values


def test_labels_come_back_as_given(saved):
    labels = ["007", "0.50", "+1", "1e3", "NA", "None", "1,000"]
    design = read_design(saved(text([("A", "B"), *product(labels, "xy")], "\t")))
    assert list(map(str, design.labels[0])) == labels
    assert design.labels[0][:4] == ("007", 0.5, 1, 1000)


def test_thousands_are_read_only_where_the_file_settles_them(saved):
    german = text([("A", "B"), *product(("1.500", "30"), ("0,5", "2"))], ";")
    assert read_design(saved(german)).labels == ((30, 1500), (0.5, 2))
    open_to_doubt = text([("A", "B"), *product(("1,500", "30"), "xy")], "\t")
    assert read_design(saved(open_to_doubt)).labels[0] == (30, "1,500")


def test_blocks_columns_and_levels(saved):
    path = saved(with_columns({"Block": [2, 1] * 6}, {"Day": ["Mon"] * 6 + ["Tue"] * 6}))
    design = read_design(path)
    assert (design.names, design.blocks.tolist(), design.request.blocks) == ((*NAMES, "Day"), [1, 0] * 6, 2)
    assert read_design(path, block="Day", columns=NAMES).blocks.tolist() == [0] * 6 + [1] * 6
    chosen = read_design(path, columns=["Time", 0])
    assert (chosen.names, chosen.blocks) == (("Time", "Block"), None)
    stated = read_design(path, levels={"Catalyst": ["zinc oxide", "tin", "NA"], "Time": ["30", "20", "10"]})
    assert (stated.levels, stated.array[0].tolist()) == ((3, 3), [2, 2])
    assert read_design(saved("1 1\n3 2\n1 2\n3 1\n"), levels="3 2").labels == ((1, 2, 3), (1, 2))


def test_likely_typing_errors_are_pointed_out(saved):
    assert "both 'na' and 'NA'" in read_design(saved(CLEAN.replace("NA", "na", 1))).notes[-2]
    assert "'1O' only on line 2" in read_design(saved(CLEAN.replace("10", "1O", 1))).notes[0]


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("", {}, "is empty"),
        (LINES[0], {}, "two runs"),
        (CLEAN.replace("1.5,20,NA", "1.5,,NA"), {}, "line 10 has no value for 'Time'"),
        (CLEAN.replace("1.5,20,NA", "1.5,20,"), {}, "line 10 has no value for 'Catalyst'"),
        (CLEAN + "1.5\n", {}, "line 14 has no value"),
        ("0\n0,1,1\n1,0,1\n1,1,0\n", {}, "line 1 has no value"),
        ("0,0\n0,1\n1,0,1\n1,1\n", {}, "line 3 has more cells"),
        (CLEAN.replace("1.5,20,NA", '1.5,20,"NA'), {}, "line 10 opens a quotation mark"),
        (CLEAN.encode() + "1.5,20,café\n".encode("cp1252"), {}, "line 14 is not valid utf-8.*encoding="),
        (b"\xd0\xcf\x11\xe0" + bytes(100), {}, "save it as xlsx or CSV"),
        (b"PK\x03\x04 broken", {}, "not a readable xlsx"),
        (bytes(range(128)), {}, "not a text file"),
        (CLEAN, {"encoding": "klingon"}, "encoding='klingon' is unknown"),
        (CLEAN, {"delimiter": ";;"}, "delimiter must be one character"),
        (CLEAN, {"columns": ["Tim"]}, "columns= asks for 'Tim'; use one of"),
        (CLEAN, {"columns": "Time"}, "columns must be a list"),
        (CLEAN, {"levels": [2, 3]}, "levels= has 2 factors, but the table has 3"),
        (CLEAN, {"levels": [2, 2, 2]}, "levels= gives 'Time' 2 levels"),
        (CLEAN, {"levels": {"Time": [10, 20]}}, "line 6 has 30 for 'Time'"),
        (CLEAN, {"sheet": "Runs"}, "has no sheets"),
    ],
)
def test_what_cannot_be_read_is_named(saved, content, options, message):
    with pytest.raises(ValueError, match=f"table.csv: .*{message}"):
        read_design(saved(content), **options)


def test_workbooks(workbook):
    as_text = [[str(cell) for cell in run] for run in RUNS[6:]]
    shifted = [["Pilot study"], [], *([None, *row] for row in (NAMES, *RUNS[:6], *as_text))]
    assert read_design(workbook(About=[["See the next sheet"]], Data=shifted)).rows() == RUNS
    path = workbook(First=CELLS, Second=CELLS[:9])
    with pytest.raises(ValueError, match="choose one, as in sheet='First'"):
        read_design(path)
    assert read_design(path, sheet="Second").n == read_design(path, sheet=2).n == 8
