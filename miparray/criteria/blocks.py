"""The confounding of blocks: first with the terms of the model, and last with longer interactions."""

from collections.abc import Iterator
from fractions import Fraction
from itertools import combinations, islice
from operator import add

from ..bounds import KnownBounds
from ..phrases import first_few
from ..plans import Plan
from ..quality.efficiency import block_means
from ..quality.strata import error_degrees
from ..request import Request
from ..request.features import Feature
from ..request.limits import MAX_PARAMETERS
from ..request.terms import Effect
from .criterion import PairSumCriterion, Standing
from .pair_sums import PairSum, WordLengths

_EXTRA_EFFORT = 0.2
_MOST_SETS_LOOKED_AT = 2_000
_MOST_CELLS_LOOKED_AT = 5_000_000
_ORDERS = {1: "main effects", 2: "two-factor interactions", 3: "three-factor interactions"}


class _OnBlocks(PairSumCriterion):
    better = "less confounding with blocks"
    conditions_proofs = False

    def applies(self, request: Request) -> bool:
        return request.blocks > 1

    def is_shown_by_keys(self, request: Request) -> bool:
        return Feature.UNEQUAL_BLOCKS not in request.features


class BlockConfounding(_OnBlocks):
    def value(self, plan: Plan) -> Fraction:
        return plan.block_confounding_count

    def is_proven(self, plan: Plan, bounds: KnownBounds) -> bool:
        return plan.settled_block_words > 0 and plan.block_confounding_count == plan.block_counts[0]

    def needs_work(self, plan: Plan, bounds: KnownBounds) -> bool:
        if plan.model.hard_to_change:  # Whole plots confound some interactions by design.
            return plan.settled_block_words == 0
        return not self.is_proven(plan, bounds)

    def pair_sums(self, request: Request, lengths: WordLengths) -> list[PairSum]:
        if request.interactions:
            return [PairSum(1, with_blocks=True, kind="model", extra_length=lengths.extra_for_the_model)]
        return [PairSum(1, with_blocks=True)]


class BlockAberration(_OnBlocks):
    """A_j + B_j from j = 2 on. Past kmax, B_j alone could be lowered by raising A_j."""

    def value(self, plan: Plan) -> tuple[Fraction, ...]:
        return tuple(map(add, plan.counts[2:], plan.block_counts[1:]))

    def is_proven(self, plan: Plan, bounds: KnownBounds) -> bool:
        return plan.settled_block_words == len(plan.block_counts)

    def needs_work(self, plan: Plan, bounds: KnownBounds) -> bool:
        """As for the factors, the shortest words and the next are minimised."""
        is_short_of_that = plan.settled_block_words <= (_shortest_length(plan) or 0)
        return is_short_of_that and super().needs_work(plan, bounds)

    def extra_effort(self, plan: Plan) -> float:
        return _EXTRA_EFFORT if plan.settled_block_words < len(plan.block_counts) else 0.0

    def pair_sums(self, request: Request, lengths: WordLengths) -> list[PairSum]:
        return [
            PairSum(length, with_blocks=True, extra_length=lengths.longest - 1)
            for length in range(2, lengths.longest_with_blocks + 1)
        ]

    def remarks(self, standing: Standing) -> Iterator[str]:
        plan = standing.plan
        if plan.request.m == 1 and plan.concurrences is not None and plan.counts[1] == 0:
            return iter(())  # How often the treatments meet says more.
        return on_whole_plots(plan) if plan.model.hard_to_change else _on_blocks(plan)


def _shortest_length(plan: Plan) -> int | None:
    """The fewest factors in an effect that is confounded with the blocks."""
    return next((j for j, count in enumerate(plan.block_counts, 1) if count), None)


def on_whole_plots(plan: Plan) -> Iterator[str]:
    hard = [plan.names[factor] for factor in plan.model.hard_to_change]
    yield f"Constant within each whole plot: {first_few(hard)}."
    if not plan.request.is_numeric and plan.settled_block_words:
        yield "The other factors are as balanced within each plot as its size allows."
    yield "Warning: test these against the variation between plots; ordinary least squares overstates them."
    if plan.model.parameters <= MAX_PARAMETERS:
        within, between = error_degrees(plan.model, plan.array, plan.blocks)
        yield f"Degrees of freedom for error: {between} between whole plots, and {within} within them."
        if between == 0:
            warning = "Warning: with none between the plots, the hard-to-change factors cannot be tested"
            yield f"{warning}; add plots."


def _on_blocks(plan: Plan) -> Iterator[str]:
    words, length = plan.block_words, _shortest_length(plan)
    if length != 1:
        is_unequal = Feature.UNEQUAL_BLOCKS in plan.blocked_request.features
        yield f"Every factor has the same level {'proportions' if is_unequal else 'counts'} in every block."
    if length is None:
        longest = "any effect" if len(words) == len(plan.levels) else f"effects of up to {len(words)} factors"
        yield f"The blocks are not confounded with {longest}."
        return
    kind = _ORDERS.get(length, f"{length}-factor interactions")
    least = f"the least that these block sizes allow with these {'level' if length == 1 else 'word'} counts"
    proof = least if plan.settled_block_words >= length else "not proven minimal"
    text = f"Confounding of blocks with {kind}: {float(words[length - 1]):.4g}, {proof}."
    yield f"{text} Effects of fewer factors are clear of them." if length > 2 else text
    for manner, names in _confounded_effects(plan, length).items():
        if names:
            yield f"The blocks are {manner} confounded with {first_few(names)}."


def _confounded_effects(plan: Plan, length: int) -> dict[str, list[str]]:
    """The effects of so many factors that differ between blocks completely, and partly; none if too many."""
    assert plan.blocks is not None
    names: dict[str, list[str]] = {"completely": [], "partly": []}
    sets = islice(combinations(range(len(plan.levels)), length), _MOST_SETS_LOOKED_AT + 1)
    effects = [Effect.of(factors, plan.levels) for factors in sets]
    cells = plan.n * sum(effect.degrees for effect in effects)
    if len(effects) > _MOST_SETS_LOOKED_AT or cells > _MOST_CELLS_LOOKED_AT:
        return names
    for effect in effects:
        columns = effect.columns(plan.array)
        columns = columns - columns.mean(axis=0)
        between, total = (block_means(columns, plan.blocks) ** 2).sum(), (columns**2).sum()
        if between > 1e-9:
            names["partly" if between < total - 1e-9 else "completely"].append(effect.name(plan.names))
    return names
