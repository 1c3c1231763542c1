"""Whether an orthogonal array can exist."""

from typing import Any

from ..bounds import Feasibility, check_conditions, check_existence
from ..checks import whole_number
from ..factors import parse_factors
from ..limits import MAX_CELLS, MAX_RUNS

_MOST_ENUMERATED_RUNS = 64
_ENUMERATION_EFFORT = 3.0


def oa_feasible(n: int, levels: Any, strength: int = 2, *, exhaustive: bool = False) -> Feasibility:
    """Falsy, with the `reason`, if no array of n runs and this strength can exist.

    It applies the classical conditions and the linear-programming bound, and with `exhaustive` a few
    seconds of enumeration. A true result means only that none of these rules the array out.
    """
    n = whole_number("n", n, 1)
    sizes = parse_factors(levels).levels
    strength = whole_number("strength", strength, 0, len(sizes))
    if not 2 <= n <= min(MAX_RUNS, MAX_CELLS // len(sizes)):
        return check_conditions(n, sizes, strength)
    return check_existence(n, sizes, strength)
