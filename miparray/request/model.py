"""The experimenter's model. Whatever needs terms, their columns or degrees of freedom asks it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..runtime.arrays import IntArray, Matrix
from .factors import Factors
from .interactions import Pairs
from .terms import Effect, Term


@dataclass(frozen=True)
class Model:
    """The mean and some terms in these factors.

    Blocks are fixed effects beside it, unless some factors are `hard_to_change`. They are then random
    whole plots, with `variance_ratio` times the variance of a run.
    """

    factors: Factors
    terms: tuple[Term, ...]
    hard_to_change: tuple[int, ...] = ()
    variance_ratio: float = 1.0

    @classmethod
    def factorial(
        cls,
        factors: Factors,
        interactions: Pairs = (),
        hard_to_change: tuple[int, ...] = (),
        variance_ratio: float = 1.0,
    ) -> "Model":
        """All main effects, and these two-factor interactions."""
        levels = factors.levels
        sets = *((factor,) for factor in range(len(levels))), *interactions
        return cls(factors, tuple(Effect.of(own, levels) for own in sets), hard_to_change, variance_ratio)

    @cached_property
    def levels(self) -> tuple[int, ...]:
        return self.factors.levels

    @cached_property
    def names(self) -> dict[Term, str]:
        return {term: term.name(self.factors.names) for term in self.terms}

    @cached_property
    def is_factorial(self) -> bool:
        """Whether `factorial` could have made it. Only then do word counts tell how well it is estimated."""
        is_main_effect = [len(term.factors) == 1 for term in self.terms]
        are_effects = all(isinstance(term, Effect) and len(term.factors) <= 2 for term in self.terms)
        return are_effects and sum(is_main_effect) == len(self.levels)

    @cached_property
    def interactions(self) -> Pairs:
        """The pairs of factors whose interaction is a term of a factorial model."""
        if not self.is_factorial:
            return ()
        return tuple((term.factors[0], term.factors[1]) for term in self.terms if len(term.factors) == 2)

    @property
    def is_main_effects(self) -> bool:
        """Whether it holds the factors' main effects and nothing else."""
        return self.is_factorial and not self.interactions

    @cached_property
    def main_effects(self) -> "Model":
        """The model of its terms in one factor, without whole plots."""
        return Model(self.factors, tuple(term for term in self.terms if len(term.factors) == 1))

    @cached_property
    def parameters(self) -> int:
        """The degrees of freedom of the mean and all terms, without blocks."""
        return 1 + sum(term.degrees for term in self.terms)

    @cached_property
    def whole_plot_degrees(self) -> int:
        """The degrees of freedom of the terms in hard-to-change factors alone."""
        return sum(term.degrees for term in self.terms if set(term.factors) <= set(self.hard_to_change))

    def runs_needed(self, blocks: int = 1) -> int:
        """The fewest runs that can estimate it beside so many blocks."""
        return self.parameters if self.hard_to_change else self.parameters + blocks - 1

    def matrix(self, array: IntArray) -> Matrix:
        """The columns of all terms for these runs, without the mean."""
        return np.hstack([np.empty((len(array), 0)), *(term.columns(array) for term in self.terms)])

    def in_factors(self, chosen: Sequence[int]) -> "Model":
        """The model of these factors alone, for a plan that has them in this order."""
        place = {factor: index for index, factor in enumerate(chosen)}
        terms = (term.moved(place) for term in self.terms if place.keys() >= set(term.factors))
        names, labels = self.factors.names, self.factors.labels
        return replace(
            self,
            factors=Factors(tuple(names[each] for each in chosen), tuple(labels[each] for each in chosen)),
            terms=tuple(sorted(terms, key=lambda term: (len(term.factors), term.factors))),
            hard_to_change=tuple(sorted(place[each] for each in self.hard_to_change if each in place)),
        )
