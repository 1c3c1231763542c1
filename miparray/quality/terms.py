"""For each term of a model: whether it can be estimated, what it is aliased with, and its power."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from math import comb, prod
from typing import Final, Literal, TypeAlias

import numpy as np

from ..request.model import Model
from ..request.model_terms import parse_terms
from ..request.terms import Effect, Settings, Term
from ..runtime.arrays import IntArray, Matrix
from .efficiency import Fit, block_means
from .strata import error_degrees

BLOCKS: Final = "the blocks"
Alias: TypeAlias = Term | Literal["the blocks"]
_ZERO = 1e-8
_POINTS_FOR_A_SPAN = 4_000
_MOST_ALIAS_CELLS = 8_000_000
_MOST_PAIRS_OF_TERMS = 500_000


def f_test_power(noncentrality: float, degrees: int, error: int, alpha: float) -> float:
    from scipy.special import fdtri, ncfdtr  # Only now: it is slow to load.

    miss = ncfdtr(degrees, error, noncentrality, fdtri(degrees, error, 1 - alpha))
    return float(1 - np.nan_to_num(miss))


def best_noncentrality(levels: tuple[int, ...], n: int, effect_size: float) -> float:
    """The noncentrality of an effect of factors with these levels, or 0 if numeric, in an orthogonal plan.

    No plan of n runs has more for its least favourable levels.
    """
    return n * (effect_size / 2) ** 2 * prod(2 / s for s in levels if s)


@dataclass(frozen=True, eq=False)
class TermFit:
    """A model on a plan. Each term is tested beside all others, with contrasts that add up to zero."""

    model: Model
    array: IntArray
    blocks: IntArray | None

    @cached_property
    def dependencies(self) -> dict[Term, list[Term]]:
        """For each term that cannot be estimated, the others that take part in the same dependencies."""
        null = self._eigenvectors[:, self._eigenvalues < _ZERO]
        spans = {term: span for term, span in self.model.spans.items() if span.stop > span.start}
        starts = [span.start for span in spans.values()]
        shared = np.add.reduceat(np.add.reduceat(abs(null @ null.T), starts), starts, axis=1) > 1e-6
        return {
            term: [other for other, is_shared in zip(spans, row, strict=True) if is_shared and other != term]
            for term, row in zip(spans, shared, strict=True)
            if row.any()
        }

    def lacks_a_setting(self, term: Term) -> bool:
        """Whether it is a factorial effect, of whose combinations of levels one never occurs."""
        settings = len(np.unique(self.array[:, list(term.factors)], axis=0))
        return (
            isinstance(term, Effect)
            and self.model.degrees(term) == term.degrees
            and settings < prod(term.levels)
        )

    def aliases(self) -> dict[Term, dict[Alias, float]] | None:
        """Each term's largest canonical correlation with the blocks, and with each other term, two-factor
        interaction and square, in or outside the model. None if there are too many."""
        levels, terms = self.model.levels, self.model.terms
        if comb(len(levels), 2) * len(terms) * (1 if max(levels) == 2 else 4) > _MOST_PAIRS_OF_TERMS:
            return None
        factors = self.model.factors
        every = Model(factors, tuple(dict.fromkeys((*parse_terms("quadratic", (), factors), *terms))))
        if every.stated_parameters * max(len(self.array), self.model.parameters) > _MOST_ALIAS_CELLS:
            return None
        found = {}
        for term, sizes in zip(terms, self.correlations(every.terms), strict=True):
            own: dict[Alias, float] = {
                every.terms[place]: sizes[place] for place in np.flatnonzero(sizes > 1e-6)
            }
            if self.blocks is not None and not self.model.hard_to_change:
                own[BLOCKS] = float(np.linalg.norm(block_means(self._basis(term), self.blocks), 2))
            own.pop(term, None)
            ranked = sorted(
                ((round(float(size), 9), other) for other, size in own.items()), key=lambda x: -x[0]
            )
            found[term] = {other: size for size, other in ranked if size > 1e-6}
        return found

    def correlations(self, others: Sequence[Term] | None = None) -> Matrix:
        """Each term's largest canonical correlation with each of the others, by default the model's own."""
        own_bases = list(map(self._basis, self.model.terms))
        bases = list(map(self._basis, others)) if others else own_bases
        widths = np.array([basis.shape[1] for basis in bases])
        starts, everything, rows = np.cumsum(widths) - widths, np.hstack(bases), []
        for own in own_bases:
            products = own.T @ everything
            sizes = np.sqrt(np.add.reduceat((products**2).sum(axis=0), starts))
            for place in np.flatnonzero((sizes > 1e-6) & (widths > 1) & (len(products) > 1)):
                sizes[place] = np.linalg.norm(products[:, starts[place] : starts[place] + widths[place]], 2)
            rows.append(sizes)
        return np.array(rows)

    def powers(self, effect_size: float, alpha: float) -> dict[Term, float | None]:
        """The chance that the F test finds an effect of this size, at the levels where that is hardest.

        None for a term that cannot be estimated, or that has no degrees of freedom for its error.
        """
        within, between = error_degrees(self.model, self.array, self.blocks)
        kept = self._eigenvalues >= _ZERO
        covariance = (self._eigenvectors[:, kept] / self._eigenvalues[kept]) @ self._eigenvectors[:, kept].T
        powers: dict[Term, float | None] = dict.fromkeys(self.model.terms)
        for term, span in self.model.spans.items():
            error = between if between is not None and self._is_between_plots(term) else within
            degrees = self.model.degrees(term)
            if error > 0 and self.model.is_blending(term):
                if not any(map(self.model.is_blending, self.dependencies)):
                    contrast = self._trade_for(term)
                    powers[term] = f_test_power(
                        effect_size**2 / float(contrast @ covariance @ contrast), 1, error, alpha
                    )
            elif error > 0 and degrees and term not in self.dependencies:
                patterns = self._unit_effects(term) * effect_size / 2
                least = ((patterns @ np.linalg.inv(covariance[span, span])) * patterns).sum(axis=1).min()
                powers[term] = f_test_power(least, degrees, error, alpha)
        return powers

    def _trade_for(self, term: Term) -> Matrix:
        """The contrast for a component's whole range, as the others give way in proportion to their own."""
        model, contrast = self.model, np.zeros(self.model.parameters - 1)
        widths = {
            own: span.high - span.low
            for own in filter(model.is_blending, model.terms)
            if (span := model.factors.range_of(own.factors[0]))
        }
        for own in widths:
            contrast[model.spans[own]] = (
                1 if own == term else -widths[term] / (sum(widths.values()) - widths[term])
            )
        return contrast

    def _unit_effects(self, term: Term) -> Matrix:
        """Those of the term, as far as its own columns hold them and its components can vary together."""
        model, patterns = self.model, term.unit_effects(self._settings)
        places = [place for place, factor in enumerate(term.factors) if factor in model.factors.components]
        if places:
            points = model.region.draw(model.factors, _POINTS_FOR_A_SPAN, at_corners=True)
            blend = np.prod([term.curve(place, points[:, term.factors[place]]) for place in places], axis=0)
            # Beside another factor, which goes from −1 to 1 already, the blend is at its greatest.
            span = np.ptp(blend) / 2 if len(places) == len(term.factors) else blend.max()
            patterns = patterns / 2 ** len(places) / span
        if model.degrees(term) == term.degrees:
            return patterns
        stated = model.stated_moments()[model.is_kept, model.stated_span(term)]
        patterns = patterns @ np.linalg.solve(model.moments, stated)[1:][model.spans[term]].T
        return patterns[np.abs(patterns).max(axis=1) > 1e-9]

    def _basis(self, term: Term) -> Matrix:
        """An orthonormal basis of its centred columns, padded with zeros where their rank is short."""
        columns = term.columns(self._settings)
        left, values, _ = np.linalg.svd(columns - columns.mean(axis=0), full_matrices=False)
        return left * (values > 1e-6)

    def _is_between_plots(self, term: Term) -> bool:
        assert self.blocks is not None
        columns = term.columns(self._settings)
        return bool(np.allclose(columns, block_means(columns, self.blocks)))

    @cached_property
    def _settings(self) -> Settings:
        return self.model.factors.settings(self.array)

    @cached_property
    def _spectrum(self) -> tuple[Matrix, Matrix]:
        return np.linalg.eigh(Fit(self.model, self.model.matrix(self.array), self.blocks).information)

    @property
    def _eigenvalues(self) -> Matrix:
        return self._spectrum[0]

    @property
    def _eigenvectors(self) -> Matrix:
        return self._spectrum[1]
