"""How the characters of a code become the columns of an array."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from ...quality.regular import Digit, digits_of
from ...runtime.arrays import IntArray
from ..problem import Problem
from .code_kernel import Code, Model
from .groups import RunGroup

FirstColumn = Literal["kept", "dropped", "branched"]
# Neighbouring values modulo 4 differ in one of their two columns.
_GRAY = np.array([[0, 0], [0, 1], [1, 1], [1, 0]])


@dataclass(frozen=True, eq=False)
class Layout:
    """The first `pairs` characters have order 4 and give two two-level columns each. The others are digits.

    The very first column may be "dropped". Or the array may be "branched" on it: the group is then twice
    as large, and only the runs with level 0 there are kept (Xu & Wong 2007). Or it may keep only
    the runs in some `cosets`, which are values of the group's leading digits, out of `quotient`.
    """

    problem: Problem
    group: RunGroup
    pairs: int = 0
    first_column: FirstColumn = "kept"
    cosets: tuple[int, ...] = (0,)
    quotient: int = 1

    @property
    def _is_cut(self) -> bool:
        return self.first_column != "kept"

    @cached_property
    def _digits(self) -> list[Digit]:
        return list(digits_of(self.problem.levels[2 * self.pairs - self._is_cut :]))

    @cached_property
    def orders(self) -> IntArray:
        return np.array([4] * self.pairs + [digit.prime for digit in self._digits])

    @cached_property
    def tables(self) -> IntArray:
        """The problem's tables. A further, highest place holds how often a run stands for a pair.

        For a cut pair of columns that place holds its agreements, and all is doubled: where it agrees
        in one column, that is the first one for half of the pairs of runs.
        """
        apart = self._with_model
        if not self._is_cut:
            return np.hstack([weight * apart for weight in np.unique(self._coset_pairs)])
        together, counted = np.roll(apart, -1, axis=1), self.first_column == "dropped"
        return np.hstack([2 * counted * apart, apart + counted * together, 2 * together])

    @cached_property
    def _products(self) -> range:
        """What two runs' rows in the model's matrix can multiply to, if the tables leave the model out."""
        model = self.problem.model
        if self.problem.is_tabled:
            return range(1)
        lowest = 1 - sum(max(model.levels[each] for each in term.factors) - 1 for term in model.terms)
        return range(lowest, model.parameters + 1)

    @cached_property
    def _with_model(self) -> IntArray:
        problem, width = self.problem, self.problem.tables.shape[1]
        if problem.is_tabled:
            return problem.tables
        tables = np.tile(problem.tables, len(self._products))
        for row, pair_sum in zip(tables, problem.pair_sums, strict=True):
            if pair_sum.kind == "model":
                sides = (
                    np.repeat([-1, problem.levels[-1] - 1], width // 2)
                    if pair_sum.with_blocks
                    else np.ones(width, int)
                )
                row[:] = np.outer(problem.model_row(pair_sum, np.array(self._products)), sides).ravel()
        return tables

    def _model(self, columns: int) -> tuple[Model, int]:
        """And the profile of two runs that agree nowhere."""
        problem, width = self.problem, self.problem.tables.shape[1]
        strides, pairs, product = np.zeros(columns, np.int64), np.zeros((0, 2), np.int64), 0
        if not problem.is_tabled:
            strides[: len(problem.factor_levels)] = width * np.array(problem.factor_levels)
            pairs = np.array(sorted(pair[::turn] for pair in problem.model.interactions for turn in (1, -1)))
            product = 1 - len(problem.factor_levels) + len(pairs) // 2
        first, steps = (
            np.searchsorted(pairs[:, 0], np.arange(columns + 1)),
            np.zeros(len(self.group.digits), np.int64),
        )
        model = Model(np.array(problem.levels), strides, first, pairs[:, 1].copy(), steps)
        return model, width * (product - self._products.start)

    @cached_property
    def _coset_pairs(self) -> IntArray:
        """For each coset, how many ordered pairs of the kept ones differ by it."""
        step = len(self.group.digits) // self.quotient
        leaders = self.group.digits[step * np.array(self.cosets)]
        return np.bincount(
            self.group.number(leaders[:, None] - leaders).ravel() // step, minlength=self.quotient
        )

    def code(self, characters: IntArray) -> Code:
        problem, size = self.problem, len(self.group.digits)
        column_of = np.array([*range(self.pairs), *(self.pairs + digit.column for digit in self._digits)])
        strides = np.concatenate([np.ones(self.pairs, int), problem.strides[2 * self.pairs - self._is_cut :]])
        strides[: self._is_cut] = problem.tables.shape[1]
        model, apart = self._model(len(strides))
        places = apart + np.unique(self._coset_pairs, return_inverse=True)[1] * self._with_model.shape[1]
        return Code(
            characters=characters,
            orders=self.orders,
            column_of=column_of,
            phases=np.zeros((len(characters), size), dtype=np.int8),
            first_slot=np.searchsorted(column_of, np.arange(len(strides) + 1)),
            strides=strides,
            agrees=np.zeros((len(strides), size), dtype=np.int8),
            profiles=places.astype(np.uint32).repeat(size // self.quotient)[None],
            pair_weight=np.array([problem.n // (1 + self._is_cut) // len(self.cosets)]),
            is_linear=bool(self.group.field),
            model=model,
        )

    def array(self, characters: IntArray) -> IntArray:
        values = self.group.values_of(characters, self.orders)
        if self.first_column == "branched":
            values = values[values[:, 0] < 2]
        elif self.quotient > 1:
            values = values.reshape(self.quotient, -1, len(characters))[list(self.cosets)].reshape(
                -1, len(characters)
            )
        parts = [_GRAY[values[:, : self.pairs]].reshape(len(values), -1)[:, self._is_cut :]]
        if self._digits:
            places = np.array([digit.place for digit in self._digits])
            parts.append(
                np.add.reduceat(values[:, self.pairs :] * places, np.flatnonzero(places == 1), axis=1)
            )
        return np.hstack(parts)
