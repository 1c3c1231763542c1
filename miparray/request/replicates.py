"""Checking that the blocks of a request can make up complete replicates."""

from dataclasses import replace

import numpy as np

from ..errors import InputError
from ..messages import Advice, Argument, Message
from .blocks import even_sizes
from .limits import MAX_TREATMENTS
from .request import Request

_RESOLVABLE = Argument("resolvable", True)


def in_replicates(request: Request, *, are_sizes_stated: bool) -> Request:
    """Return the request as a resolvable one. A number of blocks is shared out evenly in each replicate."""
    _refuse_other_restrictions(request)
    treatments, (count, spare) = request.full_size, divmod(request.n, request.full_size)
    if treatments > MAX_TREATMENTS:
        raise InputError(_RESOLVABLE, f" takes a full factorial of at most {MAX_TREATMENTS:,} runs")
    if spare:
        advice = Advice("; use ", Argument("n", treatments * max(2, round(request.n / treatments))))
        raise InputError(_RESOLVABLE, f" needs whole replicates of {treatments} runs", advice)
    if request.blocks == 1 or request.blocks % count:
        fitting = count * min(max(2, round(request.blocks / count)), max(1, treatments // 2))
        advice = Advice("; use ", Argument("blocks", fitting))
        needed = f"as many blocks in each of the {count} replicates" if request.blocks > 1 else "blocks"
        raise InputError(_RESOLVABLE, f" needs {needed}", advice)
    sizes = (
        request.block_sizes if are_sizes_stated else even_sizes(treatments, request.blocks // count) * count
    )
    if not are_replicates(sizes, treatments):
        fault = f" must list sizes that add up to {treatments} for each replicate in turn"
        raise InputError(Argument("blocks"), fault, Advice("; use ", Argument("blocks", request.blocks)))
    return replace(request, block_sizes=sizes, is_resolvable=True)


def are_replicates(sizes: tuple[int, ...], treatments: int) -> bool:
    """Return whether equally many consecutive blocks each hold so many runs."""
    count, spare = divmod(sum(sizes), treatments)
    return not (spare or len(sizes) % count) and bool(
        (np.reshape(sizes, (count, -1)).sum(axis=1) == treatments).all()
    )


def _refuse_other_restrictions(request: Request) -> None:
    is_given = {
        "numeric factors": request.is_numeric,
        Message(Argument("forced")): len(request.forced) > 0,
        Message(Argument("forbidden")): bool(request.forbidden),
        Message(Argument("candidates")): request.candidates is not None,
        Message(Argument("hard_to_change")): bool(request.hard_to_change),
        Message(Argument("distinct", True)): request.distinct and request.n > request.full_size,
    }
    for name in filter(is_given.get, is_given):
        raise InputError(_RESOLVABLE, " has every run once in each replicate, and does not go with ", name)
