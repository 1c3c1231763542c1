"""A lower bound on one word count, with what it rests on."""

from dataclasses import dataclass
from typing import Any

# Kinds that rest on a finished computation that a saved file cannot repeat cheaply.
BY_ENUMERATION = "enumeration"
BY_SOLVER = "solver"


@dataclass(frozen=True)
class Bound:
    """Every admissible array whose n² (A_1, ..., A_(j−1)) equal `given` has n² A_j ≥ `value`.

    `kind` names the argument in a few words. `certificate` is JSON data from which
    `bounds.verify` can repeat it, where the kind needs any.
    """

    given: tuple[int, ...]
    value: int
    kind: str
    certificate: Any = None

    @property
    def length(self) -> int:
        """j, the word length that is bounded."""
        return len(self.given) + 1
