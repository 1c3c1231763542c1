"""An error advises only flags that its command has, and no reading flag that was given."""

import re

import pytest
from public_surface import command_flags

FILES = {
    "gap.csv": b"A,B\n1,x\n1,y\n2,\n2,y\n",
    "constant.csv": b"A,B\n1,x\n1,y\n",
    "doubtful.csv": b"a,x\nb,x\nb,y\nc,y\nb,x\nc,x\n",
    "header.csv": b"A,B\n",
    "numbers.csv": b"1.1\n2.7\n3.2\n4.9\n5.5\n",
    "two.csv": b"A,B,,A,B\n" + b"1,1,,1,1\n1,2,,1,2\n2,1,,2,1\n2,2,,2,2\n",
    "binary.csv": b"A,B\n\x01\x02,1\n",
    "latin.csv": "A,B\nÖl,1\n".encode() + b"\xb0,2\n",
    "two.oa": b"1 2 2\n1\n0\n1\n2\n0\n1\n-1\n",
}
READERS = [
    "check {}",
    "improve {}",
    "extend {} --runs 2",
    "extend plan.csv --factors {}",
    "extend plan.csv --runs 2 --candidates {}",
    "check plan.csv --factors {}",
    "sizes --no-search --factors {}",
    "make -n 4 --factors {}",
    "make -n 4 -l 2^2 --forced {}",
    "make -n 4 -l 2^2 --start {}",
    "export -n 4 -l 2^2 -o m.lp --forced {}",
]
IMPOSSIBLE = [
    "make -n 10 -l 2^4 -r 3",
    "export -n 10 -l 2^4 -o m.lp",
    "export -n 8 -l 2^4 --interactions all -o m.lp",
    "export -n 40 -l 2^30 -o m.lp",
    "export -n 12 -l 2^3 --distinct -o m.lp",
    "enumerate -n 20000 -l 2^3",
    "sizes -l 2^3 --power 2",
    "improve plan.csv --interactions all --hard-to-change A",
    "improve plan.csv --method j2 --interactions all",
    "check plan.csv --hard-to-change A",
    "extend plan.csv --runs 1 -r 3",
    "extend plan.csv --blocks 3",
    "extend plan.csv --blocks 2 --interactions all",
    "extend plan.csv",
]
GIVEN = {"--columns": "A,B", "--delimiter": ",", "--encoding": "utf-8", "--range": "A1:E9", "--header": ""}


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, content in {**FILES, "plan.csv": b"A,B\n0,0\n0,1\n1,0\n1,1\n"}.items():
        (tmp_path / name).write_bytes(content)


def flags_in(message):
    return set(re.findall(r"(?<![\w-])--[a-z][a-z-]*", message))


def own_flags(line):
    return flags_in(command_flags()[line.split()[0]])


@pytest.mark.thorough
@pytest.mark.parametrize("line", READERS)
def test_problems_with_a_file(line, run):
    failures = [result for name in FILES if (result := run(line.format(name))).code]
    assert len(failures) >= 3
    for result in failures:
        assert result.code == 2 and flags_in(result.err) <= own_flags(line)
        if line.split()[1] != "{}" and "--factors" not in line:
            assert flags_in(result.err) <= {"--levels", "--start", "--forced", "--runs"}, (
                "the reading flags are for another file"
            )


@pytest.mark.thorough
@pytest.mark.parametrize("flag", GIVEN)
def test_a_flag_that_was_given_is_not_advised(flag, run):
    advised = 0
    for name in FILES:
        advised += flag in flags_in(run(f"check {name} --no-compare").err)
        again = run(f"check {name} --no-compare {flag} {GIVEN[flag]}")
        assert flag not in flags_in(again.err.partition(";")[2] + again.out)
    assert advised


@pytest.mark.parametrize("line", IMPOSSIBLE)
def test_requests_that_cannot_be_met(line, run):
    result = run(line)
    assert result.code in (2, 3) and flags_in(result.err) <= own_flags(line)
