"""Constructions before any kernel, so that a request which they settle compiles nothing."""

from random import Random

from ...constructions import Recipe, recipes
from ...heuristics.columns.descent import descend
from ...heuristics.columns.selection import build_seconds, choose_columns, steep_weights
from ...heuristics.problem import Problem
from ...heuristics.trials import Trial
from ..state import Search
from . import tuning
from .encoding import Encoding
from .steering import wait_for_bounds
from .tasks import current_task


def settled_by_construction(search: Search, encoding: Encoding) -> bool:
    """Whether constructions and bounds have left nothing for the heuristics to do."""
    if not (encoding.problem.is_symmetric and encoding.problem.is_tabled) or search.request.hard_to_change:
        return False
    if search.running and (encoding.problem.is_led_by_words or encoding.problem.expected_resolution > 2):
        _look(search, encoding)
    # All saturated orthogonal arrays of a size have much the same pattern, which the bounds then prove.
    is_saturated = search.request.model.main_effects.parameters == search.request.n
    if search.best and is_saturated:
        search.tighten()
    elif search.best and wait_for_bounds(encoding) < tuning.LONG_WHILE:
        search.tighten(tuning.MOMENT)
    if search.best is None or not search.finished:
        return False
    if search.ranking.extra_effort(search.best):
        _look(search, encoding)
    return not search.ranking.is_worth_compiling_for(search.best)


def _look(search: Search, encoding: Encoding) -> None:
    """Offer good columns of each parent in turn. Once the request is settled, this goes on only for ties."""
    problem, rng = encoding.problem, Random(int(search.rng.integers(2**62)))
    complete = [
        recipe for recipe in recipes(problem.n, problem.levels) if recipe.covers == len(problem.levels)
    ]
    # Where choosing takes too long, any columns of the strongest parent still have its strength.
    parents = [
        each for each in complete if _is_quick(each, problem) or (each is complete[0] and each.strength > 1)
    ]
    budget, spent, was_finished, best = search.budget, 0.0, search.finished, Trial(0.0)
    for recipe in parents * tuning.ROUNDS_AT_FIRST_LOOK:
        is_done = (
            search.best is not None
            and search.finished
            and not (was_finished and search.ranking.extra_effort(search.best))
        )
        if is_done or spent >= tuning.MOMENT or budget.expired:
            return
        task, parent = current_task(search, problem), recipe.build(rng.getrandbits(32))
        weights, persistence = steep_weights(problem, task, rng), float(_is_quick(recipe, problem))
        trial = choose_columns(problem, parent, weights, task, rng, persistence, descend)[1]
        effort = build_seconds(parent) + trial.effort
        if trial.array is not None and trial.key <= best.key:
            best = trial
            search.offer(encoding.decode(trial.array), recipe.source)
            effort += tuning.SECONDS_PER_JOB + problem.key_seconds
        spent += effort
        budget.spend(effort)


def _is_quick(recipe: Recipe, problem: Problem) -> bool:
    pairs = problem.n if recipe.is_linear else problem.n**2 // 2
    has_choice = len(recipe.levels) > recipe.covers
    return has_choice * pairs * len(recipe.levels) <= tuning.MOST_CELLS_AT_FIRST_LOOK
