"""The shapes of problem by which heuristics say where they pay."""

from math import prod

from ..request.features import Feature
from .problem import Problem

# A step on a table of all pairs of runs takes too long beyond this.
MOST_RUNS_IN_PAIR_TABLES = 2_000


def is_tiny(problem: Problem) -> bool:
    """Whether plain NumPy finds the best plan in a moment, so that nothing is worth compiling."""
    is_short = problem.n <= 16 and problem.n * prod(problem.factor_levels) <= 1_024
    # Exchanging one run at a time can neither change a whole plot nor move a given run to another block.
    has_free_blocks = problem.has_blocks and Feature.GIVEN_BLOCKS not in problem.features
    splits_given_runs = has_free_blocks and Feature.EXISTING_COLUMNS in problem.features
    return is_short and not splits_given_runs and Feature.WHOLE_PLOTS not in problem.features


def is_small(problem: Problem) -> bool:
    """Whether the full factorial is so short that exchanging its listed runs is the best way."""
    return prod(problem.levels) <= 4_000


def has_many_swaps(problem: Problem) -> bool:
    """Whether looking at every swap before making one is too slow for a search from scratch."""
    return problem.n**2 * len(problem.levels) > 60_000


def is_big(problem: Problem) -> bool:
    """Whether arrays are better built than repaired."""
    return has_many_swaps(problem) and len(problem.levels) > 10


def saturation(problem: Problem) -> float:
    """The share of the runs that the mean, the main effects and the blocks take."""
    return problem.model.main_effects.runs_needed(problem.blocks) / problem.n


def is_crowded(problem: Problem) -> bool:
    """Whether there are so many columns for the runs that they are best added one by one."""
    return saturation(problem) > 0.4


def has_few_like_columns(problem: Problem) -> bool:
    """Whether few large groups can act on the columns, so that the best array tends to need a small one."""
    return max(size for _, size in problem.classes) <= 6
