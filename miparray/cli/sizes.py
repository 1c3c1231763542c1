"""miparray sizes"""

from importlib.util import find_spec
from pathlib import Path
from typing import Annotated

from typer import Option

from . import flags
from .console import say, say_json, tell
from .failures import INTERRUPTED, fail
from .groups import FactorFlags, TermFlags
from .wording import command_wording

_PLOT_ENDINGS = (".png", ".svg", ".pdf")


def sizes(
    factor_flags: FactorFlags,
    term_flags: TermFlags,
    power: Annotated[float | None, Option(help="Also the fewest runs with this power, such as 0.8.")] = None,
    effect_size: flags.EffectSize = 2.0,
    alpha: flags.Alpha = 0.05,
    no_search: Annotated[bool, Option("--no-search", help="Only apply the existence conditions.")] = False,
    time_limit: Annotated[float, Option(metavar="SECONDS", help="For all searches together.")] = 8.0,
    seed: flags.Seed = 0,
    workers: flags.Workers = None,
    as_json: flags.Json = False,
    plot: Annotated[
        Path | None, Option(metavar="FILE", help="A plot, of the power if asked, as .png, .svg or .pdf.")
    ] = None,
    overwrite: flags.Overwrite = False,
    quiet: Annotated[bool, Option("--quiet", "-q", help="No progress line.")] = False,
) -> None:
    """Say how many runs a set of factors needs.

    Example: miparray sizes --levels "5 3^4"
    """
    from ..files.writing import checked_ending
    from ..report import suggest_sizes
    from ..request.factors import parse_factors
    from .inputs import model_options, stated_levels
    from .outputs import check_paths

    stated = parse_factors(stated_levels(factor_flags, term_flags))
    if plot is not None:
        checked_ending(plot, _PLOT_ENDINGS)
        check_paths(plot, overwrite=overwrite)
        if find_spec("matplotlib") is None:
            raise ImportError('--plot needs Matplotlib: pip install ".[plot]" from the source folder')
    advice = suggest_sizes(
        stated,
        **model_options(term_flags, stated.names),
        power=power,
        effect_size=effect_size,
        alpha=alpha,
        search=not no_search,
        time_limit=time_limit,
        rng=seed,
        workers=workers,
        progress=not quiet,
    )
    if as_json:
        say_json(advice.to_dict())
    else:
        say(advice.summary(command_wording()))
    if plot is not None:
        advice.write_plot(plot, overwrite=overwrite)
        tell(f"Wrote {plot}")
    if advice.interrupted:
        fail("Interrupted: not every size was searched.", INTERRUPTED)
