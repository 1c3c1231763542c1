"""The shapes of problem by which heuristics say where they pay."""

from math import prod

from ..request.features import Feature
from .problem import Problem

# A step on a table of all pairs of runs takes too long beyond this.
MOST_RUNS_IN_PAIR_TABLES = 2_000
_MOST_TINY_RUNS = 16
_MOST_TINY_EXCHANGES = 1_024
_SMALL_FULL_FACTORIAL = 4_000
_MANY_SWAPS = 60_000
_MANY_FACTORS = 10
_CROWDED = 0.4
_FEW_LIKE_COLUMNS = 6


def is_tiny(problem: Problem) -> bool:
    """Whether plain NumPy finds the best plan in a moment, so that nothing is worth compiling."""
    is_short = (
        problem.n <= _MOST_TINY_RUNS and problem.n * prod(problem.factor_levels) <= _MOST_TINY_EXCHANGES
    )
    # Exchanging one run at a time can neither change a plot or a replicate, nor move a given run's block.
    has_free_blocks = problem.has_blocks and Feature.GIVEN_BLOCKS not in problem.features
    splits_given_runs = has_free_blocks and Feature.EXISTING_COLUMNS in problem.features
    moves_together = problem.features & (Feature.WHOLE_PLOTS | Feature.REPEATED_RUNS)
    return is_short and not (splits_given_runs or moves_together or problem.numeric_resolution > 1)


def is_small(problem: Problem) -> bool:
    """Whether the full factorial is so short that exchanging its listed runs is the best way."""
    return prod(problem.levels) <= _SMALL_FULL_FACTORIAL


def has_many_swaps(problem: Problem) -> bool:
    """Whether looking at every swap before making one is too slow for a search from scratch."""
    return problem.n**2 * len(problem.levels) > _MANY_SWAPS


def is_big(problem: Problem) -> bool:
    """Whether arrays are better built than repaired."""
    return has_many_swaps(problem) and len(problem.levels) > _MANY_FACTORS


def saturation(problem: Problem) -> float:
    """The share of the runs that the mean, the main effects and the blocks take."""
    return problem.model.main_effects.runs_needed(problem.blocks) / problem.n


def is_crowded(problem: Problem) -> bool:
    """Whether there are so many columns for the runs that they are best added one by one."""
    return saturation(problem) > _CROWDED


def has_few_like_columns(problem: Problem) -> bool:
    """Whether few large groups can act on the columns, so that the best array tends to need a small one."""
    return max(size for _, size in problem.classes) <= _FEW_LIKE_COLUMNS
