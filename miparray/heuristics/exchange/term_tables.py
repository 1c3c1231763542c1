"""A problem's model as the tables of the exchange kernel."""

import numpy as np

from ...request.model import Model
from ...request.terms import Term
from ...runtime.arrays import IntArray, Matrix
from ..problem import Problem
from .efficiency import RIDGE
from .information import Terms

# So much prior information takes a column out of the model.
_CERTAIN = 1e12
# The column that a part of a term reads, and the amount and the entry for each of its levels.
_Part = tuple[int, Matrix, IntArray]


def term_tables(problem: Problem) -> Terms:
    """The mean, the model's terms and the blocks. The first and the last read the column of the blocks."""
    model, m, blocks = problem.model, len(problem.factor_levels), np.arange(problem.blocks)
    neutral = m, np.ones(len(blocks)), np.zeros_like(blocks)
    firsts = np.cumsum([1, *(term.degrees for term in model.terms)])
    terms = [[neutral], *(_parts(model, term) for term in model.terms)]
    prior = np.where(model.kept_in(_indicators), _ridge(model), _CERTAIN)
    if model.hard_to_change:  # Random plot effects are parameters with this much prior information.
        terms.append([(m, np.ones(len(blocks)), blocks)])
        prior = np.append(prior, np.full(len(blocks), 1 / max(model.variance_ratio, RIDGE)))
    elif problem.has_blocks:
        terms.append([(m, blocks.clip(0, 1).astype(float), (blocks - 1).clip(0))])
        prior = np.append(prior, np.full(len(blocks) - 1, _ridge(model)))
    touched: list[list[int]] = [list(range(len(terms))), *([] for _ in range(m))]
    for place, term in enumerate(model.terms, 1):
        for factor in term.factors:
            touched[1 + factor].append(place)
    width = max(map(len, terms))
    # Parts that are alike share their tables, which are long for fine values.
    places: dict[tuple[bytes, bytes], int] = {}
    columns, starts, amounts, entries, length = [], [], [], [], 0
    for column, own_amounts, own_entries in (
        part for own in terms for part in (own + [neutral] * width)[:width]
    ):
        start = places.setdefault((own_amounts.tobytes(), own_entries.tobytes()), length)
        if start == length:
            amounts.append(own_amounts)
            entries.append(own_entries)
            length += len(own_amounts)
        columns.append(column)
        starts.append(start)
    return Terms(
        columns=np.array(columns, np.uint32).reshape(-1, width),
        starts=np.array(starts, np.uint32).reshape(-1, width),
        first_entries=np.array([0, *firsts])[: len(terms)],
        amount_at=np.concatenate(amounts),
        entry_at=np.concatenate(entries),
        first_touched=np.cumsum([0, *map(len, touched)]),
        touched=np.array([place for own in touched for place in own], np.uint32),
        prior=prior,
        moments=region_moments(problem, len(prior)) if problem.is_for_prediction else np.empty((0, 0)),
    )


def _indicators(levels: int) -> Matrix:
    return np.eye(levels)[:, 1:]


def _ridge(model: Model) -> float:
    """In a thin region some contrasts have little information, and the ridge must stay well below that."""
    if not model.factors.is_constrained:
        return RIDGE
    return float(np.clip(np.linalg.eigvalsh(model.moments)[0] / 1000, RIDGE / 1000, RIDGE))


def _parts(model: Model, term: Term) -> list[_Part]:
    parts, stride = [], term.degrees
    for place, (factor, s) in enumerate(zip(term.factors, term.levels, strict=True)):
        codes = np.arange(model.levels[factor])
        if s:
            stride //= s - 1
            parts.append((factor, codes.clip(0, 1).astype(float), stride * (codes - 1).clip(0)))
        else:
            parts.append(
                (factor, term.curve(place, model.factors.coded_levels[factor]), np.zeros_like(codes))
            )
    return parts


def region_moments(problem: Problem, size: int) -> Matrix:
    """Those of the kernel's rows. A prediction is for the mean of fixed blocks, and for no whole plot."""
    own = problem.model.stated_moments(_indicators)
    rows = np.eye(size, len(own))
    if not problem.model.hard_to_change:
        rows[len(own) :, 0] = problem.block_sizes[1:] / problem.n
    return rows @ own @ rows.T
