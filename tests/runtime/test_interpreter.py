"""Under NUMBA_DISABLE_JIT the kernels run as plain Python, with the results of their machine code."""

import os
import subprocess
import sys
from copy import deepcopy
from inspect import signature

import numpy as np
import pytest
from kernels import all_kernels

from miparray import Range, mip_array
from miparray.enumeration.column_kernel import STEPS
from miparray.runtime import compiled
from miparray.runtime.compiled import ByteTable, Indices, Ints
from miparray.runtime.interpreter import interpreted
from miparray.runtime.loading import ready_to_run

# A request, and the kernels that take their input from it.
SOURCES = [
    (18, "2^3 3^3", {"criterion": "d-efficiency", "distinct": True}, "exchange_for_efficiency"),
    (18, [*[Range(-1, 1)] * 4, 3], {"resolution": 4}, "clear_main_effects"),
    (30, "2^3 3^2 5", {}, "forced_excess label_orbits exchange_orbits search_all_swaps"),
    (12, "2^16", {}, "list_moves change_cells exchange_columns anneal_columns"),
    (24, "2^14", {}, "add_column count_agreeing_pairs"),
    (
        12,
        "2^8 3^2",
        {},
        "refine_colours fill_cells search_columns tabulate_pairs screen_columns choose_columns",
    ),
    (512, "2^30", {}, "exchange_characters exchange_unions"),
    (20, "2^9", {"min_gr": 3.3}, "even_out_margins"),
    (24, [8], {"blocks": 8}, "even_out_meetings swap_blocks"),
]


class AllCompared(BaseException):
    """Ends a search that has called all the kernels that were wanted of it."""


def shortened(function, arguments):
    """A copy of the arguments, with little enough work for plain Python."""
    named = signature(function).bind(*deepcopy(arguments)).arguments
    limits = {"work": 50_000, "steps": 5}
    if hasattr(named.get("search"), "runs_tried"):
        named["search"] = named["search"]._replace(steps=5)
    if "position" in named:
        limits["last_step"] = named["position"][STEPS] + 10_000
    return tuple(min(value, limits[name]) if name in limits else value for name, value in named.items())


def test_every_kernel_has_an_input():
    names = [name for *_, names in SOURCES for name in names.split()]
    assert sorted(names) == sorted(each.__name__ for each in all_kernels())


@pytest.mark.thorough
@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize(("n", "levels", "options", "names"), SOURCES)
def test_plain_python_agrees_with_machine_code(monkeypatch, n, levels, options, names):
    wanted = set(names.split())

    def comparing(function):
        def call(*arguments):
            if function.__name__ in wanted:
                plain, machine = shortened(function, arguments), shortened(function, arguments)
                assert interpreted(function)(*plain) == ready_to_run(function)(*machine)
                np.testing.assert_equal(plain, machine)
                wanted.remove(function.__name__)
            if not wanted:
                raise AllCompared
            return ready_to_run(function)(*arguments)

        return call

    monkeypatch.setattr(compiled, "ready_to_run", comparing)
    with pytest.raises(AllCompared):
        mip_array(n, levels, workers=1, **options)


def test_numbers_are_wide_until_they_are_stored():
    def mix(words: Ints, indices: Indices, signs: ByteTable) -> int:
        words[0] |= 1 << 63
        indices[0] -= 1
        signs[0, 1] = 3 * signs[0][0]
        return 1000 * signs[0, 0] + (indices[1] > 0) + (indices[1] > 0) - 2 * indices[1]

    plain = np.array([1]), np.array([0, 7], np.uint32), np.array([[100, 0]], np.int8)
    machine = deepcopy(plain)
    assert interpreted(mix)(*plain) == ready_to_run(mix)(*machine) == 99_988
    np.testing.assert_equal(plain, machine)


def test_one_call_gets_little_enough_work_for_a_time_limit_to_hold():
    def note(given: Ints, steps: int, work: int) -> int:
        given[0], given[1] = steps, work
        return work

    given = np.zeros(2, np.int64)
    assert interpreted(note)(given, 5, 1000) == 1000 and given.tolist() == [5, 1000]
    assert interpreted(note)(given, 10**9, work=10**9) == 10**9 and given.max() < 10**7


def test_the_switch_of_numba_is_obeyed():
    script = (
        "import sys, numpy\n"
        "from miparray.enumeration.column_kernel import fill_cells\n"
        "from miparray.runtime import helper, loading\n"
        "loading.compile_ahead([fill_cells])\n"
        "cell_of, members, targets = numpy.zeros((3, 1, 1), dtype=numpy.int64)\n"
        "fill_cells(cell_of, members, targets)\n"
        "assert members[0, 0] == targets[0, 0] == 1\n"
        "assert helper._process is None and 'numba' not in sys.modules"
    )
    environment = os.environ | {"NUMBA_DISABLE_JIT": "1"}
    ended = subprocess.run([sys.executable, "-c", script], env=environment, capture_output=True, text=True)
    assert ended.returncode == 0 and "NUMBA_DISABLE_JIT is set" in ended.stderr, ended.stderr
