"""miparray extend"""

from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

from typer import Option

from ..errors import InputError
from . import flags
from .console import tell
from .groups import GoalFlags, LevelFlags, ModelFlags, OutputFlags, PlanFlags, SearchFlags


def extend(
    file: flags.Table,
    *,
    runs: Annotated[
        int | None, Option("--runs", "--add-runs", "-n", metavar="N", help="Add so many runs.")
    ] = None,
    new_block: Annotated[bool, Option(help="Whether the new runs are a block of their own.")] = True,
    blocks: Annotated[
        str | None,
        Option(
            "--blocks",
            "--add-blocks",
            help="Split the plan, or the new runs, into so many blocks or these sizes.",
        ),
    ] = None,
    levels: Annotated[
        str | None,
        Option("--levels", "--add-levels", "-l", help='Add factors of these level counts, such as "2^2".'),
    ] = None,
    factor_file: Annotated[
        Path | None,
        Option("--factors", "--add-factors", metavar="FILE", help="Add the factors of this list."),
    ] = None,
    factor: flags.Factor = None,
    layout: flags.Layout = None,
    pick: Annotated[
        int | None, Option(metavar="N", help="With new factors: use only the best N units.")
    ] = None,
    resolution: flags.Resolution = None,
    goal: GoalFlags,
    search: SearchFlags,
    reading: PlanFlags,
    writing: OutputFlags,
) -> None:
    """Add runs, blocks or factors to a plan. Its runs, their order and their responses stay.

    Example: miparray extend sheet.xlsx --runs 8 --output longer.xlsx
    """
    from ..files.typed import block_sizes
    from ..request.factors import parse_factors
    from ..search import extending
    from .inputs import factors_and_runs, goal_options, read_plan, search_options, stated_levels
    from .outputs import Outputs

    adds_factors, sizes = levels is not None or factor_file is not None or bool(factor), block_sizes(blocks)
    if adds_factors == (runs is not None or sizes is not None):
        raise InputError(
            "extend adds one thing at a time: --runs, --blocks, or factors by --levels or --factors"
        )
    if resolution is not None and runs is None and not adds_factors:
        raise InputError("blocks alone cannot change the resolution; leave out --resolution")
    if pick is not None and not adds_factors:
        raise InputError("--pick chooses the units for new factors; give those with --factor or --levels")
    new = (
        stated_levels(
            LevelFlags(levels=levels, factor_file=factor_file, factor=factor, layout=layout),
            goal,
            show=not search.quiet,
        )
        if adds_factors
        else None
    )
    if new is None:
        plan = read_plan(file, reading, None, goal)
    else:  # Of the model, only the measured columns bear on reading the old plan.
        measured = ModelFlags(numeric=None if goal.numeric == ["all"] else goal.numeric)
        plan = read_plan(
            file, reading, None, measured, later=parse_factors(new).names if levels is None else ()
        )
    for note in plan.notes:
        tell(f"{file}: {note}")
    factors = plan.factors if new is None else extending.joint_factors(plan.factors, new, {})
    options: dict[str, Any] = goal_options(
        goal, factors, factors_and_runs(factors, goal.candidates)[1][0]
    ) | search_options(search)
    is_sheet = bool(plan.kept and plan.kept.is_sheet) and (writing.output or file).suffix.lower() not in (
        ".json",
        ".oa",
    )
    outputs = Outputs(replace(writing, run_sheet=writing.run_sheet or is_sheet))
    blocked = plan.blocks is not None or sizes is not None or (runs is not None and new_block)
    outputs.check(plan.n + (runs or 0), factors, blocked=blocked, is_split=bool(goal.hard_to_change))
    if new is not None:
        outputs.deliver(extending.add_factors(plan, new, resolution, n=pick, **options))
    elif runs is not None:
        outputs.deliver(
            extending.add_runs(plan, runs, resolution, new_block=new_block, blocks=sizes, **options)
        )
    elif sizes is not None:
        outputs.deliver(extending.add_blocks(plan, sizes, **options))
