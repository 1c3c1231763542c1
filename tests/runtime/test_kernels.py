"""Kernels compile when first used, and their cache is used only while it is current and sound."""

import subprocess
import sys
from inspect import getsourcelines, signature
from typing import NamedTuple

import numpy as np
import pytest
from kernels import all_kernels, kernel_functions

import miparray
from miparray.runtime import clock, kernel_cache, lean_numba, steps
from miparray.runtime.budget import Budget
from miparray.runtime.compiled import Ints, IntTable, bit_count, kernel, wrapped
from miparray.runtime.loading import ready_to_run


@pytest.fixture
def fresh_call(fresh_kernels, compiled_here):
    """Calls a kernel as a new process would, and tells whether it had to be compiled."""
    return lambda *parts, **named: (fresh_kernels(*parts, **named).price(10), compiled_here() == ["price"])


def test_a_change_to_a_step_or_a_constant_in_another_file_is_noticed(fresh_call, tmp_path):
    assert [fresh_call(), fresh_call()] == [(21, True), (21, False)]
    assert fresh_call(factor=3) == (31, True)
    assert [fresh_call(5, 3), fresh_call(5, 3)] == [(35, True), (35, False)]
    assert len(list(tmp_path.rglob("*.kernel"))) == 1


def test_code_for_another_processor_is_kept_but_not_used(fresh_call, monkeypatch):
    fresh_call()
    with monkeypatch.context() as elsewhere:
        elsewhere.setattr(lean_numba, "target", lambda: "another processor")
        assert fresh_call() == (21, True)
    assert fresh_call() == (21, False)


def test_the_cache_moves_on_from_folders_that_cannot_be_written(fresh_call, tmp_path, monkeypatch):
    monkeypatch.setattr(kernel_cache, "_user_cache", lambda: tmp_path / "user")
    (tmp_path / "cache").touch()
    (tmp_path / "__pycache__").touch()
    assert [fresh_call(), fresh_call()] == [(21, True), (21, False)]
    assert list((tmp_path / "user").rglob("*.kernel"))


@pytest.mark.parametrize("damage", [lambda _: b"", lambda old: old[:-9] + bytes(9)], ids=["empty", "changed"])
def test_a_damaged_cache_is_rebuilt(fresh_call, tmp_path, damage):
    fresh_call()
    (path,) = tmp_path.rglob("*.kernel")
    path.write_bytes(damage(path.read_bytes()))
    assert [fresh_call(), fresh_call()] == [(21, True), (21, False)]


def test_a_full_disk_costs_only_the_cache(fresh_call, monkeypatch):
    def fail(*_):
        raise OSError("no space left")

    monkeypatch.setattr("pathlib.Path.write_bytes", fail)
    assert [fresh_call(), fresh_call()] == [(21, True), (21, True)]


CHANGES_TO_NUMBA = {
    "import": lambda patch: (
        patch.delattr(miparray.runtime, "lean_numba"),
        patch.setitem(sys.modules, lean_numba.__name__, None),
    ),
    "pass": lambda patch: patch.setattr(lean_numba, "untyped_passes", None),
    "parameters": lambda patch: patch.setattr(lean_numba, "make_concrete_template", lambda: None),
    "wrapper": lambda patch: patch.setattr(lean_numba, "_WRAPPER_PREFIX", "another"),
    "saving": lambda patch: patch.delattr("numba.core.compiler.CompileResult._reduce"),
    "loading": lambda patch: patch.delattr("numba.core.compiler.CompileResult._rebuild"),
}


@pytest.mark.parametrize("change", CHANGES_TO_NUMBA)
def test_kernels_outlast_changes_to_private_parts_of_numba(fresh_kernels, monkeypatch, change):
    CHANGES_TO_NUMBA[change](monkeypatch)
    assert [fresh_kernels().price(10), fresh_kernels().price(10)] == [21, 21]


def test_plain_numba_notices_a_changed_step_and_survives_a_damaged_cache(
    fresh_kernels, monkeypatch, tmp_path
):
    CHANGES_TO_NUMBA["import"](monkeypatch)
    assert [fresh_kernels().price(10), fresh_kernels(factor=3).price(10)] == [21, 31]
    files = list(tmp_path.rglob("*.nbc"))
    assert files
    for path in files:
        path.write_bytes(b"")
    assert fresh_kernels().price(10) == 21


