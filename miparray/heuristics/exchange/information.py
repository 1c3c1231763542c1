"""For the exchange kernel: a run's row of the model, and the inverse of the information matrix.

Categorical factors enter by indicators of all levels but the first, so that each term fills at most one
entry of a row. V is the inverse. With the moments W of the region, the average prediction variance is
trace(VW), and G = VWV tells how a change of a run moves it.
"""

from math import log
from typing import NamedTuple

from ...runtime.compiled import Floats, FloatTable, IndexTable, Indices, Ints, IntTable, not_inlined


class Terms(NamedTuple):
    """Each part of a term reads one of the `columns` of a run, and looks it up from its place in `starts` on.

    The term's amount is the product of what its parts find in `amount_at`, and its entry is the sum of
    its `first_entries` and what they find in `entry_at`.
    `touched` lists all terms, then those of each column, from `first_touched` on.
    `prior` adds to the diagonal. There are `moments` only if the average prediction variance is wanted.
    """

    columns: IndexTable
    starts: IndexTable
    first_entries: Ints
    amount_at: Floats
    entry_at: Ints
    first_touched: Ints
    touched: Indices
    prior: Floats
    moments: FloatTable


class Row(NamedTuple):
    """A sparse row x, with room for Vx and Gx."""

    entries: Indices
    amounts: Floats
    by_inverse: Floats
    by_spread: Floats


class Matrices(NamedTuple):
    """V; and G and trace(VW) if there are moments."""

    inverse: FloatTable
    spread: FloatTable
    average: Floats


def term_in(terms: Terms, codes: Ints, term: int) -> tuple[int, float]:
    """The entry and the amount of a term for a run."""
    entry, amount = terms.first_entries[term], 1.0
    for part in range(terms.columns.shape[1]):
        # The mask changes nothing, but spares the test for a negative index.
        place = (terms.starts[term, part] + codes[terms.columns[term, part]]) & 0xFFFFFFFF
        entry += terms.entry_at[place]
        amount *= terms.amount_at[place]
    return entry, amount


@not_inlined
def load_row(terms: Terms, matrices: Matrices, codes: Ints, scale: float, row: Row) -> tuple[float, float]:
    """Fill in the row x of a run, with Vx and Gx. Returns x'Vx and x'Gx."""
    for term in range(len(terms.columns)):
        entry, amount = term_in(terms, codes, term)
        row.entries[term], row.amounts[term] = entry, amount * scale
    variance = _multiply(matrices.inverse, row.entries, row.amounts, row.by_inverse)
    return variance, _multiply(matrices.spread, row.entries, row.amounts, row.by_spread)


@not_inlined
def _multiply(matrix: FloatTable, entries: Indices, amounts: Floats, product: Floats) -> float:
    """Fill in Ax for a symmetric A, and return x'Ax; nothing if A is empty."""
    count, form = len(entries) if len(matrix) else 0, 0.0
    for place in range(len(product)):
        product[place] = 0.0
    for index in range(count):
        amount, line = amounts[index], matrix[entries[index]]
        for place in range(len(product) if amount else 0):
            product[place] += amount * line[place]
    for index in range(count):
        form += amounts[index] * product[entries[index]]
    return form


def forms_of_change(matrix: FloatTable, product: Floats, change: Row, count: int) -> tuple[float, float]:
    """d'Ax and d'Ad for the first entries d of `change`, given the `product` Ax."""
    linear, square = 0.0, 0.0
    for index in range(count):
        entry, amount = change.entries[index], change.amounts[index]
        half = 0.5 * amount * matrix[entry, entry]
        for other in range(index):
            half += change.amounts[other] * matrix[entry, change.entries[other]]
        linear, square = linear + amount * product[entry], square + 2 * amount * half
    return linear, square


@not_inlined
def add_run(terms: Terms, matrices: Matrices, codes: Ints, scale: float, sign: float, row: Row) -> float:
    """Add a run to the matrices, or take it out for a sign of −1. Returns the rise in the log objective."""
    variance, spread = load_row(terms, matrices, codes, scale, row)
    ratio = max(1 + sign * variance, 1e-12)
    weight, u, g = sign / ratio, row.by_inverse, row.by_spread
    for one in range(len(u)):
        _add_multiple(matrices.inverse[one], -weight * u[one], u)
    if len(g) == 0:
        return log(ratio)
    for one in range(len(g)):
        _add_multiple(matrices.spread[one], -weight * u[one], g)
        _add_multiple(matrices.spread[one], weight * (weight * spread * u[one] - g[one]), u)
    former = matrices.average[0]
    matrices.average[0] = max(former - weight * spread, 1e-12)
    return log(former / matrices.average[0])


@not_inlined
def invert(terms: Terms, matrices: Matrices, array: IntTable, scales: Floats, row: Row) -> float:
    """Work the matrices out afresh. Returns the logarithm of the determinant, or of 1 / trace(VW)."""
    inverse, size, value = matrices.inverse, len(matrices.inverse), 0.0
    for one in range(size):
        for other in range(size):
            inverse[one, other] = terms.prior[one] if one == other else 0.0
    for run in range(len(array)):
        dense = row.by_inverse
        for entry in range(size):
            dense[entry] = 0.0
        for term in range(len(terms.columns)):
            entry, amount = term_in(terms, array[run], term)
            dense[entry] += amount * scales[run]
        for one in range(size):
            _add_multiple(inverse[one], dense[one], dense)
    for pivot in range(size):  # Gauss-Jordan in place.
        own, scale = inverse[pivot], 1 / max(inverse[pivot, pivot], 1e-12)
        value, own[pivot] = value - log(scale), 1.0
        for other in range(size):
            own[other] *= scale
        for one in range(size):
            if one != pivot:
                factor, inverse[one, pivot] = inverse[one, pivot], 0.0
                _add_multiple(inverse[one], -factor, own)
    if len(terms.moments) == 0:
        return value
    average = 0.0
    for one in range(size):
        for other in range(size):
            row.by_spread[other], matrices.spread[one, other] = 0.0, 0.0
        for other in range(size):
            _add_multiple(row.by_spread, inverse[one, other], terms.moments[other])
        for other in range(size):
            _add_multiple(matrices.spread[one], row.by_spread[other], inverse[other])
        average += row.by_spread[one]
    matrices.average[0] = max(average, 1e-12)
    return -log(matrices.average[0])


@not_inlined
def _add_multiple(target: Floats, factor: float, source: Floats) -> None:
    if factor:
        for place in range(len(target)):
            target[place] += factor * source[place]
