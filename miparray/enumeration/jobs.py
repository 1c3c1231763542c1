"""What an enumeration is asked for, and the short jobs into which it is cut."""

import copy
import time
from dataclasses import dataclass
from math import floor
from numbers import Real
from typing import Any

from ..bounds import parity_form
from ..errors import InputError
from ..messages import Argument, Message
from ..quality.pattern import repeated_runs
from ..request.checks import shown, whole_number
from ..request.limits import MAX_FACTORS
from ..runtime.arrays import IntArray
from .canonical import as_array
from .columns import NO_CAP
from .series import Extension, Series

_COLUMNS_PER_BATCH = 256
_SECONDS_PER_JOB = 0.15


@dataclass(frozen=True)
class Task:
    """What to enumerate. `caps[k]`, if there are any, bounds n² A_pivot of the arrays with k columns."""

    series: Series
    strength: int
    caps: tuple[int, ...]
    distinct: bool

    def description(self) -> dict[str, Any]:
        series = self.series
        return {
            "n": series.n,
            "levels": list(series.levels),
            "strength": self.strength,
            "directed": series.depth > self.strength,
            "caps": list(self.caps),
            "distinct": self.distinct,
        }


def word_caps(series: Series, recursion_bound: Any) -> tuple[int, ...]:
    """The most n² A_pivot for each number of columns, by a corrected recursion (3).

    Without its heaviest column, an array keeps at most (k − j)/k of A_j.
    """
    if recursion_bound is None:
        return ()
    argument = Argument("recursion_bound")
    rule = f" must be a pair (factors, A_{series.pivot}) such as ({series.m}, 13.75)"
    if not isinstance(recursion_bound, tuple | list) or len(recursion_bound) != 2:
        raise InputError(argument, f"{rule}; got {shown(recursion_bound)}", value=recursion_bound)
    columns, value = recursion_bound
    is_pure = series.levels[0] == series.levels[-1]
    columns = whole_number(Message("the number of factors in ", argument), columns, series.m, MAX_FACTORS)
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 <= float(value) < NO_CAP:
        raise InputError(argument, f"{rule}; got {shown(recursion_bound)}", value=recursion_bound)
    if columns > series.m and not is_pure:
        raise InputError(
            "with mixed levels, ", argument, f" must be for all {series.m} factors", value=recursion_bound
        )
    # A float such as 120000 / 36**2 may fall a hair below the fraction that it stands for.
    cap = floor(float(value) * series.n**2 + 1e-6)
    length, caps = series.pivot, [0] * (columns + 1)
    for k in range(columns, length - 1, -1):
        if series.levels[0] == 2 and series.n % 2 ** (length - 2) == 0:
            least, step = parity_form(series.n, k, length - 2, length)
            cap = least + (cap - least) // step * step
        caps[k] = cap
        if is_pure or series.levels[k - 1] == series.levels[0]:
            cap = cap * (k - length) // k
    return tuple(caps[: series.m + 1])


@dataclass(frozen=True, eq=False)
class Job:
    """Parents to extend. The first may be under way, with columns that still await their canonical form."""

    parents: tuple[bytes, ...]
    begun: Extension | None = None
    columns: tuple[IntArray, ...] = ()


def extend(task: Task, job: Job) -> tuple[list[bytes], Job]:
    """Work on a job for a moment. Returns the children found and what is left of the job."""
    series, deadline = task.series, time.monotonic() + _SECONDS_PER_JOB
    k = len(job.parents[0]) // series.n + 1
    cap = NO_CAP
    if task.caps and k >= series.pivot:
        cap = min(NO_CAP, task.caps[k] - series.even_words(k))
    # A job whose worker is lost is run again, so it must stay as it is.
    extension, columns, done, children = copy.deepcopy(job.begun), list(job.columns), 0, []
    while done < len(job.parents):
        if extension is None:
            extension = Extension(series, as_array(job.parents[done], series.n), priced=cap < NO_CAP)
        if columns:
            column = columns.pop()
            if not (task.distinct and k == series.m and repeated_runs(extension.child(column))):
                children.append(extension.form(column))
        else:
            found, words = extension.advance(_COLUMNS_PER_BATCH, cap)
            columns = list(found[words[:, -1] <= task.caps[k]] if cap < NO_CAP else found)
        if extension.finished and not columns:
            extension, done = None, done + 1
        if time.monotonic() >= deadline:
            break
    return children, Job(job.parents[done:], extension, tuple(columns))
