import multiprocessing
import os
from concurrent.futures import ProcessPoolExecutor
from fractions import Fraction
from itertools import islice, permutations

import numpy as np
import pytest
from fatal_executor import Fatal
from oracles import has_strength

from miparray import InfeasibleError, NotFoundError, mip_array, mip_search
from miparray.runtime.budget import Budget
from miparray.search.orders import column_order, level_orders, order_count
from miparray.search.sweep import _Job

LEVELS = [2, 2, 3, 4]


def arrays(sweep):
    return [(row.order, row.design.array.tolist()) for row in sweep]


@pytest.fixture(scope="module")
def local():
    return mip_search(24, LEVELS, stop_early=False, workers=1)


@pytest.fixture(scope="module")
def client():
    distributed = pytest.importorskip("distributed")
    settings = {
        "n_workers": 1,
        "threads_per_worker": 1,
        "host": "127.0.0.1",
        "dashboard_address": "127.0.0.1:0",
    }
    with (
        distributed.LocalCluster(**settings) as cluster,
        distributed.Client(cluster, set_as_default=False) as own,
    ):
        yield own


@pytest.fixture(autouse=True)
def counted_orders(monkeypatch):
    """Each order counts its effort too, whatever limit the test gives."""
    monkeypatch.setattr(_Job, "new_budget", lambda job: Budget(job.seconds, timed=False))


def test_level_orders_are_the_distinct_permutations():
    levels = (2, 3, 2, 4, 2, 3, 2)
    orders = list(level_orders(levels))
    assert orders[0] == levels
    assert sorted(orders) == sorted(set(permutations(levels)))
    assert order_count(levels) == 105


def test_level_orders_are_lazy():
    assert len(set(islice(level_orders(range(2, 60)), 50))) == 50


def test_like_factors_keep_their_sequence():
    assert column_order((3, 2, 4, 2), [2, 4, 2, 3]) == (1, 2, 3, 0)


def test_each_order_has_a_row_with_columns_as_asked(local):
    assert len(local) == local.order_count == len({row.order for row in local}) == 12
    assert all(has_strength(row.design.array, LEVELS, 2) and row.status == "proven" for row in local)
    assert local.best.gwlp[3] == Fraction(1, 9)
    assert "4 3 2 2  0.1111  proven" in str(local)


def test_the_sweep_stops_at_the_bound():
    sweep = mip_search(24, {"a": ["x", "y"], "b": 2, "c": 3, "d": 4}, time_limit=60)
    assert (len(sweep), sweep.best.proven >= 3, sweep.best.labels[0]) == (1, True, ("x", "y"))


def test_given_orders_forced_runs_and_find_only():
    orders, forced = [(4, 3, 2, 2), (2, 4, 3, 2)], [[1, 0, 2, 3]]
    sweep = mip_search(24, LEVELS, orders=orders, forced=forced, find_only=True, stop_early=False)
    assert [row.order for row in sweep] == orders
    for row in sweep:
        assert row.design.array[:1].tolist() == forced
        assert all("feasibility" in step.source for step in row.design.history)


def test_orders_that_run_out_of_time_keep_their_arrays():
    orders = [[2, 2, 2, 2, 2, 2, 3, 4], [4, 3, 2, 2, 2, 2, 2, 2]]
    sweep = mip_search(12, "2^6 3 4", 2, orders=orders, time_per_order=0.6, stop_early=False, workers=2)
    assert len(sweep) == 2
    assert sweep.best.gwlp[2] == min(row.gwlp[2] for row in sweep if row.design)


@pytest.mark.parametrize("workers", [1, 2])
def test_ctrl_c_returns_the_rows_so_far(workers):
    pressed = []

    def progress(text):
        if text.startswith("A") and not pressed:
            pressed.append(text)
            raise KeyboardInterrupt

    sweep = mip_search(24, LEVELS, stop_early=False, workers=workers, progress=progress)
    assert sweep.best.interrupted
    assert 1 <= len(sweep) <= workers


def test_failures_are_told_apart():
    with pytest.raises(InfeasibleError):
        mip_search(4, "2^3", forced=[[0, 0, 0], [1, 1, 1]])
    with pytest.raises(NotFoundError, match="too large to load"):
        mip_search(64, "4^6", 4, time_per_order=0.01)
    with pytest.raises(NotFoundError, match="one may still exist"):
        mip_search(72, "2^4 3^2 4", time_limit=0.001)


@pytest.mark.parametrize(
    "argument", [{"orders": [[2, 2, 3, 3]]}, {"orders": []}, {"time_per_order": 0}, {"stop_early": "no"}]
)
def test_bad_arguments_are_named(argument):
    with pytest.raises(ValueError, match=next(iter(argument))):
        mip_search(24, LEVELS, **argument)


def test_threads_give_the_same_rows(local):
    assert arrays(mip_search(24, LEVELS, stop_early=False, workers=3)) == arrays(local)


@pytest.mark.thorough
def test_a_process_pool_gives_the_same_rows_also_when_it_breaks(local, caplog):
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool, caplog.at_level("INFO"):
        assert arrays(mip_search(24, LEVELS, stop_early=False, executor=pool)) == arrays(local)
        assert "locally" not in caplog.text
        pool.submit(os._exit, 1)
        assert arrays(mip_search(24, LEVELS, stop_early=False, executor=pool)) == arrays(local)


@pytest.mark.thorough
def test_dask_gives_the_same_rows(local, client, caplog):
    with caplog.at_level("INFO", "miparray"):
        assert arrays(mip_search(24, LEVELS, stop_early=False, executor=client.get_executor())) == arrays(
            local
        )
    assert "locally" not in caplog.text


@pytest.mark.thorough
def test_a_killed_dask_worker_loses_no_row(local, client, tmp_path):
    executor = Fatal(client.get_executor(pure=False), tmp_path / "killed")
    assert arrays(mip_search(24, LEVELS, stop_early=False, executor=executor)) == arrays(local)
    assert executor.marker.exists()


@pytest.mark.thorough
def test_a_killed_dask_worker_loses_no_restart(client, tmp_path):
    executor = Fatal(client.get_executor(pure=False), tmp_path / "killed")
    remote, here = (mip_array(72, "2^4 3^2 4", 3, kmax=3, executor=each) for each in (executor, None))
    assert executor.marker.exists()
    assert np.array_equal(remote.array, here.array)
