"""Bounds on the merit of a factorial model, from the counts that cannot be equal."""

from collections import Counter
from collections.abc import Iterator
from fractions import Fraction
from itertools import chain, combinations
from math import exp, inf, isqrt, log, prod, sqrt

from ...quality.confounding import word_weights
from ...request import Request
from ...request.blocks import even_sizes
from ...request.model import Model
from ...request.terms import Effect
from ..counting import table_unevenness

BY_BARBA = "the bound of Barba, Ehlich and Wojtas"
BY_EVEN_COUNTS = "even counts"
BY_BALANCE = "balance within the blocks"
BY_REPLICATES = "the bound for resolvable designs"
BY_EIGENVALUES = "the spread of the eigenvalues"
_MOST_TERMS_PAIRED = 120


def counted_bounds(request: Request, model: Model, *, is_average: bool) -> Iterator[tuple[float, str]]:
    """Yield merits that no plan exceeds, each with its argument. The model's terms must all be `Effect`s.

    Whole plots are left aside.
    """
    n, p = request.n, model.parameters
    if set(model.levels) == {2} and n > 3 and not is_average:
        yield exp((_log_of_greatest_determinant(n, p) - p * log(n)) / (p - 1)), BY_BARBA
    if model.is_factorial and len(model.terms) <= _MOST_TERMS_PAIRED:
        # With a mean of 1 and this spread, they do best if one is large and the rest are equal (Cohn 1967).
        gap = min(sqrt(_least_confounding(n, model) / (p * (p - 1))) / n, 1 - 1e-9)
        large, small = 1 + (p - 1) * gap, 1 - gap
        merit = n / (1 / large + (p - 1) / small) if is_average else large ** (1 / (p - 1)) * small
        yield merit, BY_EIGENVALUES
    sizes = () if request.hard_to_change else request.block_sizes
    main_effects = [term.levels[0] for term in model.terms if len(term.factors) == 1]
    shares = [(s - 1, _share_within_blocks(n, s, sizes or (n,))) for s in main_effects]
    if not all(share > 0 for _, share in shares):
        return
    argument = BY_BALANCE if sizes else BY_EVEN_COUNTS
    if is_average:
        yield n / (p + sum(degrees / share - degrees for degrees, share in shares)), argument
        return
    yield exp(sum(degrees * log(share) for degrees, share in shares) / (p - 1)), argument
    products = sum(log(count * s / n) for s in main_effects for count in even_sizes(n, s))
    yield exp(products / (p - 1)), BY_EVEN_COUNTS
    if request.is_resolvable and request.m == 1:
        count, factor = resolvable_spectrum(request)
        yield factor ** (count / (p - 1)), BY_REPLICATES


def resolvable_spectrum(request: Request) -> tuple[int, float]:
    """Return how many canonical efficiency factors the blocks can lower, and their mean."""
    replicates = request.replicates
    between = request.blocks - replicates
    count = max(1, min(request.full_size - 1, between))
    return count, 1 - between / (replicates * count)


def has_only_effects(model: Model) -> bool:
    return not model.is_reduced and all(isinstance(term, Effect) for term in model.terms)


def _share_within_blocks(n: int, s: int, sizes: tuple[int, ...]) -> float:
    """The most of a main effect's sum of squares that blocks of these sizes leave."""
    return 1 - sum(blocks * table_unevenness(k, s) / k for k, blocks in Counter(sizes).items()) / (
        n * (s - 1)
    )


def _least_confounding(n: int, model: Model) -> int:
    """A bound on ‖X'X − nI‖², which weighs the word counts of some sets of factors.

    The word counts within a table add up to its unevenness. Each table in turn takes what weight is left.
    """
    weights, total = word_weights(model), 0
    tables = {own: table_unevenness(n, prod(model.levels[factor] for factor in own)) for own in weights}
    for table in sorted(tables, key=tables.__getitem__, reverse=True):
        within = list(chain.from_iterable(combinations(table, size + 1) for size in range(len(table))))
        share = min(weights[own] for own in within)
        total += share * tables[table]
        weights.subtract(dict.fromkeys(within, share))
    return total


def _log_of_greatest_determinant(n: int, p: int) -> float:
    """That of X'X for n rows and p columns of ±1, by the residue of n (Galil & Kiefer 1980)."""
    greatest: Fraction | int = n**p
    if n % 4 == 1:
        greatest = (n - 1) ** (p - 1) * (n - 1 + p)
    elif n % 4 == 2:
        greatest = (n - 2) ** (p - 2) * (n - 2 + p + p % 2) * (n - 2 + p - p % 2)
    elif n % 4 == 3:
        greatest = max(_of_ehlichs_matrix(n, p, parts) for parts in range(1, p + 1))
    if n == p:  # The determinant of X itself is then a multiple of 2^(n − 1).
        greatest = (isqrt(int(greatest)) >> n - 1 << n - 1) ** 2
    return log(int(greatest)) if greatest else -inf


def _of_ehlichs_matrix(n: int, p: int, parts: int) -> Fraction:
    """Its products are 3 within each of so many even parts of the columns, and −1 between them."""
    sizes = Counter(even_sizes(p, parts)).items()
    rest = 1 - sum(Fraction(count * size, n - 3 + 4 * size) for size, count in sizes)
    return (
        (n - 3) ** (p - parts) * prod((n - 3 + 4 * size) ** count for size, count in sizes) * Fraction(rest)
    )
