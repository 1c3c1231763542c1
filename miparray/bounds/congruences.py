"""Word counts take only certain values. Rounding a bound up to the next one is free."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from math import comb, gcd


@dataclass(frozen=True)
class Progression:
    """The integers base + k · step; with step 0, `base` alone."""

    base: int
    step: int

    def round_up(self, value: Fraction | int) -> int:
        if self.step == 0:
            return self.base
        return self.base - (self.base - value) // self.step * self.step

    def round_down(self, value: Fraction | int) -> int:
        return self.base + (value - self.base) // self.step * self.step


def parity_form(n: int, k: int, strength: int, length: int) -> tuple[int, int]:
    """(φ1, φ2) such that n² A_length of an OA(n, 2^k, strength) is φ1 plus a non-negative multiple of φ2.

    This is Lemma 7 of Bulutoglu & Ryan with the parity of the index restored: as printed it fails
    whenever n / 2^t is even.
    """
    odd = (n >> strength) % 2 * (comb(length - 1, strength) % 2)
    return odd * comb(k, length) * 4**strength, 2 ** (2 * strength + 2 + odd)


def first_word_step(n: int, cells: int, two_level_factors: int, size: int) -> int:
    """The spacing of n² a(S) for a set of `size` factors in an array of strength `size` − 1.

    The table's deviations from its mean repeat, up to sign, across each two-level factor. Their
    squares sum to an even number, unless there is only one and it is an integer.
    """
    single_integer = two_level_factors == size and n % cells == 0
    return cells * 2**two_level_factors * (1 if single_integer else 2)


def attainable_values(equations: Sequence[Sequence[int]], form: Sequence[int]) -> Progression | None:
    """The values of an affine form over the integer solutions of affine equations; None if there are none.

    Each is a list of coefficients that ends with the constant term, and an equation sets its form to 0.
    """
    *columns, constant = (list(column) for column in zip(*equations, form, strict=True))
    for _ in equations:
        # Euclid's algorithm on whole columns leaves one variable in this equation, which fixes it.
        active = [column for column in columns if column[0]]
        columns = [column for column in columns if not column[0]]
        while len(active) > 1:
            pivot = min(active, key=lambda column: abs(column[0]))
            reduced = [
                _minus(column, column[0] // pivot[0], pivot) for column in active if column is not pivot
            ]
            columns += [column for column in reduced if not column[0]]
            active = [pivot, *(column for column in reduced if column[0])]
        if active:
            constant = _minus(constant, constant[0] // active[0][0], active[0])
        if constant[0]:
            return None
        columns, constant = [column[1:] for column in columns if any(column)], constant[1:]
    return Progression(constant[0], gcd(*(column[0] for column in columns)))


def _minus(column: list[int], times: int, other: list[int]) -> list[int]:
    return [a - times * b for a, b in zip(column, other, strict=True)]
