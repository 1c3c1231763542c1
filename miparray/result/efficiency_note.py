"""The note that a plan of the same size is much more efficient."""

from ..messages import Argument, Message

# A plan that is more efficient by so many percentage points is mentioned, and its figure kept in the details.
WORTH_A_MENTION = 3.0
HIGHER_EFFICIENCY = "higher_d_efficiency"
_OPENING = "A plan of this size with a D-efficiency of "


def efficiency_note(percent: float) -> Message:
    finding = f"{_OPENING}{percent:.1f}% exists, at some cost in balance or aberration"
    return Message(finding, ": ask for ", Argument("criterion", "d-efficiency"), ".")


def is_efficiency_note(note: str) -> bool:
    """Whether it is this note, in the words of any release."""
    return note.startswith(_OPENING)
