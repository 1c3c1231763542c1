"""Finite fields on the integers 0, ..., q − 1, whose base-p digits are polynomial coefficients.

Addition is digit by digit, so `x % p**e` maps a field onto the additive group of a smaller one.
"""

from collections import Counter
from functools import cache
from math import isqrt
from typing import Any

import numpy as np

from ..runtime.arrays import IntArray


@cache
def factorisation(n: int) -> tuple[tuple[int, int], ...]:
    """The primes of n with their exponents."""
    exponents: Counter[int] = Counter()
    while n > 1:
        p = next((d for d in range(2, isqrt(n) + 1) if n % d == 0), n)
        exponents[p] += 1
        n //= p
    return tuple(exponents.items())


def is_prime_power(n: int) -> bool:
    return len(factorisation(n)) == 1


@cache
def divisors(n: int) -> tuple[int, ...]:
    """The divisors of n other than 1 and n, ascending."""
    small = [d for d in range(2, isqrt(n) + 1) if n % d == 0]
    return tuple(sorted({*small, *(n // d for d in small)}))


def multiplicity(n: int, q: int) -> int:
    """The largest d for which q^d divides n."""
    return 0 if n % q else 1 + multiplicity(n // q, q)


def all_vectors(q: int, length: int) -> IntArray:
    """Every vector over q symbols as a row; row i has the digits of i, lowest first."""
    return np.arange(q**length)[:, None] // q ** np.arange(length) % q


class Field:
    """GF(q), with operations that broadcast. `powers[i]` is the i-th power of a primitive element."""

    def __init__(self, q: int) -> None:
        ((self.p, self.degree),) = factorisation(q)
        self.q = q
        self.powers = self._primitive_powers()
        self.logs = np.zeros(q, dtype=np.int64)
        self.logs[self.powers] = np.arange(q - 1)

    def add(self, a: Any, b: Any) -> IntArray:
        if self.p == 2:
            return np.bitwise_xor(a, b)
        total = np.add(a, b) % self.p
        for place in (self.p**i for i in range(1, self.degree)):
            total += (a // place + b // place) % self.p * place
        return total

    def negate(self, a: Any) -> IntArray:
        return self.multiply(a, self.p - 1)

    def multiply(self, a: Any, b: Any) -> IntArray:
        product = self.powers[(self.logs[a] + self.logs[b]) % (self.q - 1)]
        return product * (np.not_equal(a, 0) & np.not_equal(b, 0))

    def power(self, a: Any, exponent: int) -> IntArray:
        """a to a non-zero, possibly negative, exponent; 0 stays 0."""
        return self.powers[self.logs[a] * exponent % (self.q - 1)] * np.not_equal(a, 0)

    def character(self, a: Any) -> IntArray:
        """1 for a non-zero square, −1 for a non-square and 0 for 0, in a field of odd order."""
        return (1 - 2 * (self.logs[a] % 2)) * np.not_equal(a, 0)

    def span(self, generator: IntArray) -> IntArray:
        """All linear combinations of the rows, with the zero word first."""
        words = np.zeros((1, generator.shape[1]), dtype=np.int64)
        for row in generator:
            multiples = self.multiply(np.arange(self.q)[:, None], row)
            words = self.add(multiples[:, None], words).reshape(-1, len(row))
        return words

    def row_basis(self, matrix: IntArray) -> IntArray:
        """The non-zero rows of the reduced row echelon form."""
        basis = matrix[:0]
        while len(matrix := matrix[matrix.any(axis=1)]):
            column = np.flatnonzero(matrix.any(axis=0))[0]
            row = matrix[np.flatnonzero(matrix[:, column])[0]]
            row = self.multiply(row, self.power(row[column], -1))
            both = np.vstack([basis, matrix])
            both = self.add(both, self.multiply(self.negate(both[:, column, None]), row))
            basis, matrix = np.vstack([both[: len(basis)], row]), both[len(basis) :]
        return basis

    def _primitive_powers(self) -> IntArray:
        """The powers of a primitive element x, found by trying each value for x^degree."""
        p, q = self.p, self.q
        top, shifted = np.divmod(np.arange(q) * p, q)
        places = p ** np.arange(self.degree)
        for reduction in range(1, q):
            if reduction % p == 0:
                continue
            multiples = np.arange(p)[:, None] * (reduction // places % p) % p @ places
            times_x = self.add(shifted, multiples[top]).tolist()
            powers = [1]
            while (following := times_x[powers[-1]]) != 1:
                powers.append(following)
            if len(powers) == q - 1:
                return np.array(powers)
        raise AssertionError("every finite field has a primitive element")


@cache
def galois_field(q: int) -> Field:
    return Field(q)
