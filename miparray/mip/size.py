"""How large a program will be, found without building it."""

from collections.abc import Iterable
from dataclasses import dataclass
from math import comb
from typing import Any

from ..errors import InputError
from ..messages import Advice, Argument, Message
from ..quality.pattern import interaction_degrees
from ..request import Request
from ..request.limits import MAX_PROGRAM_NONZEROS, MAX_PROGRAM_VARIABLES
from .space import candidate_count


@dataclass(frozen=True)
class Size:
    """Candidate runs, rows and non-zero coefficients, before any reduction to orbits."""

    runs: int
    rows: int
    nonzeros: int

    @property
    def allowed(self) -> bool:
        return max(self.runs, self.rows) <= MAX_PROGRAM_VARIABLES and self.nonzeros <= MAX_PROGRAM_NONZEROS


def program_size(request: Request, strength: int, length: int, formulation: str = "linear") -> Size:
    """The size of a program with zero word counts up to `strength`, and further ones up to `length`."""
    levels, runs = request.levels, candidate_count(request)
    if runs > MAX_PROGRAM_VARIABLES:
        return Size(runs, 0, 0)
    cells = _symmetric_sums(levels, length)
    rows, per_run = cells[strength], comb(request.m, strength)
    if formulation in ("conic", "quadratic"):
        rows += sum(_symmetric_sums((s - 1 for s in levels), length)[strength + 1 :])
        # A run meets at most s / 2 + 1 of a factor's Helmert contrasts on average.
        per_run += sum(_symmetric_sums((min(s - 1, s // 2 + 1) for s in levels), length)[strength + 1 :])
    else:
        rows += sum(cells[strength + 1 :])
        per_run += sum(comb(request.m, j) for j in range(strength + 1, length + 1))
    if request.interactions:  # Each two terms of the model give a set of contrasts.
        pairs = request.model.stated_parameters**2 // 2
        rows, per_run = rows + pairs, per_run + pairs
    return Size(runs, rows, runs * per_run)


class TooLargeError(InputError):
    """A program is past the limits."""

    def __init__(self, *_: Any) -> None:
        use_auto = Message("mip_array with ", Argument("method", "auto"), ", which needs no model")
        super().__init__(
            Argument("levels"),
            f" give a model past the limit of {MAX_PROGRAM_VARIABLES:,} variables or rows, or "
            f"{MAX_PROGRAM_NONZEROS:,} coefficients",
            Advice("; use ", use_auto, "fewer factors"),
        )


def check_size(request: Request, strength: int, length: int, formulation: str = "linear") -> None:
    if not program_size(request, strength, length, formulation).allowed:
        raise TooLargeError


def _symmetric_sums(values: Iterable[int], longest: int) -> list[int]:
    """For j = 0, ..., longest, the sum of the products of j of the values."""
    return interaction_degrees([value + 1 for value in values], longest)
