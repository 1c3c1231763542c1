"""miparray make"""

from typing import Annotated

from typer import Option

from . import flags


def make(
    runs: flags.Runs,
    levels: flags.Levels = None,
    factor_file: flags.FactorFile = None,
    layout: flags.Layout = None,
    encoding: flags.Encoding = None,
    delimiter: flags.Delimiter = None,
    sheet: flags.Sheet = None,
    resolution: Annotated[
        int | None,
        Option("--resolution", "-r", help="A hard minimum; by default the best that can be reached."),
    ] = None,
    kmax: flags.Kmax = None,
    distinct: flags.Distinct = False,
    start: flags.Start = None,
    forced: flags.Forced = None,
    forbid: flags.Forbid = None,
    blocks: Annotated[int | None, Option(help="The number of equal blocks.")] = None,
    min_gr: Annotated[
        str | None, Option(help="The least generalized resolution, such as 3.5, or max.")
    ] = None,
    ties: Annotated[str, Option(help="What breaks ties: gr or d-efficiency.")] = "gr",
    find_only: flags.FindOnly = False,
    time_limit: flags.TimeLimit = None,
    method: flags.Method = "auto",
    method_option: flags.MethodOption = None,
    solver: flags.Solver = "scip",
    solver_option: flags.SolverOption = None,
    seed: flags.Seed = 0,
    workers: flags.Workers = None,
    checkpoint: flags.Checkpoint = None,
    output: flags.Output = None,
    run_sheet: flags.RunSheet = False,
    replicates: flags.Replicates = 1,
    response: flags.Response = None,
    no_randomize: flags.NoRandomize = False,
    decimal_comma: flags.DecimalComma = False,
    save: flags.Save = None,
    report: flags.Report = None,
    overwrite: flags.Overwrite = False,
    quiet: flags.Quiet = False,
) -> None:
    """Find the least confounded plan.

    Example: miparray make --runs 72 --levels "2^4 3^2 4" --resolution 3 --output plan.csv
    """
    from ..files.cells import number
    from .inputs import factors_and_runs, forbidden_combinations, named_values, stated_levels
    from .outputs import Outputs

    stated = stated_levels(levels, factor_file, layout, encoding=encoding, delimiter=delimiter, sheet=sheet)
    factors, (start_runs, forced_runs) = factors_and_runs(stated, start, forced)
    outputs = Outputs(
        output=output,
        save=save,
        report=report,
        checkpoint=checkpoint,
        run_sheet=run_sheet,
        replicates=replicates,
        responses=tuple(response or ()),
        randomize=not no_randomize,
        decimal="," if decimal_comma else ".",
        seed=seed,
        overwrite=overwrite,
        quiet=quiet,
    )
    outputs.check(runs, factors.names, blocked=(blocks or 1) > 1)
    forbidden = forbidden_combinations(forbid, factors)

    from ..search.api import mip_array

    design = mip_array(
        runs,
        factors,
        resolution,
        kmax=kmax,
        distinct=distinct,
        start=start_runs,
        forced=forced_runs,
        forbidden=forbidden,
        blocks=blocks,
        min_gr=min_gr and (number(min_gr) or min_gr),
        ties=ties,
        find_only=find_only,
        time_limit=time_limit,
        method=method,
        method_options=named_values("--method-option", method_option),
        solver=solver,
        solver_options=named_values("--solver-option", solver_option),
        rng=seed,
        workers=workers,
        progress=not quiet,
        checkpoint=checkpoint,
    )
    outputs.deliver(design)
