"""What a back end is given and what it answers."""

import math
import queue
import threading
from collections.abc import Mapping
from dataclasses import dataclass, field
from importlib import import_module
from typing import Any, Literal, Protocol

from ..errors import InputError, SolverError
from ..messages import Advice, Argument, Message
from ..mip.sparse import FloatArray, Program

Status = Literal["optimal", "infeasible", "limit", "error"]
# Objectives are integers: a gap below 1 is closed, and half a unit keeps clear of rounding.
HALF_UNIT = 0.5
USE_SCIP = Message("use ", Argument("solver", "scip"))


@dataclass(frozen=True)
class Settings:
    """One solve. `seconds` is the clock if `timed`, otherwise counted effort.

    `target` is a value at which to stop, known to be a lower bound. `options` are native
    parameters, which override the defaults of the back end. A solve that `is_brief` should branch at once.
    """

    solver: str = "scip"
    seconds: float = math.inf
    timed: bool = True
    target: float = -math.inf
    threads: int = 1
    seed: int = 0
    options: Mapping[Any, Any] = field(default_factory=dict)
    is_brief: bool = False


@dataclass(frozen=True, eq=False)
class Outcome:
    """The best point, if any, a lower bound on the objective, and the counted effort in seconds.

    "optimal" means a closed gap. Every other early end that is no failure is "limit". `objection`
    says why the solver's claims were set aside, if they were. It and `detail` may be a `Message`.
    """

    status: Status
    point: FloatArray | None = None
    bound: float = -math.inf
    effort: float = 0.0
    detail: str = ""
    objection: str = ""


@dataclass(frozen=True)
class Link:
    """The line from a back end, which runs in a thread of its own, to its caller."""

    stop: threading.Event = field(default_factory=threading.Event)
    points: "queue.SimpleQueue[FloatArray | None]" = field(default_factory=queue.SimpleQueue)


class Backend(Protocol):
    """A module of this folder."""

    def check(self, settings: Settings) -> None:
        """Raise SolverError if missing or unlicensed, and InputError for a bad option."""

    def solve(self, program: Program, settings: Settings, link: Link) -> Outcome:
        """Put each better point on `link.points`, and return soon after `link.stop` is set."""


def optional_package(package: str, extra: str) -> Any:
    try:
        return import_module(package)
    except ImportError as error:
        raise missing_package(package, extra) from error


def missing_package(package: str, extra: str) -> SolverError:
    install = f'run `pip install ".[{extra}]"` in the source folder of miparray'
    return SolverError(f"the solver needs the package {package}", Advice("; ", install, USE_SCIP))


def option_error(solver: str, name: str, value: Any, example: str) -> InputError:
    return InputError(
        Argument("solver_options"),
        f" has {name!r}: {value!r}, but {solver} has no such parameter or refuses the value; "
        f"use its own names, as in {example}",
        value={name: value},
    )


def loading_effort(variables: int, nonzeros: int) -> float:
    """Estimated seconds to hand a program to a solver and presolve it."""
    return 0.01 + 1e-4 * variables + 4e-6 * nonzeros


def iteration_effort(program: Program) -> float:
    """Estimated seconds for one simplex iteration, with its share of the work around it."""
    return 3e-5 + 5e-8 * program.matrix.shape[0] + 6e-9 * program.matrix.nnz
