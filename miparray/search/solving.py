"""From a validated request to its design, by the method that was asked for."""

from collections.abc import Iterable
from importlib import import_module

from ..bounds import Bound
from ..constructions.surfaces import CLASSICAL
from ..criteria import Ranking
from ..errors import InputError
from ..messages import Advice, Argument, Message, Part
from ..plans import Plan
from ..request import Request
from ..request.features import Feature
from ..request.options import Options
from ..result.design import Design
from ..runtime.arrays import IntArray
from .driver import DEFAULT_EFFORT, run_search

_GIVEN_RUNS = "forced or forbidden runs or existing columns"
_NAMES = {
    Feature.FORCED_RUNS: _GIVEN_RUNS,
    Feature.FORBIDDEN_RUNS: _GIVEN_RUNS,
    Feature.EXISTING_COLUMNS: _GIVEN_RUNS,
    Feature.INTERACTIONS: Message(Argument("interactions")),
    Feature.CANDIDATES: Message(Argument("candidates")),
    Feature.REPEATED_RUNS: Message(Argument("repeats")),
    Feature.REPLICATES: Message(Argument("resolvable", True)),
    Feature.WHOLE_PLOTS: Message(Argument("hard_to_change")),
}


def solve(
    request: Request,
    options: Options,
    starts: Iterable[IntArray | Plan] = (),
    proofs: Iterable[Bound] = (),
    model_proof: Bound | None = None,
    effort: float = DEFAULT_EFFORT,
) -> Design:
    # Methods and solvers load only when used, as most calls are over before SciPy would be imported.
    name = "classical" if options.method in CLASSICAL else options.method
    method = import_module(f".methods.{name}", __package__)
    if name not in ("auto", "classical"):
        serves_efficiency = getattr(method, "SERVES_EFFICIENCY", False)
        check_method(request, Argument("method", name), method.HANDLES, serves_efficiency=serves_efficiency)
    if options.solver != "scip" or options.solver_options:
        from ..solvers import require_solver

        require_solver(options.solver, options.solver_options)
    return run_search(
        request, options, method.run, effort=effort, starts=starts, proofs=proofs, model_proof=model_proof
    )


def check_method(
    request: Request, method: Part, handled: Feature, *, serves_efficiency: bool = False
) -> None:
    """Refuse what a paper's method cannot do. All of them take blocks, and minimise word counts."""
    unhandled = request.features & ~(handled | Feature.BLOCKS | Feature.UNEQUAL_BLOCKS | Feature.GIVEN_BLOCKS)
    names = [_NAMES.get(feature, "this model") for feature in unhandled]
    if serves_efficiency and (request.is_numeric or request.criterion != "aberration"):
        if request.is_numeric and request.resolution > 1:
            names.append(Message(Argument("resolution", request.resolution), " with numeric factors"))
    elif request.is_numeric:
        names = ["numeric factors"]
    elif serves_efficiency and not request.model.is_factorial:
        names = ["this model"]
    elif not Ranking(request).is_led_by_words():
        names.append(Message(Argument("criterion", request.criterion)))
    if names:
        advice = Advice("; use ", Argument("method", "auto"))
        raise InputError(method, " cannot honour ", names[0], advice)
