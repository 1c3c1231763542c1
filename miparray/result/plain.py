"""The lines that open a summary. They need no knowledge of the field's terms."""

from dataclasses import astuple, dataclass
from math import floor

import numpy as np

from ..criteria import Standing
from ..criteria.concurrences import greatest_factor, is_best_for_differences, rivals_in_blocks
from ..phrases import counted, listed, percent
from ..plans import Plan
from ..quality.strata import error_degrees
from ..request.limits import MAX_PARAMETERS

CHECK_THE_POWER = "Next, check that its power is enough, and write the run sheet, which randomises the order."
_CHECK_THE_PREDICTIONS = "Next, check that it predicts precisely enough, and write the run sheet."
NOT_PROVEN = "A plan of this size with less overlap may exist."
_COSTLY_BLOCKS = 0.9
_MOST_SIZES_SHOWN = 8
_NO_CORRELATION = 1e-9
_PROVEN = "that is proven"


@dataclass(frozen=True)
class PlainWords:
    """What the plan is, whether it answers the question, its weakest point, how near the best it is, and
    what to do next. A line that does not apply is empty."""

    headline: str
    answer: str
    weakness: str
    nearness: str
    advice: str

    @property
    def lines(self) -> list[str]:
        return list(filter(None, astuple(self)))


def plain_words(standing: Standing, proven: int = 0) -> PlainWords:
    """`proven` is a word length up to which the counts are known to be least, if the standing lacks that."""
    plan = standing.plan
    runs = f"{plan.n} runs of" if plan.blocks is None else f"{plan.n} runs{_in_blocks(plan)}, for"
    headline, nearness = f"{runs} {_factors(plan)}", _nearness(standing, proven)
    needed, subject = plan.model.runs_needed(plan.blocked_request.blocks), _subject(plan)
    if plan.n >= plan.model.parameters > MAX_PARAMETERS:
        return PlainWords(
            headline, "", "", nearness, "Next, write the run sheet, which randomises the order."
        )
    if plan.n < plan.model.parameters or not plan.d_efficiency:
        reason = f"that takes at least {needed:,} runs" if plan.n < needed else "some cannot be told apart"
        advice = "Next, use more runs or a smaller model, unless you expect only a few effects to matter."
        return PlainWords(
            headline, f"It cannot estimate all {subject} at once: {reason}.", "", nearness, advice
        )
    within, between = error_degrees(plan.model, plan.array, plan.blocks)
    answer = f"It can estimate all {subject}"
    answer += f", with {counted(within, 'run')} to spare for judging the noise." if within else "."
    if not within or between == 0:
        missing = "whole plots" if within else "runs"
        tested = "no effect" if between is None else "not every effect"
        weakness = f"no {missing} are left to judge the noise, so {tested} can be tested"
        advice = f"Next, add a few {missing} if you need those tests, or else write the run sheet."
    else:
        weakness = _weakness(plan)
        advice = _CHECK_THE_PREDICTIONS if plan.factors.mixture else CHECK_THE_POWER
    return PlainWords(headline, answer, f"Its weakest point: {weakness}.", nearness, advice)


def _factors(plan: Plan) -> str:
    factors = plan.factors
    levels = [count for column, count in enumerate(plan.levels) if not factors.range_of(column)]
    kinds = factors.numeric_kinds
    if levels:
        noun = "categorical factor" if kinds else "factor"
        kinds.append(f"{counted(len(levels), noun)} with {_level_counts(levels)}")
    return listed(kinds)


def _level_counts(levels: list[int]) -> str:
    if len(set(levels)) == 1:
        return f"{levels[0]} levels" if len(levels) == 1 else f"{levels[0]} levels each"
    if len(levels) > _MOST_SIZES_SHOWN:
        return f"{min(levels)} to {max(levels)} levels"
    return f"{listed(list(map(str, levels)), _MOST_SIZES_SHOWN)} levels"


def _in_blocks(plan: Plan) -> str:
    assert plan.blocks is not None
    sizes = np.bincount(plan.blocks).tolist()
    text = f" in {len(sizes)} {'whole plots' if plan.model.hard_to_change else 'blocks'}"
    if plan.replicates is not None:
        text = f" in {counted(plan.request.replicates, 'replicate')} and {len(sizes)} blocks"
    if len(set(sizes)) == 1:
        return text
    if len(sizes) > _MOST_SIZES_SHOWN:
        return f"{text} ({min(sizes)} to {max(sizes)} runs)"
    return f"{text} ({', '.join(map(str, sizes))} runs)"


def _subject(plan: Plan) -> str:
    if plan.model.is_main_effects and not plan.request.is_numeric:
        return "differences between levels" if len(plan.levels) == 1 else "main effects"
    return "terms of its model"


def _weakness(plan: Plan) -> str:
    model = plan.model
    if model.hard_to_change:
        return "the hard-to-change factors are measured less precisely than they would be without plots"
    if (
        plan.blocks is not None
        and (kept := plan.d_efficiency / plan.without_blocks.d_efficiency) < _COSTLY_BLOCKS
    ):
        return f"allowing for the blocks leaves {percent(100 * kept)} of its efficiency"
    if plan.request.is_screening and (largest := plan.second_order_correlations.largest) > _NO_CORRELATION:
        return f"some squares or interactions overlap, with correlations of up to {largest:.2g}"
    if plan.request.is_numeric:
        is_curved = model.has_curvature or (
            model.factors.mixture and any(len(t.factors) > 1 for t in model.terms)
        )
        return (
            "its predictions hold only if the true surface has about the shape of its model"
            if is_curved
            else "its model has no curvature, so it finds no peak"
        )
    if plan.d_efficiency < 100:
        return f"uneven counts or overlapping effects leave an efficiency of {percent(plan.d_efficiency)}"
    if plan.resolution > len(plan.levels):
        return "none in the choice of runs, as it has every combination equally often"
    if plan.resolution <= 3:
        return "an interaction that is not in the model could distort a main effect"
    if plan.resolution == 4:
        return "some interactions of two factors overlap with each other"
    return "only interactions of three or more factors could distort the results"


def _nearness(standing: Standing, proven: int) -> str:
    plan, request = standing.plan, standing.plan.blocked_request
    if request.is_numeric or request.criterion != "aberration":
        if plan.efficiency_proof:
            return f"No {plan.rivals.name} is more efficient: {_PROVEN}."
        return plan.efficiency_statement if plan.efficiency is not None else ""
    if len(plan.levels) == 1 and plan.efficiency_factor:
        rivals = rivals_in_blocks(request)
        if is_best_for_differences(plan):
            return f"No {rivals} compares the treatments more precisely: {_PROVEN}."
        share = floor(1000 * plan.efficiency_factor / greatest_factor(request)) / 10
        return f"It compares the treatments at least {share}% as precisely as any {rivals}."
    scope = standing.scope
    proven = standing.proven if scope else max(proven, standing.proven)
    rivals = f"Among plans that {scope}, none" if scope else "No plan for this request"
    if proven == len(plan.levels):
        return f"{rivals} has less overlap among its factors: {_PROVEN}."
    if proven >= plan.resolution:
        return f"{rivals} has less of the most serious kind of overlap: {_PROVEN}."
    return NOT_PROVEN
