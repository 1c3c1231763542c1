"""Building the model of one step, or of an efficiency, for a solver elsewhere."""

import csv
import io
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple, TypedDict, Unpack

from numpy.typing import ArrayLike

from ..bounds import refuse_if_impossible
from ..errors import InputError
from ..messages import Advice, Argument, Message
from ..mip import FORMULATIONS, Formulation, Step, formulate
from ..mip.efficiency import formulate_efficiency, listing_for
from ..phrases import joined
from ..quality.confounding import confounding
from ..request import Request, make_request
from ..request.checks import flag, one_of, whole_number
from ..request.factors import parse_factors
from ..request.features import Feature
from ..request.making import factors_in_region
from ..request.types import (
    Constraints,
    Criterion,
    ForbiddenRuns,
    Interactions,
    Levels,
    Runs,
    SomeFactors,
    Terms,
)
from ..runtime.atomic import PathLike, check_writable, write_atomically
from .array_model import WRITERS, ArrayModel, admissible_counts
from .array_model import CvxpyModel as CvxpyModel
from .orders import chosen_orders, column_order
from .solving import check_method

_MOST_FILES = 10_000


class _Default(int):
    """A default that can be told from the same number given on purpose."""


_UNSTATED = _Default(3)


class ExportedModel(NamedTuple):
    """A file that `export_models` wrote, and its level order."""

    path: Path
    order: tuple[int, ...]


class StepOptions(TypedDict, total=False):
    """The arguments of `build_model` that are the same for every level order."""

    length: int | None
    find_only: bool
    formulation: Formulation
    start: Runs | None
    forced: Runs | None
    forbidden: ForbiddenRuns | None
    distinct: bool
    orbit_of: ArrayLike | None
    interactions: Interactions | None
    candidates: Runs | None
    criterion: Criterion
    model: Terms | None
    numeric: SomeFactors | None
    constraints: Constraints | None
    mixture: SomeFactors | None
    mixture_total: float | None


def build_model(
    n: int,
    levels: Levels,
    resolution: int | None = _UNSTATED,
    *,
    length: int | None = None,
    find_only: bool = False,
    formulation: Formulation = "linear",
    order: Levels | None = None,
    start: Runs | None = None,
    forced: Runs | None = None,
    forbidden: ForbiddenRuns | None = None,
    distinct: bool = False,
    orbit_of: ArrayLike | None = None,
    interactions: Interactions | None = None,
    candidates: Runs | None = None,
    criterion: Criterion = "aberration",
    model: Terms | None = None,
    numeric: SomeFactors | None = None,
    constraints: Constraints | None = None,
    mixture: SomeFactors | None = None,
    mixture_total: float | None = None,
) -> ArrayModel:
    """One step of Grömping & Fontana's algorithm, or an efficiency's conic model, to solve elsewhere.

    Parameters
    ----------
    n, levels, forced, forbidden, distinct, candidates, model, numeric, constraints, mixture, mixture_total
        As in `mip_array`.
    resolution
        A hard minimum. For an efficiency there is none unless it is given.
    criterion
        As in `mip_array`. An efficiency has one model, a conic one. A range without a step gets a grid.
    interactions
        As in `mip_array`. Without `length`, the confounding within this model is what is minimised. With
        `length` or `find_only`, it is held at that of `start`, or else at 0.
    length
        The word length to minimise, by default `resolution`. A longer one needs `start`.
    find_only
        Minimise nothing: any array of the resolution is a solution.
    formulation
        "linear", "attain" (only arrays at the counting bound), "conic" or "quadratic".
    order
        The level counts in the order in which the model takes them. Results keep that of `levels`.
    start
        An array whose word counts below `length` are held, and which `write_start` writes.
    orbit_of
        For each run of the full factorial its orbit, or −1 to exclude it; see `model.orbits_from`.
    """
    factors = factors_in_region(levels, numeric, model, constraints, mixture, mixture_total)
    for name, own in {"forced": forced, "candidates": candidates, "start": start}.items():
        factors = factors.including(own, name)
    is_for_efficiency = criterion != "aberration" or bool(factors.numeric)
    request = make_request(
        n,
        factors,
        (None if is_for_efficiency else 3) if resolution is _UNSTATED else resolution,
        distinct=distinct,
        forced=forced,
        forbidden=forbidden,
        interactions=interactions,
        candidates=candidates,
        criterion=criterion,
        model=model,
    )
    check_method(request, "a solver's model", Feature.ALL, serves_efficiency=True)
    one_of("formulation", formulation, FORMULATIONS)
    columns = column_order(request.levels, order)
    if flag("find_only", find_only) and length is not None:
        clash = Message(Argument("length"), " asks for a minimum, which ", Argument("find_only", True))
        raise InputError(clash, " skips; drop one of the two")
    if is_for_efficiency:
        if length is not None or find_only:
            clashing = Argument("find_only", True) if find_only else Argument("length")
            raise InputError(clashing, " is for word counts, not for an efficiency", Advice("; leave it out"))
        return _efficiency_model(request, columns, orbit_of, start)
    for_model = bool(request.interactions) and length is None and not find_only
    if length is not None:
        length = whole_number("length", length, request.resolution, request.m)
    elif not (find_only or for_model) and request.resolution <= request.m:
        length = request.resolution
    array, given = None, (0,) * request.strength
    if start is not None:
        array = request.factors.encode(start, "start")
        given = admissible_counts(request, array, Argument("start"))[1 : length or request.resolution]
    elif length is not None and length > request.resolution:
        ways = (
            Message("pass one as ", Argument("start")),
            Message("use ", Argument("resolution", length), " to make them zero"),
        )
        raise InputError(
            Argument("length", length),
            " holds the shorter word counts at those of an array",
            Advice("; ", *ways),
        )
    request = replace(request, kmax=length)
    refuse_if_impossible(request)
    held = None
    if request.interactions and not for_model:
        held = 0 if array is None else confounding(request.model, array)
    step = Step(given, formulation if length or for_model else None, confounding=held, for_model=for_model)
    formulated = formulate(request, step, order=columns, orbit_of=orbit_of, start=array)
    if not formulated.space.size:
        is_given = {"forbidden": bool(request.forbidden), "orbit_of": orbit_of is not None}
        causes = joined(" and ", (Message(Argument(name)) for name in is_given if is_given[name]))
        raise InputError("no run is left by ", causes, "; exclude fewer")
    return ArrayModel(
        formulated, length, step.formulation, tuple(request.levels[column] for column in columns)
    )


