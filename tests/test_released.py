"""What each release offered keeps working, and what it wrote keeps opening. Additions are welcome."""

import json
import shutil
from pathlib import Path

import pytest
from public_surface import command_flags, described

from miparray import enumerate_arrays, read_design
from miparray.enumeration import catalogue

DATA = Path(__file__).parent / "data"
SURFACES = [json.loads(path.read_text(encoding="utf-8")) for path in sorted(DATA.glob("surface-*.json"))]


@pytest.mark.parametrize(("name", "released"), [each for own in SURFACES for each in own["names"].items()])
def test_imports_arguments_and_attributes(name, released):
    now = described(name)
    for kind, text in released.items():
        then, today = text.split(), now[kind].split()
        if kind == "positional":
            assert today[: len(then)] == then
        else:
            assert set(then) <= set(today)
        if kind in ("positional", "keyword"):
            assert [each for each in today if each not in then and "=" not in each] == []


@pytest.mark.parametrize("surface", SURFACES)
def test_flags(surface):
    today = command_flags()
    for command, flags in surface["flags"].items():
        assert set(flags.split()) <= set(today[command].split())


@pytest.mark.parametrize("ending", ["csv", "xlsx"])
def test_a_run_sheet_opens_whole(ending):
    design = read_design(DATA / f"run-sheet-v1.{ending}")
    assert design.names == ("Heat (°C)", "Flour", "Salt")
    assert design.labels == ((220, 180), ("wheat", "rye"), (0.5, 1.5))
    assert design.array.tolist() == [
        [0, 1, 1],
        [0, 0, 0],
        [0, 0, 1],
        [1, 1, 0],
        [1, 1, 1],
        [0, 1, 0],
        [1, 0, 0],
        [1, 0, 1],
    ]
    assert design.blocks.tolist() == [1, 0, 0, 0, 0, 1, 1, 1]
    assert design.request.forced.tolist() == [[0, 1, 1]]


def test_an_enumeration_goes_on_from_its_checkpoint(tmp_path, monkeypatch):
    pytest.importorskip("pynauty")
    path = shutil.copy(DATA / "enumeration-v1.json", tmp_path)
    read, states = catalogue.read_checkpoint, []

    def reading(*arguments):
        state = read(*arguments)
        states.append((state.counts, len(state.waiting), len(state.found)))
        return state

    monkeypatch.setattr(catalogue, "read_checkpoint", reading)
    classes = enumerate_arrays(16, "2^7", 2, checkpoint=path, workers=1)
    assert states == [((1, 1, 3, 5, 11), 0, 27)]
    assert [classes.counts[k] for k in (5, 6, 7)] == [11, 27, 55]
