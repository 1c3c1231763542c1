"""One step of the algorithm as a file or a CVXPY problem, and its solution as a design."""

import csv
import io
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple, TypedDict, Unpack

import numpy as np
from numpy.typing import ArrayLike

from ..bounds import refuse_if_impossible
from ..errors import InputError
from ..messages import Advice, Argument, Message, Part
from ..mip import FORMULATIONS, Formulation, Step, StepProgram, formulate
from ..mip.efficiency import EfficiencyProgram, formulate_efficiency
from ..mip.formats import lp_lines, mps_lines, solution_values
from ..phrases import joined
from ..plans import Plan
from ..plans.admissible import model_violation, run_violation
from ..quality.confounding import confounding
from ..quality.pattern import word_counts
from ..request import Request, make_request
from ..request.checks import flag, one_of, shown, whole_number
from ..request.factors import parse_factors
from ..request.features import Feature
from ..request.limits import MAX_FILE_BYTES
from ..request.making import factors_in_region
from ..request.options import make_options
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
from ..result.design import Design
from ..runtime.arrays import IntArray, read_only
from ..runtime.atomic import PathLike, check_writable, write_atomically
from ..runtime.budget import Budget
from ..solvers.cvxpy import as_problem
from .orders import chosen_orders, column_order
from .solving import check_method
from .state import Search

if TYPE_CHECKING:
    import cvxpy

_WRITERS = {"mps": mps_lines, "lp": lp_lines}
_COUNT_PREFIX = "r_"
_MOST_FILES = 10_000
_EFFORT_FOR_BOUNDS = 2.0
_INTEGER_TOLERANCE = 1e-3


class _Default(int):
    """A default that can be told from the same number given on purpose."""


_UNSTATED = _Default(3)


class CvxpyModel(NamedTuple):
    """A cvxpy Problem, its integer Variable of counts, and the run (as codes) that each entry counts."""

    problem: "cvxpy.Problem"
    counts: "cvxpy.Variable"
    runs: IntArray


