"""The heuristics of "auto", and the filter that picks those for a problem."""

from collections.abc import Iterable
from functools import partial

from ..criteria import Criterion
from ..criteria.concurrences import Concurrences
from .codes.search import CodeSearch, QuaternaryCodeSearch
from .codes.unions import UnionSearch
from .columns.columnwise import ColumnwiseSearch
from .columns.extension import ExtensionSearch
from .columns.hadamard_walk import HadamardWalk
from .columns.overshoot import OvershootSearch
from .columns.projection import InteractionColumns, ProjectionSearch, Rearranged
from .columns.stacking import StackSearch
from .exchange.candidates import CandidateSearch
from .exchange.column_swaps import DeterminantSwaps
from .exchange.coordinates import CoordinateExchange
from .exchange.cyclic_signs import CyclicSigns
from .exchange.interchange import BlockInterchange, TreatmentInterchange
from .exchange.runs import RunExchange
from .heuristic import DOMINANT, MINOR, STRONG, Heuristic, Shares, Wrapper
from .problem import Problem
from .screening.fold_over import ColumnwiseFoldOver
from .screening.moments import MomentSearch
from .screening.weighing import WeighingFoldOver
from .shapes import is_tiny
from .swaps.blocking import Reblocking, SubplotSearch
from .swaps.entries import PolishingSwaps, SwapSearch
from .swaps.estimability import EstimabilityRepair
from .swaps.fold_over import FoldOverSearch
from .swaps.margins import MarginSearch, WorstCaseSearch
from .swaps.proportions import ProportionalBlocking
from .swaps.relabelling import Relabelled
from .symmetry.orbits import OrbitSearch
from .symmetry.representatives import RepresentativeSearch
from .treatments.base_blocks import BaseBlockSearch
from .treatments.swaps import TreatmentSwaps

# Of those with equal shares, the earlier gets the first turn.
HEURISTICS: list[type[Heuristic]] = [
    BaseBlockSearch,
    TreatmentSwaps,
    CoordinateExchange,
    RunExchange,
    CyclicSigns,
    DeterminantSwaps,
    WeighingFoldOver,
    ColumnwiseFoldOver,
    MomentSearch,
    BlockInterchange,
    TreatmentInterchange,
    CandidateSearch,
    CodeSearch,
    QuaternaryCodeSearch,
    UnionSearch,
    ProjectionSearch,
    StackSearch,
    RepresentativeSearch,
    OvershootSearch,
    ColumnwiseSearch,
    HadamardWalk,
    OrbitSearch,
    SwapSearch,
    PolishingSwaps,
    SubplotSearch,
    MarginSearch,
    Reblocking,
    ProportionalBlocking,
    InteractionColumns,
    Relabelled,
    Rearranged,
    FoldOverSearch,
    ExtensionSearch,
    WorstCaseSearch,
    EstimabilityRepair,
]


def heuristics_for(problem: Problem, criteria: Iterable[Criterion]) -> list[tuple[Heuristic, float]]:
    """Those that handle the problem, suit its shape and serve one of the criteria, with first shares."""
    criteria = tuple(criteria)
    kinds = [kind for kind in HEURISTICS if any(isinstance(each, kind.serves) for each in criteria)]
    chosen = list(_suited(kinds, problem))
    structured = partial(_suited, [kind for kind in kinds if kind.builds_structure])
    for kind in kinds:
        if issubclass(kind, Wrapper) and problem.features in kind.handles and not is_tiny(problem):
            chosen += kind.around(problem, structured)
    return chosen


def _suited(kinds: Iterable[type[Heuristic]], problem: Problem) -> Shares:
    chosen = [each for kind in kinds if problem.features in kind.handles for each in kind.suited_to(problem)]
    is_dominated = any(share == DOMINANT for _, share in chosen)
    for heuristic, share in chosen:
        if is_tiny(problem) and heuristic.kernels and Concurrences not in heuristic.serves:
            continue
        if is_dominated and heuristic.builds_structure and share < DOMINANT:
            share *= MINOR / STRONG
        yield heuristic, share
