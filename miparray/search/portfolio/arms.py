"""Which heuristics suit a request, and their first shares of the effort, from its shape alone."""

from dataclasses import replace
from itertools import combinations, pairwise
from math import gcd, prod

import numpy as np

from ...bounds import check_conditions
from ...constructions import interaction_recipes, recipes
from ...constructions.fields import is_prime_power, multiplicity
from ...heuristics.codes.groups import regular_groups
from ...heuristics.codes.search import CodeSearch
from ...heuristics.codes.unions import UnionSearch
from ...heuristics.columns import extension, hadamard_walk
from ...heuristics.columns.columnwise import ColumnwiseSearch
from ...heuristics.columns.overshoot import OvershootSearch
from ...heuristics.columns.selection import ProjectionSearch, Rearranged
from ...heuristics.columns.stacking import StackSearch
from ...heuristics.exchange.candidates import CandidateSearch
from ...heuristics.exchange.determinant import DeterminantSearch
from ...heuristics.problem import Problem
from ...heuristics.recounted import Recounted
from ...heuristics.swaps import entries as swaps
from ...heuristics.swaps.blocking import Reblocking, SubplotSearch
from ...heuristics.swaps.estimability import EstimabilityRepair
from ...heuristics.swaps.fold_over import FoldOverSearch
from ...heuristics.swaps.margins import MarginSearch
from ...heuristics.swaps.relabelling import Relabelled
from ...heuristics.symmetry import orbits
from ...heuristics.symmetry.representatives import RepresentativeSearch
from ...heuristics.symmetry.small_groups import LARGEST_ORDER
from ...request import Request
from ...request.features import Feature
from ...request.limits import MAX_LEVELS, MAX_PARAMETERS
from . import tuning
from .aims import efficiency_aim, estimability_aim, worst_case_aim
from .encoding import Encoding, without_roles
from .sharing import Arm


def choose_arms(encoding: Encoding) -> list[Arm]:
    """The arms in the order in which they get their first turn."""
    request, problem = encoding.request, encoding.problem
    arms = _aberration_arms(encoding)
    if not problem.is_tabled:
        arms = [replace(arm, heuristic=Recounted(problem, arm.heuristic)) for arm in arms]
    if request.min_gr is not None and problem.n <= swaps.MOST_RUNS:
        arms.append(Arm(MarginSearch(problem), tuning.WORST_CASE, worst_case_aim))
    is_repairable = problem.n**2 * len(problem.levels) <= tuning.MOST_REPAIRED_CELLS
    is_repairable &= problem.candidates is None and not request.hard_to_change and _saturation(problem) <= 1
    if (
        (request.prefer_estimable or request.interactions)
        and is_repairable
        and request.criterion == "aberration"
    ):
        arms.append(Arm(EstimabilityRepair(problem), tuning.ESTIMABILITY, estimability_aim))
    if request.criterion == "d-efficiency":
        factor = tuning.BESIDE_EXCHANGE_FACTOR[_could_be_orthogonal(encoding)]
        arms = [replace(arm, share=min(arm.share, tuning.LEADING_SHARE) * factor) for arm in arms]
        return [Arm(exchange_search(encoding), tuning.EXCHANGE, efficiency_aim), *arms]
    if needs_exchange(request) and request.model.parameters <= MAX_PARAMETERS:
        share = tuning.BALANCED_EXCHANGE[not problem.is_tabled or bool(request.hard_to_change)]
        arms.append(Arm(exchange_search(encoding), share, efficiency_aim))
    return arms


def needs_exchange(request: Request) -> bool:
    """Whether the other heuristics may well find no admissible array."""
    return request.needs_estimable or bool(request.hard_to_change) or request.candidates is not None


def exchange_search(encoding: Encoding) -> DeterminantSearch:
    request = encoding.request
    keeps_balance = request.criterion == "aberration" or request.strength > 0
    return DeterminantSearch(encoding.problem, keeps_balance)


