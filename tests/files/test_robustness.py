import io
import random
import subprocess
import sys
import zipfile
from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from miparray import read_design, read_factors, write_run_sheet
from miparray.files import write_table

SHEET = "xl/worksheets/sheet1.xml"
TEXT = st.text(max_size=6) | st.text("'=+-_x0041,;.\t\n\r\" #", max_size=8)
LABELS = st.lists(
    TEXT | st.integers(-9, 999) | st.floats(-9, 9, width=32), min_size=2, max_size=4, unique=True
)
FACTORS = st.dictionaries(TEXT.filter(str.strip), LABELS, min_size=1, max_size=3)
REPEATABLE = settings(max_examples=50, derandomize=True, deadline=None, database=None)


@REPEATABLE
@given(FACTORS, st.sampled_from(["s.csv", "s.tsv", "s.xlsx"]), st.sampled_from(".,"))
def test_any_labels_survive_a_run_sheet(tmp_path_factory, design_of, factors, name, decimal):
    design = design_of(list(product(*(range(len(own)) for own in factors.values()))), factors)
    path = tmp_path_factory.getbasetemp() / name
    write_run_sheet(design, path, responses=["Response column"], decimal=decimal, overwrite=True)
    back = read_design(path)
    assert (back.names, back.labels, back.rows()) == (design.names, design.labels, design.rows())


@REPEATABLE
@given(
    st.lists(st.integers(2, 8), min_size=1, max_size=6), st.integers(0, 30), st.integers(0, 99), st.booleans()
)
def test_near_balanced_codes_are_read_whole(tmp_path_factory, design_of, levels, extra, seed, headed):
    rng = np.random.default_rng(seed)
    n = max(levels) + 1 + extra
    array = np.array([rng.permutation(np.arange(n) % s) for s in levels]).T
    path = tmp_path_factory.getbasetemp() / "codes.csv"
    write_table(design_of(array, levels), path, overwrite=True)
    if not headed:
        path.write_text(path.read_text().partition("\n")[2])
    assert np.array_equal(read_design(path, header=None if headed else False).array, array)


def mutated(content, rng):
    pieces = [
        b",",
        b";",
        b"\n",
        b'"',
        b"\t",
        b" ",
        b"'",
        b"-1",
        b"9" * 40,
        b"\xff",
        b"\0",
        b"#",
        b"[",
        b"1e999",
        b"",
    ]
    data = bytearray(content)
    for _ in range(rng.randint(1, 5)):
        at, other = rng.randrange(len(data) + 1), rng.randrange(len(data) + 1)
        data[at : at + rng.choice([0, 1, 1, 5, 60])] = rng.choice([*pieces, data[other : other + 20]])
    return bytes(data)


def repacked(content, part, change):
    stream = io.BytesIO()
    with (
        zipfile.ZipFile(io.BytesIO(content)) as old,
        zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as new,
    ):
        for name in old.namelist():
            new.writestr(name, change(old.read(name)) if name == part else old.read(name))
    return stream.getvalue()


@pytest.mark.thorough
@pytest.mark.parametrize(
    "name", ["table.csv", "sheet.csv", "sheet.xlsx", "table.oa", "list.csv", "list.toml"]
)
def test_damaged_files_give_a_result_or_a_value_error(tmp_path, design_of, name):
    path, rng = tmp_path / name, random.Random(name)
    blocks = None if name == "table.oa" else [0, 1] * 3
    design = design_of(list(product(range(2), range(3))), {"A": ["lo", "hi"], "B": [0.5, 1, 2]}, blocks)
    if name == "list.csv":
        path.write_text("Factor,Level 1,Level 2\nA,lo,hi\nB,0.5,1\nC,3\n")
    elif name == "list.toml":
        path.write_text('[factors]\nA = ["lo", "hi"]\nB = {levels = [0.5, 1]}\nC = 3\n')
    elif name.startswith("sheet"):
        write_run_sheet(design, path, replicates=2, responses=["Y"])
    else:
        write_table(design, path)
    clean, refused, rounds = path.read_bytes(), 0, 60 if name == "sheet.xlsx" else 400
    for turn in range(rounds):
        within = name == "sheet.xlsx" and turn % 4
        path.write_bytes(
            repacked(clean, SHEET, lambda xml: mutated(xml, rng)) if within else mutated(clean, rng)
        )
        try:
            assert len((read_factors if name.startswith("list") else read_design)(path)) > 0
        except ValueError as error:
            assert str(error).startswith(f"{path}: ")
            refused += 1
    assert refused > 0


CAPPED_READER = """
import resource, sys
from miparray import read_design
resource.setrlimit(resource.RLIMIT_DATA, (2**30, 2**30))
resource.setrlimit(resource.RLIMIT_CPU, (30, 30))
for path in sys.argv[1:]:
    try:
        print("read", read_design(path).n)
    except ValueError as error:
        print(error)
"""


@pytest.mark.thorough
@pytest.mark.skipif(sys.platform != "linux", reason="needs resource limits")
def test_oversized_files_are_refused_under_a_cap_on_memory_and_time(tmp_path, saved, workbook):
    book = workbook(Runs=[["A", "B"], *product((0, 1), repeat=2)]).read_bytes()

    def with_rows(rows):
        return repacked(book, SHEET, lambda xml: xml.replace(b"</sheetData>", rows + b"</sheetData>"))

    bomb = saved(book, "bomb.xlsx")
    with zipfile.ZipFile(bomb, "a") as archive:
        archive.writestr("xl/sharedStrings.xml", b" ")
        archive.filelist[-1].file_size = 2 * 10**9
    sparse = tmp_path / "sparse.csv"
    with sparse.open("wb") as stream:
        stream.truncate(5 * 2**30)
    paths = [
        bomb,
        sparse,
        saved(with_rows(b'<row r="999999999"><c r="A999999999"><v>1</v></c></row>'), "far.xlsx"),
        saved(with_rows(b'<row r="9"><c r="XFD9"><v>1</v></c></row>'), "wide.xlsx"),
        saved(with_rows(b"<row>" + b"<c/>" * 10**6 + b"</row>"), "crowded.xlsx"),
        saved("0,1\n" * 10**5, "long.csv"),
        saved("," * 10**7, "commas.csv"),
        saved("\n" * 10**7, "blank.csv"),
    ]
    declared = saved(
        repacked(book, SHEET, lambda xml: xml.replace(b"A1:B5", b"A1:XFD1048576")), "declared.xlsx"
    )
    command = [sys.executable, "-c", CAPPED_READER, *paths, declared]
    *refusals, last = subprocess.run(command, capture_output=True, text=True, check=True).stdout.splitlines()
    assert ["the limit of" in line for line in refusals] == [True] * len(paths)
    assert last == "read 4"
