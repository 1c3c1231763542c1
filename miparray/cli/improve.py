"""miparray improve"""

from typing import Any

from . import flags
from .console import tell
from .groups import LevelFlags, ModelFlags, OutputFlags, PlanFlags, SearchFlags


def improve(
    file: flags.Table,
    *,
    kmax: flags.Kmax = None,
    criterion: flags.Criterion = None,
    modelling: ModelFlags,
    search: SearchFlags,
    described: LevelFlags,
    reading: PlanFlags,
    writing: OutputFlags,
) -> None:
    """Go on from a plan. The result is never worse.

    A saved design (.json) keeps its restrictions and proofs; a table has only its runs.

    Example: miparray improve plan.json --kmax 5 --time-limit 60 --output better.csv
    """
    from .inputs import model_options, read_plan, search_options
    from .outputs import Outputs

    plan = read_plan(file, reading, described, modelling)
    for note in plan.notes:
        tell(f"{file}: {note}")
    outputs = Outputs(writing)
    outputs.check(plan.n, plan.factors, blocked=plan.blocks is not None)

    from ..search import api

    options: dict[str, Any] = model_options(modelling, plan.names) | (
        {"criterion": criterion} if criterion else {}
    )
    outputs.deliver(api.improve(plan, kmax=kmax, **options, **search_options(search)))
