"""The interactions of a model, and the factors that are hard to change, as columns."""

from collections.abc import Iterable, Mapping
from itertools import combinations
from typing import Any

from ..errors import InputError
from ..messages import Argument
from .checks import shown
from .factors import Factors
from .frames import read_frame

Pairs = tuple[tuple[int, int], ...]
_INTERACTIONS = Argument("interactions")
_FORMS = 'pairs of names or positions, strings such as "A:B", or "all"'


def parse_interactions(interactions: Any, factors: Factors) -> Pairs:
    """Sorted pairs of columns, each once."""
    if interactions is None:
        return ()
    if isinstance(interactions, str) and interactions == "all":
        return tuple(combinations(range(len(factors.names)), 2))
    entries = [interactions] if isinstance(interactions, str) else interactions
    if frame := read_frame(interactions, "interactions"):
        entries = frame.rows()
    if not isinstance(entries, Iterable) or isinstance(entries, Mapping):
        raise InputError(_INTERACTIONS, f" must be {_FORMS}, got {shown(interactions)}", value=interactions)
    return tuple(sorted({_pair(entry, factors) for entry in entries}))


def parse_hard_to_change(hard_to_change: Any, factors: Factors) -> tuple[int, ...]:
    if hard_to_change is None:
        return ()
    is_one = isinstance(hard_to_change, str) or not isinstance(hard_to_change, Iterable)
    listed = [hard_to_change] if is_one else hard_to_change
    columns = tuple(sorted({factors.position(each, "hard_to_change") for each in listed}))
    if len(columns) == len(factors.names):
        fault = " names every factor, so that none can vary within a plot; leave one out"
        raise InputError(Argument("hard_to_change"), fault, value=hard_to_change)
    return columns


def _pair(entry: Any, factors: Factors) -> tuple[int, int]:
    sides = _split(entry, factors) if isinstance(entry, str) else entry
    sides = list(sides) if isinstance(sides, Iterable) else [sides]
    if len(sides) != 2:
        rule = f" must be a list of {_FORMS}, each of exactly two factors, got {shown(entry)}"
        raise InputError(_INTERACTIONS, rule, value=entry)
    first, second = sorted(factors.position(side, "interactions") for side in sides)
    if first == second:
        fault = f" has {shown(entry)}, which names one factor twice; name two"
        raise InputError(_INTERACTIONS, fault, value=entry)
    return first, second


def _split(text: str, factors: Factors) -> list[str]:
    """Split at the colon that leaves two names, as a name may hold a colon itself."""
    for place in (place for place, character in enumerate(text) if character == ":"):
        sides = [text[:place], text[place + 1 :]]
        sides = [side if side in factors.names else side.strip() for side in sides]
        if set(sides) <= set(factors.names):
            return sides
    return [side.strip() for side in text.split(":")]
