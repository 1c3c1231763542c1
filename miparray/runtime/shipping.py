"""Jobs and results as bytes, so that a failure to unpickle one is the ordinary error of a task.

An executor that unpickles a job itself does so outside the task, where a failure can kill the worker
or leave the future waiting for ever. Dask's scheduler would also need miparray to pass the job on.
"""

import pickle
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

from ..errors import ExplainedError
from ..messages import Advice, Argument, Message

_USE_NO_EXECUTOR = Message("use ", Argument("executor", None))


class PicklingError(ExplainedError, pickle.PicklingError):
    """A job or its result cannot be sent."""


class UnpicklingError(ExplainedError, pickle.UnpicklingError):
    """A job or its result arrived, but cannot be read."""


def packed(job: Callable[[], object]) -> Callable[[], bytes]:
    """The job, made of the standard library and bytes alone. It returns its result pickled."""
    return partial(pickle.loads, pickle.dumps(_RunsWhenLoaded(_pickled(job, "a job"))))


def unpacked(content: bytes, what: str) -> Any:
    try:
        return pickle.loads(content)
    except Exception as error:
        raise UnpicklingError(
            f"{what} could not be unpickled ({error!r})",
            Advice("; ", "give the workers the same Python and packages as this process", _USE_NO_EXECUTOR),
        ) from error


@dataclass(frozen=True)
class _RunsWhenLoaded:
    job: bytes

    def __reduce__(self) -> tuple[Callable[[bytes], bytes], tuple[bytes]]:
        return _run, (self.job,)


def _run(job: bytes) -> bytes:
    return _pickled(unpacked(job, "a job")(), "a job's result")


def _pickled(value: object, what: str) -> bytes:
    try:
        from cloudpickle import dumps  # It comes with Dask, whose users expect lambdas to travel.
    except ImportError:
        from pickle import dumps
    try:
        return dumps(value)
    except Exception as error:
        use_plain_values = Message("give ", Argument("forbidden"), " and the options as plain values")
        raise PicklingError(
            f"{what} could not be pickled for the executor ({error!r})",
            Advice("; ", use_plain_values, _USE_NO_EXECUTOR),
        ) from error
