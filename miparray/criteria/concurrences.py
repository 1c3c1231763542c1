"""Treatments in incomplete blocks. Word counts cannot tell such plans apart, but how often pairs meet can."""

from collections.abc import Iterator

from ..bounds import KnownBounds
from ..bounds.counting import table_unevenness
from ..bounds.efficiency.counted import resolvable_spectrum
from ..phrases import counted, listed
from ..plans import Plan
from ..request import Request
from .criterion import Criterion, Standing

_TIMES = {0: "never", 1: "once", 2: "twice"}
_MOST_KINDS_SHOWN = 4


class Concurrences(Criterion):
    """The sum of the squared concurrences. Their sum is given, so this is least if they differ by one."""

    better = "pairs of treatments that meet more evenly"

    def applies(self, request: Request) -> bool:
        return request.has_incomplete_blocks and request.m == 1

    def value(self, plan: Plan) -> int:
        return sum(times**2 * pairs for times, pairs in (plan.concurrences or {}).items())

    def is_proven(self, plan: Plan, bounds: KnownBounds) -> bool:
        return is_best_for_differences(plan) or _are_nearly_equal(plan)

    def status(self, plan: Plan, bounds: KnownBounds) -> str | None:
        return f"efficiency factor {plan.efficiency_factor:.4f}"

    def findings(self, standing: Standing) -> Iterator[str]:
        return on_concurrences(standing.plan)

    def verdict(self, standing: Standing) -> str | None:
        return concurrence_verdict(standing.plan)


class EfficiencyFactor(Criterion):
    better = "a higher efficiency factor"
    conditions_proofs = False

    def applies(self, request: Request) -> bool:
        return Concurrences().applies(request)

    def value(self, plan: Plan) -> float:
        return -round(plan.efficiency_factor or 0, 9)

    def is_proven(self, plan: Plan, bounds: KnownBounds) -> bool:
        return is_best_for_differences(plan)


class SharedConfounding(Concurrences):
    """Of a factorial's replicates, each should confound other effects, so that none is lost."""

    only_breaks_ties = True
    conditions_proofs = False

    def applies(self, request: Request) -> bool:
        return request.has_incomplete_blocks and request.m > 1

    def status(self, plan: Plan, bounds: KnownBounds) -> None:
        return None

    def findings(self, standing: Standing) -> Iterator[str]:
        return iter(())

    def verdict(self, standing: Standing) -> None:
        return None


def is_best_for_differences(plan: Plan) -> bool:
    """Return whether it is balanced (Kiefer 1958), or meets the bound for resolvable designs."""
    return is_balanced(plan) or (plan.efficiency_factor or 0) >= greatest_factor(plan.blocked_request) - 1e-10


def is_balanced(plan: Plan) -> bool:
    """Return whether all pairs meet equally often, in equal blocks that each hold the treatments evenly."""
    are_equal = len(set(plan.blocked_request.block_sizes)) == len(plan.concurrences or ()) == 1
    return are_equal and plan.counts[1] == 0 and plan.settled_block_words > 0 and bool(plan.efficiency_factor)


def greatest_factor(request: Request) -> float:
    """Return a bound on the efficiency factor: its value if the blocks' cost were spread evenly."""
    treatments = request.full_size
    if request.is_resolvable:
        count, factor = resolvable_spectrum(request)
        return (treatments - 1) / (treatments - 1 - count + count / factor) if factor else 0.0
    between = sum(table_unevenness(size, treatments) / size for size in request.block_sizes)
    return 1 - between / (request.n * (treatments - 1))


def on_concurrences(plan: Plan) -> Iterator[str]:
    kinds = plan.concurrences
    assert kinds is not None and plan.efficiency_factor is not None
    if len(kinds) == 1:
        yield f"Every two treatments share a block {_how_often(min(kinds))}."
    elif len(kinds) > _MOST_KINDS_SHOWN:
        yield f"Two treatments share a block from {min(kinds)} to {max(kinds)} times."
    else:
        parts = [f"{counted(pairs, 'pair')} {_how_often(times)}" for times, pairs in kinds.items()]
        yield f"Treatments share a block: {listed(parts)}."
    yield f"The efficiency factor is {plan.efficiency_factor:.4f}, where complete blocks have 1."


def rivals_in_blocks(request: Request) -> str:
    return f"{'resolvable ' if request.is_resolvable else ''}plan with these blocks"


def concurrence_verdict(plan: Plan) -> str:
    request = plan.blocked_request
    rivals = rivals_in_blocks(request)
    if not plan.efficiency_factor:
        return "Not proven best, and some treatments cannot be compared within the blocks."
    if is_balanced(plan):
        return (
            f"Proven best: it is a balanced block design, so no {rivals} compares treatments more precisely."
        )
    if is_best_for_differences(plan):
        return f"Proven best: no {rivals} has a higher efficiency factor."
    even = "; pairs meet as evenly as they can" if _are_nearly_equal(plan) else ""
    bound = -(-greatest_factor(request) * 1e4 // 1) / 1e4
    return f"Not proven best{even}. No {rivals} has an efficiency factor above {bound:.4f}."


def _are_nearly_equal(plan: Plan) -> bool:
    kinds = plan.concurrences or {0: 0}
    return max(kinds) - min(kinds) <= 1 and plan.settled_block_words > 0


def _how_often(times: int) -> str:
    return _TIMES.get(times, f"{times} times")
