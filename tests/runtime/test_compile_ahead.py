"""A helper process shares the compiling, and nothing depends on its success."""

import os
import subprocess
import sys
import threading
import time
from contextlib import contextmanager

import pytest

from miparray.runtime import clock, helper, kernel_cache, loading
from miparray.runtime.kernel_cache import CacheEntry
from miparray.runtime.loading import compile_ahead

HOLD_CLAIM = """
import sys, pricing
from miparray.runtime.kernel_cache import CacheEntry
with CacheEntry(pricing.price.__wrapped__).claim() as is_granted:
    print(is_granted, flush=True)
    sys.stdin.read()
"""


@pytest.fixture(autouse=True)
def no_helper_left():
    helper.stop()
    yield
    helper.stop()


def python(script):
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
    pipes = dict.fromkeys(["stdin", "stdout", "stderr"], subprocess.PIPE)
    return subprocess.Popen([sys.executable, "-c", script], env=environment, text=True, **pipes)


@contextmanager
def price_claimed_elsewhere():
    with python(HOLD_CLAIM) as process:
        assert process.stdout.readline() == "True\n"
        yield process


@pytest.mark.thorough
def test_the_helper_fills_the_cache_and_then_is_not_needed(fresh_kernels, compiled_here):
    kernels = fresh_kernels()
    compile_ahead([kernels.price])
    compile_ahead([kernels.price, kernels.negated])
    while helper._process.poll() is None and not CacheEntry(kernels.negated.__wrapped__).exists():
        time.sleep(0.01)
    assert (kernels.price(10), kernels.negated(1), compiled_here()) == (21, -1, [])
    script = (
        "import sys, pricing; from miparray.runtime import helper, loading\n"
        "loading.compile_ahead([pricing.price, pricing.negated])\n"
        "print(helper._process, 'numba' in sys.modules)"
    )
    assert python(script).communicate() == ("None False\n", "")


def test_the_helper_ends_when_its_program_does(fresh_kernels, monkeypatch):
    monkeypatch.setattr(
        helper,
        "_PROGRAM",
        helper._PROGRAM.replace("serve()", "serve.__globals__['_IDLE_SECONDS'] = None; serve()"),
    )
    compile_ahead([fresh_kernels().price])
    helper._process.stdin.close()
    assert helper._process.wait() == 0


def test_the_caller_compiles_for_a_killed_helper(fresh_kernels):
    kernels = fresh_kernels()
    compile_ahead([kernels.price])
    helper._process.kill()
    assert kernels.price(10) == 21


@pytest.mark.parametrize(
    ("owner", "name", "value"),
    [
        (sys, "executable", None),
        (sys, "executable", "/missing/python"),
        (sys, "executable", "/opt/application"),
        (sys, "frozen", True),
        (kernel_cache, "_writable_folder", lambda *_: None),
    ],
)
def test_no_helper_starts_where_it_cannot_work(fresh_kernels, monkeypatch, owner, name, value):
    kernels = fresh_kernels()
    monkeypatch.setattr(owner, name, value, raising=False)
    compile_ahead([kernels.negated])
    assert helper._process is None and kernels.negated(1) == -1


def test_a_waiting_caller_compiles_something_else_and_outlasts_a_dead_claim(
    fresh_kernels, compiled_here, monkeypatch
):
    kernels = fresh_kernels()
    monkeypatch.setattr(helper, "request", lambda _: None)
    monkeypatch.setattr(loading, "_LONGEST_WAIT_SECONDS", float("inf"))
    compile_ahead([kernels.price, kernels.negated])
    with price_claimed_elsewhere() as other:

        def sleep(_):
            assert clock.now() == clock.now()
            other.kill()

        monkeypatch.setattr(loading, "time", type("Time", (), {"monotonic": time.monotonic, "sleep": sleep}))
        assert (kernels.price(10), kernels.negated(1)) == (21, -1)
    assert compiled_here() == ["negated", "price"]


def test_a_suspended_process_is_not_waited_for_without_end(fresh_kernels, monkeypatch):
    kernels = fresh_kernels()
    monkeypatch.setattr(loading, "_LONGEST_WAIT_SECONDS", 0.01)
    with price_claimed_elsewhere():
        assert kernels.price(10) == 21


def test_threads_compile_each_kernel_once(fresh_kernels, compiled_here):
    kernels = fresh_kernels()
    threads = [threading.Thread(target=each, args=[1]) for each in 2 * [kernels.price, kernels.negated]]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert sorted(compiled_here()) == ["negated", "price"]


@pytest.mark.thorough
@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
def test_a_child_that_is_forked_while_a_thread_compiles_can_compile(fresh_kernels):
    fresh_kernels()
    script = (
        "import os, threading, time, pricing; from miparray.runtime import clock, helper, loading\n"
        "helper._PROGRAM = 'import sys; sys.stdin.read()'\n"
        "loading.compile_ahead([pricing.price])\n"
        "thread = threading.Thread(target=pricing.price, args=[1]); thread.start()\n"
        "while thread.is_alive() and not loading._needed: time.sleep(0.001)\n"
        "if os.fork() == 0:\n"
        "    print(pricing.negated(1), pricing.price(10), clock._pause[1])\n"
        "else:\n"
        "    os.wait(); print(helper._process.poll())"
    )
    assert python(script).communicate()[0] == "-1 21 None\nNone\n"
