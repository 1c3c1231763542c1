"""Seeded requests of every kind, for comparing one way of searching with another."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, partial
from itertools import combinations
from math import prod
from random import Random

import numpy as np
import published

from miparray import add_blocks, add_factors, add_runs, mip_array
from miparray.bounds import check_conditions
from miparray.request.factors import format_levels, parse_factors

cases = cache(published.cases)
LARGE = [
    (117, "3^12"),
    (200, "2^30"),
    (160, "2^20 4^6"),
    (150, "2^10 3^8 5^3"),
    (400, "2^12 4^4 5^4"),
    (60, "2^30 3^4"),
    (250, "5^14"),
    (360, "3^20"),
    (176, "2^14"),
    (2_400, "2^6 3^4 5^3"),
]
# A worst case or blocks beside a structure that random swaps seldom find. Few random requests are so.
DEMANDING = [
    (32, "2^20", {"min_gr": "max"}),
    (32, "2^4 4^5", {"min_gr": 3.2}),
    (36, "2^6 3^3", {"min_gr": 3.5}),
    (54, "3^8", {"min_gr": "max"}),
    (81, "3^10", {"blocks": 4}),
    (128, "2^20", {"blocks": 3}),
    (128, "2^12", {"blocks": 8}),
    (72, "2^4 3^2 4", {"blocks": 3}),
]


@dataclass(frozen=True)
class Call:
    """`run` takes the options of a search and returns a design."""

    kind: str
    label: str
    run: Callable


def call(kind, n, levels, **options):
    levels = levels if isinstance(levels, str) else format_levels(levels)
    shown = {name: len(value) if isinstance(value, list) else value for name, value in options.items()}
    return Call(kind, f"{n} runs of {levels}, {shown}", partial(mip_array, n, levels, **options))


def papers(rng):
    return call("papers", **rng.choice(cases()).arguments)


def catalogues(rng):
    return call("catalogues", **rng.choice(cases((rng.choice(published.CATALOGUES),))).arguments)


def everyday(rng):
    return call("everyday", *everyday_size(rng))


def large(rng):
    return call("large", *rng.choice(LARGE))


def efficiency(rng):
    n, levels = everyday_size(rng, 64)
    return call("efficiency", n, levels, interactions=some_pairs(rng, n, levels), criterion="d-efficiency")


def models(rng):
    n, levels = everyday_size(rng, 64)
    if rng.random() < 0.4:
        n = rng.choice((16, 32, 64))
        levels = [2] * rng.randint(6, n // 3 + 3)
    return call("models", n, levels, interactions=some_pairs(rng, n, levels))


def blocks(rng):
    n, levels = everyday_size(rng, 72)
    if rng.random() < 0.4:
        n = rng.choice((16, 32, 64, 128))
        levels = [2] * rng.randint(5, n.bit_length() + 4)
    return call(
        "blocks", n, levels, blocks=rng.choice([count for count in (2, 3, 4, 6, 8) if 2 * count <= n])
    )


def whole_plots(rng):
    count, size = rng.choice((4, 6, 8, 12)), rng.choice((2, 3, 4, 6))
    levels = rng.choices([2, 2, 2, 3], k=rng.randint(4, min(10, count * size // 2)))
    options = {
        "hard_to_change": list(range(1 + count // 6)),
        "criterion": rng.choice(("aberration", "d-efficiency")),
    }
    return call("whole_plots", count * size, levels, blocks=count, **options)


def restrictions(rng):
    n, levels = rng.choice((everyday_size(rng, 64), catalogue_size(rng, 128)))

    def runs(count):
        return [[rng.randrange(s) for s in levels] for _ in range(count)]

    choices = [
        {"forced": runs(rng.randint(2, 4))},
        {"forbidden": [dict(rng.sample(list(enumerate(run)), 4)) for run in runs(rng.randint(1, 3))]},
        {"candidates": runs(min(300, prod(levels) // 2))},
    ]
    return call("restrictions", n, levels, **rng.choices(choices, (2, 2, 1))[0])


def worst_cases(rng):
    n, levels = rng.choice((everyday_size(rng, 48), catalogue_size(rng, 48)))
    is_orthogonal = bool(check_conditions(n, levels, 2))
    return call("worst_cases", n, levels, min_gr=rng.choice(("max", 3.3 if is_orthogonal else 2.6)))


def demanding(rng):
    n, levels, options = rng.choice(DEMANDING)
    return call("demanding", n, levels, **options)


def saturated(rng):
    levels = everyday_size(rng, 48)[1]
    return call("saturated", 1 + sum(levels) - len(levels) + rng.choice((0, 0, 1)), levels)


def near_sizes(rng):
    n, levels = catalogue_size(rng, 128)
    return call("near_sizes", n + rng.choice((-2, -1, 1, 2)), levels)


def extensions(rng):
    n, levels = catalogue_size(rng, 64)
    kept = rng.randint(max(3, len(levels) // 2), len(levels) - 1)
    choices = [
        (add_runs, levels, rng.choice((n // 2, n, n, 2 * n))),
        (add_factors, levels[-kept:], levels[:-kept]),
        (add_blocks, levels[-kept:], rng.choice((2, 3, 4))),
    ]
    function, old, argument = rng.choices(choices, (2, 2, 1))[0]
    plan = np.array(mip_array(n, old, kmax=2, workers=1))
    label = f"{function.__name__} {argument} to {n} runs of {format_levels(old)}"
    return Call("extensions", label, partial(function, plan, argument))


def tiny(rng):
    """Requests that are searched without kernels."""
    while True:
        levels = sorted(rng.choices([2, 2, 2, 3, 4], k=rng.randint(3, 7)))
        n = rng.randint(4, 16)
        if n * prod(levels) <= 1_024 and sum(levels) - len(levels) + 2 <= n:
            break
    choices = [
        {},
        {"forced": [[rng.randrange(s) for s in levels] for _ in range(3)]},
        {"forbidden": [{0: 0, 1: 1}]},
        {"blocks": rng.randint(2, n // 2)},
        {"criterion": "d-efficiency"},
        {"criterion": "d-efficiency", "blocks": 2},
        {"interactions": some_pairs(rng, n, levels)},
        {"min_gr": "max"},
    ]
    return call("tiny", n, levels, **rng.choice(choices))


def surfaces(rng):
    from miparray import Range  # Only here, so that a release without it can run the other kinds.

    m, model = rng.randint(2, 8), rng.choice(("linear", "interactions", "squares", "quadratic", "quadratic"))
    n = {"linear": 1 + m, "squares": 1 + 2 * m}.get(model, (m + 1) * (m + 2) // 2) + rng.randint(3, 12)
    options = {"model": model, "blocks": rng.choice((1, 1, 2, 3))}
    return Call(
        "surfaces", f"{n} runs of {m}, {options}", partial(mip_array, n, [Range(0, 1)] * m, **options)
    )


def screening(rng):
    from miparray import Range

    m, categorical = rng.randint(4, 12), rng.choice(([], [], [2], [2, 2], [3]))
    n = 2 * m + rng.randint(3, 12)
    if categorical:
        m, n = min(m, 7), categorical[0] * rng.choice((12, 16))
    levels = [*[Range(0, 1)] * m, *categorical]
    return Call("screening", f"{n} runs of {m} and {categorical}", partial(mip_array, n, levels, 4))


NUMERIC_KINDS = surfaces, screening
KINDS = (
    *(papers, catalogues, everyday, large, saturated, near_sizes, tiny, efficiency),
    *(models, blocks, whole_plots, restrictions, worst_cases, demanding, extensions),
)


def calls(count, seed, kinds=KINDS):
    """Up to so many different calls of each kind."""
    drawn = []
    for kind in kinds:
        rng = Random(seed)
        drawn += {each.label: each for each in (kind(rng) for _ in range(count))}.values()
    return drawn


def everyday_size(rng, most_runs=128):
    """From 8 runs on, mostly of round sizes, for factors of 2 to 6 levels whose main effects fit."""
    while True:
        n = rng.choice((rng.randint(8, 128), 4 * rng.randint(2, 32), 6 * rng.randint(2, 12)))
        kinds = rng.choice(([2], [2, 3], [2, 2, 3, 4], [2, 2, 3, 3, 4, 5, 6]))
        levels = sorted(rng.choices(kinds, k=rng.randint(4, 14)))
        if sum(levels) - len(levels) < n <= most_runs:
            return n, levels


def catalogue_size(rng, most_runs):
    """That of an orthogonal array in the papers or catalogues, with 4 to 30 factors."""
    while True:
        case = rng.choice(cases((rng.choice(("gf", "br", "two", "three", "four", "strength2")),)))
        levels = sorted(parse_factors(case.levels).levels)
        if case.resolution > 2 and 12 <= case.n <= most_runs and 4 <= len(levels) <= 30:
            return case.n, levels


def some_pairs(rng, n, levels):
    """Random interactions that leave the model within the runs."""
    room, pairs = rng.uniform(0.3, 1) * (n - 1 - sum(levels) + len(levels)), []
    every = list(combinations(range(len(levels)), 2))
    for one, other in rng.sample(every, len(every)):
        if (degrees := (levels[one] - 1) * (levels[other] - 1)) <= room:
            room, pairs = room - degrees, [*pairs, (one, other)]
    return pairs
