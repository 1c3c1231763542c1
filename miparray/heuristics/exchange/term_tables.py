"""A problem's model as the tables of the exchange kernel."""

import numpy as np

from ...request.model import Model
from ...request.region import moments
from ...request.terms import Term
from ...runtime.arrays import IntArray, Matrix
from ..problem import Problem
from .efficiency import RIDGE
from .information import Terms

# The column that a part of a term reads, and the amount and the entry for each of its levels.
_Part = tuple[int, Matrix, IntArray]


def term_tables(problem: Problem) -> Terms:
    """The mean, the model's terms and the blocks. The first and the last read the column of the blocks."""
    model, m, blocks = problem.model, len(problem.factor_levels), np.arange(problem.blocks)
    neutral = m, np.ones(len(blocks)), np.zeros_like(blocks)
    firsts = np.cumsum([1, *(term.degrees for term in model.terms)])
    terms = [[neutral], *(_parts(model, *each) for each in zip(model.terms, firsts.tolist(), strict=False))]
    prior = np.full(model.runs_needed(len(blocks)), RIDGE)
    if model.hard_to_change:  # Random plot effects are parameters with this much prior information.
        terms.append([(m, np.ones(len(blocks)), model.parameters + blocks)])
        prior = np.append(prior, np.full(len(blocks), 1 / max(model.variance_ratio, RIDGE)))
    elif problem.has_blocks:
        terms.append([(m, blocks.clip(0, 1).astype(float), model.parameters + (blocks - 1).clip(0))])
    touched: list[list[int]] = [list(range(len(terms))), *([] for _ in range(m))]
    for place, term in enumerate(model.terms, 1):
        for factor in term.factors:
            touched[1 + factor].append(place)
    width = max(map(len, terms))
    columns, amounts, entries = zip(
        *(part for own in terms for part in (own + [neutral] * width)[:width]), strict=True
    )
    return Terms(
        columns=np.array(columns, np.uint32).reshape(-1, width),
        starts=np.cumsum([0, *map(len, amounts[:-1])], dtype=np.uint32).reshape(-1, width),
        amount_at=np.concatenate(amounts),
        entry_at=np.concatenate(entries),
        first_touched=np.cumsum([0, *map(len, touched)]),
        touched=np.array([place for own in touched for place in own], np.uint32),
        prior=prior,
        moments=region_moments(problem, len(prior)) if problem.is_for_prediction else np.empty((0, 0)),
    )


def _parts(model: Model, term: Term, first_entry: int) -> list[_Part]:
    parts, stride = [], term.degrees
    for place, (factor, s) in enumerate(zip(term.factors, term.levels, strict=True)):
        codes, start = np.arange(model.levels[factor]), first_entry if place == 0 else 0
        if s:
            stride //= s - 1
            parts.append((factor, codes.clip(0, 1).astype(float), start + stride * (codes - 1).clip(0)))
        else:
            parts.append(
                (factor, term.curve(place, model.factors.coded_levels[factor]), np.full_like(codes, start))
            )
    return parts


def region_moments(problem: Problem, size: int) -> Matrix:
    """Those of the kernel's rows. A prediction is for the mean of fixed blocks, and for no whole plot."""
    own = moments(problem.model.terms, lambda s: np.eye(s)[:, 1:])
    rows = np.eye(size, len(own))
    if not problem.model.hard_to_change:
        rows[len(own) :, 0] = problem.block_sizes[1:] / problem.n
    return rows @ own @ rows.T
