"""Backward search (Bulutoglu & Ryan) on parents from the general constructions."""

from ...constructions import recipes
from ...errors import NotFoundError
from ...heuristics.columns.projection import ProjectionSearch
from ...heuristics.heuristic import FAIR
from ...messages import Advice, Argument
from ...request.factors import format_levels
from ...request.features import Feature
from ..portfolio.encoding import Encoding
from ..portfolio.steering import steer
from ..state import Search

HANDLES = Feature.NONE


def run(search: Search) -> None:
    search.options.method_settings()
    encoding = Encoding.of(search.request)
    problem = encoding.problem
    parents = recipes(problem.n, problem.levels)
    if not parents:
        raise NotFoundError(
            f"No construction gives a parent with {problem.n} runs for {format_levels(problem.levels)}",
            Advice("; use ", Argument("method", "auto"), "select_columns on an array of your own", end="."),
        )
    complete = [recipe for recipe in parents if recipe.covers == len(problem.levels)]
    steer(search, encoding, [(ProjectionSearch(problem, complete or parents), FAIR)])
