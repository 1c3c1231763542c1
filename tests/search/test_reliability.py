import _thread
import copy
import errno
import logging
import os
import pickle
import random
import subprocess
import sys
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from multiprocessing import get_context

import numpy as np
import pytest

from miparray import NotFoundError, improve, load, mip_array
from miparray.runtime.budget import Budget

REQUESTS = [(72, "2^4 3^2 4", 3, 3), (12, "2^6 3 4", 2, 2), (17, "2^3 3^2 5", None, 2), (20, "2^8", 3, 8)]


def array_for(request, **options):
    n, levels, resolution, kmax = request
    return mip_array(n, levels, resolution, kmax=kmax, time_limit=0.6, **options).array.tolist()


@pytest.mark.thorough
@pytest.mark.parametrize("request_", REQUESTS)
def test_the_array_depends_on_rng_alone(request_):
    alone = array_for(request_, rng=5, workers=1)
    assert alone == array_for(request_, rng=5, workers=2)
    assert alone == array_for(request_, rng=np.random.default_rng(5), workers=7)


def test_another_seed_gives_another_array():
    assert array_for(REQUESTS[0], rng=1) != array_for(REQUESTS[0], rng=2)


@pytest.mark.thorough
def test_a_process_pool_gives_the_same_array():
    with ProcessPoolExecutor(2, get_context("spawn")) as pool:
        assert array_for(REQUESTS[0], executor=pool) == array_for(REQUESTS[0])


@pytest.mark.thorough
def test_calls_from_several_threads_do_not_disturb_each_other():
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(array_for, REQUESTS)) == list(map(array_for, REQUESTS))


def test_nothing_global_and_no_argument_changes():
    arguments = {
        "levels": {"a": ["x", "y"], "b": 3, "c": 2},
        "forced": [["x", 0, 0], ["y", 1, 0]],
        "forbidden": [{"a": "y", "b": 2, "c": 1}],
        "solver_options": {"limits/nodes": 100},
    }

    def snapshot():
        legacy = np.random.get_state()[1].tolist()  # noqa: NPY002
        loggers = [(each.level, list(each.handlers)) for each in map(logging.getLogger, ("", "miparray"))]
        return random.getstate(), legacy, loggers, copy.deepcopy(arguments)

    before = snapshot()
    mip_array(8, **arguments)
    assert snapshot() == before


def interrupt_at(text):
    def show(status):
        if text in status and not shown:
            shown.append(status)
            _thread.interrupt_main()

    shown = []
    return show


def test_ctrl_c_returns_the_best_array_so_far(tmp_path):
    path = tmp_path / "progress.json"
    design = mip_array(72, "2^6 3^3 4", 3, time_limit=600, progress=interrupt_at("A_3"), checkpoint=path)
    assert design.interrupted
    assert design.resolution == 3
    assert "interrupted" in str(design)
    assert (load(path).array == design.array).all()


def test_ctrl_c_before_any_array_is_passed_on():
    with pytest.raises(KeyboardInterrupt):
        mip_array(100, "10^5", 3, time_limit=600, progress=interrupt_at("looking"))


@pytest.mark.thorough
def test_a_killed_process_leaves_a_checkpoint_to_go_on_from(tmp_path):
    script = (
        "import os, miparray\n"
        "kill = lambda status: os.path.exists('plan.json') and os._exit(9)\n"
        "miparray.mip_array(72, '2^6 3^3 4', 3, time_limit=600, checkpoint='plan.json', progress=kill)"
    )
    assert subprocess.run([sys.executable, "-c", script], cwd=tmp_path, timeout=200).returncode == 9
    saved = load(tmp_path / "plan.json")
    assert os.listdir(tmp_path) == ["plan.json"]
    assert improve(saved, time_limit=0.2).gwlp[:5] <= saved.gwlp[:5]


def test_a_full_disk_loses_neither_the_old_file_nor_the_array(tmp_path, monkeypatch, caplog):
    def no_space(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    path = tmp_path / "plan.json"
    mip_array(4, "2^3").save(path)
    monkeypatch.setattr(os, "fsync", no_space)
    assert mip_array(8, "2^4", checkpoint=path).resolution == 4
    assert "No space left" in caplog.text
    assert load(path).n == 4
    assert os.listdir(tmp_path) == ["plan.json"]


def test_a_checkpoint_path_is_checked_before_the_search(tmp_path):
    with pytest.raises(FileNotFoundError, match="does not exist"):
        mip_array(8, "2^4", checkpoint=tmp_path / "missing" / "plan.json")


def test_a_tiny_time_limit_gives_a_balanced_array_or_says_not_found():
    assert mip_array(24, "2^5 3 4", time_limit=1e-6).resolution >= 2
    with pytest.raises(NotFoundError):
        mip_array(100, "10^5", 3, time_limit=1e-6)


def test_a_design_survives_pickling_unchanged_and_read_only():
    design = mip_array(12, "2^5", 3)
    other = pickle.loads(pickle.dumps(design))
    assert (other.gwlp, other.proven) == (design.gwlp, design.proven)
    assert not other.array.flags.writeable


def test_part_of_a_budget_spends_from_the_whole():
    whole = Budget(3, timed=False)
    part = whole.part(1)
    part.spend(1)
    assert part.expired
    assert whole.left == 2
    later = whole.part(5)
    whole.cancel()
    assert later.expired
