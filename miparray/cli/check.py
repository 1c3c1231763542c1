"""miparray check"""

from typing import Annotated

from typer import Option

from . import flags
from .console import say, say_json, tell
from .failures import INTERRUPTED, fail
from .groups import LevelFlags, ModelFlags, PlanFlags
from .wording import command_wording

_MOST_RUNS_COMPARED = 600
_MOST_FACTORS_COMPARED = 30


def check(
    file: flags.Table,
    *,
    as_json: flags.Json = False,
    report: flags.Report = None,
    kmax: Annotated[int | None, Option(help="The largest sets of factors to tabulate.")] = None,
    compare: Annotated[
        bool | None,
        Option(help="Search for a better plan of this size. By default for moderate sizes, without --json."),
    ] = None,
    time_limit: Annotated[float, Option(metavar="SECONDS", help="For --compare.")] = 2.0,
    seed: flags.Seed = 0,
    workers: flags.Workers = None,
    modelling: ModelFlags,
    effect_size: flags.EffectSize = 2.0,
    alpha: flags.Alpha = 0.05,
    described: LevelFlags,
    reading: PlanFlags,
    overwrite: flags.Overwrite = False,
) -> None:
    """Say how good a plan is.

    Example: miparray check plan.csv --report plan.html
    """
    from ..report import evaluate
    from .inputs import model_options, read_plan
    from .outputs import check_paths

    check_paths(report, overwrite=overwrite)
    plan = read_plan(file, reading, described, modelling)
    if compare is None:
        compare = not as_json and plan.n <= _MOST_RUNS_COMPARED and len(plan.levels) <= _MOST_FACTORS_COMPARED
    evaluation = evaluate(
        plan,
        kmax=kmax,
        compare=compare,
        time_limit=time_limit,
        rng=seed,
        workers=workers,
        effect_size=effect_size,
        alpha=alpha,
        **model_options(modelling, plan.names),
    )
    if as_json:
        for note in plan.notes:
            tell(f"{file}: {note}")
        say_json(evaluation.to_dict())
    else:
        say(evaluation.summary(command_wording()))
    if report is not None:
        evaluation.write_html(report, overwrite=overwrite, wording=command_wording())
        tell(f"Wrote {report}")
    if evaluation.comparison is not None and evaluation.comparison.interrupted:
        fail("Interrupted: the comparison is with the best plan found so far.", INTERRUPTED)
