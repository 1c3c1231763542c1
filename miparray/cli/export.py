"""miparray export"""

from pathlib import Path
from typing import Annotated, Any

from typer import Context, Option

from ..errors import InputError
from . import flags
from .console import say, tell
from .groups import FactorFlags, OutputFlags, TermFlags

_MODEL_ENDINGS = (".mps", ".lp")


def export(
    runs: flags.Runs,
    *,
    factor_flags: FactorFlags,
    context: Context,
    resolution: Annotated[
        int, Option("--resolution", "-r", help="The least resolution; for an efficiency, only if given.")
    ] = 3,
    length: Annotated[
        int | None, Option(help="The word length to minimise; one past the resolution needs --start.")
    ] = None,
    find_only: flags.FindOnly = False,
    formulation: Annotated[str, Option(help="linear, attain, conic or quadratic.")] = "linear",
    order: Annotated[str | None, Option(help="The level counts in the model's order, such as 4,2,3.")] = None,
    all_orders: Annotated[
        bool, Option("--all-orders", help="One numbered file for each level order.")
    ] = False,
    distinct: flags.Distinct = False,
    start: flags.Start = None,
    forced: flags.Forced = None,
    forbid: flags.Forbid = None,
    candidates: flags.Candidates = None,
    criterion: flags.Criterion = None,
    term_flags: TermFlags,
    solution: Annotated[
        Path | None, Option(metavar="FILE", help="Read this solution of the model, and output its plan.")
    ] = None,
    output: Annotated[
        Path | None,
        Option("--output", "-o", metavar="FILE", help="The .mps or .lp file; with --solution, the plan."),
    ] = None,
    save: flags.Save = None,
    overwrite: flags.Overwrite = False,
) -> None:
    """Write a model for another solver, or read its solution.

    Example: miparray export --runs 18 --levels "2 3^3" --output model.mps

    Then: miparray export --runs 18 --levels "2 3^3" --solution model.sol --output plan.csv
    """
    from ..files.typed import forbidden_combinations
    from ..files.writing import checked_ending
    from ..request.factors import parse_factors
    from ..search.export import build_model, export_models
    from .inputs import factors_and_runs, model_options, stated_levels
    from .outputs import Outputs, check_paths

    stated = stated_levels(factor_flags, term_flags)
    factors, (start_runs, forced_runs, listed) = factors_and_runs(stated, start, forced, candidates)
    step: dict[str, Any] = {
        "length": length,
        "find_only": find_only,
        "formulation": formulation,
        "start": start_runs,
        "forced": forced_runs,
        "forbidden": forbidden_combinations(forbid, factors),
        "distinct": distinct,
        "candidates": listed,
        "criterion": criterion or "aberration",
        **model_options(term_flags, factors.names),
    }
    if getattr(context.get_parameter_source("resolution"), "name", "") != "DEFAULT":
        step["resolution"] = resolution
    counts = None if order is None else parse_factors(order, "order").levels
    if all_orders and (order or solution):
        raise InputError("--all-orders goes with neither --order nor --solution; drop one of the two")
    if solution is not None:
        outputs = Outputs(OutputFlags(output=output, save=save, overwrite=overwrite))
        outputs.check(runs, factors, blocked=False)
        outputs.deliver(build_model(runs, factors, order=counts, **step).read_solution(solution))
        return
    if output is None or save is not None:
        raise InputError("give --output model.mps to write a model; --save goes only with --solution")
    ending, prefix = checked_ending(output, _MODEL_ENDINGS), output.with_suffix("")
    if all_orders:
        files = export_models(prefix, runs, factors, format=ending[1:], overwrite=overwrite, **step)
        say(f"Wrote {len(files)} models, listed in {prefix}_toc.csv")
        return
    warm_start = None if start is None else Path(f"{prefix}_start.sol")
    check_paths(output, warm_start, overwrite=overwrite)
    built = build_model(runs, factors, order=counts, **step)
    built.write(output, overwrite=overwrite)
    say(f"Wrote {output}: {built.description}")
    if warm_start is not None:
        try:
            built.write_start(warm_start, overwrite=overwrite)
        except ValueError:
            tell("The --start plan is no solution of this model, so no warm start was written.")
        else:
            say(f"Wrote {warm_start}")
