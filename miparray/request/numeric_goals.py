"""What only numeric factors can ask for: centre runs, repeats, screening, and a criterion for their model."""

from dataclasses import replace

import numpy as np

from ..errors import InputError
from ..messages import Advice, Argument, Message
from ..runtime.arrays import read_only
from .given_runs import check_distinct
from .limits import MAX_SCREENED_FACTORS
from .model import Model
from .numeric import centre_code, centre_runs, numbers_as_categories
from .region.runs import region_centre
from .request import Request
from .types import (
    Criterion,
)


def with_numeric_goals(request: Request, center_runs: int) -> Request:
    """Check what only numeric factors can ask, add the centre runs, and pick a criterion for the model."""
    factors, model = request.factors, request.model
    if not request.is_numeric:
        for name, count in (("center_runs", center_runs), ("repeats", request.least_repeats)):
            if count:
                advice = numbers_as_categories(factors, 2) or " Give one as Range(low, high)."
                raise InputError(Argument(name, count), " needs a numeric factor.", advice)
        return request
    _check_numeric_resolution(request)
    if request.distinct and request.least_repeats:
        both = Message(
            Argument("repeats", request.least_repeats), " asks for what ", Argument("distinct", True)
        )
        raise InputError(both, " forbids", Advice("; use ", Argument("distinct", False)))
    if center_runs:
        request = _with_centre_runs(request, Argument("center_runs", center_runs), center_runs)
    if request.criterion != "aberration" or request.is_screening:
        return replace(request, kmax=None)
    return replace(request, kmax=None, criterion=usual_criterion(model))


def usual_criterion(model: Model) -> Criterion:
    """A whole surface is fitted to predict from it, and any other model for its coefficients."""
    is_surface = model.has_curvature and model.has_interactions and model.factors.mixture is None
    return "i-efficiency" if is_surface else "d-efficiency"


def _check_numeric_resolution(request: Request) -> None:
    factors, resolution = request.factors, Argument("resolution", request.resolution)
    if request.min_gr is not None:
        raise InputError(
            Argument("min_gr", request.min_gr), " is for categorical factors alone; leave it out"
        )
    if factors.mixture and request.resolution > 1:
        cause = " cannot hold for a mixture, whose components rise only at each other's cost; leave it out"
        raise InputError(resolution, cause)
    if request.resolution > 4:
        way = Message(Argument("resolution", 4), ", or none and ", Argument("model", "interactions"))
        raise InputError(resolution, " is past the highest for numeric factors", Advice("; use ", way))
    if request.is_screening:
        if len(factors.numeric) > MAX_SCREENED_FACTORS:
            limit = f" with squares takes at most {MAX_SCREENED_FACTORS} numeric factors"
            raise InputError(resolution, limit, Advice("; use ", Argument("model", "linear")))
        for column in factors.numeric:
            if request.model.highest_powers[column] > 1 and factors.levels[column] > 2:
                centre_code(factors, column, resolution)


def _with_centre_runs(request: Request, argument: Argument, count: int) -> Request:
    factors, of_region = region_centre(request.factors)
    request, runs = request.with_more_levels(factors), centre_runs(factors, count, argument, of_region)
    if not len(allowed := runs[~request.bars(runs)]):
        raise InputError(argument, " asks for runs that are forbidden or no candidates; leave it out")
    if request.forced_blocks is not None:
        raise InputError(
            argument, " cannot join forced runs that have blocks; list the centre runs among those"
        )
    forced = np.vstack([request.forced, allowed[np.arange(count) % len(allowed)]])
    if len(forced) > request.n:
        raise InputError(
            argument, " leaves no room", Advice("; use ", Argument("n", len(forced)), end=" or more")
        )
    if request.distinct:
        check_distinct(forced, argument)
    return replace(request, forced=read_only(forced))
