"""The result: an array, its pattern, and how much of "best" is proven."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from .atomic import PathLike
from .bounds.proof import Bound
from .checks import IntArray, read_only
from .factors import Factors
from .quality.pattern import as_fractions, resolution_of, word_counts
from .request import Request


@dataclass(frozen=True)
class Step:
    """One word length: its count, what found it and when, and what proved it (None if nothing did)."""

    length: int
    value: Fraction
    bound: Fraction
    found_by: str
    proven_by: str | None
    seconds: float


@dataclass(frozen=True)
class Improvement:
    """A moment at which the best array changed, with n² (A_0, A_1, ...) as far as they were ranked."""

    seconds: float
    source: str
    counts: tuple[int, ...]


@dataclass(frozen=True, eq=False, repr=False)
class Design:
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
    """

    array: IntArray
    request: Request
    blocks: IntArray | None = None
    proofs: tuple[Bound, ...] = ()
    history: tuple[Improvement, ...] = ()
    notes: tuple[str, ...] = ()
    details: Mapping[str, Any] = field(default_factory=dict)
    seconds: float = 0.0
    interrupted: bool = False

    def __post_init__(self) -> None:
        object.__setattr__(self, "array", read_only(self.array))
        if self.blocks is not None:
            object.__setattr__(self, "blocks", read_only(self.blocks))

    @property
    def n(self) -> int:
        return len(self.array)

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
    def labels(self) -> tuple[tuple[Any, ...], ...]:
        """For each factor, its labels in the order of their codes."""
        return self.factors.labels

    @cached_property
    def gwlp(self) -> tuple[Fraction, ...]:
        """(A_0, ..., A_m)."""
        return as_fractions(word_counts(self.array, self.levels))

    @property
    def resolution(self) -> int:
        """The shortest word length with a positive count; m + 1 for a full factorial."""
        return resolution_of(self.gwlp)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Any:
        return np.array(self.array, dtype=dtype, copy=copy)

    def __len__(self) -> int:
        return self.n


def load(path: PathLike) -> Design:
    raise NotImplementedError
