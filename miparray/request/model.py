"""The experimenter's model. Whatever needs terms, their columns or degrees of freedom asks it."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ..runtime.arrays import IntArray, Matrix
from .factors import Factors
from .interactions import Pairs
from .limits import MAX_PARAMETERS
from .model_terms import name_of_model, term_of
from .region.moments import Coding, Region, independent_columns
from .terms import Effect, Polynomial, Settings, Term, contrasts


@dataclass(frozen=True)
class Model:
    """The mean and some terms in these factors.

    Blocks are fixed effects beside it, unless some factors are `hard_to_change`. They are then random
    whole plots, with `variance_ratio` times the variance of a run.

    It has only the parameters that exist `within` its region. A mixture's components add up to the mean, and
    a nested factor holds the one that it is nested in; such columns are left out.
    """

    factors: Factors
    terms: tuple[Term, ...]
    hard_to_change: tuple[int, ...] = ()
    variance_ratio: float = 1.0
    within: Region | None = field(default=None, compare=False, repr=False)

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

    @property
    def is_polynomial(self) -> bool:
        """Whether its terms are all products of contrasts and powers."""
        return all(isinstance(term, Effect | Polynomial) for term in self.terms)

    @cached_property
    def kind(self) -> str | None:
        """Its name, such as "quadratic", if it has one."""
        return name_of_model(self.terms, self.factors)

    @cached_property
    def highest_powers(self) -> tuple[int, ...]:
        """For each factor; 1 for a categorical one."""
        powers = [1] * len(self.levels)
        for term in self.terms:
            for factor in term.factors:
                powers[factor] = max(powers[factor], term.product.count(factor))
        return tuple(powers)

    @property
    def has_curvature(self) -> bool:
        return max(self.highest_powers, default=1) > 1

    @property
    def has_interactions(self) -> bool:
        return any(len(term.factors) > 1 for term in self.terms)

    @cached_property
    def region(self) -> Region:
        return self.within or Region(self.factors)

    @cached_property
    def moments(self) -> Matrix:
        """The mean products of its columns over the region, with the mean as the first."""
        moments = self.stated_moments()
        return moments[np.ix_(self.is_kept, self.is_kept)] if self.is_reduced else moments

    def stated_moments(self, coding: Coding = contrasts) -> Matrix:
        """The same with the columns that are left out, and with categorical factors in this coding."""
        return self.region.moments(self.terms, self.factors.names, coding)

    @cached_property
    def stated_parameters(self) -> int:
        return 1 + sum(term.degrees for term in self.terms)

    @cached_property
    def is_kept(self) -> NDArray[np.bool_]:
        return self.kept_in(contrasts)

    def kept_in(self, coding: Coding) -> NDArray[np.bool_]:
        """For the mean and each stated column, whether it stays. Finer terms give way, and wide shares."""
        if self.stated_parameters > MAX_PARAMETERS or not self.region.parts:
            return np.ones(self.stated_parameters, bool)
        widths = {f: own.half_width for f in self.factors.components if (own := self.factors.range_of(f))}
        keys = [(0, 0, False, 0.0)]
        for term in self.terms:
            width = sum(widths.get(factor, 0) for factor in term.factors)
            keys += [(len(term.product), term.degrees, isinstance(term, Polynomial), width)] * term.degrees
        order = np.array(sorted(range(len(keys)), key=keys.__getitem__))
        is_independent = independent_columns(self.stated_moments(coding), order)
        return is_independent if is_independent[1:].any() else np.ones(len(order), bool)

    @property
    def is_reduced(self) -> bool:
        return self.parameters < self.stated_parameters

    @cached_property
    def spans(self) -> dict[Term, slice]:
        """Where each term's columns are in `matrix`. A term may have none."""
        ends = np.cumsum(self.is_kept)[np.cumsum([0, *(term.degrees for term in self.terms)])] - 1
        return dict(zip(self.terms, map(slice, ends[:-1].tolist(), ends[1:].tolist()), strict=True))

    def stated_span(self, term: Term) -> slice:
        """Where the term's columns are in `stated_moments` and `is_kept`."""
        first = 1 + sum(own.degrees for own in self.terms[: self.terms.index(term)])
        return slice(first, first + term.degrees)

    def degrees(self, term: Term) -> int:
        """Those that the term has beside the others."""
        return self.spans[term].stop - self.spans[term].start

    def is_blending(self, term: Term) -> bool:
        """Whether it is the linear term of a component."""
        return len(term.product) == 1 and term.factors[0] in self.factors.components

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
        """The model of each factor's main effect or slope, without whole plots."""
        terms = tuple(term_of([factor], self.factors) for factor in range(len(self.levels)))
        return Model(self.factors, terms, within=self.region)

    @cached_property
    def at_the_ends(self) -> "Model | None":
        """The factorial model that it is with each numeric factor at its two ends; None if it is none."""
        factors = self.factors
        if factors.is_constrained:
            return None
        labels = tuple((0, 1) if factors.range_of(f) else own for f, own in enumerate(factors.labels))
        ends = Factors(factors.names, labels)
        model = replace(
            self,
            factors=ends,
            within=None,
            terms=tuple(Effect.of(t.factors, ends.levels) for t in self.terms),
        )
        return model if self.is_polynomial and model.is_factorial and not self.has_curvature else None

    @cached_property
    def parameters(self) -> int:
        """The degrees of freedom of the mean and all terms, without blocks."""
        return int(self.is_kept.sum())

    @cached_property
    def whole_plot_degrees(self) -> int:
        """The degrees of freedom of the terms in hard-to-change factors alone."""
        return sum(self.degrees(term) for term in self.terms if set(term.factors) <= set(self.hard_to_change))

    def runs_needed(self, blocks: int = 1) -> int:
        """The fewest runs that can estimate it beside so many blocks."""
        return self.parameters if self.hard_to_change else self.parameters + blocks - 1

    def matrix(self, array: IntArray) -> Matrix:
        """The columns of all terms for these runs, without the mean."""
        return self.matrix_at(self.factors.settings(array))

    def matrix_at(self, settings: Settings) -> Matrix:
        """The same for any points of the region, on the grid or not."""
        columns = np.hstack([np.empty((len(settings), 0)), *(term.columns(settings) for term in self.terms)])
        return columns[:, self.is_kept[1:]] if self.is_reduced else columns

    def in_factors(self, chosen: Sequence[int]) -> "Model":
        """The model of these factors alone, for a plan that has them in this order."""
        place = {factor: index for index, factor in enumerate(chosen)}
        terms = (term.moved(place) for term in self.terms if place.keys() >= set(term.factors))
        return replace(
            self,
            factors=self.factors.chosen(chosen),
            within=self.region,
            terms=tuple(sorted(terms, key=lambda term: term.rank)),
            hard_to_change=tuple(sorted(place[each] for each in self.hard_to_change if each in place)),
        )