def _aberration_arms(encoding: Encoding) -> list[Arm]:
    request, problem = encoding.request, encoding.problem
    has_free_blocks = problem.has_blocks and problem.n <= swaps.MOST_RUNS and request.fixed_blocks is None
    reblocking = [Arm(Reblocking(problem), tuning.REBLOCKING)] * has_free_blocks
    if problem.candidates is not None:
        return [Arm(CandidateSearch(problem), tuning.CANDIDATES), *reblocking]
    arms = _listed_arms(encoding) + _swap_arms(encoding) + reblocking
    is_blank = not (len(request.forced) > encoding.is_shifted or len(problem.patterns) or request.fixed.size)
    if problem.is_symmetric:
        arms = _unrestricted_arms(encoding, problem) + arms
    elif request.fixed.size:
        arms += _interaction_arms(encoding)
    elif request.forced_blocks is None and not problem.unequal_sizes and problem.is_tabled:
        arms += _relabelled_arms(encoding)
    if (
        is_blank
        and (problem.singles_out_factors or problem.has_blocks)
        and problem.is_tabled
        and not request.hard_to_change
    ):
        arms += _rearranged_arms(encoding)
    if 4 * len(request.forced) >= problem.n > len(request.forced) > 1 and not request.hard_to_change:
        arms.append(Arm(FoldOverSearch(problem), tuning.FOLD_OVER))
    keeps_runs_free = problem.is_symmetric or (request.fixed.size and not len(problem.patterns))
    is_extended = encoding.problem.expected_resolution >= 3 and problem.n <= extension.MOST_RUNS
    if keeps_runs_free and is_extended and not problem.has_blocks and problem.is_tabled:
        share = tuning.EXTENSION_OF_A_PLAN if request.fixed.size else _by_size(tuning.EXTENSION, problem)
        arms.append(Arm(extension.ExtensionSearch(problem, max(2, request.strength)), share))
    return arms


def _relabelled_arms(encoding: Encoding) -> list[Arm]:
    problem = encoding.problem
    if len(encoding.request.forced) + len(problem.patterns) > tuning.MOST_RELABELLED_RESTRICTIONS:
        return []
    free = replace(
        problem,
        preset=np.full_like(problem.preset, -1),
        patterns=problem.patterns[:0],
        features=problem.features & Feature.SYMMETRIC,
    )
    arms = _unrestricted_arms(encoding, free)
    return [Arm(Relabelled(problem, arm.heuristic), arm.share * tuning.RELABELLED_FACTOR) for arm in arms]


def _rearranged_arms(encoding: Encoding) -> list[Arm]:
    """Without roles and blocks there are more symmetries and constructions to be had."""
    plain = Encoding.of(without_roles(encoding.request), whole=True)
    if encoding.copies or encoding.problem.n > swaps.MOST_RUNS:
        return []
    arms = _unrestricted_arms(plain, plain.problem) + _listed_arms(plain)
    factor = tuning.REARRANGED_FACTOR[encoding.problem.is_symmetric]
    return [Arm(Rearranged(encoding.problem, arm.heuristic), min(arm.share, 2) * factor) for arm in arms]


def _could_be_orthogonal(encoding: Encoding) -> bool:
    """By the sizes of the tables of the model's largest terms."""
    n, effects = encoding.problem.n, encoding.problem.model
    terms = [t.factors for t in sorted(effects.terms, key=lambda t: t.degrees)][
        -tuning.MOST_TERMS_LOOKED_AT :
    ] + list(effects.interactions[-2:])
    tables = (prod(effects.levels[c] for c in {*one, *other}) for one, other in combinations(terms, 2))
    return encoding.problem.expected_resolution >= min(3, len(effects.levels)) and not any(
        n % cells for cells in tables
    )


