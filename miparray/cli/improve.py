"""miparray improve"""

from . import flags
from .console import tell


def improve(
    file: flags.Table,
    kmax: flags.Kmax = None,
    time_limit: flags.TimeLimit = None,
    method: flags.Method = "auto",
    method_option: flags.MethodOption = None,
    solver: flags.Solver = "scip",
    solver_option: flags.SolverOption = None,
    seed: flags.Seed = 0,
    workers: flags.Workers = None,
    checkpoint: flags.Checkpoint = None,
    columns: flags.Columns = None,
    levels: flags.Levels = None,
    factor_file: flags.FactorFile = None,
    layout: flags.Layout = None,
    block: flags.Block = None,
    header: flags.Header = None,
    skip: flags.Skip = 0,
    encoding: flags.Encoding = None,
    delimiter: flags.Delimiter = None,
    sheet: flags.Sheet = None,
    index: flags.Index = None,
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
    """Go on from a plan. The result is never worse.

    A saved design (.json) keeps its restrictions and proofs; a table has only its runs.

    Example: miparray improve plan.json --kmax 5 --time-limit 60 --output better.csv
    """
    from .inputs import named_values, read_plan
    from .outputs import Outputs

    reading = {"header": header, "skip": skip, "encoding": encoding, "delimiter": delimiter, "sheet": sheet}
    plan = read_plan(file, levels, factor_file, layout, columns, block=block, index=index, **reading)
    for note in plan.notes:
        tell(f"{file}: {note}")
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
    outputs.check(plan.n, plan.names, blocked=plan.blocks is not None)

    from ..search import api

    design = api.improve(
        plan,
        kmax=kmax,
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
