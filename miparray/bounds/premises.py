"""The restrictions of a request that an argument rests on, so that a claim can name them."""

from collections.abc import Iterable

from ..request import Request
from .combined import BY_CONDITIONS, BY_LINEAR_PROGRAM
from .counting import BY_EVEN_COUNTS, BY_SATURATION
from .proof import BY_ENUMERATION

_DISTINCT = "distinct runs"
_FIXED = "the existing columns"
# Any other argument, such as a solver's, may use every restriction.
_USED_BY: dict[str, tuple[str, ...]] = {
    BY_CONDITIONS: (),
    BY_SATURATION: (),
    BY_EVEN_COUNTS: (_FIXED,),
    BY_LINEAR_PROGRAM: (_DISTINCT,),
    BY_ENUMERATION: (_DISTINCT,),
}


def premises(request: Request, kinds: Iterable[str]) -> str:
    """What arguments of these kinds assume, in words that follow "with"; empty if nothing."""
    present = {
        _DISTINCT: request.distinct,
        "the forced runs": len(request.forced),
        "no forbidden run": request.forbidden,
        "the constraints": request.is_numeric and request.factors.is_constrained,
        "only the candidate runs": request.candidates is not None,
        _FIXED: request.fixed.size,
    }
    used = {name for kind in kinds for name in _USED_BY.get(kind, present)}
    names = [name for name, holds in present.items() if holds and name in used]
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))
