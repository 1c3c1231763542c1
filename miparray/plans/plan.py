"""Runs and their blocks, with each figure computed when it is first needed."""

from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from math import inf

import numpy as np

from ..bounds import Bound, settled_block_words
from ..bounds.efficiency.guarantee import Rivals
from ..quality.blocking import block_words, concurrences, efficiency_factor, incidence
from ..quality.confounding import block_confounding, confounding
from ..quality.efficiency import Fit
from ..quality.pattern import as_fractions, repeated_runs, resolution_of, word_counts
from ..quality.regular import Regular, regular_structure
from ..quality.screening import Correlations, numeric_resolution, second_order_correlations
from ..quality.strata import pure_error_degrees
from ..quality.terms import TermFit
from ..quality.worst_case import generalized_resolution
from ..request import Request
from ..request.blocks import sizes_of
from ..request.factors import Factors
from ..request.model import Model
from ..request.types import Label
from ..runtime.arrays import IntArray, Matrix


@dataclass(frozen=True, eq=False, repr=False)
class Plan:
    """An `array` of level codes for a `request`, and the block of each run if there are `blocks`.

    Searches rank plans, a `Design` is one with its proofs, and an `Evaluation` reports on one.
    A figure whose name ends in `count` or `counts` is exact, and scaled by n² so that it is mostly whole.
    """

    array: IntArray
    request: Request
    blocks: IntArray | None = None

    @property
    def n(self) -> int:
        return len(self.array)

    @property
    def model(self) -> Model:
        return self.request.model

    @property
    def factors(self) -> Factors:
        return self.request.factors

    @property
    def levels(self) -> tuple[int, ...]:
        return self.request.levels

    @property
    def names(self) -> tuple[str, ...]:
        return self.factors.names

    @property
    def labels(self) -> tuple[tuple[Label, ...], ...]:
        """For each factor, its labels in the order of their codes."""
        return self.factors.labels

    @cached_property
    def counts(self) -> tuple[int, ...]:
        """n² (A_0, A_1, ...), short of the very long words that cost much and have no bounds."""
        return word_counts(self.array, self.levels, self.request.ranked_length)

    @cached_property
    def gwlp(self) -> tuple[Fraction, ...]:
        """(A_0, ..., A_m)."""
        is_whole = self.request.ranked_length == self.request.m
        return as_fractions(self.counts if is_whole else word_counts(self.array, self.levels))

    @property
    def resolution(self) -> int:
        """The shortest word length with a positive count; m + 1 for a full factorial.

        With numeric factors it is 4 if the main effects are clear of each other and of second-order terms.
        """
        if self.request.is_numeric:
            return self._numeric_resolution
        return resolution_of(self.counts)

    @cached_property
    def _numeric_resolution(self) -> int:
        return numeric_resolution(self.factors, self.array)

    @property
    def kmax(self) -> int:
        """The last word length that is minimised."""
        return self.request.kmax or min(self.resolution + 1, self.request.m)

    @property
    def minimised_counts(self) -> tuple[int, ...]:
        """n² (A_1, ..., A_kmax)."""
        return self.counts[1 : self.kmax + 1]

    @cached_property
    def gr(self) -> float:
        """The generalized resolution."""
        return generalized_resolution(self.array, self.levels, resolution_of(self.counts))

    @cached_property
    def regular_structure(self) -> Regular | None:
        """That of a regular fraction of categorical factors; None for any other plan."""
        return None if self.request.is_numeric else regular_structure(self.array, self.levels)

    @cached_property
    def repeats(self) -> int:
        """The number of runs that repeat an earlier one."""
        return repeated_runs(self.array)

    @cached_property
    def repeats_within_blocks(self) -> int:
        return 0 if self.blocks is None else pure_error_degrees(self.array, self.blocks)

    @cached_property
    def d_efficiency(self) -> float:
        """In percent, for the model beside the blocks; 0 unless all of it can be estimated."""
        is_orthogonal = self.model.is_factorial and self.resolution > 2 and not self.confounding_count
        if is_orthogonal and not self.block_confounding_count:
            return 100.0
        return 0.0 if self.n < self.model.parameters else round(100 * self.fit.d_efficiency, 9)

    @cached_property
    def average_variance(self) -> float:
        """That of a prediction over the region, in those of a run; infinite unless all is estimable."""
        return self.fit.average_variance if self.d_efficiency else inf

    @cached_property
    def fit(self) -> Fit:
        return Fit(self.model, self.model.matrix(self.array), self.blocks)

    @cached_property
    def second_order_correlations(self) -> Correlations:
        """The largest correlation among squares and numeric interactions, and the root mean square."""
        return second_order_correlations(self.factors, self.array)

    @cached_property
    def covariate_correlation(self) -> float | None:
        """The largest of a new factor, in any contrast, with an existing numeric column, if any."""
        existing, model = self.request.fixed.shape[1], self.model.main_effects
        measured = [column for column in self.factors.numeric if column < existing]
        if not measured or existing == self.request.m:
            return None
        new = replace(model, terms=model.terms[existing:])
        return float(TermFit(new, self.array, None).correlations([model.terms[f] for f in measured]).max())

    @property
    def is_definitive_screening_design(self) -> bool:
        """Whether it folds over columns of a conference matrix, with at least one centre run."""
        if len(self.factors.numeric) < max(2, len(self.levels)) or self.resolution < 4:
            return False
        settings = self.factors.settings(self.array)
        outer = settings[settings.any(axis=1)]
        zeros = outer == 0
        if len(outer) == self.n or (np.abs(outer[~zeros]) != 1).any() or zeros.sum(axis=1).max() > 1:
            return False
        is_folded = sorted(outer.tolist()) == sorted((-outer).tolist())
        return is_folded and bool((zeros.sum(axis=0) == 2).all())

    @property
    def efficiency_proof(self) -> str | None:
        """The argument by which no plan of this size is more efficient; None if there is none."""
        return self.rivals.proof if self.n >= self.model.parameters else None

    @property
    def efficiency(self) -> float | None:
        """A guarantee: no plan of this size for this request is so good that this has less, in percent.

        It is for I-efficiency if that is the criterion, and otherwise for D. If it is None, or covers only a
        grid of the ranges, `efficiency_statement` says so.
        """
        return self.rivals.guarantee.percent

    @property
    def efficiency_statement(self) -> str:
        """The guarantee as a sentence."""
        rivals = self.rivals
        return rivals.guarantee.sentence("I-efficiency" if rivals.is_average else "D-efficiency", rivals.name)

    @cached_property
    def rivals(self) -> Rivals:
        return Rivals(self.blocked_request, self.array, self.blocks, self._solver_bound)

    @property
    def _solver_bound(self) -> Bound | None:
        return None

    @cached_property
    def concurrences(self) -> dict[int, int] | None:
        """For treatments in incomplete blocks, how many pairs of them share a block how often."""
        if self.blocks is None or not self.blocked_request.has_incomplete_blocks:
            return None
        return concurrences(self.incidence)

    @cached_property
    def efficiency_factor(self) -> float | None:
        """For those, the variance of a difference in complete blocks over its mean variance here."""
        return None if self.concurrences is None else efficiency_factor(self.incidence)

    @property
    def replicates(self) -> IntArray | None:
        """The replicate of each run, from 0, if the plan is resolvable."""
        if self.blocks is None or not self.request.is_resolvable:
            return None
        return self.blocks // self.request.blocks_per_replicate

    @cached_property
    def incidence(self) -> Matrix:
        """How often each run of the full factorial is in each block."""
        assert self.blocks is not None
        return incidence(
            np.ravel_multi_index(tuple(self.array.T), self.levels), self.request.full_size, self.blocks
        )

    @cached_property
    def confounding_count(self) -> int:
        """2n² times `model_confounding`."""
        return confounding(self.model, self.array) if self.model.interactions else 0

    @property
    def model_confounding(self) -> Fraction:
        """‖X'X/n − I‖² / 2 for the mean and a model with interactions: 0 if its terms are orthogonal."""
        return Fraction(self.confounding_count, 2 * self.n**2)

    @cached_property
    def block_counts(self) -> tuple[Fraction, ...]:
        """n² (B_1, B_2, ...); empty without blocks."""
        return () if self.blocks is None else block_words(self.array, self.levels, self.blocks, self.counts)

    @property
    def block_words(self) -> tuple[Fraction, ...]:
        """(B_1, B_2, ...): the blocks' confounding with main effects, two-factor interactions and so on."""
        return tuple(count / self.n**2 for count in self.block_counts)

    @cached_property
    def settled_block_words(self) -> int:
        """How many of those, in turn, are the least that these block sizes and word counts allow."""
        return settled_block_words(self.blocked_request, self.counts, self.block_counts)

    @cached_property
    def block_confounding_count(self) -> Fraction:
        """n² times the word counts of the blocks with each term of the model, added up."""
        if self.blocks is None:
            return Fraction(0)
        if not self.model.interactions:
            return self.block_counts[0]
        return block_confounding(self.model, self.array, self.blocks)

    @cached_property
    def blocked_request(self) -> Request:
        """The request with this plan's block sizes. A table that was read may have blocks of its own."""
        sizes = tuple(sizes_of(self.blocks) or ())
        if sizes == self.request.block_sizes:
            return self.request
        return replace(
            self.request, block_sizes=sizes, is_resolvable=False, forced_blocks=None, fixed_blocks=None
        )

    @cached_property
    def without_blocks(self) -> "Plan":
        return self if self.blocks is None else Plan(self.array, self.request)
