"""Fewer repeated runs: within a block, and then in all."""

from collections.abc import Iterator
from math import prod

import numpy as np

from ..plans import Plan
from ..request import Request
from .criterion import PairSumCriterion, Standing
from .pair_sums import REPEATS, PairSum, WordLengths

_EXTRA_EFFORT = 0.3


class Repeats(PairSumCriterion):
    better = "fewer repeated runs"
    only_breaks_ties = True

    def value(self, plan: Plan) -> tuple[int, int]:
        return plan.repeats_within_blocks, plan.repeats

    def pair_sums(self, request: Request, lengths: WordLengths) -> list[PairSum]:
        return [REPEATS]

    def extra_effort(self, plan: Plan) -> float:
        unavoidable = max(0, plan.n - plan.request.full_size)
        # The whole pattern fixes the number of equal pairs.
        return _EXTRA_EFFORT if plan.kmax < plan.request.m and plan.repeats > unavoidable else 0.0

    def remarks(self, standing: Standing) -> Iterator[str]:
        plan, hard = standing.plan, standing.plan.model.hard_to_change
        if plan.blocks is None or not (repeats := plan.repeats_within_blocks):
            return
        open_to_a_block = min(plan.n, prod(s for factor, s in enumerate(plan.levels) if factor not in hard))
        runs = "1 run repeats" if repeats == 1 else f"{repeats} runs repeat"
        text = f"{runs} another within a {'plot' if hard else 'block'}"
        if repeats <= (np.bincount(plan.blocks) - open_to_a_block).clip(0).sum():
            text += ", as there are too few different ones"
        yield f"{text}."
