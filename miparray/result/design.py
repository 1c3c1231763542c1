"""The result: an array, with its figures, its views and its file."""

from dataclasses import dataclass, fields
from fractions import Fraction
from functools import cached_property
from importlib import import_module
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import DTypeLike, NDArray

from ..bounds import KnownBounds
from ..criteria import Standing, standing_of
from ..messages import Wording
from ..request.types import Label
from ..runtime.atomic import PathLike, write_atomically
from .analysis import analysis_frame, formula
from .generators import defining_words, generators
from .kept import block_labels
from .plain import PlainWords, plain_words
from .record import Record
from .saved import encode, read_record
from .steps import Step, steps_of
from .summary import summary

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False, repr=False)
class Design(Record):
    """An immutable plan. Every figure is computed from `array`.

    Attributes
    ----------
    array
        n × m level codes from 0, with columns in the order of the request.
    request
        What was asked for.
    blocks
        The block of each run, from 0, or None without blocking.
    proofs
        The bounds behind `bounds` and `proven`, with their certificates.
    history
        Each improvement during the search.
    notes
        Remarks that the summary prints.
    details
        Figures particular to the method, such as "orthogonal_columns" of "j2".
    interrupted
        True if Ctrl-C ended the search; the array is the best found until then.
    model_proof
        A solver's bound on the confounding within the model or on the efficiency, or None.
    kept
        What its file held beside the plan, or None.
    """

    @cached_property
    def bounds(self) -> tuple[Fraction, ...]:
        """For j from 0 to m, a lower bound on A_j given this array's shorter word counts."""
        counts = self.counts
        known = [self._standing.bounds.on_words(counts[1:j]).value for j in range(1, len(counts))]
        known += [0] * (self.request.m - len(known))
        return Fraction(1), *(Fraction(value, self.n**2) for value in known)

    @property
    def proven(self) -> int:
        """The largest j for which no admissible array has a lexicographically smaller (A_1, ..., A_j).

        Under another order of criteria, it goes no further than those before A_j are proven.
        """
        return self._standing.proven

    @property
    def is_gma(self) -> bool:
        """Whether the whole pattern is proven minimal."""
        return self._standing.is_gma

    @cached_property
    def steps(self) -> tuple[Step, ...]:
        """One entry for each word length from 1 that was minimised or is proven."""
        return steps_of(self._standing, self.history)

    @property
    def interactions(self) -> tuple[tuple[str, str], ...]:
        """Those of the model, as pairs of names."""
        return tuple((self.names[one], self.names[other]) for one, other in self.model.interactions)

    @property
    def model_bound(self) -> Fraction:
        """No plan with this A_1 has less `model_confounding`."""
        if not self.model.interactions:
            return Fraction(0)
        return Fraction(self._standing.bounds.on_confounding(self.counts[1]).value, 2 * self.n**2)

    @cached_property
    def generators(self) -> tuple[str, ...]:
        """For a regular fraction, each added factor in terms of the basic ones; otherwise empty."""
        regular = self.regular_structure
        return generators(regular, self.names) if regular else ()

    @cached_property
    def defining_words(self) -> tuple[str, ...]:
        """For a regular fraction, all its words if they are at most 40, or else one for each generator."""
        regular = self.regular_structure
        return defining_words(regular, self.names) if regular else ()

    def premises(self, longest: int) -> str:
        """The restrictions that the bounds up to this word length rest on, in words; empty if none."""
        return self._standing.premises(longest)

    def summary(self, wording: Wording | None = None) -> str:
        """What `print` shows. A front end gives its own `wording` for the arguments that this mentions."""
        return summary(self, self._standing).worded(wording or Wording())

    def plain_words(self, proven: int = 0) -> PlainWords:
        """The lines that open the summary. `proven` is a word length that is known to be least."""
        return plain_words(self._standing, proven)

    @cached_property
    def _standing(self) -> Standing:
        bounds, counts = KnownBounds(self.request, self.proofs, self.model_proof), self.counts
        lengths = range(0) if self.request.is_numeric else range(1, len(counts))
        is_sound = all(bounds.on_words(counts[1:j]).value <= counts[j] for j in lengths)
        assert is_sound, "a bound contradicts its array"
        return standing_of(self, bounds)

    def rows(self) -> list[tuple[Label, ...]]:
        """The runs as tuples of labels."""
        return self.factors.decode(self.array)

    @property
    def block_labels(self) -> list[int] | None:
        """Each run's block from 1, as `forced` keeps it; None if the runs name no block."""
        return block_labels(self.blocks, self.kept)

    def formula(self, response: str = "y") -> str:
        """The model, with fixed blocks, as statsmodels reads it with `to_frame(categorical=True)`.

        It codes each numeric factor from −1 to 1, so that a main effect is the slope at the centre.
        """
        return formula(self, response)

    def to_frame(self, *, categorical: bool = False, responses: bool = False) -> "pd.DataFrame":
        """A pandas data frame of labels, led by Replicate and Block columns (from 1) where there are such.

        `categorical` makes the blocks and factors categorical, with the labels in the order of their codes.
        Numeric factors stay numbers, in their real units.
        With `responses`, a plan that was read from a file gives a row for each line, centre points included,
        with its other columns. One that is named like a factor gets "(measured)" after its name.
        """
        return analysis_frame(self, categorical=categorical, responses=responses)

    def save(self, path: PathLike, *, overwrite: bool = True) -> None:
        """Write the design, its request and its proofs as JSON, atomically. `load` reads it back."""
        write_atomically(path, encode(self), overwrite=overwrite)

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> NDArray[np.generic]:
        return np.array(self.array, dtype=dtype, copy=copy)

    def __len__(self) -> int:
        return self.n

    def __str__(self) -> str:
        return self.summary()

    def __repr__(self) -> str:
        levels = self.factors.kinds
        return f"<Design: {self.n} runs of {levels}, resolution {self.resolution}, proven={self.proven}>"

    def _repr_html_(self) -> str:
        # A notebook asks the design itself for its report, so this alone reaches into a later layer.
        return str(import_module("..report.notebook", __package__).design_html(self))


def load(path: PathLike) -> Design:
    """Read a design written by `Design.save`.

    The pattern is recomputed and certificates are checked again. Proofs without a certificate are
    kept only if the file is as it was written.
    """
    record = read_record(path)
    return Design(**{field.name: getattr(record, field.name) for field in fields(record)})
