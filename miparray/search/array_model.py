"""A solver's model as a file or a CVXPY problem, and its solution as a design."""

import io
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError
from ..messages import Argument, Part
from ..mip import StepProgram
from ..mip.efficiency import EfficiencyProgram
from ..mip.formats import lp_lines, mps_lines, solution_values
from ..plans import Plan
from ..plans.admissible import model_violation, run_violation
from ..quality.pattern import word_counts
from ..request import Request
from ..request.checks import shown
from ..request.limits import MAX_FILE_BYTES
from ..request.options import make_options
from ..result.design import Design
from ..runtime.arrays import IntArray, read_only
from ..runtime.atomic import PathLike, check_writable, write_atomically
from ..runtime.budget import Budget
from ..solvers.cvxpy import as_problem
from .state import Search

if TYPE_CHECKING:
    import cvxpy

WRITERS = {"mps": mps_lines, "lp": lp_lines}
_COUNT_PREFIX = "r_"
_EFFORT_FOR_BOUNDS = 2.0
_INTEGER_TOLERANCE = 1e-3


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
        if suffix not in WRITERS:
            rule = f' must end in .mps or .lp, such as "model.mps", got {shown(str(path))}'
            raise InputError(Argument("path"), rule, value=path)
        check_writable(path, overwrite=overwrite)
        factors = self._request.factors
        # ascii() escapes line breaks, so that no name can leave its comment.
        legend = [f"{name[:20]!a}: {s} levels" for name, s in zip(factors.names, factors.levels, strict=True)]
        _write_lines(path, WRITERS[suffix](self._step.program, self._names, [repr(self), *legend]), overwrite)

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
        admissible_counts(request, array, "the array of counts")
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


def admissible_counts(request: Request, array: IntArray, subject: Part) -> tuple[int, ...]:
    """n² (A_0, ..., A_m) of an array that must meet the request."""
    plan = Plan(array, request)
    if reason := run_violation(plan) or model_violation(plan):
        raise InputError(subject, " ", reason)
    return word_counts(array, request.levels)


def _write_lines(path: PathLike, lines: Iterable[str], overwrite: bool) -> None:
    content = io.BytesIO()
    content.writelines(f"{line}\n".encode() for line in lines)
    write_atomically(path, content.getvalue(), overwrite=overwrite)
