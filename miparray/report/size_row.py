"""One run count in the advice on sizes."""

from dataclasses import dataclass
from typing import Literal

from ..result.design import Design

Status = Literal["found", "not found", "not searched", "too large", "impossible"]


@dataclass(frozen=True)
class SizeRow:
    """A run count that passes the classical conditions for a goal, and what became of it.

    Attributes
    ----------
    goal
        "estimable", "balanced", "strength 2", "strength 3", "resolution V", "model", "screening" or "power".
    status
        Only "found" shows that a plan exists, and only "impossible" that none does.
    design, d_efficiency
        The plan that was found and its D-efficiency in percent, otherwise None.
    reason
        Why the size is impossible, otherwise empty.
    higher_d_efficiency
        What `criterion="d-efficiency"` reaches, if that is over 3 points more.
    power
        For the goal "power", that of the plan's weakest term.
    """

    goal: str
    n: int
    status: Status
    design: Design | None = None
    d_efficiency: float | None = None
    reason: str = ""
    higher_d_efficiency: float | None = None
    power: float | None = None

    @property
    def found(self) -> bool:
        return self.status == "found"


@dataclass(frozen=True)
class PowerCurve:
    """Pairs of a run count and the power of the weakest term: the `most` that any plan has, and
    what was `found`."""

    wanted: float
    effect_size: float
    alpha: float
    most: tuple[tuple[int, float], ...]
    found: tuple[tuple[int, float], ...] = ()
