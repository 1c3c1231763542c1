"""The best approximate design on whole ranges, for powers up to 2, found without listing any runs.

Changing signs, relabelling levels and permuting like factors keep the model, so a best design has those
symmetries too. Its variance function then depends only on the squares of the numeric factors, and is convex
in each. So it is largest where each is at its centre or an end, and it is enough to count those at an end.
"""

from collections import defaultdict
from math import inf, log, perm, prod

import numpy as np

from ...quality.efficiency import d_efficiency_from
from ...request.model import Model
from ...runtime.arrays import IntArray, Matrix, all_runs

_MOST_ORBITS = 5_000
_MOST_STEPS = 400
_MOST_WORK = 1e8
_CLOSE_ENOUGH = 1e-5


def symmetric_bound(model: Model, n: int, *, is_average: bool) -> float:
    """Return a merit that no n runs within the ranges exceed; infinity if the model lacks the symmetry."""
    if not model.is_polynomial or model.is_reduced or max(model.highest_powers) > 2:
        return inf
    if is_average and model.region.parts:
        return inf
    classes = _interchangeable(model)
    if prod(len(own) + 1 for own in classes) > _MOST_ORBITS:
        return inf
    blocks, kinds, table = _moment_tables(model, classes)
    wanted = [model.moments[own[:, :, None], own[:, None]] for own in blocks] if is_average else []
    weights, best = np.full(len(table), 1 / len(table)), inf
    for _ in range(int(np.clip(_MOST_WORK / table.size, 20, _MOST_STEPS))):
        moments, forms, value = weights @ table, np.zeros(table.shape[1]), 0.0
        for place, kind in enumerate(kinds):
            form = np.linalg.inv(moments[kind])
            if is_average:
                value += (form * wanted[place]).sum()
                form = form @ wanted[place] @ form
            else:
                value -= np.linalg.slogdet(form)[1].sum()
            forms += np.bincount(kind.ravel(), form.ravel(), len(forms))
        gains = table @ forms
        excess = gains.max() / (weights @ gains)
        if is_average:
            best = min(best, n * excess / value)
        else:
            best = min(best, d_efficiency_from(model, value + model.parameters * log(excess)))
        if excess < 1 + _CLOSE_ENOUGH:
            break
        weights *= np.sqrt(gains) if is_average else gains
        weights /= weights.sum()
    return best


def _interchangeable(model: Model) -> list[list[int]]:
    """The factors that have a square, in classes whose members can swap places in the model."""
    products, classes = {term.product for term in model.terms}, list[list[int]]()

    def can_swap(one: int, other: int) -> bool:
        image = {one: other, other: one}
        touched = (own for own in products if one in own or other in own)
        return all(tuple(sorted(image.get(factor, factor) for factor in own)) in products for own in touched)

    for factor in (factor for factor, power in enumerate(model.highest_powers) if power == 2):
        own = next((own for own in classes if can_swap(own[0], factor)), None)
        if own is None:
            classes.append([factor])
        else:
            own.append(factor)
    return classes


def _moment_tables(model: Model, classes: list[list[int]]) -> tuple[list[IntArray], list[IntArray], Matrix]:
    """The columns that a symmetric design can correlate, stacked by their number; the kind of each pair of
    those; and for each orbit of runs and each kind, the mean product."""
    alike: dict[tuple[tuple[int, int], ...], list[int]] = defaultdict(list, {(): [0]})
    involved = [set[int]()]
    for term in model.terms:
        for contrasts in np.ndindex(*(s - 1 if s else 1 for s in term.levels)):
            pairs = zip(term.factors, contrasts, strict=True)
            alike[tuple(sorted(pair for pair in pairs if term.product.count(pair[0]) == 1))].append(
                len(involved)
            )
            involved.append(set(term.factors))
    by_size = defaultdict(list)
    for columns in alike.values():
        by_size[len(columns)].append(columns)
    numbers: dict[tuple[int, ...], int] = {}

    def kind(one: int, other: int) -> int:
        both = involved[one] | involved[other]
        return numbers.setdefault(tuple(len(both.intersection(own)) for own in classes), len(numbers))

    kinds = [
        np.array([[[kind(i, j) for j in own] for i in own] for own in stack]) for stack in by_size.values()
    ]
    at_an_end = all_runs([len(own) + 1 for own in classes])
    table = np.ones((len(at_an_end), len(numbers)))
    for place, own in enumerate(classes):
        chances = [
            [perm(ends, counts[place]) / perm(len(own), counts[place]) for counts in numbers]
            for ends in range(len(own) + 1)
        ]
        table *= np.array(chances)[at_an_end[:, place]]
    return list(map(np.array, by_size.values())), kinds, table
