"""The script that finds stored ingredients writes what the package reads."""

from pathlib import Path

import pytest


@pytest.mark.thorough
def test_a_recorded_command_finds_its_ingredient_again(monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parents[2] / "scripts")
    from find_ingredients import is_found_again, stored_rows

    row = next(row for row in stored_rows() if row["command"].startswith('scheme 15 "3^9"'))
    assert is_found_again(row)
    assert not is_found_again(row | {"command": row["command"].replace("--seed 0", "--seed 1")})
