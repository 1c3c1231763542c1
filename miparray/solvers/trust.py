"""The native options under which a solver's bounds and its "infeasible" still count as proofs.

An option is listed only if it stops the search, steers it or shapes its log. Any other may make the solver
discard arrays, as cutoffs, tolerances and SCIP's counting of solutions do.
"""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

from ..messages import Argument, Message
from ..phrases import joined
from . import gurobi, mosek


@dataclass(frozen=True)
class Trust:
    """Why the solver proves nothing, if so, and the gaps at which it was told to be content."""

    objection: str = ""
    relative_gap: float = 0.0
    absolute_gap: float = 0.0


@dataclass(frozen=True)
class SafeOptions:
    """`names` are separated by white space. `nest` is a keyword of CVXPY that holds more of them."""

    names: str
    relative_gap: str
    absolute_gap: str = ""
    nest: str = ""
    spelling: Callable[[Any], str] = str

    def lists(self, name: Any) -> bool:
        return self.spelling(name) in map(self.spelling, self.names.split())


_SCIP = SafeOptions(
    """
    limits/time limits/softtime limits/nodes limits/totalnodes limits/stallnodes limits/memory
    limits/solutions limits/bestsol limits/restarts limits/primal limits/dual timing/clocktype lp/threads
    randomization/randomseedshift randomization/permutationseed randomization/lpseed
    randomization/permuteconss randomization/permutevars
    presolving/maxrounds presolving/maxrestarts separating/maxrounds separating/maxroundsroot
    separating/maxcuts separating/maxcutsroot branching/preferbinary branching/inference/priority
    branching/pscost/priority branching/relpscost/priority branching/mostinf/priority
    nodeselection/bfs/stdpriority nodeselection/dfs/stdpriority
    heuristics/alns/freq heuristics/feaspump/freq heuristics/localbranching/freq heuristics/rens/freq
    heuristics/rins/freq display/verblevel display/freq display/headerfreq display/width display/lpinfo
    """,
    "limits/gap",
    "limits/absgap",
)
_GUROBI = SafeOptions(
    """
    TimeLimit WorkLimit NodeLimit IterationLimit SolutionLimit MemLimit SoftMemLimit BestObjStop BestBdStop
    Threads Seed NodefileDir NodefileStart Method NodeMethod MIQCPMethod MIPFocus NumericFocus
    IntegralityFocus Heuristics NoRelHeurTime NoRelHeurWork RINS PumpPasses ImproveStartTime
    ImproveStartNodes BranchDir VarBranch Cuts CutPasses Presolve PrePasses Symmetry
    OutputFlag LogFile LogToConsole DisplayInterval
    TokenServer TSPort ComputeServer ServerPassword ServerTimeout LicenseID WLSAccessID WLSSecret
    """,
    "MIPGap",
    "MIPGapAbs",
    spelling=lambda name: str(name).replace("_", "").lower(),
)
_MOSEK = SafeOptions(
    """
    MSK_DPAR_MIO_MAX_TIME MSK_DPAR_OPTIMIZER_MAX_TIME MSK_DPAR_OPTIMIZER_MAX_TICKS
    MSK_IPAR_MIO_MAX_NUM_BRANCHES MSK_IPAR_MIO_MAX_NUM_RELAXS MSK_IPAR_MIO_MAX_NUM_SOLUTIONS
    MSK_IPAR_NUM_THREADS MSK_IPAR_MIO_SEED MSK_IPAR_MIO_HEURISTIC_LEVEL MSK_IPAR_MIO_FEASPUMP_LEVEL
    MSK_IPAR_MIO_RINS_MAX_NODES MSK_IPAR_MIO_NODE_SELECTION MSK_IPAR_MIO_BRANCH_DIR
    MSK_IPAR_MIO_CUT_SELECTION_LEVEL MSK_IPAR_MIO_MAX_NUM_ROOT_CUT_ROUNDS MSK_IPAR_MIO_MAX_NUM_RESTARTS
    MSK_IPAR_MIO_PROBING_LEVEL MSK_IPAR_MIO_SYMMETRY_LEVEL MSK_IPAR_MIO_CONSTRUCT_SOL
    MSK_IPAR_MIO_CONIC_OUTER_APPROXIMATION MSK_IPAR_PRESOLVE_USE MSK_IPAR_PRESOLVE_LINDEP_USE
    MSK_IPAR_LOG MSK_IPAR_LOG_MIO MSK_IPAR_LOG_MIO_FREQ MSK_IPAR_LICENSE_WAIT
    """,
    "MSK_DPAR_MIO_TOL_REL_GAP",
    "MSK_DPAR_MIO_TOL_ABS_GAP",
    spelling=mosek.generic_name,
)
_HIGHS = SafeOptions(
    """
    time_limit mip_max_nodes mip_max_leaves mip_max_stall_nodes mip_max_improving_sols threads parallel
    random_seed presolve mip_detect_symmetry mip_heuristic_effort output_flag log_to_console log_file
    """,
    "mip_rel_gap",
    "mip_abs_gap",
    nest="highs_options",
)
SAFE_OPTIONS = {
    "scip": _SCIP,
    "gurobi": _GUROBI,
    "mosek": _MOSEK,
    "cvxpy:highs": _HIGHS,
    "cvxpy:scipy": SafeOptions("time_limit node_limit presolve disp", "mip_rel_gap", nest="scipy_options"),
    "cvxpy:scip": replace(_SCIP, nest="scip_params"),
    "cvxpy:gurobi": _GUROBI,
}
_KEYWORDS_OF_CVXPY = ("verbose", "warm_start")


def trust_in(solver: str, options: Mapping[Any, Any]) -> Trust:
    """Judge the caller's options, and those that the solver reads by itself."""
    safe = SAFE_OPTIONS.get(solver.lower())
    if safe is None:
        return Trust("miparray does not read its bounds")
    if solver.startswith("cvxpy:"):
        options = {name: value for name, value in options.items() if name not in _KEYWORDS_OF_CVXPY}
    sources: dict[Argument | str, Mapping[Any, Any]] = {Argument("solver_options"): options}
    if safe is _GUROBI:
        sources[gurobi.PARAMETER_FILE] = gurobi.parameters_on_file()
    gaps = {safe.spelling(name): 0.0 for name in (safe.relative_gap, safe.absolute_gap)}
    unsafe = []
    for source, given in sources.items():
        for name, value in _unnested(given, safe.nest):
            if (gap := safe.spelling(name)) in gaps:
                gaps[gap] = max(gaps[gap], _gap_size(value))
            elif not safe.lists(name):
                unsafe.append(Message(f'"{name}" in ', source))
    return Trust(_objection(unsafe), *gaps.values())


def _objection(unsafe: list[Message]) -> str:
    if not unsafe:
        return ""
    return Message(joined(", ", unsafe), " is" if len(unsafe) == 1 else " are", " not known to be safe")


def _unnested(options: Mapping[Any, Any], nest: str) -> Iterator[tuple[Any, Any]]:
    for name, value in options.items():
        yield from value.items() if name == nest and isinstance(value, Mapping) else [(name, value)]


def _gap_size(value: Any) -> float:
    """A gap given as a number or as text. What cannot be read counts as the widest gap."""
    try:
        size = float(value)
    except (TypeError, ValueError):
        return math.inf
    return size if size >= 0 else math.inf
