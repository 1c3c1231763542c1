"""The many values that a search may give constrained factors, of which a plan keeps only those it uses."""

from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property

import numpy as np

from ...request import Request
from ...request.factors import Factors
from ...request.region.lattice import Lattice, lattice_of
from ...request.region.linked import linked_groups
from ...request.region.runs import values_of, with_values
from ...runtime.arrays import IntArray, Matrix


@dataclass(frozen=True, eq=False)
class FineValues:
    """Without `lattices` it changes nothing. Columns are those of the request."""

    request: Request

    @cached_property
    def lattices(self) -> tuple[Lattice, ...]:
        """There are none where the runs are listed, or where orthogonality needs the ends and centres."""
        request, settled = self.request, self.request.fixed.shape[1]
        if request.candidates is not None or request.forbidden.allowed is not None or request.resolution > 1:
            return ()
        groups = linked_groups(request.factors)
        return tuple(lattice_of(own) for own in groups if max(own.columns_in(request.factors)) >= settled)

    @cached_property
    def steps(self) -> dict[int, Fraction]:
        """For each column that gets evenly spaced values."""
        return {
            column: step
            for lattice in self.lattices
            for column, step in zip(
                lattice.group.columns_in(self.request.factors), lattice.steps, strict=True
            )
            if step and column >= self.request.fixed.shape[1]
        }

    @cached_property
    def factors(self) -> Factors:
        factors = self.request.factors
        labels = (
            tuple(self._values[f].tolist()) if f in self.steps else own
            for f, own in enumerate(factors.labels)
        )
        return replace(factors, labels=tuple(labels)) if self.steps else factors

    def encode(self, factors: Factors, array: IntArray) -> IntArray:
        """Codes of the request's factors, or of those that `decode` gave, as codes of the fine ones."""
        codes = array.copy()
        for column, values in self._values.items():
            order, wanted = values.argsort(), values_of(factors, [column], array)[:, 0]
            codes[:, column] = order[np.searchsorted(values[order], wanted).clip(0, len(values) - 1)]
        return codes

    def decode(self, array: IntArray) -> tuple[Request, IntArray]:
        """The request with the values that these runs use, and the runs in its codes."""
        if not self.steps:
            return self.request, array
        columns, codes = list(self.steps), array.copy()
        values = np.column_stack([self._values[column][array[:, column]] for column in columns])
        factors, codes[:, columns] = with_values(self.request.factors, columns, values)
        return self.request.with_more_levels(factors), codes

    @cached_property
    def _values(self) -> dict[int, Matrix]:
        """The lattice's, and then any others that the request knows, such as those of given runs."""
        factors = self.request.factors
        return {
            column: np.concatenate([own, np.setdiff1d(np.array(factors.labels[column], float), own)])
            for lattice in self.lattices
            for column, own in zip(lattice.group.columns_in(factors), lattice.values, strict=True)
            if column in self.steps
        }
