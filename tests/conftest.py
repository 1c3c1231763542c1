import gc
import os
import signal

import pytest
from kernels import all_kernels

from miparray.heuristics import shapes
from miparray.runtime.budget import Budget
from miparray.runtime.loading import ready_to_run

QUICK_SEEDS = 8


def pytest_sessionstart():
    """A shell's background job ignores Ctrl-C, and the tests that press it would wait for ever."""
    signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """The README's command runs a property test only for the lowest seeds, and .ci/run for all."""
    for item in items:
        seed = item.callspec.params.get("seed") if hasattr(item, "callspec") else None
        if isinstance(seed, int) and seed >= QUICK_SEEDS:
            item.add_marker(pytest.mark.thorough)


def pytest_collection_finish():
    """Looking for cycles among all that the test modules import is slow, and finds none."""
    gc.freeze()
    gc.set_threshold(20_000)


@pytest.fixture(autouse=True, scope="session")
def own_share_of_the_kernels():
    """Parallel workers compile a share each into the common cache, where each would otherwise compile all."""
    if worker := os.environ.get("PYTEST_XDIST_WORKER"):
        kernels = [each.__wrapped__ for each in all_kernels()]
        for each in kernels[int(worker.removeprefix("gw")) :: int(os.environ["PYTEST_XDIST_WORKER_COUNT"])]:
            ready_to_run(each)


@pytest.fixture(params=["NumPy", "kernels"])
def either_search(request, monkeypatch):
    """Requests that brute force can check are tiny, and would otherwise never meet a kernel."""
    if request.param == "kernels":
        monkeypatch.setattr(shapes, "_MOST_TINY_RUNS", 0)


@pytest.fixture(autouse=True)
def counted_time(request, monkeypatch):
    """A time limit counts effort, so that no outcome depends on speed, unless a test is marked `clock`."""
    if not request.node.get_closest_marker("clock"):
        monkeypatch.setattr(Budget, "of", lambda limit, effort: Budget(limit or effort, timed=False))
        # The outcome is then the same on one core, where no time goes into jobs that end up unread.
        monkeypatch.setattr(os, "sched_getaffinity", lambda _: {0}, raising=False)