@dataclass(frozen=True, eq=False, repr=False)
class ArrayModel:
    """The result of `build_model`. Its objective is n² A_length; `length` is None if it is no word count."""

    _step: StepProgram | EfficiencyProgram
    length: int | None
    formulation: str | None
    order: tuple[int, ...]

    @cached_property
    def runs(self) -> IntArray:
        """The run that each count stands for, as codes with columns in the order of `levels`."""
        return read_only(self._step.space.representatives)

    def write(self, path: PathLike, overwrite: bool = False) -> None:
        """Write an .mps or .lp file. The variable r_0_2_1 counts the run with the codes 0, 2, 1."""
        suffix = Path(path).suffix.lower().lstrip(".")
        if suffix not in _WRITERS:
            rule = f' must end in .mps or .lp, such as "model.mps", got {shown(str(path))}'
            raise InputError(Argument("path"), rule, value=path)
        check_writable(path, overwrite=overwrite)
        factors = self._request.factors
        # ascii() escapes line breaks, so that no name can leave its comment.
        legend = [f"{name[:20]!a}: {s} levels" for name, s in zip(factors.names, factors.levels, strict=True)]
        _write_lines(
            path, _WRITERS[suffix](self._step.program, self._names, [repr(self), *legend]), overwrite
        )

    def write_start(self, path: PathLike, overwrite: bool = False) -> None:
        """Write `start` as a solution file, which SCIP and Gurobi read as a warm start (name it .sol)."""
        start = self._step.program.start
        if start is None:
            raise ValueError(
                "the model has no start that is one of its solutions; pass start= to build_model"
            )
        _write_lines(
            path, (f"{name} {value:.17g}" for name, value in zip(self._names, start, strict=True)), overwrite
        )

    def read_solution(self, path: PathLike) -> Design:
        """The design in a .sol file of SCIP or Gurobi. What the solver says of optimality is not used."""
        with Path(path).open("rb") as stream:
            content = stream.read(MAX_FILE_BYTES + 1)
        if len(content) > MAX_FILE_BYTES:
            raise ValueError(f"{path} is past the limit of {MAX_FILE_BYTES // 2**20} MB for a solution file")
        try:
            values = solution_values(content.decode("utf-8-sig", errors="replace"))
            counts = [values.pop(name, 0.0) for name in self._names[: len(self.runs)]]
            for name, value in values.items():
                if name.startswith(_COUNT_PREFIX) and abs(value) > _INTEGER_TOLERANCE:
                    raise ValueError(f"it has the unknown run {shown(name)}")
            return self.decode(counts)
        except ValueError as error:
            raise InputError(f"{path} is no solution of this model: ", error.args[0]) from None

    def to_cvxpy(self) -> CvxpyModel:
        """The model as `(problem, counts, runs)`. Add constraints on `counts`, solve, then `decode` it."""
        problem, counts, _ = as_problem(self._step.program, len(self.runs))
        return CvxpyModel(problem, counts, self.runs)

    def decode(self, counts: "ArrayLike | cvxpy.Expression") -> Design:
        """The design of a vector, or solved cvxpy Variable, of counts. It claims only what bounds prove."""
        request, space = self._request, self._step.space
        try:
            values = np.asarray(getattr(counts, "value", counts), dtype=float)
        except (TypeError, ValueError):
            values = np.empty(0)
        if values.shape != (space.size,):
            raise ValueError(
                f"counts must be {space.size:,} numbers, one for each run; was a solution found?"
            )
        whole = np.rint(values)
        if not ((whole >= 0) & (whole <= request.n)).all() or abs(values - whole).max() > _INTEGER_TOLERANCE:
            raise InputError(
                Argument("counts"), " must be whole numbers from 0 to ", Argument("n", request.n)
            )
        if (total := int(whole @ space.orbit_sizes)) != request.n:
            raise InputError(
                Argument("counts"), f" add up to {total} runs, but ", Argument("n"), f" is {request.n}"
            )
        array = space.decode(whole)
        _admissible_counts(request, array, "the array of counts")
        search = Search(request, make_options(workers=1), Budget(_EFFORT_FOR_BOUNDS, timed=False), print)
        search.offer(array, "a solution of the exported model")
        search.tighten()
        return search.design()

    def __repr__(self) -> str:
        return f"<ArrayModel: {self.description}>"

    @property
    def description(self) -> str:
        """Its task and its size, in one line."""
        request, program = self._request, self._step.program
        objective = "the confounding within the model" if self.length is None else f"n^2 A_{self.length}"
        task = f"minimise {objective} ({self.formulation})" if self.formulation else "find any array"
        if isinstance(self._step, EfficiencyProgram):
            task = f"maximise the {request.criterion.capitalize()} (conic)"
            task += "" if self._step.is_complete else " on some of the possible runs"
        return (
            f"{request.n} runs, resolution {request.resolution}, {task}; "
            f"{program.size:,} variables, {program.matrix.shape[0]:,} rows"
        )

    @property
    def _request(self) -> Request:
        return self._step.request

    @cached_property
    def _names(self) -> list[str]:
        counts = [_COUNT_PREFIX + "_".join(map(str, run)) for run in self.runs.tolist()]
        return counts + [f"y{index}" for index in range(self._step.program.size - len(counts))]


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
    region = {
        "numeric": numeric,
        "constraints": constraints,
        "mixture": mixture,
        "mixture_total": mixture_total,
    }
    factors = factors_in_region(
        levels, model=model, **{k: own for k, own in region.items() if own is not None}
    )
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
    check_method(request, "a solver's model", Feature.ALL, has_conic_models=True)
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
        given = _admissible_counts(request, array, Argument("start"))[1 : length or request.resolution]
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
        _admissible_counts(request, array, Argument("start"))
    conic = formulate_efficiency(request, order=columns, orbit_of=orbit_of, start=array)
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
    one_of("format", format, _WRITERS)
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


def _admissible_counts(request: Request, array: IntArray, subject: Part) -> tuple[int, ...]:
    """n² (A_0, ..., A_m) of an array that must meet the request."""
    plan = Plan(array, request)
    if reason := run_violation(plan) or model_violation(plan):
        raise InputError(subject, " ", reason)
    return word_counts(array, request.levels)


def _write_lines(path: PathLike, lines: Iterable[str], overwrite: bool) -> None:
    content = io.BytesIO()
    content.writelines(f"{line}\n".encode() for line in lines)
    write_atomically(path, content.getvalue(), overwrite=overwrite)