def test_no_kernel_is_left_to_plain_numba():
    """The fallback is silent, and would hide a release of Numba or a kernel that the lean route fails on."""
    for each in all_kernels():
        (compiled,) = ready_to_run(each.__wrapped__).overloads.values()
        assert compiled.type_annotation in (None, "None"), each.__name__


def test_indices_may_be_negative_and_arguments_are_checked():
    @kernel
    def copy_cell(table: IntTable, row: int, column: int) -> int:
        table[-1, 0] = table[row, column]
        row += 1
        return table[row][column]

    table = np.arange(6).reshape(2, 3)
    assert copy_cell(table, -2, -1) == 5 and table[1, 0] == 2
    with pytest.raises(TypeError):
        copy_cell(table.astype(np.int32), 0, 0)


def test_the_order_of_a_state_is_part_of_the_fingerprint():
    def fingerprint(*fields):
        def first(state: NamedTuple("State", [(name, Ints) for name in fields])):
            return state.a[0]

        return steps.fingerprint(first)

    assert fingerprint("a", "b") == fingerprint("a", "b") != fingerprint("b", "a")


def test_compiling_does_not_count_against_a_time_limit(monkeypatch):
    seconds = [0.0]
    monkeypatch.setattr(clock, "_pause", (0.0, None))
    monkeypatch.setattr(clock, "time", type("Time", (), {"monotonic": lambda: seconds[0]}))
    budget = Budget(5, timed=True)
    seconds[0] += 1
    with clock.stopped():
        seconds[0] += 100
        with clock.stopped():
            seconds[0] += 100
        seconds[0] += 100
        assert budget.left == 4
    seconds[0] += 1
    assert budget.left == 3


@pytest.mark.thorough
def test_requests_that_a_construction_settles_load_no_compiler():
    requests = [
        (12, "2^11"),
        (18, "2 3^7"),
        (16, "2^5"),
        (16, "2^8"),
        (36, "2^11 3^12"),
        (25, "5^4"),
        (24, "2^3 3"),
    ]
    script = (
        "import sys, miparray\n"
        f"assert all(miparray.mip_array(*request).proven >= 4 for request in {requests})\n"
        "assert not {'numba', 'scipy.linalg'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", script], check=True)


@pytest.mark.thorough
def test_the_main_job_uses_only_the_kernels_of_the_orbit_search():
    script = (
        "import miparray; from miparray.runtime import compiled\n"
        "load, used = compiled.ready_to_run, set()\n"
        "compiled.ready_to_run = lambda function: used.add(function.__name__) or load(function)\n"
        "assert miparray.mip_array(72, '2^4 3^2 4', 3).is_gma\n"
        "print(*used)"
    )
    used = subprocess.run([sys.executable, "-c", script], check=True, capture_output=True, text=True).stdout
    assert set(used.split()) == {"forced_excess", "label_orbits", "exchange_orbits"}


def test_kernels_and_their_steps_are_short():
    functions = kernel_functions()
    assert len(functions) > 50
    assert [
        f.__name__ for f in functions if len(getsourcelines(f)[0]) > 60 or len(signature(f).parameters) > 9
    ] == []


def test_bit_count_takes_all_64_bits():
    words = np.array([0, 1, -1, -(2**63), 2**62 + 5])
    for counted in (bit_count, ready_to_run(bit_count)):
        assert list(map(counted, words.tolist())) == np.bitwise_count(words.view(np.uint64)).tolist()


def test_wrapping_keeps_the_low_64_bits():
    words = [0, 5, -1, -(2**63), 2**63 - 1]
    assert [wrapped(word + 3 * 2**64) for word in words] == list(map(ready_to_run(wrapped), words)) == words


@pytest.mark.thorough
def test_tiny_requests_load_no_compiler():
    script = (
        "import sys\n"
        "from miparray import add_runs, mip_array\n"
        "mip_array(7, '2^4', forced=[[0, 0, 0, 0], [1, 1, 0, 0], [1, 0, 1, 1]])\n"
        "mip_array(9, '2^2 3^2', criterion='d-efficiency', time_limit=0.1)\n"
        "add_runs(mip_array(8, '2^3 3', blocks=2, time_limit=0.1), 3, time_limit=0.1)\n"
        "assert 'numba' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", script], check=True)
