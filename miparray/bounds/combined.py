"""The best bound from counting, the linear program and sub-arrays, and the check that repeats it."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import islice
from math import inf, prod
from typing import Any

from ..quality.pattern import interaction_degrees
from ..request import Request, make_request
from ..request.checks import whole_number
from ..request.factors import categorical, parse_factors
from ..request.types import Levels
from ..runtime.budget import Budget
from .branching import find_certificate
from .certificate import Value, proven_value
from .conditions import Feasibility, check_conditions
from .counting import counting_bound, least_unevenness
from .program import Program, SubArrayBound, WordType, word_types
from .proof import Bound

BY_LINEAR_PROGRAM = "linear program"
BY_CONDITIONS = "existence conditions"
_MOST_PROGRAM_CELLS = 120_000
_MOST_COEFFICIENT_BITS = 64
_MOST_NODES = 60
_MOST_SUB_ARRAYS = 8
_MOST_SUB_ARRAY_NODES = 15
_EFFORT = 0.25


def lower_bound(n: int, levels: Levels, resolution: int) -> Fraction:
    """The best bound on A_R, for arrays of resolution at least R, that needs no search.

    It combines Propositions 1 and 2 of Grömping & Fontana (2019) with a linear program whose dual is
    checked in exact arithmetic. It says nothing on whether such an array exists: ask `oa_feasible`.
    """
    request = make_request(n, categorical(parse_factors(levels)))
    resolution = whole_number("resolution", resolution, 1, request.m)
    bound = best_bound(request, (0,) * (resolution - 1), Budget(_EFFORT, timed=False))
    return Fraction(bound.value, request.n**2)


def check_existence(n: int, levels: Sequence[int], strength: int) -> Feasibility:
    """The classical conditions, then the linear program."""
    verdict = check_conditions(n, levels, strength)
    if verdict and strength > 1:
        bound = best_bound(make_request(n, levels), (0,) * (strength - 1), Budget(_EFFORT, timed=False), 1)
        if bound.value > 0:
            return Feasibility(
                False, f"the linear-programming bound rules out strength {strength} in {n} runs"
            )
    return verdict


def best_bound(request: Request, given: Sequence[int], budget: Budget, enough: int | None = None) -> Bound:
    """A bound on the word count after these n² (A_1, ..., A_(j−1)). Work stops once it reaches `enough`."""
    bound = counting_bound(request, given)
    goal = inf if enough is None else enough
    if bound.value < goal and (program := _program(request.n, request.levels, bound.given, request.distinct)):
        # Counted even under a time limit, so that a bound never depends on the load of the machine.
        own = Budget(_EFFORT, timed=False, parent=budget)
        value, certificate = _solve(program, own, goal)
        if bound.value < min(value, goal) < inf:
            bound = Bound(bound.given, int(min(value, goal)), BY_LINEAR_PROGRAM, certificate)
    if bound.value == 0 and _conditions_demand_a_word(request, bound.given):
        return Bound(bound.given, 1, BY_CONDITIONS)
    return bound


def verify(request: Request, bound: Bound) -> bool:
    """Repeat the argument for a bound in exact arithmetic, without a solver.

    Bounds from enumeration or from a solver carry no certificate, so they fail unless counting covers them.
    """
    if bound.value <= counting_bound(request, bound.given).value:
        return True
    if bound.kind == BY_CONDITIONS:
        return bound.value == 1 and _conditions_demand_a_word(request, bound.given)
    if bound.kind != BY_LINEAR_PROGRAM:
        return False
    try:
        whole = _checked_program(request.n, request.levels, bound.given, request.distinct, bound.certificate)
        parts = []
        for entry in bound.certificate["sub_arrays"]:
            sizes = tuple(entry["sizes"])
            part = _checked_program(request.n, *_sub_array(whole, sizes), False, entry)
            if type(entry["value"]) is not int or proven_value(part, entry["tree"]) < entry["value"]:
                return False
            parts.append(SubArrayBound(sizes, entry["value"]))
        return proven_value(replace(whole, sub_arrays=tuple(parts)), bound.certificate["tree"]) >= bound.value
    except (ValueError, TypeError, KeyError):
        return False


def _conditions_demand_a_word(request: Request, given: tuple[int, ...]) -> bool:
    return not any(given) and not check_conditions(request.n, request.levels, len(given) + 1)


def _solve(program: Program, budget: Budget, goal: Value) -> tuple[Value, dict[str, Any]]:
    value, tree = find_certificate(program, budget.part(budget.left / 2), goal, _MOST_NODES)
    certificate = {"order": program.order, "tree": tree, "sub_arrays": []}
    if value >= goal:
        return value, certificate
    entries: list[Any] = list(_sub_array_bounds(program, budget, value))
    if entries and not budget.expired:
        parts = tuple(SubArrayBound(tuple(entry["sizes"]), entry["value"]) for entry in entries)
        lifted, tree = find_certificate(replace(program, sub_arrays=parts), budget, goal, _MOST_NODES)
        if lifted > value:
            return lifted, {"order": program.order, "tree": tree, "sub_arrays": entries}
    return value, certificate


def _sub_array_bounds(program: Program, budget: Budget, known: Value) -> Iterator[dict[str, Any]]:
    """Integrality binds harder in a small sub-array, and its gain counts once for each copy."""
    length, m = len(program.given) + 1, len(program.levels)
    if not _is_hereditary(program):
        return
    sizes_tried = dict.fromkeys(size for size in (m - 1, m - 2, length + 1, length + 2) if length < size < m)
    shapes = (shape for size in sizes_tried for shape in word_types(program.sizes, size))
    for sizes in islice(shapes, _MOST_SUB_ARRAYS):
        part = _program(program.n, *_sub_array(program, sizes), False)
        if budget.left < budget.seconds / 5 or part is None:
            return
        value, tree = find_certificate(part, budget, inf, _MOST_SUB_ARRAY_NODES)
        if value > 0:
            value = known + 1 if value == inf else value
            yield {"sizes": list(sizes), "value": value, "order": part.order, "tree": tree}


def _is_hereditary(program: Program) -> bool:
    """Whether the given counts fix those of each sub-array: all zero, or the last at Proposition 1."""
    given = program.given
    return not any(given) or given == _even_prefix(program.n, program.levels, len(given))


def _even_prefix(n: int, levels: tuple[int, ...], length: int) -> tuple[int, ...]:
    return (0,) * (length - 1) + (least_unevenness(n, levels, length),)


def _sub_array(program: Program, sizes: WordType) -> tuple[tuple[int, ...], tuple[int, ...]]:
    """The levels of a sub-array and its shorter word counts."""
    fits = all(type(k) is int and 0 <= k <= size for k, size in zip(sizes, program.sizes, strict=True))
    if not (fits and _is_hereditary(program)):
        raise ValueError("the certificate uses a sub-array that says nothing about this array")
    levels = tuple(s for (s, _), k in zip(program.classes, sizes, strict=True) for _ in range(k))
    given = program.given
    return levels, _even_prefix(program.n, levels, len(given)) if any(given) else given


def _program(n: int, levels: tuple[int, ...], given: tuple[int, ...], distinct: bool) -> Program | None:
    """The program with as many word types as its size and floating point allow; None if too few."""
    sizes = list(Counter(levels).values())
    rows_left = _MOST_PROGRAM_CELLS // prod(size + 1 for size in sizes)
    order = 0
    for degrees in interaction_degrees(levels, min(len(levels), _MOST_COEFFICIENT_BITS))[1:]:
        rows_left -= sum(1 for _ in islice(word_types(sizes, order + 1), rows_left + 1))
        if rows_left < 0 or degrees.bit_length() > _MOST_COEFFICIENT_BITS:
            break
        order += 1
    return Program(n, levels, given, distinct, order) if order > len(given) else None


def _checked_program(
    n: int, levels: tuple[int, ...], given: tuple[int, ...], distinct: bool, certificate: Any
) -> Program:
    largest, order = _program(n, levels, given, distinct), certificate["order"]
    if largest is None or type(order) is not int or not len(given) < order <= largest.order:
        raise ValueError("the certificate is for another program")
    return replace(largest, order=order)
