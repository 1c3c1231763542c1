"""Plans for the searches under a prescribed symmetry."""

from dataclasses import dataclass, replace
from random import Random

from .problem import Problem
from .symmetry import Symmetry, draw_symmetry, vary_symmetry
from .trials import Aim, Weights, log_uniform

_DRAWS = 5


@dataclass(frozen=True)
class SymmetricPlan:
    """`placement` seeds the matching of the symmetry's columns and levels to the request's."""

    symmetry: Symmetry
    weights: Weights
    tenure: int
    placement: int


def symmetric_plan(
    problem: Problem, aim: Aim, rng: Random, parent: SymmetricPlan | None, orders: range
) -> SymmetricPlan | None:
    """A variation of the parent, or a fresh plan with a group of one of these orders."""
    tenure, placement = round(log_uniform(rng, 2, 14)), rng.getrandbits(32)
    if parent is None:
        # Mostly symmetries that leave Proposition 1 within reach, but it cannot always be met.
        even_sets = aim.resolution - rng.choice((0, 0, 0, 0, 1, 1, aim.resolution))
        for _ in range(_DRAWS):
            if symmetry := draw_symmetry(problem, rng, orders, even_sets if problem.is_symmetric else 0):
                return SymmetricPlan(symmetry, Weights.drawn(problem, aim, rng), tenure, placement)
        return None
    if rng.random() < 0.3:
        placement = rng.choice((parent.placement, parent.placement, placement))
        tenure = rng.choice((parent.tenure, tenure))
        return SymmetricPlan(parent.symmetry, parent.weights.varied(aim, rng), tenure, placement)
    weights = parent.weights.varied(aim, rng) if parent.weights.depth < aim.focus else parent.weights
    return replace(parent, symmetry=vary_symmetry(parent.symmetry, problem, rng), weights=weights)
