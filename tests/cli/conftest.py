import shlex
from typing import NamedTuple

import pytest

from miparray.cli import main


class Outcome(NamedTuple):
    code: int
    out: str
    err: str


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Run a command line in this process, in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def call(line):
        with pytest.raises(SystemExit) as end:
            main(shlex.split(line))
        return Outcome(end.value.code, *capsys.readouterr())

    return call
