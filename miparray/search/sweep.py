"""Grömping & Fontana's sweep: the solver's algorithm once for each level order."""

import math
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial
from typing import NamedTuple, Unpack, overload

from ..errors import SolverError
from ..messages import Message
from ..mip import Formulation
from ..request import Request, make_request
from ..request.checks import flag, positive_number
from ..request.factors import categorical
from ..request.forwarding import for_request, for_search, forwards_options
from ..request.options import Options, make_options
from ..request.types import ForbiddenRuns, Levels, Runs, SolverRunOptions
from ..result.design import Design
from ..runtime.budget import Budget
from ..runtime.workers import Workers
from ..solvers import require_solver
from .driver import DEFAULT_EFFORT, run_search
from .methods.mip import check_loadable, checked_formulation, minimise_in_turn
from .orders import chosen_orders, column_order
from .provers.solver_steps import least_seconds, remark_once, solve_step
from .state import Search

_EFFORT_OF_A_SWEEP = 60.0
_LEAST_SECONDS_PER_ORDER = 0.5
_LOADS_PER_ORDER = 4
_MOST_SHARES = 10**6
_SECONDS_TO_COLLECT = 0.35


@dataclass(frozen=True)
class SweepRow:
    """One level order and its design, with columns in the caller's order; None if it found none."""

    order: tuple[int, ...]
    design: Design | None
    seconds: float

    @property
    def gwlp(self) -> tuple[Fraction, ...] | None:
        return None if self.design is None else self.design.gwlp

    @property
    def status(self) -> str:
        """One of "proven" (up to kmax), "found" or "not found"."""
        if self.design is None:
            return "not found"
        request = self.design.request
        return "proven" if self.design.proven >= max(request.kmax or 0, request.resolution) else "found"


@dataclass(frozen=True, repr=False)
class Sweep(Sequence[SweepRow]):
    """The best design, and a row for each order that was tried out of `order_count`."""

    best: Design
    rows: tuple[SweepRow, ...]
    order_count: int

    @overload
    def __getitem__(self, index: int) -> SweepRow: ...
    @overload
    def __getitem__(self, index: slice) -> Sequence[SweepRow]: ...
    def __getitem__(self, index: int | slice) -> SweepRow | Sequence[SweepRow]:
        return self.rows[index]

    def __len__(self) -> int:
        return len(self.rows)

    def __repr__(self) -> str:
        request = self.best.request
        first = min(request.resolution, request.m)
        lengths = range(first, max(first, request.kmax or 0) + 1)
        table = [["order", *(f"A{j}" for j in lengths), "status", "seconds"]]
        for row in self.rows:
            counts = ("-" if row.gwlp is None else f"{float(row.gwlp[j]):.4f}" for j in lengths)
            table.append([" ".join(map(str, row.order)), *counts, row.status, f"{row.seconds:.2f}"])
        widths = [max(map(len, column)) for column in zip(*table, strict=True)]
        lines = ["  ".join(map(str.ljust, cells, widths)).rstrip() for cells in table]
        best = ", ".join(f"A{j} = {float(self.best.gwlp[j]):.4f}" for j in lengths)
        return "\n".join([*lines, f"{len(self)} of {self.order_count:,} orders tried; best {best}"])


class SweepOptions(SolverRunOptions, total=False):
    """The options of `mip_array` that a sweep takes."""

    kmax: int | None
    distinct: bool
    forced: Runs | None
    forbidden: ForbiddenRuns | None


@forwards_options
def mip_search(
    n: int,
    levels: Levels,
    resolution: int = 3,
    *,
    orders: Iterable[Levels] | None = None,
    time_per_order: float | None = None,
    stop_early: bool = True,
    find_only: bool = False,
    formulation: Formulation | None = None,
    **forwarded: Unpack[SweepOptions],
) -> Sweep:
    """Run method="mip" once for each distinct order of the level counts, and keep the best array.

    Parameters
    ----------
    kmax
        The last word length to minimise; by default `resolution`.
    orders
        Level orders such as [[2, 2, 3], [3, 2, 2]]; by default all, from that of `levels` on.
    time_limit, time_per_order
        Seconds for the whole call and for each order. With `time_limit` alone the orders share it.
        With neither they share about a minute of counted effort, and the result can be repeated.
    stop_early
        Skip the remaining orders once the best array is proven up to `kmax`.
    find_only
        Only find an array of the resolution for each order, without minimising.
    workers, executor
        The number of orders under way at a time, and where they run: on threads by default.

    The other arguments are those of `mip_array`, and `formulation` that of `build_model`.
    """
    request = make_request(n, levels, resolution, **for_request(forwarded))
    categorical(request.factors)
    request = replace(request, kmax=request.kmax or min(request.resolution, request.m))
    options = make_options(method="mip", **for_search(forwarded))
    chosen, count = chosen_orders(request.levels, orders)
    find_only, stop_early = flag("find_only", find_only), flag("stop_early", stop_early)
    timed = options.time_limit is not None or time_per_order is not None
    if time_per_order is None:
        seconds = _fair_share(request, options, count)
    else:
        seconds = positive_number("time_per_order", time_per_order)
    alone = replace(options, workers=1, executor=None, progress=False, checkpoint=None)
    job = _Job(request, alone, checked_formulation(formulation, "formulation"), find_only, seconds, timed)
    require_solver(options.solver, options.solver_options)
    rows: list[SweepRow] = []
    sweep = partial(_sweep, job=job, orders=iter(chosen), stop_early=stop_early, rows=rows)
    best = run_search(request, options, sweep, effort=math.inf if timed else _EFFORT_OF_A_SWEEP)
    return Sweep(best, tuple(rows), count)


