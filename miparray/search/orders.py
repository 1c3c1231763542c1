"""Level orders: the sequence in which a program takes the factors, which a solver's luck depends on."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from math import factorial, prod

from ..errors import InputError
from ..messages import Argument
from ..request.checks import mention, shown
from ..request.factors import parse_factors
from ..request.types import Levels


def level_orders(levels: Sequence[int]) -> Iterator[tuple[int, ...]]:
    """Each distinct order of the level counts once, from the given one on, in lexicographic rotation."""
    order = list(levels)
    while True:
        yield tuple(order)
        pivot = next((i for i in reversed(range(len(order) - 1)) if order[i] < order[i + 1]), -1)
        if pivot >= 0:
            larger = next(i for i in reversed(range(len(order))) if order[i] > order[pivot])
            order[pivot], order[larger] = order[larger], order[pivot]
        order[pivot + 1 :] = reversed(order[pivot + 1 :])
        if order == list(levels):
            return


def order_count(levels: Sequence[int]) -> int:
    return factorial(len(levels)) // prod(map(factorial, Counter(levels).values()))


def column_order(levels: Sequence[int], order: Levels | None, argument: str = "order") -> tuple[int, ...]:
    """The columns in the sequence of a level order; like factors keep theirs. None changes nothing."""
    wanted = levels if order is None else parse_factors(order, argument).levels
    if sorted(wanted) != sorted(levels):
        raise InputError(
            mention(argument),
            f" must rearrange the level counts, as {shown(list(levels)[::-1])} does, got {shown(order)}",
        )
    columns = {s: iter([column for column, own in enumerate(levels) if own == s]) for s in set(levels)}
    return tuple(next(columns[s]) for s in wanted)


def chosen_orders(
    levels: Sequence[int], orders: Iterable[Levels] | None
) -> tuple[Iterable[tuple[int, ...]], int]:
    """The caller's level orders, validated, or lazily all of them; and their number."""
    if orders is None:
        return level_orders(levels), order_count(levels)
    listed = list(orders) if isinstance(orders, Iterable) and not isinstance(orders, str) else []
    if not listed:
        raise InputError(
            Argument("orders"), f" must be a list of level orders, such as [{shown(list(levels))}]"
        )
    return [tuple(levels[c] for c in column_order(levels, order, "orders")) for order in listed], len(listed)
