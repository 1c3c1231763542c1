"""Which constructions suit a request, decided from its run count and level counts."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import lru_cache, partial
from itertools import cycle, islice
from math import lcm, prod

import numpy as np
from numpy.random import Generator

from ..runtime.arrays import IntArray
from . import derived
from .codes import Code, kerdock, kerdock_codes, linear_codes
from .fields import factorisation, galois_field, is_prime_power, multiplicity
from .folding import strength_three_plans
from .geometry import regular_column_count, regular_pool
from .hadamard import fold_over, hadamard_kinds, two_level_array
from .latin_squares import graeco_latin_square, has_graeco_latin_square
from .mixed import orthogonal_plans
from .parent import Maker, Recipe, column_limit
from .plans import Demand, Plan
from .sums import modular_sums

_MOST_RECIPES = 14
_MOST_CODES = 4
_MOST_MIXED_PLANS = 4


def recipes(n: int, levels: Sequence[int]) -> tuple[Recipe, ...]:
    """Parents of n runs for these factors, the most promising first. Nothing large is built here.

    A parent has only columns of the requested level counts. Parents that cover just some of the
    factors, but at least half, are offered when no orthogonal parent covers them all.
    """
    return _recipes(n, tuple(sorted(Counter(levels).items(), reverse=True)))


@lru_cache(maxsize=256)
def _recipes(n: int, demand: Demand) -> tuple[Recipe, ...]:
    m = sum(count for _, count in demand)
    orthogonal = _orthogonal(n, demand)
    complete = [recipe for recipe in orthogonal if recipe.covers == m]
    pools = [recipe for recipe in _regular_pools(n, demand) if recipe.covers == m]
    sums = list(modular_sums(n, _requested(demand)))
    if complete:
        best_first = sorted([*sums, *complete], key=lambda recipe: -recipe.strength)
        return (*best_first[: _MOST_RECIPES - len(pools)], *pools)
    incomplete = [recipe for recipe in orthogonal if 2 * recipe.covers >= m and recipe.covers > 2]
    found = [
        *sums,
        *_supersaturated(n, demand, orthogonal),
        *_resized(n, demand),
        *incomplete[:_MOST_MIXED_PLANS],
        *pools,
    ]
    return tuple(_trimmed(recipe, n, demand) for recipe in found[:_MOST_RECIPES])


def _recipe(name: str, levels: tuple[int, ...], strength: int, make: Maker, demand: Demand) -> Recipe:
    supply = Counter(levels)
    return Recipe(name, levels, strength, sum(min(count, supply[s]) for s, count in demand), make)


def _planned(plan: Plan, strength: int, demand: Demand) -> Recipe:
    return replace(_recipe(plan.name, plan.levels, strength, plan.make, demand), is_stored=plan.is_stored)


def _orthogonal(n: int, demand: Demand) -> list[Recipe]:
    """Parents of strength 2 or more, by the factors they cover and then by strength."""
    found = [*_full_factorial(n, demand), *_codes(n, demand)]
    two_level, (s, count) = dict(demand).keys() == {2}, demand[0]
    if n == s * s and demand == ((s, 4),) and has_graeco_latin_square(s):
        found.append(_recipe("Graeco-Latin square", (s,) * count, 2, partial(graeco_latin_square, s), demand))
    if two_level:
        found += _two_level(n, demand)
    if not (two_level and hadamard_kinds(n)):
        plans = [plan for plan in orthogonal_plans(n, demand) if len(plan.levels) > 1]
        mixed = [_planned(plan, 2, demand) for plan in plans]
        found += sorted(mixed, key=lambda recipe: -recipe.covers)[:_MOST_MIXED_PLANS]
        found += [_planned(plan, 3, demand) for plan in strength_three_plans(n, demand)]
    found.sort(key=lambda recipe: (-recipe.covers, -recipe.strength))
    return [_trimmed(recipe, n, demand) for recipe in found]


def _requested(demand: Demand) -> tuple[int, ...]:
    return tuple(s for s, count in demand for _ in range(count))


def _width(n: int, demand: Demand, available: int) -> int:
    return min(available, max(column_limit(n), sum(count for _, count in demand)))


def _trimmed(recipe: Recipe, n: int, demand: Demand) -> Recipe:
    """Drop spare columns past the limit, evenly over the level counts."""
    width = _width(n, demand, len(recipe.levels))
    if width == len(recipe.levels):
        return recipe
    surplus = Counter({s: -count for s, count in demand})
    ranks = []
    for s in recipe.levels:
        ranks.append(surplus[s])
        surplus[s] += 1
    kept = tuple(sorted(np.argsort(ranks, kind="stable")[:width].tolist()))
    levels = tuple(recipe.levels[column] for column in kept)
    return replace(recipe, levels=levels, make=partial(derived.chosen_columns, recipe.make, kept))


def _full_factorial(n: int, demand: Demand) -> Iterator[Recipe]:
    if n % prod(s**count for s, count in demand) == 0:
        levels = _requested(demand)
        make = partial(_all_runs, n, levels)
        yield Recipe("full factorial", levels, len(levels), len(levels), make, is_linear=True)


def _all_runs(n: int, levels: tuple[int, ...], _: Generator) -> IntArray:
    return np.column_stack(np.unravel_index(np.arange(n) % prod(levels), levels))


def _codes(n: int, demand: Demand) -> Iterator[Recipe]:
    """Codes over the least field that every factor can be collapsed from, juxtaposed to fill n runs."""
    q, requested = lcm(*(s for s, _ in demand)), _requested(demand)
    if q > n or not is_prime_power(q) or (dimension := multiplicity(n, q)) < 2:
        return
    copies = n // q**dimension
    codes = sorted(linear_codes(q, dimension), key=lambda code: (-code.strength, code.length))
    *better, longest = [code for code in codes if code.length >= len(requested)] or [codes[-1]]
    for code in [*better[: _MOST_CODES - 1], longest]:
        levels = tuple(islice(cycle(requested), _width(n, demand, code.length)))
        recipe = _recipe(code.name, levels, code.strength, partial(_codewords, q, code, levels), demand)
        if copies == 1:
            yield replace(recipe, is_linear=True)
        elif code.strength > 2:
            make = partial(derived.juxtaposed, recipe.make, levels, copies)
            yield replace(recipe, name=f"{code.name}, {copies} copies juxtaposed", make=make)


def _codewords(q: int, code: Code, levels: tuple[int, ...], rng: Generator) -> IntArray:
    generator = code.generator()
    if len(levels) < code.length or len(set(levels)) > 1:
        generator = generator[:, rng.permutation(code.length)[: len(levels)]]
    return galois_field(q).span(generator) % levels


def _two_level(n: int, demand: Demand) -> Iterator[Recipe]:
    for name, length, strength in kerdock_codes(n):
        yield _recipe(name, (2,) * length, strength, partial(_kerdock, n), demand)
    families = [(fold_over, "folded-over ", n // 2, n // 2, 3)] if n % 8 == 0 else []
    families += [(two_level_array, "", n, n - 1, 2)] if n % 4 == 0 else []
    for construct, prefix, order, available, strength in families:
        width, kinds = _width(n, demand, available), hadamard_kinds(order)
        # Sylvester's matrices are among the codes, and orders up to 12 have only one matrix each.
        for kind in kinds[:1] if order <= 12 else [kind for kind in kinds if kind != "Sylvester"]:
            make = partial(construct, n, width, kind)
            yield _recipe(f"{prefix}Hadamard matrix ({kind})", (2,) * width, strength, make, demand)


def _kerdock(n: int, _: Generator) -> IntArray:
    return kerdock(n)


def _regular_pools(n: int, demand: Demand) -> Iterator[Recipe]:
    """The pool of regular columns, unless it would only repeat runs or be the Rao-Hamming array."""
    period = lcm(*(s for s, _ in demand))
    is_rao_hamming = is_prime_power(n) and factorisation(n)[0][0] == period
    if n % period or is_rao_hamming or any(period % p for p, _ in factorisation(n)):
        return
    widths: dict[int, int] = {}
    spare = max(0, column_limit(n) - sum(count for _, count in demand))
    for s, count in sorted(demand, key=lambda item: regular_column_count(n, item[0])):
        widths[s] = min(regular_column_count(n, s), count + spare // (len(demand) - len(widths)))
        spare -= max(0, widths[s] - count)
    levels = tuple(s for s, width in widths.items() for _ in range(width))
    recipe = _recipe("pool of regular columns", levels, 1, partial(regular_pool, n, widths), demand)
    yield replace(recipe, is_linear=True)


def _supersaturated(n: int, demand: Demand, orthogonal: list[Recipe]) -> Iterator[Recipe]:
    """Balanced parents with more columns than an orthogonal array of n runs has."""
    m = sum(count for _, count in demand)
    if len(demand) == 1 and n % (s := demand[0][0]) == 0 and n > s:
        yield from (recipe for recipe in _fractions(n, s, demand) if 2 * recipe.covers >= m)
        # Products of the columns of a regular array only repeat its columns.
        if s == 2 and n > 8 and n != 16 and hadamard_kinds(n):
            width = min(_width(n, demand, n * (n - 1) // 2), 4 * m)
            make = partial(two_level_array, n, n - 1, hadamard_kinds(n)[0])
            make = partial(derived.with_interactions, make, width)
            yield _recipe("Hadamard matrix with interaction columns", (2,) * width, 1, make, demand)
    if orthogonal and sum((s - 1) * count for s, count in demand) >= n:
        base = orthogonal[0]
        supply = Counter(base.levels)
        copies = max((-(-count // supply[s]) for s, count in demand if supply[s]), default=1)
        if copies > 1 and n * copies * len(base.levels) <= 2 * n * column_limit(n):
            make = partial(derived.side_by_side, base.make, copies)
            name = f"{base.name}, {copies} copies side by side"
            yield _planned(Plan(name, base.levels * copies, make, base.is_stored), 1, demand)


def _fractions(n: int, s: int, demand: Demand) -> Iterator[Recipe]:
    """One s-th of an orthogonal array of n·s runs, split by one of its columns."""
    if s == 2:
        width = _width(n, demand, 2 * n - 2)
        # The halves of a doubled matrix have identical columns.
        for kind in [
            kind for kind in hadamard_kinds(2 * n) if kind.startswith(("Paley", "Goethals", "Will"))
        ][:2]:
            make = partial(derived.fraction, partial(two_level_array, 2 * n, width + 1, kind))
            yield _recipe(f"half fraction of a Hadamard matrix ({kind})", (2,) * width, 1, make, demand)
    elif n * s <= 2 * column_limit(n * s):
        plan = orthogonal_plans(n * s, ((s, demand[0][1] + 1),))[0]
        make = partial(derived.fraction, plan.make)
        yield _planned(Plan(f"fraction of the {plan.name}", plan.levels[1:], make, plan.is_stored), 1, demand)


def _resized(n: int, demand: Demand) -> Iterator[Recipe]:
    """Orthogonal parents of one or two runs more or fewer, brought to n runs."""
    m, period = sum(count for _, count in demand), lcm(*(s for s, _ in demand))
    for size in (n - 1, n + 1, n - 2, n + 2):
        if size < 4 or size % period:
            continue
        for base in [recipe for recipe in _orthogonal(size, demand) if recipe.covers == m][:3]:
            name = f"{base.name}, {abs(n - size)} of the runs {'added' if size < n else 'deleted'}"
            balanced = size < n and n % period == 0
            make = partial(derived.resized, base.make, base.levels, n)
            yield Recipe(name, base.levels, int(balanced), m, make, is_stored=base.is_stored)
