"""From a validated request to its design, by the method that was asked for."""

from collections.abc import Iterable
from importlib import import_module

from ..bounds import Bound
from ..criteria import Ranking
from ..errors import InputError
from ..messages import Advice, Argument, Message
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
    method = import_module(f".methods.{options.method}", __package__)
    if options.method != "auto":
        _check_method(request, options.method, method.HANDLES)
    if options.solver != "scip" or options.solver_options:
        from ..solvers import require_solver

        require_solver(options.solver, options.solver_options)
    return run_search(
        request, options, method.run, effort=effort, starts=starts, proofs=proofs, model_proof=model_proof
    )


def _check_method(request: Request, method: str, handled: Feature) -> None:
    """Refuse what a paper's method cannot do. All of them take blocks, and minimise word counts."""
    unhandled = request.features & ~(handled | Feature.BLOCKS | Feature.UNEQUAL_BLOCKS | Feature.GIVEN_BLOCKS)
    names = [_NAMES.get(feature, "this model") for feature in unhandled]
    if not Ranking(request).is_led_by_words():
        names.append(Message(Argument("criterion", request.criterion)))
    if names:
        advice = Advice("; use ", Argument("method", "auto"))
        raise InputError(Argument("method", method), " cannot honour ", names[0], advice)
