"""Generalized minimum aberration: the least A_1, then the least A_2, and so on."""

from collections.abc import Iterator
from fractions import Fraction

from ..bounds import KnownBounds
from ..plans import Plan
from ..request import Request
from ..request.limits import MAX_FACTORS
from .criterion import Criterion, PairSumCriterion, Standing
from .pair_sums import PairSum, WordLengths

_MOST_LENGTHS_SHOWN = 8


class Balance(PairSumCriterion):
    """A_1 stands apart from the other word counts, as a model and blocks rank between them."""

    better = "a smaller A_1"
    is_subject_of_proofs = True
    last_word_length = 1

    def value(self, plan: Plan) -> int:
        return plan.counts[1]

    def is_proven(self, plan: Plan, bounds: KnownBounds) -> bool:
        return bounds.met_length(plan.counts[1:2]) == 1

    def pair_sums(self, request: Request, lengths: WordLengths) -> list[PairSum]:
        return [PairSum(1)]


class Aberration(PairSumCriterion):
    """A_2 to A_kmax. Its sentences cover A_1 too."""

    better = "less aberration"
    is_subject_of_proofs = True
    last_word_length = MAX_FACTORS

    def value(self, plan: Plan) -> tuple[int, ...]:
        return plan.minimised_counts[1:]

    def is_proven(self, plan: Plan, bounds: KnownBounds) -> bool:
        return bounds.met_length(plan.minimised_counts) == len(plan.minimised_counts)

    def pair_sums(self, request: Request, lengths: WordLengths) -> list[PairSum]:
        return [PairSum(length) for length in range(2, lengths.longest + 1)]

    def status(self, plan: Plan, bounds: KnownBounds) -> str:
        counts, scale = plan.minimised_counts, plan.n**2
        parts = [
            f"A_{j + 1} = {count / scale:.4g} (bound {bounds.on_words(counts[:j]).value / scale:.4g})"
            for j, count in enumerate(counts)
            if count
        ]
        return ", ".join(parts[:3]) or f"strength {len(counts)}"

    def findings(self, standing: Standing) -> Iterator[str]:
        if lengths := range(standing.plan.resolution, standing.reported_length + 1)[:_MOST_LENGTHS_SHOWN]:
            yield "Word counts (smaller is less confounded):"
            yield from (f"  {_word_line(standing, length)}" for length in lengths)

    def verdict(self, standing: Standing) -> str:
        plan, proven, scope = standing.plan, standing.proven, standing.scope
        among = f" among plans that {scope}" if scope else ""
        if standing.is_gma and plan.settled_block_words < len(plan.block_counts):
            claim = f"The factors' word counts are proven least (GMA){among}"
            return f"{claim}, but other blocks may be less confounded."
        if standing.is_gma:
            rival = "none" if scope else "no plan for this request"
            return f"Proven best{among}: {rival} has less aberration (GMA)."
        if proven >= plan.resolution:
            return f"Proven best up to A_{proven}{among}; longer words are not proven minimal."
        return f"Not proven best: a plan with a smaller A_{proven + 1} may exist."

    def remarks(self, standing: Standing) -> Iterator[str]:
        if assumed := standing.premises(standing.reported_length):
            yield f"The bounds and proofs are for plans with {assumed}."


class LongerWords(Criterion):
    better = "fewer long words"
    needs_categories = True
    only_breaks_ties = True

    def value(self, plan: Plan) -> tuple[int, ...]:
        return plan.counts


def _word_line(standing: Standing, length: int) -> str:
    counts, scale = standing.plan.counts, standing.plan.n**2
    bound = standing.bounds.on_words(counts[1:length])
    value, least = Fraction(counts[length], scale), Fraction(bound.value, scale)
    figure = f"A_{length} = {_number(value)}"
    if argument := standing.proven_by(length):
        return f"{figure:<28} proven minimal ({argument})"
    if value == least:
        return f"{figure:<28} at its bound, given the counts above"
    return f"{figure:<28} not proven: the bound is {_decimal(least)}, the gap {_decimal(value - least)}"


def _number(value: Fraction) -> str:
    if value.denominator == 1:
        return str(value)
    return f"{value} = {_decimal(value)}" if len(str(value)) <= 9 else _decimal(value)


def _decimal(value: Fraction) -> str:
    if value < 1_000:
        return f"{float(value):.4g}"
    return f"{float(value):,.1f}" if value < 10**12 else f"{round(value):,}"
