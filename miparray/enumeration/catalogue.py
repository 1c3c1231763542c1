"""One array for each isomorphism class, by Algorithms 1, 4, 6 and 9 of Bulutoglu & Ryan."""

import logging
import time
from collections import deque
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import Executor
from fractions import Fraction
from functools import partial
from math import inf, prod
from typing import Any

import numpy as np

from ..bounds.conditions import run_multiple
from ..errors import InputError, NotFoundError
from ..messages import Advice, Argument, Message
from ..request.checks import flag, whole_number
from ..request.factors import categorical, parse_factors
from ..request.options import Options, make_options
from ..request.types import Levels
from ..runtime.arrays import IntArray
from ..runtime.atomic import PathLike, check_writable
from ..runtime.budget import Budget
from ..runtime.progress import status_line
from ..runtime.workers import Workers
from .canonical import require_nauty
from .checkpoint import Frontier, read_checkpoint, write_checkpoint
from .jobs import Job, Task, extend, word_caps
from .series import MAX_ENUMERATED_RUNS, Series, original_order

_MOST_BYTES = 2**30
_BYTES_PER_ARRAY = 300
_PARENTS_PER_JOB = 200
_SECONDS_BETWEEN_CHECKPOINTS = 5.0
_log = logging.getLogger("miparray")


class ArrayClasses(list[IntArray]):
    """One n × m array of 0-based codes for each isomorphism class.

    `counts[k]` is the number of classes for the k factors with the most levels, for each k whose
    enumeration is finished. `complete` is false only for the `partial` of a run that was cut short.
    """

    def __init__(self, arrays: Iterable[IntArray], counts: Mapping[int, int], complete: bool) -> None:
        super().__init__(arrays)
        self.counts = dict(counts)
        self.complete = complete


class _CutShort(BaseException):
    def __init__(self, message: str, partial: ArrayClasses) -> None:
        super().__init__(message)
        self.partial = partial

    @property
    def message(self) -> Message:
        return Message(*self.args)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.message, self.partial)


class EnumerationIncomplete(_CutShort, NotFoundError):
    """A limit ended the enumeration. `partial` holds the classes and counts reached."""


class EnumerationInterrupted(_CutShort, KeyboardInterrupt):
    """Ctrl-C ended the enumeration. `partial` holds the classes and counts reached."""


def enumerate_arrays(
    n: int,
    levels: Levels,
    strength: int,
    *,
    directed: bool = False,
    recursion_bound: tuple[int, float | Fraction] | None = None,
    distinct: bool = False,
    time_limit: float | None = None,
    max_arrays: int | None = None,
    progress: bool | Callable[[str], None] = False,
    workers: int | None = None,
    executor: Executor | None = None,
    checkpoint: PathLike | None = None,
) -> ArrayClasses:
    """A list with one orthogonal array for each isomorphism class; empty if there is none.

    Parameters
    ----------
    n, levels, strength
        The number of runs, the factors in any form that `mip_array` takes, and the least strength.
    directed
        Keep only arrays in which every set of `strength` + 1 factors is as even as possible.
    recursion_bound
        A pair (k, value), which implies `directed`: keep only arrays that are light enough to be the
        start of one with k factors and A_(strength+2) ≤ value. With mixed levels, k must be m.
    distinct
        Keep only arrays without repeated runs. The counts for fewer factors are not affected.
    time_limit, max_arrays
        Seconds, and the most classes to hold for one number of factors (by default, about 1 GB).
    progress, workers, executor
        As for `mip_array`. The result does not depend on them.
    checkpoint
        A file in which the work is saved, and from which the same call resumes.

    Raises
    ------
    EnumerationIncomplete, EnumerationInterrupted
        A limit or Ctrl-C cut the run short. They are a `NotFoundError` and a `KeyboardInterrupt`.
    """
    n = whole_number("n", n, 2, MAX_ENUMERATED_RUNS)
    given = categorical(parse_factors(levels)).levels
    strength = whole_number("strength", strength, 1, len(given))
    is_directed = flag("directed", directed) or recursion_bound is not None
    depth = strength + 1 if is_directed else strength
    series = Series(n, tuple(sorted(given, reverse=True)), depth, depth + 1)
    task = Task(series, strength, word_caps(series, recursion_bound), flag("distinct", distinct))
    if max_arrays is None:
        max_arrays = _MOST_BYTES // (10 * n * series.m + _BYTES_PER_ARRAY)
    max_arrays = whole_number("max_arrays", max_arrays, 1)
    options = make_options(
        time_limit=time_limit, workers=workers, executor=executor, progress=progress, checkpoint=checkpoint
    )
    if n % run_multiple(given, strength):
        return ArrayClasses([], {series.m: 0}, complete=True)
    if not series.fits(priced=bool(task.caps)):
        raise InputError(
            Argument("levels"),
            " and ",
            Argument("strength"),
            " give too many sets of factors to enumerate; use fewer factors",
            value=levels,
        )
    require_nauty("enumerate_arrays")
    run = _Run(task, options, max_arrays, original_order(given))
    try:
        obstacle = run.work()
    except KeyboardInterrupt:
        raise EnumerationInterrupted(*run.cut_short("was interrupted")) from None
    if obstacle:
        raise EnumerationIncomplete(*run.cut_short(obstacle))
    run.save()
    return run.result()


