"""miparray enumerate"""

from fractions import Fraction
from pathlib import Path
from typing import Annotated

from typer import Option

from ..errors import InputError
from ..messages import Argument
from . import flags
from .console import say, say_json, tell
from .failures import FILE, describe, fail


def enumerate_classes(
    runs: flags.Runs,
    levels: Annotated[str, Option("--levels", "-l", help='Level counts, such as "2^6".')],
    strength: Annotated[int, Option("--strength", "-t", help="The least strength.")] = 2,
    distinct: flags.Distinct = False,
    directed: Annotated[
        bool, Option("--directed", help="Only arrays that are as even as possible in strength + 1 factors.")
    ] = False,
    recursion_bound: Annotated[
        str | None,
        Option(metavar="K,VALUE", help="Only starts of arrays with K factors and A_(strength+2) <= VALUE."),
    ] = None,
    time_limit: Annotated[float | None, Option(metavar="SECONDS", help="Give up after this time.")] = None,
    max_arrays: Annotated[int | None, Option(help="Give up at this many classes.")] = None,
    workers: flags.Workers = None,
    checkpoint: Annotated[
        Path | None, Option(metavar="FILE", help="Save the work here, and resume it.")
    ] = None,
    output: Annotated[
        Path | None, Option("--output", "-o", metavar="FILE", help="The arrays, in OApackage's .oa format.")
    ] = None,
    as_json: flags.Json = False,
    overwrite: flags.Overwrite = False,
    quiet: Annotated[bool, Option("--quiet", "-q", help="No progress line.")] = False,
) -> None:
    """List orthogonal arrays up to isomorphism.

    A run that is cut short writes no --output and ends with a non-zero exit code.

    Example: miparray enumerate --runs 20 --levels "2^6" --strength 2 --output classes.oa
    """
    from ..files.oa import oa_text, write_oa
    from ..files.writing import checked_ending
    from ..request.factors import format_levels, parse_factors
    from .outputs import check_paths

    counts, bound = parse_factors(levels).levels, _parsed_bound(recursion_bound)
    if output is not None and output.suffix:
        checked_ending(output, (".oa", ".txt"))
    check_paths(output, overwrite=overwrite)
    check_paths(output, checkpoint, overwrite=True)

    from ..enumeration import enumerate_arrays

    classes = enumerate_arrays(
        runs,
        counts,
        strength,
        directed=directed,
        recursion_bound=bound,
        distinct=distinct,
        time_limit=time_limit,
        max_arrays=max_arrays,
        workers=workers,
        checkpoint=checkpoint,
        progress=not quiet,
    )
    shape = (runs, len(counts))
    if output is not None:
        try:
            write_oa(classes, output, shape=shape, overwrite=overwrite)
        except OSError as error:
            say(oa_text(classes, shape).rstrip())
            fail(f"Error: could not write {output}: {describe(error)}. The arrays are printed above.", FILE)
        tell(f"Wrote {output}")
    if as_json:
        say_json(
            {
                "n": runs,
                "levels": counts,
                "strength": strength,
                "classes": len(classes),
                "counts": classes.counts,
            }
        )
        return
    kept = ", among the arrays that the restrictions keep" if directed or bound or distinct else ""
    say(f"Isomorphism classes of OA({runs}, {format_levels(counts)}, {strength}){kept}: {len(classes)}")
    say("Factors  Classes\n" + "\n".join(f"{k:>7}  {count:>7}" for k, count in classes.counts.items()))


def _parsed_bound(text: str | None) -> tuple[int, Fraction] | None:
    if text is None:
        return None
    factors, _, value = text.partition(",")
    try:
        if "e" not in value.lower():  # Fraction would spell out 1e999999999.
            return int(factors), Fraction(value)
    except (ValueError, ZeroDivisionError):
        pass
    raise InputError(
        Argument("recursion_bound"), f" must be like 10,14.5 or 10,29/2, got {text!r}", value=text
    )
