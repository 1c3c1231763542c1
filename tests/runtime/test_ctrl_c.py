"""Ctrl-C ends a search even if some library swallows the KeyboardInterrupt."""

import asyncio
import os
import signal
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
from functools import partial
from multiprocessing import get_context

import numpy as np
import pytest

from miparray import mip_array
from miparray.request import make_request
from miparray.request.options import make_options
from miparray.search.driver import run_search


def test_a_swallowed_interrupt_ends_this_search_and_not_the_next():
    went_on = []

    def method(search):
        search.offer(np.array([[0, 0], [0, 0], [1, 1], [1, 1]]), "a test")
        with suppress(KeyboardInterrupt):
            signal.raise_signal(signal.SIGINT)
        went_on.append(search.running)

    assert run_search(make_request(4, "2^2"), make_options(), method).interrupted and not went_on
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    assert not mip_array(12, "2^4 3").interrupted


def test_a_programs_own_handler_stays():
    pressed = []
    former = signal.signal(signal.SIGINT, lambda *_: pressed.append(True))
    try:
        design = mip_array(12, "2^4 3", progress=lambda _: signal.raise_signal(signal.SIGINT))
    finally:
        signal.signal(signal.SIGINT, former)
    assert pressed and not design.interrupted


def test_ctrl_c_ends_a_search_under_asyncio():
    def press(status):
        if status.startswith("A_"):
            signal.raise_signal(signal.SIGINT)

    async def main():
        return mip_array(12, "2^4 3", progress=press)

    assert asyncio.run(main()).interrupted


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_forked_child_searches_like_its_parent():
    search = partial(mip_array, 20, "2^5 3", time_limit=0.1, workers=2)
    design = search()
    with ProcessPoolExecutor(1, get_context("fork")) as pool:
        assert pool.submit(search).result(timeout=200).array.tolist() == design.array.tolist()
