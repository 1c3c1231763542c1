"""The aims of the heuristics that serve a criterion which keys do not show. None means no need for it now."""

from dataclasses import replace
from random import Random

from ...criteria.worst_case import is_gr_at_its_bound
from ...heuristics.exchange.determinant import FULL_EFFICIENCY
from ...heuristics.trials import Task
from ..state import Search
from . import tuning


def worst_case_aim(search: Search, task: Task, rng: Random) -> Task | None:
    """A cap on the worst set: the one asked for, that of the best array, or a little below it."""
    request, best = search.request, search.best
    scale = (request.n / len(task.leaders[0])) ** 2 if task.leaders else 1.0
    if isinstance(request.min_gr, float):
        resolution = int(request.min_gr)
        if search.least is None or search.least.resolution > resolution:
            return None
        return replace(task, resolution=resolution, worst_case=scale * (resolution + 1 - request.min_gr) ** 2)
    if best is None or best.resolution == 1:
        return None
    tighter = not is_gr_at_its_bound(best) and rng.random() < tuning.ODDS_OF_A_TIGHTER_CAP
    worst_case = (best.resolution + 1 - best.gr) ** 2 * (
        rng.choice(tuning.WORST_CASE_STEPS) if tighter else 1
    )
    return replace(task, resolution=best.resolution, worst_case=scale * worst_case)


def lacks(plan):
    return plan.request.n >= plan.model.runs_needed(plan.request.blocks) and plan.d_efficiency == 0


def estimability_aim(search: Search, task: Task, rng: Random) -> Task | None:
    best, least = search.best, search.least
    if search.request.interactions:  # Arrays that lack it are not kept, but lead the heuristics.
        is_misled = bool(task.leaders) and (task.best is None or (task.leaders[0] != task.best).any())
        return task if is_misled and (best is None or best.confounding_count) else None
    if best is None or least is None or not (lacks(best) or least.minimised_counts < best.minimised_counts):
        return None
    return task if lacks(least) else None


def efficiency_aim(search: Search, task: Task, rng: Random) -> Task | None:
    if search.best is not None and search.best.d_efficiency == 100:
        return None
    leaders = task.leaders if task.best is None else (task.best, *task.leaders)
    return replace(task, goal=FULL_EFFICIENCY, leaders=leaders)
