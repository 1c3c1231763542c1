import importlib
import logging
import sys

import pytest

from miparray.runtime import loading

KERNELS = """
from miparray.runtime.compiled import kernel
from parts import OFFSET, scaled

@kernel
def price(value: int) -> int:
    return scaled(value) + OFFSET

@kernel
def negated(value: int) -> int:
    return -value
"""
PARTS = "OFFSET = {}\ndef scaled(value: int) -> int:\n    return {} * value\n"


@pytest.fixture
def fresh_kernels(tmp_path, monkeypatch):
    """Imports two small kernels as a new process would. Their cache is empty at first."""
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setattr("numba.config.CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setattr(loading, "_expected", [])
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    (tmp_path / "pricing.py").write_text(KERNELS)
    (tmp_path / "parts.py").touch()
    monkeypatch.syspath_prepend(tmp_path)

    def fresh(offset=1, factor=2):
        (tmp_path / "parts.py").write_text(PARTS.format(offset, factor))
        for name in ("parts", "pricing"):
            sys.modules.pop(name, None)
        return importlib.import_module("pricing")

    return fresh


@pytest.fixture
def compiled_here(caplog):
    """Lists the kernels that this process has compiled since it was last asked."""
    caplog.set_level(logging.DEBUG, "miparray")

    def names():
        found = [record.args[0] for record in caplog.records if record.msg == "compiling %s"]
        caplog.clear()
        return found

    return names
