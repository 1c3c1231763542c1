"""How much a plan tells of a model, beside its mean and its blocks."""

from dataclasses import dataclass
from functools import cached_property
from math import inf, log

import numpy as np

from ..request.model import Model
from ..request.terms import Settings
from ..runtime.arrays import IntArray, Matrix

_SINGULAR_BELOW = 1e-10


@dataclass(frozen=True, eq=False)
class Fit:
    """A model's `columns` for some runs, beside its mean and these blocks. A run has variance 1."""

    model: Model
    columns: Matrix
    blocks: IntArray | None = None

    @cached_property
    def information(self) -> Matrix:
        """The information matrix of the terms."""
        columns, blocks = self.columns - self._centroid, self.blocks
        if blocks is not None:
            between = np.sqrt(self._weights)[:, None] if self.model.hard_to_change else 0
            columns = columns - (1 - between) * block_means(columns, blocks)
        return columns.T @ columns

    @cached_property
    def d_efficiency(self) -> float:
        """det(information / n)^(1/degrees): 1 if terms and blocks are orthogonal, 0 unless all is estimable.

        For the main effects of a balanced array this is the D of Wang & Wu (1992) that Xu (2002) reports.
        With numeric factors the mean counts among the degrees, as is usual for response surfaces.
        """
        model, n = self.model, len(self.columns)
        if n < model.parameters:
            return 0.0
        eigenvalues = np.linalg.eigvalsh(self.information / n)
        if eigenvalues[0] < _SINGULAR_BELOW:
            return 0.0
        # At best, a whole-plot contrast has the mean's share of the information of the others.
        logarithm = np.log(eigenvalues).sum() - model.whole_plot_degrees * np.log(self._weights.mean())
        return d_efficiency_from(model, logarithm)

    @cached_property
    def covariance(self) -> Matrix:
        """That of the response at the origin and of the coefficients. Fixed blocks are averaged over."""
        inverse = np.linalg.inv(self.information)
        shift = np.vstack([-self._centroid, np.eye(len(inverse))])
        covariance = shift @ inverse @ shift.T
        covariance[0, 0] += 1 / self._weights.sum()
        return covariance

    @property
    def average_variance(self) -> float:
        """That of a prediction, over the region; infinite unless all is estimable."""
        return float((self.covariance * self.model.moments).sum()) if self.d_efficiency else inf

    def variances(self, settings: Settings) -> Matrix:
        """Those of the predictions at these points."""
        rows = np.column_stack([np.ones(len(settings)), self.model.matrix_at(settings)])
        return ((rows @ self.covariance) * rows).sum(axis=1)

    @cached_property
    def _weights(self) -> Matrix:
        """What each run tells of the mean: less than 1 if it shares a whole plot."""
        if self.blocks is None or not self.model.hard_to_change:
            return np.ones(len(self.columns))
        return 1 / (1 + self.model.variance_ratio * np.bincount(self.blocks)[self.blocks])

    @cached_property
    def _centroid(self) -> Matrix:
        return self._weights @ self.columns / self._weights.sum()


def d_efficiency_from(model: Model, logarithm: float) -> float:
    """That of a plan whose information, divided by its runs, has this log determinant."""
    if model.factors.numeric:
        return float(np.exp((logarithm + _log_scale_of_a_mixture(model)) / model.parameters))
    if model.is_reduced:  # Nothing is orthogonal, so each allowed run once is the standard.
        return float(np.exp((logarithm - np.linalg.slogdet(model.moments)[1]) / (model.parameters - 1)))
    return min(1.0, float(np.exp(logarithm / (model.parameters - 1))))


def _log_scale_of_a_mixture(model: Model) -> float:
    """What the determinant gains if the widest component's column takes the place of the mean's."""
    mixture = model.factors.mixture
    ranges = [own for column in model.factors.components if (own := model.factors.range_of(column))]
    if mixture is None:
        return 0.0
    room = mixture.total - sum(own.low for own in ranges)
    return 2 * log(room / max(own.high - own.low for own in ranges))


def d_efficiency(model: Model, array: IntArray, blocks: IntArray | None = None) -> float:
    return 0.0 if len(array) < model.parameters else Fit(model, model.matrix(array), blocks).d_efficiency


def block_means(matrix: Matrix, blocks: IntArray) -> Matrix:
    """For each run, the mean of its block."""
    sums = np.zeros((blocks.max() + 1, matrix.shape[1]))
    np.add.at(sums, blocks, matrix)
    return sums[blocks] / np.bincount(blocks)[blocks, None]
