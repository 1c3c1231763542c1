"""The model for a plan with numeric factors that names none."""

from dataclasses import replace

from ..messages import Advice, Argument, Message
from ..request.limits import MAX_PARAMETERS
from ..request.restating import with_model
from .design import Design

MODEL_TAKEN = "The model was taken to be"


def with_largest_model(design: Design) -> Design:
    """Return the design under the largest usual model that it estimates."""
    m = len(design.names)
    for name in ("quadratic", "squares", "interactions"):
        if name != "squares" and m * (m + 1) // 2 > min(design.n, MAX_PARAMETERS):
            continue
        request = with_model(design.request, model=name, criterion="aberration")
        wider = replace(design, request=request)
        if request.model.kind == name and request.model.parameters <= MAX_PARAMETERS and wider.d_efficiency:
            remark = f'{MODEL_TAKEN} "{name}", the largest that these runs estimate.'
            if design.factors.mixture:
                remark = f'{MODEL_TAKEN} "{name}", which these runs estimate.'
            advice = Advice(" For another, give ", Argument("model"), end=".")
            return replace(wider, notes=(*design.notes, Message(remark, advice)))
    return design
