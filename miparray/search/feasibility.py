"""Whether an orthogonal array can exist."""

from ..bounds import Feasibility, check_conditions, check_existence
from ..constructions import recipes
from ..request.checks import flag, whole_number
from ..request.factors import categorical, parse_factors
from ..request.limits import MAX_CELLS, MAX_RUNS
from ..request.types import Levels
from ..runtime.budget import Budget

_MOST_ENUMERATED_RUNS = 64
_ENUMERATION_EFFORT = 0.5


def oa_feasible(n: int, levels: Levels, strength: int = 2, *, search: bool = True) -> Feasibility:
    """Falsy, with the `reason`, if no array of n runs and this strength can exist.

    It applies the classical conditions and the linear-programming bound. With `search`, arrays of up
    to 64 runs also get about half a second of enumeration. A true result means only that none of
    these rules the array out.
    """
    n = whole_number("n", n, 1)
    sizes = categorical(parse_factors(levels)).levels
    strength = whole_number("strength", strength, 0, len(sizes))
    search = flag("search", search)
    if not 2 <= n <= min(MAX_RUNS, MAX_CELLS // len(sizes)):
        return check_conditions(n, sizes, strength)
    verdict = check_existence(n, sizes, strength)
    if not (verdict and search and strength > 1 and n <= _MOST_ENUMERATED_RUNS):
        return verdict
    if any(recipe.strength >= strength and recipe.covers == len(sizes) for recipe in recipes(n, sizes)):
        return verdict
    from ..enumeration.pruned import exists  # Only now: it loads Numba.

    if exists(n, sizes, strength, Budget(_ENUMERATION_EFFORT, timed=False)) is False:
        return Feasibility(False, f"a complete enumeration found no array of strength {strength} in {n} runs")
    return verdict
