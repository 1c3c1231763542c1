"""The note that a plan of the same size is much more efficient."""

from ..criteria import Ranking
from ..messages import Argument, Message
from ..plans import Plan

# A plan that is more efficient by so many percentage points is mentioned, and its figure kept in the details.
WORTH_A_MENTION = 3.0
HIGHER_EFFICIENCY = "higher_d_efficiency"
_OPENING = "A plan of this size with a D-efficiency of "


def efficiency_note(percent: float, cost: str = "") -> Message:
    advice = Message("ask for ", Argument("criterion", "d-efficiency"))
    return Message(f"{_OPENING}{percent:.1f}% exists{cost}: ", advice, ".")


def cost_of(efficient: Plan, plan: Plan) -> str:
    """The clause on what the efficient plan gives up beside this one; empty if it gives up nothing."""
    if efficient.counts > plan.counts:
        return ", at some cost in balance or aberration"
    criterion = Ranking(plan.blocked_request).won_by(plan, efficient)
    return f", though this one has {criterion.better}" if criterion else ""


def is_efficiency_note(note: str) -> bool:
    """Whether it is this note, in the words of any release."""
    return note.startswith(_OPENING)
