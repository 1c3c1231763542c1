"""The abelian groups that can be the runs of an array, and how their characters make up its columns.

Runs and characters are both numbered by their digits, one for each cyclic factor, the last changing fastest.
"""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from math import ceil, gcd, lcm, log, prod

import numpy as np

from ...constructions.fields import galois_field, is_prime_power, multiplicity
from ...quality.pattern import interaction_degrees
from ...quality.regular import digits_of
from ...runtime.arrays import IntArray, all_runs
from .code_kernel import Characters

# A transform costs as many operations for each run as the radices add up to.
_LARGEST_PRIME = 23
# Phases are bytes.
_LARGEST_EXPONENT = 127
_MOST_COSETS = 63


@dataclass(frozen=True)
class RunGroup:
    """Cyclic groups of these orders: primes, or 4. With a `field`, it is a vector space over GF(field)."""

    radices: tuple[int, ...]
    field: int = 0

    @staticmethod
    @lru_cache(maxsize=64)
    def of(radices: tuple[int, ...], field: int = 0) -> "RunGroup":
        """One object for each group, so that its tables are worked out once."""
        return RunGroup(radices, field)

    @cached_property
    def digits(self) -> IntArray:
        return all_runs(self.radices)

    @property
    def exponent(self) -> int:
        return lcm(*self.radices)

    def number(self, digits: IntArray) -> IntArray:
        return np.ravel_multi_index(tuple(np.moveaxis(digits % self.radices, -1, 0)), self.radices)

    @cached_property
    def characters(self) -> Characters:
        radices, digits = np.array(self.radices), self.digits
        orders = np.lcm.reduce(radices // np.gcd(digits, radices), axis=1)
        scaled = self._scaled()
        # Characters that generate the same subgroup or line give one column, so the least stands for all.
        least = np.arange(len(digits))
        for factor in range(2, max(self.radices)):
            multiple = self.number(factor * digits)
            least = np.where(orders[multiple] == orders, np.minimum(least, multiple), least)
        for _ in range(self.field):
            least = np.minimum(least, least[scaled])
        return Characters(
            radices=radices,
            exponent=self.exponent,
            orders=np.where(least == np.arange(len(digits)), orders, 0),
            doubled=self.number(2 * digits),
            scaled=scaled,
            least=least,
        )

    @cached_property
    def folding(self) -> Characters:
        """Of a group of even radices, only the characters that are −1 at one run of order 2."""
        return self.characters._replace(orders=self.characters.orders * (self.digits.sum(axis=1) % 2))

    def values_of(self, characters: IntArray, orders: IntArray) -> IntArray:
        """The value of each character at each run, from 0 to its order less 1."""
        steps = self.digits[characters] * (self.exponent // np.array(self.radices))
        values = np.zeros((1, len(characters)), dtype=np.int32)
        for radix, step in zip(self.radices, steps.T.astype(np.int32), strict=True):
            values = (values[:, None] + np.arange(radix, dtype=np.int32)[:, None] * step).reshape(
                -1, len(step)
            )
        return values % self.exponent // (self.exponent // orders)

    def _scaled(self) -> IntArray:
        """Each character times a primitive element of the field."""
        numbers = np.arange(prod(self.radices))
        if not self.field:
            return numbers
        field = galois_field(self.field)
        places = self.field ** np.arange(multiplicity(len(numbers), self.field))
        return field.multiply(numbers[:, None] // places % self.field, field.powers[1]) @ places


def regular_groups(n: int, levels: tuple[int, ...]) -> list[RunGroup]:
    """The group that has columns of these levels, if any; also over their field, if they share one.

    Its order is n or, for levels that are powers of 2 or of 3, the next such power: n runs are then
    some cosets of a subgroup.
    """
    primes, q = sorted({digit.prime for digit in digits_of(levels)}), levels[0]
    radices = tuple(p for p in primes for _ in range(multiplicity(n, p)))
    if n % lcm(*levels) or primes[-1] > _LARGEST_PRIME or prod(primes) > _LARGEST_EXPONENT:
        return []
    if len(primes) > 1 and any(_is_overfull(p ** multiplicity(n, p), levels) for p in primes):
        return []
    if (cosets := n // prod(radices)) > 1:
        has_room = prod(radices) >= sum(interaction_degrees(levels, 1))
        if primes not in ([2], [3]) or cosets > _MOST_COSETS or not has_room:
            return []
        return [RunGroup.of(radices + (primes[0],) * ceil(log(cosets, primes[0])))]
    is_linear = set(levels) == {q} and is_prime_power(q) and q not in primes and q ** multiplicity(n, q) == n
    return [RunGroup.of(radices), RunGroup.of(radices, q)] if is_linear else [RunGroup.of(radices)]


def _is_overfull(order: int, levels: tuple[int, ...]) -> bool:
    """Whether one prime's part of the group has too few characters, so that columns would be aliased."""
    return sum(interaction_degrees([gcd(s, order) for s in levels], 1)) > order


def quaternary_groups(size: int) -> list[RunGroup]:
    """Those with the most factors of order 4, or one fewer. The others are too nearly regular to gain."""
    bits = size.bit_length() - 1
    return [RunGroup.of((4,) * fours + (2,) * (bits - 2 * fours)) for fours in (bits // 2, bits // 2 - 1)]
