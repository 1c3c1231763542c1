"""The order of the criteria. It is stated here alone: ranking, stopping, proofs and summaries walk it."""

from ..bounds import KnownBounds
from ..plans import Plan
from ..request import Request
from .blocks import BlockAberration, BlockConfounding
from .concurrences import Concurrences, EfficiencyFactor, SharedConfounding
from .criterion import Criterion, Standing
from .efficiency import DEfficiency, EfficiencyTie, Estimability, IEfficiency
from .model_confounding import ModelConfounding
from .repeats import Repeats
from .second_order import SecondOrderCorrelation
from .word_counts import Aberration, Balance, LongerWords
from .worst_case import RequiredWorstCase, WorstCase, WorstCaseTie

CRITERIA: list[Criterion] = [
    RequiredWorstCase(),
    DEfficiency(),
    IEfficiency(),
    SecondOrderCorrelation(),
    Estimability(),
    WorstCase(),
    Balance(),
    ModelConfounding(),
    BlockConfounding(),
    Concurrences(),
    EfficiencyFactor(),
    Aberration(),
    BlockAberration(),
    SharedConfounding(),
    Repeats(),
    EfficiencyTie(ties="d-efficiency"),
    WorstCaseTie(),
    EfficiencyTie(ties="gr"),
    LongerWords(),
]


def criteria_of(request: Request) -> tuple[Criterion, ...]:
    usable = (each for each in CRITERIA if not (each.needs_categories and request.is_numeric))
    return tuple(criterion for criterion in usable if criterion.applies(request))


def standing_of(plan: Plan, bounds: KnownBounds) -> Standing:
    return Standing(plan, bounds, criteria_of(plan.blocked_request))
