"""Validating constraints and a mixture, and giving them to the factors."""

import math
from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np

from ...errors import EmptyRegionError, InputError
from ...messages import Advice, Argument, Message
from ...phrases import listed
from ..checks import shown
from ..factors import Factors, Mixture
from ..limits import MAX_LINKED_FACTORS
from ..numeric import numeric_columns
from ..ranges import Listed, Range, as_grid, exactly, is_quantity
from .constraints import CONSTRAINTS, parse_constraints, texts_of
from .lattice import lattice_of
from .linked import Linked, linked_groups

MIXTURE = Argument("mixture")
_MOST_RUNS_LISTED = 100_000


def with_region(factors: Factors, constraints: Any, mixture: Any, mixture_total: Any) -> Factors:
    """Return the factors with these in the place of their own, which None keeps. Codes stay as they are."""
    if constraints is None and mixture is None and mixture_total is None:
        return factors
    own = factors.mixture
    factors = _with_stated_ranges(factors)
    if mixture is None and own:
        mixture = own.names
    factors = _with_mixture(factors, mixture, own.total if own and mixture_total is None else mixture_total)
    if mixture_total is not None and factors.mixture is None:
        advice = Advice("; name them, as with ", Argument("mixture", "all"))
        raise InputError(Argument("mixture_total", mixture_total), " needs the components", advice)
    if constraints is not None:
        factors = replace(factors, constraints=parse_constraints(constraints, factors.names))
    _check_names(factors)
    for group in linked_groups(factors):
        _check_shape(group)
    factors = _tightened(factors)
    for group in linked_groups(factors):
        _check_runs(group)
    return factors


def _with_stated_ranges(factors: Factors) -> Factors:
    if mixture := factors.mixture:
        for name, stated in zip(mixture.names, mixture.stated, strict=True):
            column = factors.names.index(name)
            factors = factors.with_range(column, stated, factors.labels[column])
    return replace(factors, mixture=None)


def _with_mixture(factors: Factors, mixture: Any, total: Any) -> Factors:
    is_all = isinstance(mixture, str) and mixture == "all" and factors.numeric
    columns = list(factors.numeric) if is_all else numeric_columns(mixture, factors, "mixture")
    if not (columns := sorted(set(columns))):
        return factors
    if len(columns) < 2:
        raise InputError(MIXTURE, f" needs two or more components, got {shown(mixture)}", value=mixture)
    if total is not None and not (is_quantity(total) and total > 0):
        rule = f" must be a positive number, such as 100, got {shown(total)}"
        raise InputError(Argument("mixture_total"), rule, value=total)
    ranges = []
    for column in columns:
        labels = factors.labels[column]
        own = factors.range_of(column) or Listed(min(labels), max(labels))
        if isinstance(own, Listed) and len(labels) == 2:  # Two values of a component are its bounds.
            own = Range(own.low, own.high, unit=own.unit)
        if own.low < 0:
            raise InputError(MIXTURE, f" names {factors.names[column]}, whose share cannot be {own.low}")
        factors = factors.with_range(column, own, labels)
        ranges.append(own)
    names = tuple(factors.names[column] for column in columns)
    stated = Mixture(names, as_grid([1 if total is None else total])[0], tuple(ranges))
    _check_total(stated, is_stated=total is not None)
    return replace(factors, mixture=stated)


def _check_total(mixture: Mixture, *, is_stated: bool) -> None:
    total, ranges = exactly(mixture.total), mixture.stated
    least, most = sum(exactly(own.low) for own in ranges), sum(exactly(own.high) for own in ranges)
    is_in_percent = not is_stated and max(own.high for own in ranges) > 1 and least < 100 < most
    if least < total < most and not is_in_percent:
        return
    fitting = next((own for own in (1, 100) if least < own < most), as_grid([(least + most) / 2])[0])
    advice = Advice("; use ", Argument("mixture_total", 100 if is_in_percent else fitting), "other ranges")
    if least < total < most:
        raise InputError(MIXTURE, " has ranges past its total of 1, as if in percent", advice)
    kind, bound = ("least", least) if total <= least else ("greatest", most)
    outcome = "leaves them no room to vary" if total == bound else f"misses the total of {mixture.total}"
    reason = f"the {kind} values of {listed(mixture.names)} add up to {as_grid([bound])[0]}, which {outcome}"
    raise EmptyRegionError(Message(MIXTURE, f" is impossible: {reason}", advice), reason)


