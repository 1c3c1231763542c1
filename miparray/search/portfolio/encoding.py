"""Between a request and the problem that the heuristics work on."""

from collections import Counter
from dataclasses import dataclass, replace
from math import prod

import numpy as np

from ...bounds import check_conditions
from ...criteria import Ranking
from ...criteria.criterion import PairSumCriterion
from ...criteria.pair_sums import BLOCK_SIZES, CHANGES_WITHIN_PLOTS, REPEATS, PairSum, WordLengths
from ...heuristics.problem import Problem, longest_countable
from ...plans import Plan
from ...plans.run_order import standard_order
from ...request import Request
from ...request.features import Feature
from ...request.model import Model
from ...runtime.arrays import IntArray, all_runs
from .fine_values import FineValues

_LEAST_RUNS_SEARCHED = 256
_MOST_LENGTHS_PAST_RESOLUTION = 7
_LONGEST_BLOCK_WORDS = 5
_MOST_PROFILES_FOR_ROLES = 20_000
# With no other features, adding a full factorial or shifting the levels keeps a plan admissible.
_SURVIVING_A_SHIFT = Feature.FORCED_RUNS | Feature.BLOCKS | Feature.INTERACTIONS


@dataclass(frozen=True, eq=False)
class Encoding:
    """Factor c of the problem is factor order[c] of the request.

    Whole `copies` of the full factorial are set aside: adding them changes no n² A_j. A single forced
    run is no restriction, as the levels can be shifted to contain it.
    """

    request: Request
    problem: Problem
    order: IntArray
    copies: int
    is_shifted: bool
    fine: FineValues

    @classmethod
    def of(cls, request: Request, *, whole: bool = False, resolution: int | None = None) -> "Encoding":
        """With `whole`, no copies are set aside. `resolution` is the best to expect, if that is known."""
        n, m, features, ranking = request.n, request.m, request.features, Ranking(request)
        roles = _roles(request.model)
        if (
            prod(size + 1 for size in Counter(roles).values()) > _MOST_PROFILES_FOR_ROLES
            and request.interactions
        ):
            roles = [int(factor in request.hard_to_change) for factor in range(m)]
            features |= Feature.IRREGULAR_INTERACTIONS
        order = sorted(range(m), key=lambda factor: (request.levels[factor], roles[factor]))
        is_free = request.features in _SURVIVING_A_SHIFT
        if is_shifted := is_free and len(request.forced) == 1:
            features &= ~Feature.FORCED_RUNS
        copies, cells = 0, request.full_size * request.blocks
        if is_free and not whole and not request.needs_estimable:
            copies = max(0, (n - max(cells, _LEAST_RUNS_SEARCHED, len(request.forced))) // cells)
        passing = (j for j in range(request.resolution, m + 1) if not check_conditions(n, request.levels, j))
        resolution = 1 if request.is_numeric else min(resolution or m, next(passing, m))
        fine = FineValues(request)
        forced = fine.encode(request.factors, request.forced)
        preset = _preset(request, n - copies * cells, forced[:0] if is_shifted else forced)
        patterns = np.pad(request.forbidden.patterns, ((0, 0), (0, preset.shape[1] - m)), constant_values=-1)
        candidates, columns = request.candidates, [*order, *range(m, preset.shape[1])]
        if (candidates := request.forbidden.allowed if candidates is None else candidates) is not None:
            candidates = np.ascontiguousarray(candidates[~request.bars(candidates)][:, order])
        problem = Problem(
            n=len(preset),
            model=replace(request.model, factors=fine.factors, within=request.model.region).in_factors(order),
            pair_sums=_pair_sums(request, ranking, resolution),
            preset=np.ascontiguousarray(preset[:, columns]),
            patterns=np.ascontiguousarray(patterns[:, columns]),
            features=features,
            blocks=request.blocks,
            unequal_sizes=request.block_sizes if Feature.UNEQUAL_BLOCKS in features else (),
            roles=tuple(roles[factor] for factor in order),
            candidates=candidates,
            strength=request.strength,
            expected_resolution=resolution,
            is_led_by_words=ranking.is_led_by_words(),
            criterion=request.criterion,
            least_repeats=request.least_repeats,
            numeric_resolution=request.resolution if request.is_numeric else 1,
            lattices=fine.lattices,
            lattice_steps={order.index(column): step for column, step in fine.steps.items()},
        )
        return cls(request, problem, np.array(order), copies, is_shifted, fine)

    def decode(self, array: IntArray) -> Plan:
        """The plan that an array of the problem stands for."""
        request = self.request
        if self.copies:
            array = np.vstack([array, np.tile(all_runs(self.problem.levels), (self.copies, 1))])
        runs = array[:, self.order.argsort()]
        if self.is_shifted:
            runs = (runs - runs[0] + request.forced[0]) % request.levels
        request, runs = self.fine.decode(runs)
        return Plan(runs, request, self.problem.blocks_of(array))

    def encode(self, plan: Plan) -> IntArray | None:
        """The problem's array for a plan, with its given cells in place; None if copies were set aside."""
        if self.copies:
            return None
        array = self.fine.encode(plan.factors, plan.array)[:, self.order]
        if plan.blocks is not None:
            array = np.column_stack([array, plan.blocks])
        return array[standard_order(plan)] if len(self.request.forced) else array


def without_roles(request: Request) -> Request:
    """The same factors and runs, with no model, blocks or forced runs."""
    unblocked = replace(request, block_sizes=(), forced=request.forced[:0], forced_blocks=None)
    return replace(unblocked, model=request.model.main_effects, criterion="aberration")


def _preset(request: Request, n: int, forced: IntArray) -> IntArray:
    """The cells that are given and −1 elsewhere, in the request's columns and any for the blocks."""
    m = request.m
    preset = np.full((n, m + 1 if request.blocks > 1 else m), -1)
    preset[: len(forced), :m] = forced
    preset[:, : request.fixed.shape[1]] = request.fixed[:n]
    for blocks in (request.fixed_blocks, request.forced_blocks):
        if blocks is not None:
            preset[: len(blocks), m] = blocks
    return preset


def _roles(model: Model) -> list[int]:
    """For each factor a number, which is equal for factors that the model treats alike.

    Two factors are alike if they have the same partners in interactions, each other aside.
    """
    partners = [set[int]() for _ in model.levels]
    for one, other in model.interactions:
        partners[one].add(other)
        partners[other].add(one)
    kinds = [
        (s, factor in model.hard_to_change, frozenset(partners[factor]))
        for factor, s in enumerate(model.levels)
    ]
    alike = Counter(kinds)
    kinds = [
        kind if alike[kind] > 1 else (*kind[:2], kind[2] | {factor}) for factor, kind in enumerate(kinds)
    ]
    return [kinds.index(kind) for kind in kinds]


def _pair_sums(request: Request, ranking: Ranking, resolution: int) -> tuple[PairSum, ...]:
    """Those of the hard restrictions, and then those of each criterion in turn."""
    n, levels = request.n, request.levels
    wanted = min(max(request.kmax or resolution + 1, request.strength), request.m)
    lengths = WordLengths(
        held=max(1, request.strength),
        longest=longest_countable(n, levels, min(wanted, resolution + _MOST_LENGTHS_PAST_RESOLUTION)),
        longest_with_blocks=longest_countable(
            n * request.blocks, levels, min(request.m, _LONGEST_BLOCK_WORDS)
        ),
    )
    pair_sums = []
    if request.distinct:
        pair_sums.append(REPEATS)
    if request.hard_to_change:
        pair_sums.append(CHANGES_WITHIN_PLOTS)
    if request.blocks > 1:
        pair_sums.append(BLOCK_SIZES)
    pair_sums += map(PairSum, range(1, min(lengths.held, lengths.longest) + 1))
    for criterion in ranking.criteria:
        if isinstance(criterion, PairSumCriterion):
            pair_sums += criterion.pair_sums(request, lengths)
    return tuple(dict.fromkeys(pair_sums))
