"""miparray make"""

from dataclasses import replace
from typing import Annotated, get_args

from typer import Option

from . import flags
from .groups import FactorFlags, GoalFlags, OutputFlags, SearchFlags


def make(
    runs: Annotated[
        int | None,
        Option("--runs", "-n", metavar="N", help="The number of runs; by default the fewest found."),
    ] = None,
    *,
    factor_flags: FactorFlags,
    resolution: flags.Resolution = None,
    start: flags.Start = None,
    forced: flags.Forced = None,
    blocks: Annotated[str | None, Option(help="The number of blocks, or their sizes, such as 7,7,6.")] = None,
    resolvable: Annotated[
        bool, Option("--resolvable", help="Group the blocks into complete replicates.")
    ] = False,
    center_runs: Annotated[
        int, Option("--center-runs", "--centre-runs", help="So many of the runs are at the centre.")
    ] = 0,
    repeats: Annotated[int, Option(help="At least so many of the runs repeat another.")] = 0,
    find_only: flags.FindOnly = False,
    goal: GoalFlags,
    search: SearchFlags,
    writing: OutputFlags,
) -> None:
    """Find the best plan.

    Example: miparray make --runs 72 --levels "2^4 3^2 4" --resolution 3 --output plan.csv
    """
    from ..files.typed import block_sizes
    from ..request.types import Classical
    from .inputs import factors_and_runs, goal_options, search_options, stated_levels
    from .outputs import Outputs

    with_model = (
        replace(goal, model=goal.model or ["quadratic"]) if search.method in get_args(Classical) else goal
    )
    stated, sizes = stated_levels(factor_flags, with_model, show=not search.quiet), block_sizes(blocks)
    factors, (start_runs, forced_runs, candidates) = factors_and_runs(stated, start, forced, goal.candidates)
    options = goal_options(goal, factors, candidates)
    outputs = Outputs(writing)
    outputs.check(runs or 1, factors, blocked=sizes not in (None, 1), is_split=bool(goal.hard_to_change))

    from ..search.api import mip_array

    design = mip_array(
        runs,
        factors,
        resolution,
        start=start_runs,
        forced=forced_runs,
        blocks=sizes,
        resolvable=resolvable,
        center_runs=center_runs,
        repeats=repeats,
        find_only=find_only,
        **options,
        **search_options(search),
    )
    outputs.deliver(design)
