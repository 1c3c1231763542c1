"""Mixed-level orthogonal arrays of strength 2, by recursion on the number of runs.

A difference scheme D(r, c, s) develops into r·s runs with c columns of s levels and one of r levels.
Each of these columns is then replaced by a smaller array, or collapsed, to suit the request. With
c = 1 this is the product of two arrays. Planning only counts columns; `make` builds them.

The factors with the most levels are placed first. The recursion also uses products that pair columns (6 = 2
× 3), a four-level column merged into a doubled Hadamard matrix, and 3·2⁴ in 12 runs and 5·2⁸ in 20, which
come from a short search.
"""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache, partial
from math import gcd

import numpy as np
from numpy.random import Generator

from ..runtime.arrays import IntArray
from .derived import chosen_columns
from .fields import divisors, factorisation, is_prime_power, multiplicity
from .hadamard import hadamard_kinds, two_level_array
from .ingredients import COLUMNS_IN_BLOCKS_OF_FOUR, columns_in_blocks_of_four
from .layers import Layer, binary_layer, can_tie, layers, tied_array
from .packings import LARGEST_PACKED, packed_array, packing
from .plans import Demand, Filling, Plan, could_be_met, filled, less, more
from .quaternary import FREE_SUMS, completed_scheme, quaternary_array, quaternary_levels
from .schemes import difference_scheme, group_sum
from .stored import stored

_SPARE_CELLS = 2**18
_LARGEST_FULLY_SEARCHED = 300
_SCHEMES_TRIED_WHEN_LARGE = 2