def _efficiency_model(
    request: Request, columns: tuple[int, ...], orbit_of: ArrayLike | None, start: Runs | None
) -> ArrayModel:
    refuse_if_impossible(request)
    array = None if start is None else request.factors.encode(start, "start")
    if array is not None:
        admissible_counts(request, array, Argument("start"))
    conic = formulate_efficiency(listing_for(request), order=columns, orbit_of=orbit_of, start=array)
    return ArrayModel(conic, None, "conic", tuple(request.levels[column] for column in columns))


def export_models(
    prefix: PathLike,
    n: int,
    levels: Levels,
    resolution: int | None = _UNSTATED,
    *,
    orders: Iterable[Levels] | None = None,
    format: str = "mps",
    overwrite: bool = False,
    **model_arguments: Unpack[StepOptions],
) -> list[ExportedModel]:
    """Write a model for each level order, by default all, and list them in `<prefix>_toc.csv`.

    Files are `<prefix>_<number>.<format>`. With a `start` that solves the model, each gets a
    `<prefix>_<number>_start.sol`. Further arguments are those of `build_model`.
    """
    one_of("format", format, WRITERS)
    factors = parse_factors(levels)
    chosen, count = chosen_orders(factors.levels, orders)
    if count > _MOST_FILES:
        advice = Advice("; choose some with ", Argument("orders"))
        raise InputError(Argument("levels"), f" have more than {_MOST_FILES:,} orders", advice)
    stems = [f"{prefix}_{number:0{len(str(count))}}" for number in range(1, count + 1)]
    contents = Path(f"{prefix}_toc.csv")
    endings = [f".{format}", *(["_start.sol"] if model_arguments.get("start") is not None else [])]
    for path in (contents, *(Path(stem + ending) for stem in stems for ending in endings)):
        check_writable(path, overwrite=overwrite)
    table = io.StringIO()
    rows = csv.writer(table)
    rows.writerow(["file", "runs", "resolution", "length", "formulation", "order"])
    written = []
    for stem, order in zip(stems, chosen, strict=True):
        model = build_model(n, factors, resolution, order=order, **model_arguments)
        path = Path(f"{stem}.{format}")
        model.write(path, overwrite)
        if model._step.program.start is not None:
            model.write_start(f"{stem}_start.sol", overwrite)
        # "./" keeps a file name such as "=x" from being a formula in a spreadsheet.
        rows.writerow(
            [
                f"./{path.name}",
                n,
                model._request.resolution,
                model.length,
                model.formulation,
                " ".join(map(str, order)),
            ]
        )
        written.append(ExportedModel(path, order))
    write_atomically(contents, table.getvalue().encode(), overwrite=overwrite)
    return written
