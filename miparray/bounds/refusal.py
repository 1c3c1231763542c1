"""Refusing a request that quick arguments prove impossible, with advice that the same arguments accept."""

from collections.abc import Iterable
from dataclasses import replace
from itertools import islice, takewhile
from math import lcm

from ..errors import InfeasibleError, InputError
from ..messages import Advice, Argument, Message
from ..request import Request
from ..request.blocks import even_sizes
from ..request.limits import most_runs
from ..request.numeric import numbers_as_categories
from . import quick_checks as checks
from .combined import BY_CONDITIONS
from .conditions import check_conditions, passing_sizes, run_multiple
from .model_size import refuse_at_any_size, refuse_small_model, runs_for_the_model
from .premises import premises
from .proof import BY_SOLVER

_MOST_SIZES_TRIED = 50


def refuse_if_impossible(request: Request) -> None:
    """Raise InfeasibleError if the classical conditions or the request's own restrictions rule it out."""
    try:
        refuse_small_model(request)
        if not (verdict := check_conditions(request.n, *balanced_part(request))):
            raise infeasible_error(request, verdict.reason, BY_CONDITIONS)
        if reason := _broken_restriction(request):
            raise InfeasibleError(Message(f"{_subject(request)}: ", reason, "."), reason)
    except (InfeasibleError, InputError) as error:
        error.args = (_with_sound_advice(request, error.message),)
        if isinstance(error, InfeasibleError):
            error.reason = _with_sound_advice(request, Message(error.reason))
            sizes = (each.value for each in error.suggestions if each.name == "n" and each.value != request.n)
            error.nearest = error.nearest or tuple(size for size in sizes if isinstance(size, int))
            error.args = (Message(error.message, numbers_as_categories(request.factors)),)
        raise


def refuse_whatever_the_size(request: Request) -> None:
    """Raise InfeasibleError if no number of runs can help."""
    refuse_at_any_size(request)
    if reason := checks.forbidden_margin(request):
        raise InfeasibleError(Message("No number of runs meets the request: ", reason, "."), reason)


def infeasible_error(request: Request, reason: str, kind: str = BY_SOLVER) -> InfeasibleError:
    """The error for a proof of this kind. It names the restrictions that the proof used, and ways out."""
    advice = []
    if nearest := _nearest_sizes(request):
        sizes = " and ".join(map(str, nearest))
        advice.append(Advice(" ", f"Nearest run counts that pass the conditions: {sizes}."))
    if request.resolution > 1 and is_plausible(_with_open_resolution(request)):
        way = Message(Argument("n", request.n), ", ", checks.ask_for_less(request), ".")
        advice.append(Advice(" To keep ", way))
    if assumed := premises(request, [kind]):
        reason = f"with {assumed}, {reason}"
        advice.append(Advice(" ", "An array may exist with fewer restrictions."))
    return InfeasibleError(Message(f"{_subject(request)}: {reason}.", *advice), reason, nearest)


def is_plausible(request: Request) -> bool:
    """Whether the request passes every quick check."""
    if not least_runs(request) <= request.n <= most_runs(request.m):
        return False
    try:
        refuse_small_model(request)
    except (InfeasibleError, InputError):
        return False
    return bool(check_conditions(request.n, *balanced_part(request))) and not _broken_restriction(request)


def balanced_part(request: Request) -> tuple[tuple[int, ...], int]:
    """The level counts of the factors that the resolution makes an orthogonal array, and its strength."""
    if not request.is_numeric:
        return request.levels, request.strength
    levels = tuple(s for f, s in enumerate(request.levels) if f not in request.factors.numeric or s == 2)
    return (levels, min(request.resolution - 1, 2, len(levels))) if levels else ((2,), 0)


def least_runs(request: Request) -> int:
    """A number of runs below which the blocks, the forced runs or the model do not fit."""
    for_the_blocks = 2 if request.forced_blocks is not None else 2 * request.blocks
    return max(
        for_the_blocks, len(request.forced), checks.fullest_margin(request)[0], runs_for_the_model(request)
    )


def _broken_restriction(request: Request) -> str | None:
    arguments = (
        checks.forbidden_margin,
        checks.too_few_different_runs,
        checks.overfull_margin,
        checks.weak_existing_plan,
        checks.gr_out_of_reach,
    )
    return next(filter(None, (argument(request) for argument in arguments)), None)


def _with_sound_advice(request: Request, message: Message) -> Message:
    """The message with each suggested n moved on to one that passes, and without the ways that do not."""

    def with_plausible_size(way: Message, suggested: int) -> Message | None:
        size = _first_plausible(request, _sizes_from(request, suggested))
        return None if size is None else way.restated(lambda _: Argument("n", size))

    def sound(way: Message) -> Message | None:
        changed = _with_open_resolution(request) if checks.LEAVE_OPEN in way.parts else request
        for argument in way.arguments:
            if argument.name == "n" and isinstance(argument.value, int) and argument.value != request.n:
                return with_plausible_size(way, argument.value)
            changed = _changed(changed, argument)
        return way if changed is request or is_plausible(changed) else None

    return message.with_ways(sound)


def _changed(request: Request, argument: Argument) -> Request:
    if argument.name == "blocks" and isinstance(argument.value, int):
        return replace(request, block_sizes=even_sizes(request.n, argument.value))
    if argument.name in ("distinct", "criterion", "min_gr") and argument.has_value:
        return replace(request, **{argument.name: argument.value})  # type: ignore[arg-type]
    return request


def _with_open_resolution(request: Request) -> Request:
    return replace(request, resolution=1, prefer_estimable=True, min_gr=None)


def _nearest_sizes(request: Request) -> tuple[int, ...]:
    """The next run counts below and above that pass every quick check, and that equal blocks divide."""
    if request.resolution == 1:
        return ()
    step = 1 if request.n % request.blocks else request.blocks
    sides = (_sizes_from(request, request.n + change, step) for change in (-1, 1))
    return tuple(size for side in sides if (size := _first_plausible(request, side)) is not None)


def _sizes_from(request: Request, first: int, step: int = 1) -> Iterable[int]:
    """Run counts that the strength and this step divide, from the first on and away from the request's."""
    least, (levels, strength) = least_runs(request), balanced_part(request)
    step = lcm(step, run_multiple(tuple(sorted(levels)), strength))
    if first < request.n:
        most = min(first, checks.allowed_count(request)) if request.distinct else first
        return range(most // step * step, least - 1, -step)
    passing = passing_sizes(levels, strength, max(first, least))
    return (
        size for size in takewhile(lambda size: size <= most_runs(request.m), passing) if size % step == 0
    )


def _first_plausible(request: Request, sizes: Iterable[int]) -> int | None:
    if request.fixed.size:
        return None
    try:
        refuse_whatever_the_size(request)
    except InfeasibleError:
        return None
    return next((n for n in islice(sizes, _MOST_SIZES_TRIED) if is_plausible(_resized(request, n))), None)


def _resized(request: Request, n: int) -> Request:
    """The request for n runs, in as many blocks. The checks read only the number of these."""
    return replace(request, n=n, block_sizes=even_sizes(n, request.blocks) if request.block_sizes else ())


def _subject(request: Request) -> str:
    resolution = f" and resolution {request.resolution}" if request.resolution > 1 else ""
    return f"No array with {request.n} runs of {request.factors.kinds}{resolution} meets the request"