def _unrestricted_arms(encoding: Encoding, problem: Problem) -> list[Arm]:
    """The heuristics that know nothing of forced or forbidden runs."""
    n, m, resolution = problem.n, len(problem.levels), encoding.problem.expected_resolution
    arms = []
    if not problem.is_tabled:  # Only the codes see the model then.
        return [Arm(each, tuning.LEADING_CODES[0]) for each in _code_searches(problem)]
    if parents := recipes(n, problem.levels):
        is_complete = any(recipe.covers == m for recipe in parents)
        share = _by_size(tuning.CONSTRUCTION, problem) * (
            1 if is_complete else tuning.INCOMPLETE_PARENT_FACTOR
        )
        arms.append(Arm(ProjectionSearch(problem, parents), share))
    if (
        _is_big(problem)
        and not problem.singles_out_factors
        and resolution >= 3
        and _saturation(problem) < tuning.CROWDED
    ):
        arms.append(Arm(StackSearch(problem), tuning.STACKING))
    if n <= swaps.MOST_RUNS and m > 2 and problem.levels[-1] <= MAX_LEVELS:
        is_tiny = prod(problem.levels) < tuning.TINY_FULL_FACTORIAL
        share = tuning.REPRESENTATIVES_IF_TINY if is_tiny else _by_size(tuning.REPRESENTATIVES, problem)
        for orders in _group_orders(n, 2, tuning.MOST_REPRESENTATIVES):
            arms.append(Arm(RepresentativeSearch(problem, orders), share))
        if (most_extra := _room_for_more(problem, resolution)) and n <= tuning.MOST_RUNS_OVERSHOT:
            arms.append(Arm(OvershootSearch(problem, most_extra), tuning.OVERSHOOT, patient=True))
        if resolution <= 3 and (_saturation(problem) > tuning.CROWDED or _is_big(problem)):
            arms.append(Arm(ColumnwiseSearch(problem, encoding.request.strength >= 2), tuning.COLUMNWISE))
    if hadamard_walk.suits(problem):
        arms.append(Arm(hadamard_walk.HadamardWalk(problem), tuning.HADAMARD_WALK, patient=True))
    codes = _code_searches(problem)
    if codes and _suits_codes(problem):
        leading = [Arm(each, tuning.LEADING_CODES[not each.group], patient=not each.group) for each in codes]
        if _suits_unions(problem):
            leading.append(Arm(UnionSearch(codes[0]), tuning.UNIONS, patient=True))
        return leading + [replace(arm, share=arm.share * tuning.BESIDE_CODES_FACTOR) for arm in arms]
    has_structure = (problem.has_blocks or problem.singles_out_factors) and is_prime_power(n)
    share = tuning.CODES_IF_BIG if _is_big(problem) or has_structure else tuning.CODES
    return [Arm(each, share) for each in codes] + arms


def _room_for_more(problem: Problem, resolution: int) -> int:
    """How many more columns like the first, of which there are many, might keep the resolution."""
    if (
        resolution < 3
        or problem.classes[0][1] <= tuning.FEW_LIKE_COLUMNS
        or problem.has_blocks
        or problem.singles_out_factors
        or not problem.is_exact
    ):
        return 0
    wider = (problem.levels[:1] * extra + problem.levels for extra in range(1, tuning.MOST_EXTRA_COLUMNS + 1))
    return sum(bool(check_conditions(problem.n, levels, resolution - 1)) for levels in wider)


def _code_searches(problem: Problem) -> list[CodeSearch]:
    n, levels = problem.n, problem.levels
    groups = regular_groups(n, levels) if problem.is_exact and len(levels) > 2 else []
    is_two_level = levels.count(2) >= max(len(levels) - 1, n.bit_length())
    has_quaternary = (
        groups
        and groups[0].radices == (2,) * multiplicity(n, 2)
        and is_two_level
        and not problem.singles_out_factors
        and n >= tuning.LEAST_RUNS_FOR_QUATERNARY
    )
    return [CodeSearch(problem, group) for group in [*groups, *[None] * bool(has_quaternary)]]


def _listed_arms(encoding: Encoding) -> list[Arm]:
    problem = encoding.problem
    is_listed = prod(problem.levels) <= orbits.MOST_LISTED_RUNS and problem.levels[-1] <= MAX_LEVELS
    if not (is_listed and problem.is_tabled) or encoding.request.fixed.size or problem.unequal_sizes:
        return []
    needs_no_group = problem.n <= tuning.FEW_RUNS or not problem.is_symmetric or gcd(problem.n, 6) == 1
    ranges = _group_orders(problem.n, 1 if needs_no_group else 2, tuning.MOST_LISTED_ORBITS)
    if problem.is_symmetric and not _is_small(problem):
        # In a long list, only the few orbits of a large group are searched faster than by representatives.
        ranges = ranges[:1]
    share = _by_size(tuning.ORBITS, problem)
    is_mixed = max(size for _, size in problem.classes) <= tuning.FEW_LIKE_COLUMNS
    return [
        Arm(orbits.OrbitSearch(problem, own), share, patient=is_mixed and own[-1] <= tuning.SMALL_GROUP)
        for own in ranges
    ]


