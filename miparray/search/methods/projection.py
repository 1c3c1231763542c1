"""Backward search (Bulutoglu & Ryan) on parents from the general constructions."""

from ...constructions import recipes
from ...errors import NotFoundError
from ...factors import format_levels
from ...heuristics.selection import ProjectionSearch
from ..portfolio import Arm
from ..state import Search
from ..steering import steer
from ..translation import Translation


def run(search: Search) -> None:
    search.options.method_settings()
    translation = Translation.of(search.request)
    problem = translation.problem
    parents = recipes(problem.n, problem.levels)
    if not parents:
        raise NotFoundError(
            f"No construction gives a parent with {problem.n} runs for {format_levels(problem.levels)}; "
            'use method="auto", or select_columns on an array of your own.'
        )
    complete = [recipe for recipe in parents if recipe.covers == len(problem.levels)]
    steer(search, translation, [Arm(ProjectionSearch(problem, complete or parents), 1.0)])
