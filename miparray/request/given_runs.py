"""Checks of the runs that a request must hold."""

from dataclasses import replace

import numpy as np

from ..errors import InputError
from ..messages import Advice, Argument, Message
from ..runtime.arrays import IntArray, read_only
from .region.linked import first_breach
from .request import Request


def with_runs_done(request: Request, runs: IntArray, blocks: IntArray | None) -> Request:
    """Force runs that cannot be undone, so that they stay even if they are forbidden by now."""
    _check_room_for(runs, request.n)
    return replace(
        request, forced=read_only(runs), forced_blocks=None if blocks is None else read_only(blocks)
    )


def check_forced(request: Request) -> None:
    _check_room_for(request.forced, request.n)
    if request.distinct:
        check_distinct(request.forced, Argument("forced"))
    clashes = np.flatnonzero(request.forbidden.matches(request.forced))
    if len(clashes):
        run = Message(f"run {clashes[0] + 1} of ", Argument("forced"))
        raise InputError(run, " is also forbidden; drop it from one of the two")
    if breach := first_breach(request.factors, request.forced):
        run = Message(f"run {breach[0]} of ", Argument("forced"))
        raise InputError(run, f' breaks "{breach[1]}"; drop it, or add runs to it as to an existing plan')


def check_distinct(runs: IntArray, argument: Argument) -> None:
    """Refuse given runs of which one is repeated, for a request that forbids repeats."""
    if len(np.unique(runs, axis=0)) < len(runs):
        fault = Message(argument, " repeats a run, which ", Argument("distinct", True), " forbids")
        raise InputError(fault, Advice("; use ", Argument("distinct", False)))


def _check_room_for(forced: IntArray, n: int) -> None:
    if len(forced) > n:
        fault = Message(Argument("forced"), f" has {len(forced)} runs, more than ", Argument("n", n))
        raise InputError(fault, Advice("; use ", Argument("n", len(forced)), end=" or more"))
