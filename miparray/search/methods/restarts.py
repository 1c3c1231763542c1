"""Independent runs of a heuristic, spread over the workers and returned in a fixed order."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import count
from typing import Any, Protocol, TypeVar

from ...messages import Argument, Message
from ...request.checks import whole_number
from ...runtime.workers import Workers
from ..state import Search

_FIRST_RUN_SECONDS = 1.0
_SHARE_OF_BUDGET = 0.6
_RUNS_SHARING_THE_BUDGET = 3
_SECONDS_PER_OFFER = 1e-3
_SECONDS_PER_OFFERED_PAIR = 1e-9


class Counted(Protocol):
    @property
    def effort(self) -> float: ...


Result = TypeVar("Result", bound=Counted)


def option(name: str) -> Message:
    """How an error names one of the `method_options`."""
    return Message(Argument("method_options"), f"[{name!r}]")


def restart_count(restarts: Any) -> int | None:
    return None if restarts is None else whole_number(option("restarts"), restarts, 1)


def restarted(
    search: Search, job: Callable[[int], Callable[..., Result]], restarts: int | None
) -> Iterator[Result]:
    """Results of `job(0)`, `job(1)`, ..., each called with `seed`, `max_effort` and perhaps `stop`.

    The budget is charged for each run and for offering its array.
    """
    budget, options, request = search.budget, search.options, search.request
    most = (
        budget.seconds
        * _SHARE_OF_BUDGET
        / min(restarts or _RUNS_SHARING_THE_BUDGET, _RUNS_SHARING_THE_BUDGET)
    )
    offer_effort = _SECONDS_PER_OFFER + request.n**2 * request.m * _SECONDS_PER_OFFERED_PAIR
    base_seed = int(search.rng.integers(2**61))

    def stop() -> bool:
        return budget.expired

    # The first run is short and local, so that there is an array whenever the search is ended.
    result = job(0)(
        seed=base_seed, max_effort=most if restarts == 1 else min(most, _FIRST_RUN_SECONDS), stop=stop
    )
    budget.spend(result.effort + offer_effort)
    yield result
    # Another process cannot see the budget.
    watch = stop if options.executor is None else None
    indices = count(1) if restarts is None else range(1, restarts)
    jobs = (partial(job(index), seed=base_seed + index, max_effort=most, stop=watch) for index in indices)
    with Workers[Result](options.workers, options.executor) as workers:
        for result in workers.results(jobs, budget, 2 * options.workers if options.workers > 1 else 1):
            budget.spend(result.effort + offer_effort)
            yield result
