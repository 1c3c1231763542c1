"""What to ask of the heuristics, from the state of a search."""

from fractions import Fraction
from math import ceil, inf

from ...bounds import block_bound
from ...bounds.counting import least_unevenness
from ...criteria.pair_sums import BLOCK_SIZES, CHANGES_WITHIN_PLOTS, REPEATS
from ...heuristics.problem import Key, Problem
from ...heuristics.trials import Task
from ...runtime.arrays import IntArray
from ..state import Search


def current_task(search: Search, problem: Problem, leaders: tuple[IntArray, ...] = ()) -> Task:
    request, least, longest = search.request, search.least, problem.longest_words
    if request.is_numeric:
        return Task(1, 1, 1, (), leaders)
    slack = inf
    if least is None:
        open_length = request.strength if request.find_only else problem.expected_resolution
        resolution = min(request.m, max(request.resolution, min(problem.expected_resolution, 3)))
        last = longest
    else:
        resolution, last = min(least.resolution, request.m), min(least.kmax, longest)
        open_length = search.open_length or last
        if problem.has_blocks and last == longest:  # The blocks' words weigh as still longer ones.
            last = ceil(max(each.weight_length for each in problem.pair_sums))
            open_length = search.open_length or min(longest + 1, last)
        if resolution < len(least.counts):
            slack = least.counts[resolution] - least_unevenness(request.n, request.levels, resolution)
    if search.is_model_open:
        open_length = min(open_length, max(2, request.resolution))
    if resolution == 1:
        resolution, slack = min(2, request.m), inf
    return Task(resolution, min(max(open_length, 2), last), last, _goal(search, problem), leaders, slack)


def _goal(search: Search, problem: Problem) -> Key:
    """The key of an array that meets every known bound."""
    if not problem.is_exact:
        return ()
    request, goal = search.request, []
    words, with_blocks = list[int](), list[Fraction]()
    for pair_sum in problem.pair_sums:
        if pair_sum == REPEATS:
            goal.append(problem.n)
        elif pair_sum == CHANGES_WITHIN_PLOTS:
            goal.append(0)
        elif pair_sum == BLOCK_SIZES:
            goal.append(request.blocks * sum(size**2 for size in request.block_sizes) - request.n**2)
        elif pair_sum.with_blocks:
            counts = words + [0] * pair_sum.length
            with_blocks.append(block_bound(request, counts, with_blocks, as_if_equal=True))
            own_words = counts[pair_sum.length - 1] if pair_sum.length > 1 else 0
            goal.append(int(with_blocks[-1]) + own_words)
        elif pair_sum.kind == "model":
            goal.append(search.model_bound(words[0]).value)
        elif request.find_only and pair_sum.length > request.strength:
            break
        else:
            words.append(search.bound(words).value)
            goal.append(words[-1])
    return tuple(min(value, 2**62) for value in goal)
