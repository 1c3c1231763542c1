"""The kinds of term that a model can hold.

They are functions of *settings*: a numeric factor's value, coded from −1 to 1, and a categorical one's code.
"""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache, reduce
from math import prod
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from ..runtime.arrays import Matrix

Settings = NDArray[Any]
_MOST_LEVELS_COMPARED = 16


@dataclass(frozen=True)
class Term(ABC):
    """Some columns of the model matrix: all products of one column for each of its `factors`.

    A categorical factor has so many `levels`, and enters by its contrasts. A numeric one has 0 there, and
    enters by one `curve`.
    """

    factors: tuple[int, ...]
    levels: tuple[int, ...]

    @abstractmethod
    def curve(self, place: int, coded: Settings) -> Settings:
        """The column of the numeric factor at this place. It stays within −1 and 1."""

    @property
    def product(self) -> tuple[int, ...]:
        """Its factors, each as often as its power."""
        return self.factors

    @property
    def rank(self) -> tuple[Any, ...]:
        """Where it stands in a model: main effects, interactions, squares, and then higher orders."""
        return len(self.product), -len(self.factors), self.product

    @property
    def degrees(self) -> int:
        """The number of its columns."""
        return prod(s - 1 for s in self.levels if s)

    def columns(self, settings: Settings) -> Matrix:
        """Its columns for these runs. Contrasts are orthonormal over the full factorial."""
        parts = (self.part(place, settings[:, factor]) for place, factor in enumerate(self.factors))
        return reduce(lambda one, other: (one[:, :, None] * other[:, None]).reshape(len(settings), -1), parts)

    def part(self, place: int, settings: Settings) -> Matrix:
        """The columns of the factor at this place, for these settings of it."""
        if s := self.levels[place]:
            return contrasts(s)[settings.astype(np.int64, copy=False)]
        return self.curve(place, settings)[:, None]

    def name(self, factor_names: Sequence[str]) -> str:
        return ":".join(factor_names[factor] for factor in self.factors)

    def unit_effects(self, settings: Settings) -> Matrix:
        """Rows of coefficients that each move the response from −1 to 1. Power is for the hardest to find.

        A categorical factor has +1 at one level and −1 at another. Of very many levels, the rarest are taken.
        """
        differences = []
        for place, (factor, s) in enumerate(zip(self.factors, self.levels, strict=True)):
            if s:
                counts = np.bincount(settings[:, factor].astype(np.int64), minlength=s)
                rarest = counts.argsort(kind="stable")[:_MOST_LEVELS_COMPARED]
                one, other = rarest[np.array(np.triu_indices(len(rarest), 1))]
                differences.append((contrasts(s)[one] - contrasts(s)[other]) / s)
            else:
                differences.append(np.array([[2 / np.ptp(self.curve(place, np.linspace(-1, 1, 21)))]]))
        return reduce(np.kron, differences)

    def moved(self, place: Mapping[int, int]) -> Self:
        """The same term for a plan in which each factor stands at another place."""
        return replace(self, factors=tuple(place[factor] for factor in self.factors))


@dataclass(frozen=True)
class Effect(Term):
    """The main effect of a categorical factor, or an interaction of several."""

    @classmethod
    def of(cls, factors: Sequence[int], all_levels: Sequence[int]) -> Self:
        return cls(tuple(factors), tuple(all_levels[factor] for factor in factors))

    def curve(self, place: int, coded: Settings) -> Settings:
        raise AssertionError("an effect has no numeric factor")

    def moved(self, place: Mapping[int, int]) -> Self:
        pairs = sorted((place[factor], s) for factor, s in zip(self.factors, self.levels, strict=True))
        return type(self)(*zip(*pairs, strict=True))


@dataclass(frozen=True)
class Polynomial(Term):
    """A product of `powers` of numeric factors, and perhaps of categorical ones, whose power is 1.

    A mixture's component enters by its share of its range, from 0 to 1, as in Scheffé's polynomials.
    """

    powers: tuple[int, ...]
    is_component: tuple[bool, ...]

    def curve(self, place: int, coded: Settings) -> Settings:
        base = (coded + 1) / 2 if self.is_component[place] else coded
        return base if self.powers[place] == 1 else base ** self.powers[place]

    @property
    def product(self) -> tuple[int, ...]:
        pairs = sorted(zip(self.factors, self.powers, strict=True))
        return tuple(factor for factor, power in pairs for _ in range(power))

    def name(self, factor_names: Sequence[str]) -> str:
        pairs = zip(self.factors, self.powers, strict=True)
        return ":".join(factor_names[f] if power == 1 else f"{factor_names[f]}^{power}" for f, power in pairs)


@lru_cache(maxsize=64)
def contrasts(s: int) -> Matrix:
    """The s × (s − 1) normalised Helmert contrasts: orthogonal, each of squared length s."""
    j = np.arange(1, s)
    level = np.arange(s)[:, None]
    matrix = ((level == j) * j - (level < j)) * np.sqrt(s / (j * (j + 1)))
    matrix.flags.writeable = False
    return matrix
