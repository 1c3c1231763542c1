"""Figures that add up over the pairs of runs. They are all that the heuristics' tables can price."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

Kind = Literal["words", "repeats", "model", "changes"]


@dataclass(frozen=True)
class PairSum:
    """The words of one length, the repeated runs, the confounding within the model, or the changes of
    hard-to-change factors; among the factors, or `with_blocks`.

    In a weighted sum it counts like words that are longer by `extra_length`.
    """

    length: int
    with_blocks: bool = False
    kind: Kind = "words"
    extra_length: float = 0

    @property
    def weight_length(self) -> float:
        return self.length + self.extra_length

    @property
    def is_word_count(self) -> bool:
        return self.kind == "words" and not self.with_blocks

    def is_weighed(self, depth: int) -> bool:
        """Whether a weighted sum of words up to this length includes it. Repeats get a weight apart."""
        return self.kind != "repeats" and self.weight_length <= depth


class WordLengths(NamedTuple):
    """Words up to `held` long come before all else. The tables go up to `longest`, or with blocks so far."""

    held: int
    longest: int
    longest_with_blocks: int

    @property
    def extra_for_the_model(self) -> float:
        """The model weighs less than the word counts that are held, and more than the next."""
        return min(self.held + 0.5, self.longest) - 1


REPEATS = PairSum(0, kind="repeats")
BLOCK_SIZES = PairSum(0, with_blocks=True)
CHANGES_WITHIN_PLOTS = PairSum(0, with_blocks=True, kind="changes")
