"""How a request is to be worked on: method, solver, budget and workers."""

import os
from collections.abc import Mapping
from concurrent.futures import Executor
from dataclasses import dataclass
from pathlib import Path
from typing import Any, get_args

import numpy as np

from ..errors import InputError
from ..messages import Argument
from ..runtime.atomic import PathLike
from .checks import flag, keyword_mapping, one_of, positive_number, shown, whole_number
from .limits import MAX_WORKERS
from .types import Cluster, Method, NamedValues, Progress, Seed

METHODS = get_args(Method)
SOLVERS = ("scip", "gurobi", "mosek")


@dataclass(frozen=True)
class Options:
    """Validated settings of one call. `progress` may be a function that takes each status line."""

    method: str
    method_options: Mapping[str, Any]
    solver: str
    solver_options: Mapping[str, Any]
    time_limit: float | None
    seed: int
    workers: int
    executor: Executor | None
    progress: Progress
    checkpoint: Path | None

    def method_settings(self, **defaults: Any) -> dict[str, Any]:
        """The method's defaults overlaid with `method_options`, refusing names that it does not know."""
        for name in self.method_options.keys() - defaults.keys():
            known = ", ".join(map(repr, defaults)) or "none"
            raise InputError(
                Argument("method_options"),
                f" has {name!r}, but ",
                Argument("method"),
                f" {self.method!r} takes: {known}",
                value=self.method_options,
            )
        return {**defaults, **self.method_options}


def make_options(
    *,
    method: Method = "auto",
    method_options: NamedValues | None = None,
    solver: str = "scip",
    solver_options: NamedValues | None = None,
    time_limit: float | None = None,
    rng: Seed = 0,
    workers: int | None = None,
    executor: Executor | Cluster | None = None,
    progress: Progress = False,
    checkpoint: PathLike | None = None,
) -> Options:
    """Validate the arguments of `mip_array` that describe the search."""
    if not (isinstance(solver, str) and solver.startswith("cvxpy:") and solver != "cvxpy:"):
        one_of("solver", solver, (*SOLVERS, "cvxpy:NAME"))
    if checkpoint is not None and not isinstance(checkpoint, str | os.PathLike):
        raise InputError(
            Argument("checkpoint"),
            f' must be a path such as "plan.json", got {shown(checkpoint)}',
            value=checkpoint,
        )
    return Options(
        method=one_of("method", method, METHODS),
        method_options=keyword_mapping("method_options", method_options),
        solver=solver,
        solver_options=keyword_mapping("solver_options", solver_options),
        time_limit=None if time_limit is None else positive_number("time_limit", time_limit),
        seed=seed_from(rng),
        workers=_worker_count(workers),
        executor=_executor(executor),
        progress=progress if callable(progress) else flag("progress", progress),
        checkpoint=None if checkpoint is None else Path(checkpoint),
    )


def seed_from(rng: Seed) -> int:
    """One seed drawn from anything that `numpy.random.default_rng` accepts."""
    try:
        return int(np.random.default_rng(rng).integers(2**62))
    except (TypeError, ValueError) as error:
        raise InputError(
            Argument("rng"),
            f" must be a non-negative integer, a numpy Generator or None, got {shown(rng)}",
            value=rng,
        ) from error


def _executor(executor: Any) -> Executor | None:
    if executor is not None and not callable(getattr(executor, "submit", None)):
        raise InputError(
            Argument("executor"),
            f" must be a concurrent.futures.Executor, got {shown(executor)}",
            value=executor,
        )
    # A Dask client's own futures are of another kind.
    return executor.get_executor(pure=False) if hasattr(executor, "get_executor") else executor


def _worker_count(workers: Any) -> int:
    if workers is None or (isinstance(workers, int) and workers == -1):
        return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return whole_number("workers", workers, 1, MAX_WORKERS)
