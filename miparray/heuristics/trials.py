"""What a heuristic is given for one attempt, and what it returns."""

from dataclasses import dataclass
from math import inf
from typing import Any

from ..runtime.arrays import IntArray
from .problem import WORST, Key

LONGEST_ATTEMPT = 0.2


@dataclass(frozen=True)
class Task:
    """The state of the search when a job was planned.

    Attributes
    ----------
    resolution, open_length, last_length
        The resolution to hold, the first word length that is not yet proven, and the last that matters.
    goal
        Work stops at a key that is no larger.
    leaders, best
        The arrays with the best keys so far, and the search's own best, which may be none of them.
    slack
        By how much the best array has more words of length `resolution` than even tables would give.
    worst_case
        The largest a(S) / min(s − 1) to allow in a set of `resolution` factors, where that can be watched.
    most_seconds
        No attempt takes much longer.
    """

    resolution: int
    open_length: int
    last_length: int
    goal: Key
    leaders: tuple[IntArray, ...] = ()
    slack: float = inf
    worst_case: float | None = None
    most_seconds: float = LONGEST_ATTEMPT
    best: IntArray | None = None

    def is_met(self, key: Key) -> bool:
        return bool(self.goal) and key[: len(self.goal)] <= self.goal


@dataclass(frozen=True, eq=False)
class Trial:
    """One attempt: its counted seconds, the settings from which to try again, and its array if it found one.

    `source` is what the array was found by, if that is more than the heuristic's name.
    """

    effort: float
    settings: Any = None
    array: IntArray | None = None
    key: Key = (WORST,)
    source: str = ""
