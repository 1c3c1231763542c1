"""The kinds of term that a model can hold."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache, reduce
from math import prod
from typing import Self

import numpy as np

from ..runtime.arrays import IntArray, Matrix

_MOST_LEVELS_COMPARED = 16


@dataclass(frozen=True)
class Term(ABC):
    """Some columns of the model matrix. They depend on the `factors`, which are columns of the plan."""

    factors: tuple[int, ...]

    @property
    @abstractmethod
    def degrees(self) -> int:
        """The number of its columns."""

    @abstractmethod
    def columns(self, array: IntArray) -> Matrix:
        """Its columns for these runs, scaled so that their mean square is at most 1 in any plan."""

    def name(self, factor_names: Sequence[str]) -> str:
        return ":".join(factor_names[factor] for factor in self.factors)

    def unit_effects(self, array: IntArray) -> Matrix:
        """Rows of coefficients that each move the response from −1 to 1. Power is for the hardest to find."""
        return np.eye(self.degrees)

    def moved(self, place: Mapping[int, int]) -> Self:
        """The same term for a plan in which each factor stands at another place."""
        return replace(self, factors=tuple(place[factor] for factor in self.factors))


@dataclass(frozen=True)
class Effect(Term):
    """The main effect of a categorical factor, or an interaction of several, with so many `levels` each."""

    levels: tuple[int, ...]

    @classmethod
    def of(cls, factors: Sequence[int], all_levels: Sequence[int]) -> Self:
        return cls(tuple(factors), tuple(all_levels[factor] for factor in factors))

    @property
    def degrees(self) -> int:
        return prod(s - 1 for s in self.levels)

    def columns(self, array: IntArray) -> Matrix:
        """Contrasts that are orthonormal over the full factorial."""
        parts = (contrasts(s)[array[:, factor]] for factor, s in zip(self.factors, self.levels, strict=True))
        return reduce(lambda one, other: (one[:, :, None] * other[:, None]).reshape(len(array), -1), parts)

    def unit_effects(self, array: IntArray) -> Matrix:
        """For each factor, +1 at one level and −1 at another. Of very many levels, the rarest are taken."""
        differences = []
        for factor, s in zip(self.factors, self.levels, strict=True):
            by_frequency = np.bincount(array[:, factor], minlength=s).argsort(kind="stable")
            rarest = by_frequency[:_MOST_LEVELS_COMPARED]
            one, other = rarest[np.array(np.triu_indices(len(rarest), 1))]
            differences.append((contrasts(s)[one] - contrasts(s)[other]) / s)
        return reduce(np.kron, differences)

    def moved(self, place: Mapping[int, int]) -> Self:
        pairs = sorted((place[factor], s) for factor, s in zip(self.factors, self.levels, strict=True))
        return type(self)(*zip(*pairs, strict=True))


@lru_cache(maxsize=64)
def contrasts(s: int) -> Matrix:
    """The s × (s − 1) normalised Helmert contrasts: orthogonal, each of squared length s."""
    j = np.arange(1, s)
    level = np.arange(s)[:, None]
    matrix = ((level == j) * j - (level < j)) * np.sqrt(s / (j * (j + 1)))
    matrix.flags.writeable = False
    return matrix
