"""Jobs that cannot travel end in an error; jobs that a worker cannot take run here, with one warning."""

import multiprocessing
import os
import pickle
import subprocess
import sys
import threading
from concurrent.futures import Executor, Future, ProcessPoolExecutor, ThreadPoolExecutor
from functools import partial

import pytest

from miparray import mip_array
from miparray.runtime.budget import Budget
from miparray.runtime.shipping import packed
from miparray.runtime.workers import Workers


class Unloadable:
    def __reduce__(self):
        return int, ("no number",)


class WithoutMiparray(Executor):
    def submit(self, job):
        future = Future()
        future.set_exception(ModuleNotFoundError("No module named 'miparray'"))
        return future


def results(executor, *jobs):
    with Workers(1, executor) as workers:
        # The clock only turns an endless wait into a failure.
        return list(workers.results(jobs, Budget(300, timed=True), ahead=1))


def process_pool():
    return ProcessPoolExecutor(1, multiprocessing.get_context("spawn"))


@pytest.fixture(scope="module", params=["processes", "dask"])
def executor(request):
    if request.param == "processes":
        with process_pool() as pool:
            yield pool
        return
    distributed = pytest.importorskip("distributed")
    with distributed.Client(
        n_workers=1, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
    ) as client:
        yield client.get_executor()


@pytest.mark.parametrize(
    ("job", "error", "text"),
    [
        (partial(str, threading.Lock()), pickle.PicklingError, "a job could not be pickled"),
        (partial(str, Unloadable()), pickle.UnpicklingError, "a job could not be unpickled.*no number"),
        (threading.Lock, pickle.PicklingError, "result could not be pickled"),
        (partial(int, "its own fault"), ValueError, "its own fault"),
    ],
)
@pytest.mark.thorough
def test_a_bad_job_is_an_error_and_spares_the_workers(executor, job, error, text, caplog):
    with pytest.raises(error, match=text):
        results(executor, job)
    assert results(executor, os.getpid)[0] != os.getpid()
    assert "locally" not in caplog.text


def test_a_scheduler_can_load_a_job_without_miparray():
    script = "import pickle, sys; pickle.load(sys.stdin.buffer); assert 'miparray' not in sys.modules"
    subprocess.run(
        [sys.executable, "-c", script], input=pickle.dumps(packed(partial(Budget.__init__))), check=True
    )


@pytest.mark.thorough
def test_workers_without_miparray_cost_one_warning(caplog):
    request = {"n": 14, "levels": "2^6 3", "time_limit": 0.3}
    design = mip_array(**request, executor=WithoutMiparray())
    (warning,) = [record for record in caplog.records if record.levelname == "WARNING"]
    assert warning.name == "miparray"
    assert "No module named 'miparray'" in warning.message and "on every worker" in warning.message
    assert design.array.tolist() == mip_array(**request).array.tolist()


def test_a_broken_pool_costs_one_warning(caplog):
    with process_pool() as pool:
        pool.submit(os._exit, 1).exception()
        assert results(pool, os.getpid, os.getpid) == [os.getpid()] * 2
    assert caplog.text.count("BrokenProcessPool") == 1


def test_threads_take_jobs_as_they_are():
    lock = threading.Lock()
    with ThreadPoolExecutor(1) as pool:
        assert results(pool, lambda: lock) == [lock]