def orthogonal_plans(n: int, demand: Demand) -> list[Plan]:
    """Ways to get n runs with columns of the demanded level counts, best first."""
    demand = _within_reach(n, demand)
    plans = _plans(n, demand, max(1, _SPARE_CELLS // n)) if demand else []
    return sorted(plans, key=lambda plan: plan.merit(demand), reverse=True)


def _within_reach(n: int, demand: Demand) -> Demand:
    return tuple((s, min(count, (n - 1) // (s - 1))) for s, count in demand if n % s == 0)


def _best(n: int, demand: Demand, spare: int) -> Plan | None:
    demand = _within_reach(n, demand)
    return _best_within_reach(n, demand, min(spare, n)) if demand else None


@lru_cache(maxsize=20_000)
def _best_within_reach(n: int, demand: Demand, spare: int) -> Plan:
    return max(_plans(n, demand, spare), key=lambda plan: plan.merit(demand))


def _plans(n: int, demand: Demand, spare: int) -> list[Plan]:
    """Plans of n runs for the demand. Each step of the recursion adds at most `spare` further columns.

    The rarer families cost more to plan, and are tried only until the demand is met.
    """
    plans = list(_common_plans(n, demand, spare))
    if could_be_met(n, demand) and not any(plan.covers(demand) for plan in plans):
        for plan in _rare_plans(n, demand, spare):
            plans.append(plan)
            if plan.covers(demand):
                break
    return plans


def _common_plans(n: int, demand: Demand, spare: int) -> Iterator[Plan]:
    needed = dict(demand)
    for s in needed:
        yield Plan("single column", (s,), partial(_collapsed, n, s))
    if 2 in needed and n > 2 and hadamard_kinds(n):
        width = min(n - 1, needed[2] + spare)
        yield Plan("Hadamard matrix", (2,) * width, partial(two_level_array, n, width, None))
    if 2 in needed and n // 4 in needed and n in COLUMNS_IN_BLOCKS_OF_FOUR:
        levels = (n // 4, *(2,) * COLUMNS_IN_BLOCKS_OF_FOUR[n])
        yield Plan("two-level columns in blocks of four", levels, partial(_blocks_of_four, n))
    for s in _group_orders(n, needed):
        yield _developed_plan(n // s, s, demand, spare)
    if 2 in needed and needed.get(4) and n % 8 == 0 and hadamard_kinds(n // 2):
        yield from _tied_plans(n // 2, 2, 2, demand, spare)
    for s, count in demand:
        if count > 2 and not is_prime_power(s):
            yield from _merged_plans(n, s, demand, spare)


def _rare_plans(n: int, demand: Demand, spare: int) -> Iterator[Plan]:
    needed, sizes = dict(demand), tuple(s for s, count in demand if s > 2 for _ in range(count))
    if n.bit_count() == 1 and n <= LARGEST_PACKED and (bases := packing(n, sizes)):
        levels = tuple(2 ** len(basis) for basis in bases)
        yield _replaced(Plan("packing of subspaces", levels, partial(packed_array, n, bases)), demand, spare)
    for digits in (2, 3):
        r = n >> digits
        if needed.get(4) and n % 2**digits == 0 and r.bit_count() > 1 and hadamard_kinds(r):
            yield from _quaternary_plans(r, digits, demand, spare)
    for p in (p for p, power in factorisation(n) if power > 1):
        for t in divisors(n // p):
            is_wanted = needed.get(t * p) or n <= _LARGEST_FULLY_SEARCHED
            if is_wanted and n % (t * p * p) == 0 and any(t * p % s == 0 and t % s for s in sizes):
                yield from _tied_plans(n // p, p, t, demand, spare)
    for array in stored("array", n):
        yield _replaced(Plan("parent array", array.levels, array.copy, is_stored=True), demand, spare)


def _fillings(s: int, free: int, demand: Demand, spare: int) -> tuple[list[Filling], Demand]:
    """What best replaces each of `free` columns of s levels, and the demand that is then left."""
    fillings = []
    while free and (plan := _best(s, demand, spare)):
        repeats = [count // plan.supply[level] for level, count in demand if count and plan.supply[level]]
        times = min(free, max(1, min(repeats) if repeats else spare // len(plan.levels)))
        fillings.append(Filling(plan, s, times))
        demand, free = less(demand, plan.supply, times), free - times
        if not repeats:
            break
    return fillings, demand


def _all_fillings(levels: tuple[int, ...], demand: Demand, spare: int) -> tuple[list[Filling], Demand]:
    """The fillings of all these columns, and the demand left. Small columns go first, having fewest uses."""
    fillings: list[Filling] = []
    for s, free in sorted(Counter(levels).items()):
        own, demand = _fillings(s, free, demand, spare)
        fillings += own
    return fillings, demand


def _replaced(parent: Plan, demand: Demand, spare: int) -> Plan:
    return _with_fillings(parent, len(parent.levels), _all_fillings(parent.levels, demand, spare)[0])


def _with_fillings(parent: Plan, count: int, fillings: list[Filling]) -> Plan:
    """The parent with its first `count` columns replaced by the fillings."""
    levels = (*(s for filling in fillings for s in filling.levels), *parent.levels[count:])
    is_stored = parent.is_stored or any(filling.plan.is_stored for filling in fillings)
    return Plan(parent.name, levels, partial(_partly_filled, parent, count, fillings), is_stored)


def _group_orders(n: int, needed: dict[int, int]) -> list[int]:
    """The sizes s for which a scheme of n / s rows is worth developing."""
    orders = [
        s
        for s in divisors(n)
        if s in needed or (s * s <= n and is_prime_power(s) and any(s % level == 0 for level in needed))
    ]
    if n <= _LARGEST_FULLY_SEARCHED:
        return orders

    def promise(s: int) -> tuple[int, int]:
        width = difference_scheme(n // s, s).width
        useful = [(level - 1) * min(count, width) for level, count in needed.items() if s % level == 0]
        return max(useful), width

    return sorted(orders, key=promise, reverse=True)[:_SCHEMES_TRIED_WHEN_LARGE]


def _developed_plan(r: int, s: int, demand: Demand, spare: int) -> Plan:
    scheme = difference_scheme(r, s)
    fillings, demand = _fillings(s, scheme.width, demand, spare)
    rest, used = _best(r, demand, spare), sum(filling.times for filling in fillings)
    name = f"difference scheme D({r}, {scheme.width}, {s})"
    if scheme.width == 1:
        name = f"product of {r} and {s} runs"
    elif s % 2 and scheme.width == r == 2 * s ** multiplicity(r, s):
        name = "Addelman-Kempthorne array"
    levels, is_stored = (rest.levels, rest.is_stored) if rest else ((), False)
    make = partial(_developed, r, s, used, rest)
    return _with_fillings(
        Plan(name, (s,) * used + levels, make, is_stored or scheme.is_stored), used, fillings
    )


def _tied_plans(r: int, p: int, t: int, demand: Demand, spare: int) -> Iterator[Plan]:
    """A scheme on p symbols beside an array of r runs, some of whose t-level columns grow to t·p levels."""
    needed = dict(demand)
    for layer in layers(r, p, t) if p > 2 else [_widest_binary_layer(r, t, min(r, needed.get(2, 0) + spare))]:
        if layer.ties > max(1, needed.get(t * p, 0)):
            return
        own = (t * p,) * layer.ties + (p,) * layer.width
        fillings, left = _all_fillings(own, demand, spare)
        beside = _best(r, more(left, t, layer.ties), spare)
        if beside and can_tie(layer, t, beside):
            name = f"difference scheme on {p} symbols with {t * p}-level columns"
            make = partial(tied_array, layer, p, t, beside)
            levels = own + _without(beside.levels, t, layer.ties)
            parent = Plan(name, levels, make, layer.is_stored or beside.is_stored)
            yield _only_demanded(_with_fillings(parent, len(own), fillings), demand)


@lru_cache(maxsize=1_000)
def _widest_binary_layer(r: int, t: int, most: int) -> Layer:
    plans = _plans(r, more(((t, 1),), 2, min(most, r - t)), 1)
    return binary_layer(max((plan for plan in plans if plan.supply[t]), key=lambda plan: plan.supply[2]), t)


def _quaternary_plans(r: int, digits: int, demand: Demand, spare: int) -> Iterator[Plan]:
    scheme = completed_scheme(r)
    most_ties = len(FREE_SUMS) if digits == 3 else 0
    for ties in range(most_ties + 1):
        own = quaternary_levels(r, digits, scheme, ties)
        fillings, left = _all_fillings(own, demand, spare)
        beside = _best(r, more(left, 2, ties), spare)
        if beside and beside.supply[2] >= ties:
            name = f"difference scheme D({r}, {scheme.width}, 4) with Hadamard matrices"
            make = partial(quaternary_array, r, digits, scheme, ties, beside)
            levels = own + _without(beside.levels, 2, ties)
            parent = Plan(name, levels, make, scheme.is_stored or beside.is_stored)
            yield _only_demanded(_with_fillings(parent, len(own), fillings), demand)


def _without(levels: tuple[int, ...], s: int, count: int) -> tuple[int, ...]:
    dropped = [column for column, own in enumerate(levels) if own == s][:count]
    return tuple(own for column, own in enumerate(levels) if column not in dropped)


def _only_demanded(plan: Plan, demand: Demand) -> Plan:
    kept = tuple(column for column, s in enumerate(plan.levels) if s in dict(demand))
    levels = tuple(plan.levels[column] for column in kept)
    return replace(plan, levels=levels, make=partial(chosen_columns, plan.make, kept))


def _merged_plans(n: int, s: int, demand: Demand, spare: int) -> Iterator[Plan]:
    """MacNeish's product: columns of a and b levels, from two crossed arrays, pair up into s = a·b levels."""
    a = next(d for d in divisors(s) if gcd(d, s // d) == 1)
    b, needed = s // a, dict(demand)

    def part(runs: int, level: int) -> Plan | None:
        return _best(runs, ((level, needed[s] + needed.get(level, 0)),), spare)

    for runs in divisors(n):
        if (
            runs % a**2
            or n // runs % b**2
            or not (left := part(runs, a))
            or not (right := part(n // runs, b))
        ):
            continue
        pairs = min(needed[s], len(left.levels), len(right.levels))
        kept = [plan.levels[pairs:] if level in needed else () for plan, level in ((left, a), (right, b))]
        make = partial(_merged, left, right, pairs, len(kept[0]), len(kept[1]))
        levels, is_stored = (s,) * pairs + kept[0] + kept[1], left.is_stored or right.is_stored
        yield Plan(f"product of {runs} and {n // runs} runs", levels, make, is_stored)


def _collapsed(n: int, s: int, _: Generator) -> IntArray:
    return np.arange(n)[:, None] % s


def _blocks_of_four(n: int, _: Generator) -> IntArray:
    return np.column_stack([np.arange(n) // 4, columns_in_blocks_of_four(n)])


def _partly_filled(parent: Plan, count: int, fillings: list[Filling], rng: Generator) -> IntArray:
    array = parent.make(rng)
    return np.hstack([filled(array, parent.levels[:count], fillings, rng), array[:, count:]])


def _developed(r: int, s: int, width: int, rest: Plan | None, rng: Generator) -> IntArray:
    scheme = difference_scheme(r, s).sample(width, rng)
    parts = [group_sum(s, scheme[:, None], np.arange(s)[:, None]).reshape(r * s, width)]
    if rest:
        parts.append(np.repeat(rng.permutation(rest.make(rng)), s, axis=0))
    return np.hstack(parts)


def _merged(left: Plan, right: Plan, pairs: int, kept_left: int, kept_right: int, rng: Generator) -> IntArray:
    first, second = left.make(rng), right.make(rng)
    first, second = np.repeat(first, len(second), axis=0), np.tile(second, (len(first), 1))
    paired = first[:, :pairs] * right.levels[0] + second[:, :pairs]
    return np.hstack([paired, first[:, pairs : pairs + kept_left], second[:, pairs : pairs + kept_right]])