def _swap_arms(encoding: Encoding) -> list[Arm]:
    problem, resolution = encoding.problem, encoding.problem.expected_resolution
    if problem.n > swaps.MOST_RUNS:
        return [Arm(MarginSearch(problem), tuning.MARGINS)]
    if encoding.request.hard_to_change:
        return [Arm(SubplotSearch(problem), tuning.LEADING_SWAPS)]
    if _is_big(problem):
        fresh, polish = tuning.FRESH_SWAPS_IF_BIG, tuning.LEADING_SWAPS
    elif resolution <= 2 or not problem.is_symmetric or problem.singles_out_factors:
        fresh = polish = tuning.LEADING_SWAPS
    else:
        fresh, polish = tuning.FRESH_SWAPS, _by_size(tuning.POLISHING_SWAPS, problem)
    arms = [Arm(swaps.SwapSearch(problem), fresh), Arm(swaps.SwapSearch(problem, polishes=True), polish)]
    has_margins = _is_big(problem) and resolution <= 3
    share = tuning.MARGINS * (tuning.BESIDE_CODES_FACTOR if _suits_codes(problem) else 1)
    return arms + [Arm(MarginSearch(problem), share)] * has_margins


def _interaction_arms(encoding: Encoding) -> list[Arm]:
    request, problem = encoding.request, encoding.problem
    existing = request.fixed.shape[1]
    new_levels = request.levels[existing:] + problem.levels[request.m :] * (request.fixed_blocks is None)
    pools = interaction_recipes(request.fixed, request.levels[:existing], new_levels)
    if not pools or len(problem.patterns):
        return []
    return [Arm(ProjectionSearch(problem, pools), tuning.INTERACTION_COLUMNS)]


def _by_size(shares: tuple[float, float], problem: Problem) -> float:
    return shares[not _is_small(problem)]


def _is_small(problem: Problem) -> bool:
    return prod(problem.levels) <= tuning.SMALL_FULL_FACTORIAL


def _suits_codes(problem: Problem) -> bool:
    has_room = _saturation(problem) <= 1 and not _is_small(problem)
    return has_room and problem.n >= tuning.LEAST_RUNS_FOR_CODES and is_prime_power(problem.n)


def _suits_unions(problem: Problem) -> bool:
    is_plain = set(problem.levels) == {2} and not problem.has_blocks and not problem.singles_out_factors
    is_long = len(problem.levels) >= tuning.LEAST_COLUMNS_FOR_UNIONS
    return is_plain and is_long and problem.n >= tuning.LEAST_RUNS_FOR_UNIONS


def _is_big(problem: Problem) -> bool:
    return swaps.is_large(problem) and len(problem.levels) > tuning.MANY_FACTORS


def _saturation(problem: Problem) -> float:
    return (problem.model.main_effects.parameters + problem.blocks - 1) / problem.n


def _group_orders(n: int, least: int, most_orbits: int) -> list[range]:
    """The orders of the large, the middling and the small groups."""
    least, most = max(least, -(-n // most_orbits)), min(LARGEST_ORDER, n)
    large, middling = (
        max(tuning.SMALL_GROUP + 1, n // each) for each in (tuning.FEW_ORBITS, tuning.MANY_ORBITS)
    )
    cuts = [
        most + 1,
        min(large, tuning.LARGE_GROUP),
        *[middling] * (n >= tuning.LEAST_RUNS_FOR_THREE_KINDS),
        least,
    ]
    return [orders for high, low in pairwise(cuts) if (orders := range(max(least, low), min(high, most + 1)))]