def _fair_share(request: Request, options: Options, count: int) -> float:
    """Seconds for one order: an equal share, but enough for the program to get anywhere."""
    count = min(count, _MOST_SHARES)
    if options.time_limit is None:
        whole, share = _EFFORT_OF_A_SWEEP, min(_EFFORT_OF_A_SWEEP / count, DEFAULT_EFFORT)
    else:
        whole, share = options.time_limit, options.time_limit / math.ceil(count / options.workers)
    needed = _LOADS_PER_ORDER * least_seconds(request, min(request.resolution, request.m))
    return min(whole, max(share, needed, _LEAST_SECONDS_PER_ORDER))


class _Report(NamedTuple):
    """What came of one order. `failure` is a solver's error that left it without an array."""

    row: SweepRow
    effort: float
    interrupted: bool
    remarks: list[str]
    failure: str | None


@dataclass(frozen=True)
class _Job:
    """What a worker needs for one order. It pickles, unless a predicate decides what is forbidden."""

    request: Request
    options: Options
    formulation: str | None
    find_only: bool
    seconds: float
    timed: bool

    def __call__(self, order: tuple[int, ...], budget: Budget | None) -> _Report:
        search = Search(self.request, self.options, budget or self.new_budget(), print)
        columns, interrupted, failure = column_order(self.request.levels, order), False, None
        try:
            if self.find_only:
                solve_step(search, search.budget, order=columns)
                search.tighten()
            else:
                minimise_in_turn(search, columns, self.formulation)
        except KeyboardInterrupt:
            interrupted = True
        except SolverError as error:
            failure = error.message
        design = None if search.best is None else search.design(interrupted=interrupted)
        row = SweepRow(order, design, search.seconds)
        return _Report(row, search.budget.used, interrupted, search.remarks, failure)

    def new_budget(self) -> Budget:
        return Budget(self.seconds, timed=self.timed)


def _sweep(
    search: Search, *, job: _Job, orders: Iterator[tuple[int, ...]], stop_early: bool, rows: list[SweepRow]
) -> None:
    options, budget = search.options, search.budget
    check_loadable(search.request, min(job.seconds, options.time_limit or math.inf), job.find_only)
    # The budgets of jobs in this process, through which they can be stopped.
    under_way: deque[Budget | None] = deque()
    failures: list[str] = []

    def record(report: _Report) -> None:
        under_way.popleft()
        rows.append(row := report.row)
        budget.spend(report.effort)
        for remark in report.remarks:
            remark_once(search, remark)
        if report.failure is not None:
            failures.append(report.failure)
            remark_once(search, Message("An order gave no array, as ", report.failure, "."))
        if row.design is not None:
            for bound in row.design.proofs:
                search.add_bound(bound)
            search.offer(row.design.array, f"{options.solver}, order {' '.join(map(str, row.order))}")
        if report.interrupted:
            raise KeyboardInterrupt

    def next_order() -> tuple[int, ...] | None:
        """A solver that has only failed gets no further order, though those under way may yet succeed."""
        return None if failures and search.best is None else next(orders, None)

    def stop_jobs() -> None:
        for own in filter(None, under_way):
            own.cancel()

    def collect() -> None:
        """Take what the jobs under way have found so far."""
        stop_jobs()
        grace = Budget(_SECONDS_TO_COLLECT, timed=True)
        while len(pool) and (result := pool.next_result(grace)) is not None:
            record(result)

    pool: Workers[_Report] = Workers(options.workers, options.executor)
    with pool:
        try:
            while not budget.expired and (search.running or not stop_early):
                while len(pool) < options.workers and (order := next_order()) is not None:
                    own = replace(job, seconds=min(job.seconds, budget.left)) if budget.timed else job
                    under_way.append(own.new_budget() if options.executor is None else None)
                    pool.submit(partial(own, order, under_way[-1]))
                if not len(pool) or (result := pool.next_result(budget)) is None:
                    break
                record(result)
            if budget.timed and budget.expired:
                collect()
        except KeyboardInterrupt:
            collect()
            raise
        finally:
            stop_jobs()
    if failures and search.best is None:
        raise SolverError(failures[0])
