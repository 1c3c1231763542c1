"""Which heuristics suit a request, and their first shares of the effort, from its shape alone."""

from dataclasses import replace
from itertools import pairwise
from math import gcd, prod
from random import Random

from ..bounds import greatest_gr
from ..constructions import recipes
from ..heuristics import extension, orbits, swaps
from ..heuristics.columnwise import ColumnwiseSearch
from ..heuristics.estimability import EstimabilityRepair
from ..heuristics.margins import MarginSearch
from ..heuristics.representatives import RepresentativeSearch
from ..heuristics.selection import ProjectionSearch
from ..heuristics.small_groups import LARGEST_ORDER
from ..heuristics.trials import Aim
from ..quality.efficiency import parameter_count
from .portfolio import Arm
from .state import Search
from .translation import Translation

_MOST_LISTED_ORBITS = 160
_MOST_REPRESENTATIVES = 500
_MOST_REPAIRED_CELLS = 20_000_000


def choose_arms(translation: Translation) -> list[Arm]:
    """The arms in the order in which they get their first turn."""
    request, problem = translation.request, translation.problem
    n, m, full_size = problem.n, len(problem.levels), prod(problem.levels)
    resolution = translation.best_resolution
    saturation = parameter_count(problem.levels) / n
    is_listed = full_size <= orbits.MOST_LISTED_RUNS and not request.fixed.size
    is_small = full_size <= 4_000
    arms = []
    if problem.is_symmetric and (parents := recipes(n, problem.levels)):
        is_complete = any(recipe.covers == m for recipe in parents)
        arms.append(
            Arm(ProjectionSearch(problem, parents), (0.3 if is_small else 1.0) * (1 if is_complete else 0.15))
        )
    if is_listed:
        needs_no_group = n <= 40 or not problem.is_symmetric or gcd(n, 6) == 1
        ranges = _group_orders(n, 1 if needs_no_group else 2, _MOST_LISTED_ORBITS)
        # In a long list, only the few orbits of a large group are searched faster than by representatives.
        for orders in ranges if is_small or not problem.is_symmetric else ranges[:1]:
            arms.append(Arm(orbits.OrbitSearch(problem, orders), 2.0 if is_small else 0.5))
    is_big = swaps.is_large(problem) and m > 10
    if n <= swaps.MOST_RUNS:
        is_main = resolution <= 2 or not problem.is_symmetric or is_big
        arms.append(Arm(swaps.SwapSearch(problem), 0.08 if not is_main else 0.2 if is_big else 1.0))
        arms.append(
            Arm(swaps.SwapSearch(problem, polishes=True), 1.0 if is_main else 0.2 if is_small else 0.6)
        )
    if n > swaps.MOST_RUNS or (is_big and resolution <= 3):
        arms.append(Arm(MarginSearch(problem), 0.5))
    if problem.is_symmetric and n <= swaps.MOST_RUNS and m > 2:
        for orders in _group_orders(n, 2, _MOST_REPRESENTATIVES):
            arms.append(
                Arm(
                    RepresentativeSearch(problem, orders),
                    2.0 if not (is_listed and is_small) else 0.1 if full_size < 1_000 else 0.6,
                )
            )
        if resolution <= 3 and (saturation > 0.4 or is_big):
            arms.append(Arm(ColumnwiseSearch(problem, request.strength >= 2), 0.5))
    has_free_runs = not (len(problem.patterns) or (len(request.forced) and not translation.relabelled))
    if has_free_runs and resolution >= 3 and n <= extension.MOST_RUNS and not problem.has_blocks:
        share = 1.0 if request.fixed.size else 0.1 if is_small else 0.7
        arms.append(Arm(extension.ExtensionSearch(problem, max(2, request.strength)), share))
    if n <= swaps.MOST_RUNS:
        arms.append(Arm(MarginSearch(problem), 0.05 if request.min_gr is None else 3.0, _worst_case_aim))
    if request.prefer_estimable and saturation <= 1 and n * n * m <= _MOST_REPAIRED_CELLS:
        arms.append(Arm(EstimabilityRepair(problem), 1.0, _estimability_aim))
    return arms


def _group_orders(n: int, least: int, most_orbits: int) -> list[range]:
    """Large groups answer quickly and small ones better, so each kind keeps its own plans and share."""
    least, most = max(least, -(-n // most_orbits)), min(LARGEST_ORDER, n)
    cuts = [most + 1, min(max(4, n // 14), 32), *[max(4, n // 45)] * (n >= 70), least]
    return [orders for high, low in pairwise(cuts) if (orders := range(max(least, low), min(high, most + 1)))]


def _worst_case_aim(search: Search, aim: Aim, rng: Random) -> Aim | None:
    """A cap on the worst set: the one asked for, that of the best array, or a little below it."""
    request, best = search.request, search.best
    scale = (request.n / len(aim.leaders[0])) ** 2 if aim.leaders else 1.0
    if isinstance(request.min_gr, float):
        resolution = int(request.min_gr)
        if search.least is None or search.least.resolution > resolution:
            return None
        return replace(aim, resolution=resolution, worst_case=scale * (resolution + 1 - request.min_gr) ** 2)
    if best is None or best.resolution == 1 or not best.gr_is_cheap:
        return None
    can_improve = best.gr < greatest_gr(request.n, request.levels, best.resolution) - 1e-9
    if request.min_gr is None and not (can_improve and request.ties == "gr"):
        return None
    tighter = can_improve and (request.min_gr is None or rng.random() < 0.5)
    worst_case = (best.resolution + 1 - best.gr) ** 2 * (rng.choice((0.999, 0.8, 0.5)) if tighter else 1)
    return replace(aim, resolution=best.resolution, worst_case=scale * worst_case)


def _estimability_aim(search: Search, aim: Aim, rng: Random) -> Aim | None:
    best, least = search.best, search.least
    if best is None or least is None or not (best.lacks_estimability or least.words < best.words):
        return None
    return aim if least.lacks_estimability else None
