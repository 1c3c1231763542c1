"""For each word length of a design: what found its count, and what proved it."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

from ..criteria import Standing
from .record import Improvement


@dataclass(frozen=True)
class Step:
    """One word length: its count, what found it and when, and what proved it (None if nothing did)."""

    length: int
    value: Fraction
    bound: Fraction
    found_by: str
    proven_by: str | None
    seconds: float


def steps_of(standing: Standing, history: Sequence[Improvement]) -> tuple[Step, ...]:
    return tuple(_step(standing, history, length) for length in range(1, standing.reported_length + 1))


def _step(standing: Standing, history: Sequence[Improvement], length: int) -> Step:
    counts, scale = standing.plan.counts[: length + 1], standing.plan.n**2
    finders = (each for each in history if each.counts[: length + 1] == counts)
    found_by, seconds = next(((each.source, each.seconds) for each in finders), ("given", 0.0))
    least = Fraction(standing.bounds.on_words(counts[1:-1]).value, scale)
    return Step(length, Fraction(counts[-1], scale), least, found_by, standing.proven_by(length), seconds)
