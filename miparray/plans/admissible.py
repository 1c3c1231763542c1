"""Whether a plan meets the hard restrictions of its request. Each function gives the fault, or None."""

from collections import Counter

import numpy as np

from ..messages import Argument, Message
from ..quality.blocking import constant_within_blocks
from ..quality.efficiency import d_efficiency
from ..quality.screening import varies_each_pair
from ..quality.strata import pure_error_degrees
from ..request.region.linked import first_breach
from ..runtime.arrays import IntArray
from .plan import Plan

GR_TOLERANCE = 1e-9


def run_violation(plan: Plan, *, is_given: bool = False) -> str | None:
    """What is wrong with the runs, whose codes must be valid. If given, they may have rounded totals."""
    request, array = plan.request, plan.array
    if plan.n != request.n:
        return Message(f"has {plan.n} runs, but ", Argument("n"), f" is {request.n}")
    if request.resolution > 1 and plan.resolution < request.resolution:
        return Message(
            f"has resolution {plan.resolution}, below ", Argument("resolution", request.resolution)
        )
    if not np.array_equal(array[:, : request.fixed.shape[1]], request.fixed):
        return "changes the existing columns"
    if request.distinct and plan.repeats:
        return Message("repeats a run, which ", Argument("distinct", True), " forbids")
    if request.has_barred_runs:
        barred = array[request.bars(array, is_given=is_given)]
        if _run_counts(barred) - _run_counts(request.forced):
            if breach := first_breach(plan.factors, barred):
                return f'has a run that breaks "{breach[1]}"'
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
    if (
        plan.replicates is not None
        and len(np.unique(np.column_stack([array, plan.replicates]), axis=0)) < plan.n
    ):
        return "has a run twice in one replicate"
    if request.forced_blocks is not None:
        forced = np.column_stack([request.forced, request.forced_blocks])
        if _run_counts(forced) - _run_counts(np.column_stack([array, blocks])):
            return "has a forced run in another block"
    return None


def model_violation(plan: Plan) -> str | None:
    request = plan.request
    if request.needs_estimable and not (plan.d_efficiency or _does_without_squares(plan)):
        return "cannot estimate the model"
    if request.least_repeats and pure_error_degrees(plan.array, plan.blocks) < request.least_repeats:
        return Message("repeats fewer runs than ", Argument("repeats", request.least_repeats))
    # Where any plan will do, that must not be one that changes one factor at a time.
    if request.is_screening and request.find_only and not varies_each_pair(plan.factors, plan.array):
        return "never takes two of its numeric factors off their centres together"
    return None


def _does_without_squares(plan: Plan) -> bool:
    """Whether the request lets the squares go, and the plan has the main effects and the values for them."""
    if not plan.request.squares_are_optional:
        return False
    powers = zip(plan.array.T, plan.model.highest_powers, strict=True)
    has_values = all(len(np.unique(column)) > power for column, power in powers)
    return has_values and d_efficiency(plan.model.main_effects, plan.array, plan.blocks) > 0


def min_gr_violation(plan: Plan) -> str | None:
    least = plan.request.min_gr
    if isinstance(least, float) and plan.resolution < least and plan.gr < least - GR_TOLERANCE:
        return Message("misses ", Argument("min_gr", least))
    return None


def _run_counts(array: IntArray) -> Counter[bytes]:
    return Counter(run.tobytes() for run in array.astype(np.int64))