def _check_names(factors: Factors) -> None:
    for constraint in factors.constraints:
        for name in constraint.names:
            column = factors.names.index(name)
            if not factors.has_numbers(column):
                fault = f' has "{constraint.text}", but the levels of {name} are not all numbers'
                advice = Advice("; list its combinations in ", Argument("forbidden"))
                raise InputError(CONSTRAINTS, fault, advice, value=constraint.text)


def _check_shape(group: Linked) -> None:
    if len(names := group.factors.names) > MAX_LINKED_FACTORS:
        argument = MIXTURE if group.factors.mixture else CONSTRAINTS
        raise InputError(argument, f" ties {len(names)} factors together; the limit is {MAX_LINKED_FACTORS}")
    if group.polytope.has_volume:
        return
    if not len(group.polytope.corners):
        group = _fewest_constraints(group, lambda own: not len(own.polytope.corners))
        raise _at_fault(group, "no run within the ranges meets {}", "; widen a range, or relax a constraint")
    group = _fewest_constraints(group, lambda own: not own.polytope.has_volume)
    tied = {name for constraint in group.factors.constraints for name in constraint.names}
    cause = f"the effects of {listed([name for name in names if name in tied])} cannot be told apart"
    way = Message("for a fixed sum, use ", MIXTURE, " and ", Argument("mixture_total"))
    raise _at_fault(group, "the region of {} is flat, so " + cause, Advice("; ", "leave some room", way))


def _check_runs(group: Linked) -> None:
    """The region has a volume, but steps and listed values may miss it."""
    lattice = lattice_of(group)
    if len(lattice.landmarks):
        return
    remedy = "; use finer steps, or numbers with fewer digits"
    if lattice.is_everything and lattice.listed(_MOST_RUNS_LISTED) is not None:
        raise _at_fault(group, "no combination of the factors' values meets {}", remedy)
    argument = CONSTRAINTS if group.factors.constraints else MIXTURE
    raise InputError(argument, f": no values were found that meet {conditions_of(group.factors)}{remedy}")


def conditions_of(factors: Factors) -> str:
    texts = [*texts_of(factors.constraints), *([factors.mixture.text] if factors.mixture else [])]
    return listed([f'"{text}"' for text in texts])


def _at_fault(group: Linked, reason: str, advice: str | Advice) -> EmptyRegionError:
    reason = reason.replace("{}", conditions_of(group.factors), 1)
    argument = CONSTRAINTS if group.factors.constraints else MIXTURE
    return EmptyRegionError(Message(argument, f": {reason}", advice), reason)


def _fewest_constraints(group: Linked, fails: Callable[[Linked], bool]) -> Linked:
    """Drop each constraint in turn that the failure does not need."""
    for text in texts_of(group.factors.constraints):
        others = tuple(own for own in group.factors.constraints if own.text != text)
        if fails(fewer := Linked(replace(group.factors, constraints=others))):
            group = fewer
    return group


def _tightened(factors: Factors) -> Factors:
    """The factors with each component's range cut to what the total and the constraints let it reach."""
    for group in linked_groups(factors):
        corners = group.values(group.polytope.corners)
        for place in group.factors.components:
            column = factors.names.index(group.factors.names[place])
            own = factors.range_of(column)
            assert own is not None
            low, high = _reachable(own, factors.labels[column], corners[:, place])
            if low >= high:
                reason = f"{{}} leaves {factors.names[column]} at most one of its values"
                raise _at_fault(group, reason, "; use finer steps, or wider ranges")
            factors = factors.with_range(column, replace(own, low=low, high=high), factors.labels[column])
    return factors


def _reachable(own: Range, labels: tuple[Any, ...], reached: np.ndarray) -> tuple[Any, Any]:
    """The ends, moved in to a step or a listed value, or else rounded out to a few digits."""
    margin = 1e-9 * np.ptp(reached)
    least, most = Fraction(reached.min() - margin), Fraction(reached.max() + margin)
    low, high = exactly(own.low), exactly(own.high)
    if isinstance(own, Listed):
        inside = [label for label in labels if least <= label <= most]
        return min(inside, default=0), max(inside, default=0)
    if own.step is not None:
        step = (high - low) / round((high - low) / exactly(own.step))
        return low + math.ceil((least - low) / step) * step, low + (most - low) // step * step
    digit = Fraction(10) ** math.floor(math.log10(np.ptp(reached) / 999))
    least, most = least + 2 * Fraction(margin), most - 2 * Fraction(margin)
    return max(low, least // digit * digit), min(high, math.ceil(most / digit) * digit)
