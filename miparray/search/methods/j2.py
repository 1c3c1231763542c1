"""method="j2": restarts of Xu's algorithm."""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from functools import partial
from math import lcm
from typing import Any

import numpy as np

from ...errors import InputError
from ...heuristics.columns.j2 import j2_array, j2_bound
from ...request.checks import one_of, positive_number, shown, whole_number
from ...request.factors import Factors
from ...request.features import Feature
from ..state import Search
from .restarts import option, restart_count, restarted

HANDLES = Feature.NONE
_MOST_TRIES = 10**9
_WEIGHT_STEPS = 1_000
_HEAVIEST = 10**6
_WEIGHTS = option("weights")


def run(search: Search) -> None:
    """With natural weights, rank by word counts as usual; with the user's weights, by J2 first."""
    request = search.request
    settings = search.options.method_settings(weights=None, t1=100, t2=100, restarts=None, order="weight")
    t1, t2 = (whole_number(option(name), settings[name], 0, _MOST_TRIES) for name in ("t1", "t2"))
    as_given = one_of(option("order"), settings["order"], ("weight", "given")) == "given"
    restarts = restart_count(settings["restarts"])
    is_natural = settings["weights"] is None
    exact = _weights(request.levels if is_natural else settings["weights"], request.factors)
    scale = lcm(*(weight.denominator for weight in exact))
    weights = tuple(int(weight * scale) for weight in exact)
    bound = j2_bound(request.n, request.levels, weights)
    order = range(request.m) if as_given else None
    job = partial(j2_array, request.n, request.levels, weights=weights, t1=t1, t2=t2, order=order)

    def unscaled(j2: int) -> float:
        return j2 / scale**2 if j2 % scale**2 else j2 // scale**2

    for result in restarted(search, lambda _: job, restarts):
        details = {
            "j2": unscaled(result.j2),
            "j2_bound": unscaled(bound),
            "orthogonal_columns": result.orthogonal_columns,
            "column_order": [request.factors.names[position] for position in result.order],
        }
        score = () if is_natural else (result.j2,)
        kept = search.offer(result.array, "Xu's J2 algorithm", score=score, details=details)
        if kept:
            search.tighten()
        search.report()
        if search.finished if is_natural else kept and result.j2 == bound:
            return


def _weights(weights: Any, factors: Factors) -> list[Fraction]:
    """One weight for each factor, to three decimals. A mapping leaves the others at 1."""
    m = len(factors.names)
    if isinstance(weights, Mapping):
        given = {factors.position(factor, _WEIGHTS): weight for factor, weight in weights.items()}
        weights = [given.get(position, 1) for position in range(m)]
    elif isinstance(weights, np.ndarray):
        weights = weights.tolist()
    if isinstance(weights, str) or not isinstance(weights, Sequence) or len(weights) != m:
        raise InputError(
            _WEIGHTS,
            f" must be {m} numbers, one for each factor, or a mapping such as "
            f"{{{factors.names[0]!r}: 10}}, got {shown(weights)}",
        )
    values = [positive_number(_WEIGHTS, weight) for weight in weights]
    if not 1 / _WEIGHT_STEPS <= min(values) <= max(values) <= _HEAVIEST:
        raise InputError(
            _WEIGHTS, f" must lie between {1 / _WEIGHT_STEPS} and {_HEAVIEST:,}, got {shown(weights)}"
        )
    return [Fraction(round(value * _WEIGHT_STEPS), _WEIGHT_STEPS) for value in values]
