"""Whether a plan meets the hard restrictions of its request. Each function gives the fault, or None."""

from collections import Counter

import numpy as np

from ..messages import Argument, Message
from ..quality.blocking import constant_within_blocks
from ..runtime.arrays import IntArray
from .plan import Plan

GR_TOLERANCE = 1e-9


def run_violation(plan: Plan) -> str | None:
    """What is wrong with the runs, whose codes must be valid."""
    request, array = plan.request, plan.array
    if plan.n != request.n:
        return Message(f"has {plan.n} runs, but ", Argument("n"), f" is {request.n}")
    if plan.resolution <= request.strength:
        return Message(
            f"has resolution {plan.resolution}, below ", Argument("resolution", request.resolution)
        )
    if not np.array_equal(array[:, : request.fixed.shape[1]], request.fixed):
        return "changes the existing columns"
    if request.distinct and plan.repeats:
        return Message("repeats a run, which ", Argument("distinct", True), " forbids")
    if request.forbidden or request.candidates is not None:
        barred = array[request.bars(array)]
        if _run_counts(barred) - _run_counts(request.forced):
            is_forbidden = request.forbidden.matches(barred).any()
            return "has a forbidden run" if is_forbidden else "has a run that is no candidate"
    if len(request.forced) and _run_counts(request.forced) - _run_counts(array):
        return "lacks a forced run"
    return None


def blocking_violation(plan: Plan) -> str | None:
    request, array, blocks = plan.request, plan.array, plan.blocks
    if request.blocks == 1:
        return None
    if blocks is None or tuple(np.bincount(blocks).tolist()) != request.block_sizes:
        return "has blocks of other sizes"
    if not set(request.hard_to_change) <= set(constant_within_blocks(array, blocks)):
        return "changes a hard-to-change factor within a plot"
    if request.forced_blocks is not None:
        forced = np.column_stack([request.forced, request.forced_blocks])
        if _run_counts(forced) - _run_counts(np.column_stack([array, blocks])):
            return "has a forced run in another block"
    return None


def model_violation(plan: Plan) -> str | None:
    return "cannot estimate the model" if plan.request.needs_estimable and not plan.d_efficiency else None


def min_gr_violation(plan: Plan) -> str | None:
    least = plan.request.min_gr
    if isinstance(least, float) and plan.resolution < least and plan.gr < least - GR_TOLERANCE:
        return Message("misses ", Argument("min_gr", least))
    return None


def _run_counts(array: IntArray) -> Counter[bytes]:
    return Counter(run.tobytes() for run in array.astype(np.int64))