class _Count(int):
    """A number that messages show with commas between the thousands."""

    def __str__(self) -> str:
        return f"{self:,}"


class _Run:
    """An enumeration under way. Its frontier is valid at every moment, so Ctrl-C may come at any."""

    def __init__(self, task: Task, options: Options, max_arrays: int, column_order: IntArray) -> None:
        self._task, self._options, self._max_arrays, self._column_order = (
            task,
            options,
            max_arrays,
            column_order,
        )
        self._budget = Budget(options.time_limit or inf, timed=True)
        series = task.series
        lacks_runs = task.distinct and series.n > prod(series.levels)
        self._frontier = Frontier((), {}, set() if lacks_runs and series.m == 1 else {series.root()})
        if options.checkpoint is not None:
            check_writable(options.checkpoint, overwrite=True)
            if options.checkpoint.exists():
                self._frontier = read_checkpoint(options.checkpoint, task.description())
        self._save_at = time.monotonic() + _SECONDS_BETWEEN_CHECKPOINTS

    def work(self) -> str | None:
        """Finish the enumeration, or say what kept it from finishing."""
        options = self._options
        workers: Workers[tuple[list[bytes], Job]] = Workers(options.workers, options.executor)
        with status_line(options.progress) as show, workers:
            while not (obstacle := self._finish_level(workers, show)):
                frontier = self._frontier
                if frontier.columns == self._task.series.m:
                    break
                counts = (*frontier.counts, len(frontier.found))
                self._frontier = Frontier(counts, dict.fromkeys(sorted(frontier.found)), set())
        return obstacle

    def _finish_level(
        self, workers: Workers[tuple[list[bytes], Job]], show: Callable[[str], None]
    ) -> str | None:
        frontier, ahead = self._frontier, 2 * self._options.workers
        parents = tuple(frontier.waiting)
        size = min(_PARENTS_PER_JOB, len(parents) // (2 * ahead) + 1)
        jobs = deque(Job(parents[start : start + size]) for start in range(0, len(parents), size))
        under_way: deque[Job] = deque()
        while jobs or under_way:
            while jobs and len(under_way) < ahead:
                under_way.append(jobs.popleft())
                workers.submit(partial(extend, self._task, under_way[-1]))
            if self._budget.expired or (result := workers.next_result(self._budget)) is None:
                seconds = self._options.time_limit or inf
                return Message(
                    "reached ", Argument("time_limit", int(seconds) if seconds.is_integer() else seconds)
                )
            children, rest = result
            frontier.found.update(children)
            job = under_way.popleft()
            for parent in job.parents[: len(job.parents) - len(rest.parents)]:
                del frontier.waiting[parent]
            if rest.parents:
                jobs.appendleft(rest)
            if len(frontier.found) > self._max_arrays:
                return Message("passed ", Argument("max_arrays", _Count(self._max_arrays)))
            show(
                f"{frontier.columns} of {self._task.series.m} factors: {len(frontier.found):,} classes, "
                f"{len(frontier.waiting):,} of {frontier.counts[-1]:,} parents left"
            )
            if time.monotonic() >= self._save_at:
                self.save()
        return None

    def save(self) -> bool:
        """Write the checkpoint, if there is one. A full disk must not cost the work in memory."""
        path, started = self._options.checkpoint, time.monotonic()
        try:
            if path is not None:
                write_checkpoint(path, self._task.description(), self._frontier)
        except OSError as error:
            _log.warning("could not write the checkpoint %s: %s", path, error)
            path = None
        now = time.monotonic()
        self._save_at = now + max(_SECONDS_BETWEEN_CHECKPOINTS, 10 * (now - started))
        return path is not None

    def result(self, complete: bool = True) -> ArrayClasses:
        frontier, series = self._frontier, self._task.series
        forms = sorted(frontier.found) if frontier.columns == series.m else []
        codes = np.frombuffer(b"".join(forms), dtype=np.uint8).reshape(-1, series.n, series.m)
        counts = (*frontier.counts, len(forms)) if complete else frontier.counts
        arrays = codes[:, :, self._column_order].astype(np.int64, order="C")
        return ArrayClasses(arrays, dict(enumerate(counts, 1)), complete)

    def cut_short(self, obstacle: str) -> tuple[Message, ArrayClasses]:
        frontier = self._frontier
        if self.save():
            remedy = Message(
                "call again with the ", Argument("checkpoint"), f" {self._options.checkpoint} to go on"
            )
        else:
            remedy = Message("give a ", Argument("checkpoint"), " to keep the work for another call")
        message = Message(
            "the enumeration ",
            obstacle,
            f" and is incomplete: it has {len(frontier.found):,} classes so far "
            f"at {frontier.columns} of {self._task.series.m} factors",
            Advice("; ", remedy),
        )
        return message, self.result(complete=False)
