"""A request under another model."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from .making import make_request
from .numeric_goals import usual_criterion
from .request import Request

# The options that say which combinations of values are possible. The factors then hold them.
REGION = "constraints", "mixture", "mixture_total"


def model_options(request: Request, given: Mapping[str, Any] | None = None) -> dict[str, Any]:
    """The `ModelOptions` that state the request's model, and the `given` options in their place."""
    model, given = request.model, given or {}
    own: dict[str, Any] = {
        "criterion": request.criterion,
        "hard_to_change": model.hard_to_change,
        "variance_ratio": model.variance_ratio,
    }
    if given.get("model") is not None:
        if request.is_numeric and request.criterion == usual_criterion(model):
            own["criterion"] = "aberration"  # It is picked anew for the new model.
        return own | dict(given)
    if model.is_factorial:
        return own | {"interactions": model.interactions} | dict(given)
    return own | dict(given) | {"model": model.kind or [term.product for term in model.terms]}


def with_model(request: Request, **given: Any) -> Request:
    """The request with these `ModelOptions`, checked, in the place of its own."""
    if not given:
        return request
    options = model_options(request, given)
    resolution = request.resolution if request.is_numeric else None
    stated = make_request(request.n, request.factors, resolution, min_gr=request.min_gr, **options)
    are_optional = request.squares_are_optional and stated.model.terms == request.model.terms
    return replace(request, model=stated.model, criterion=stated.criterion, squares_are_optional=are_optional)
