"""A moment of exchange: for a first admissible plan, and to see what efficiency is to be had."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from random import Random

from ..criteria import Ranking
from ..criteria.efficiency import DEfficiency
from ..heuristics.exchange.efficiency import FULL_EFFICIENCY
from ..heuristics.heuristic import FAIR, Heuristic
from ..heuristics.registry import heuristics_for
from ..heuristics.trials import Task
from ..plans import Plan
from ..request.options import make_options
from ..result.efficiency_note import HIGHER_EFFICIENCY, WORTH_A_MENTION, cost_of, efficiency_note
from ..runtime.budget import Budget
from .offer import Offer
from .portfolio.encoding import Encoding
from .state import Search

_EFFORT = 0.05
_OPENING_EFFORT = 0.005
_LEAST_ATTEMPTS = 2
_MOST_CELLS_LOOKED_AT = 150_000
_MOST_CELLS_TO_OPEN = 3_000


def offer_by_exchange(search: Search) -> None:
    """Offer plans until one is admissible, whatever is left of the budget."""
    for _ in _attempts(search):
        if search.best is not None:
            return


def improve_by_exchange(search: Search, seconds: float = _EFFORT) -> None:
    """Make a moment's attempts, as a start for other searches."""
    for effort in _attempts(search, seconds):
        search.budget.spend(effort)
        if not search.running:
            return


def open_with_exchange(search: Search) -> None:
    """Make a few short attempts on this thread. They often reach the best D before workers have begun."""
    if search.running and search.request.n * search.request.model.parameters <= _MOST_CELLS_TO_OPEN:
        improve_by_exchange(search, _OPENING_EFFORT)


def open_for_efficiency(search: Search, heuristics: Iterable[tuple[Heuristic, float]]) -> None:
    """Make those attempts while the kernels of the leading heuristics are compiled."""
    search.expect(kernel for heuristic, share in heuristics if share >= FAIR for kernel in heuristic.kernels)
    open_with_exchange(search)


def look_for_efficiency(search: Search) -> None:
    """Take a much more efficient plan if it ranks before the best, and otherwise make a note of it."""
    best = search.best
    if best is None or search.request.find_only or not (other := more_efficient(best, search.options.seed)):
        return
    if not search.offer(other, other.source):
        search.remarks.insert(0, efficiency_note(other.d_efficiency, cost_of(other, best)))
        search.details[HIGHER_EFFICIENCY] = other.d_efficiency


def more_efficient(plan: Plan, seed: int = 0) -> Offer | None:
    """What a brief search finds for the plan's request, if its D-efficiency is well above the plan's."""
    request, model = plan.request, plan.model
    cells = plan.n * (model.parameters + request.blocks - 1)
    is_quick = model.runs_needed(request.blocks) <= plan.n and cells <= _MOST_CELLS_LOOKED_AT
    is_quick = is_quick and not request.is_resolvable
    if not (is_quick and Ranking(request).is_led_by_words()) or plan.d_efficiency >= 100 - WORTH_A_MENTION:
        return None
    wanted = replace(
        request, criterion="d-efficiency", min_gr=None if request.min_gr == "max" else request.min_gr
    )
    search = Search(wanted, make_options(rng=seed, workers=1), Budget(_EFFORT, timed=False), print)
    search.offer(plan, "")
    for _ in _attempts(search):
        if search.best is not None and search.best.d_efficiency == 100:
            break
    found = search.best
    return found if found and found.d_efficiency > plan.d_efficiency + WORTH_A_MENTION else None


def _attempts(search: Search, seconds: float = _EFFORT) -> Iterator[float]:
    """Offer one plan after another, and yield the effort of each; none if no exchange suits the request."""
    encoding, rng = Encoding.of(search.request, whole=True), Random(search.options.seed)
    wanted = search.ranking.criteria if search.request.is_screening else [DEfficiency()]
    heuristic = next((each for each, _ in heuristics_for(encoding.problem, wanted)), None)
    spent, count = 0.0, 0
    while heuristic and (spent < seconds or count < _LEAST_ATTEMPTS):
        best = None if search.best is None else encoding.encode(search.best)
        task = Task(1, 1, 1, FULL_EFFICIENCY, () if best is None else (best,), most_seconds=seconds / 5)
        trial = heuristic.attempt(heuristic.draw_settings(task, rng, None), task, rng, 2)
        if trial.array is not None:
            search.offer(encoding.decode(trial.array), heuristic.name)
        effort = trial.effort + 2 * encoding.problem.key_seconds
        spent, count = spent + effort, count + 1
        yield effort
