"""What was measured on a plan, from which the verdict, the sections and the plots are made."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction

from ..criteria import Ranking
from ..plans import Plan
from ..quality.balance import level_counts, mean_chi_square, mean_square_product, spread_within_blocks
from ..quality.frequency_tables import FactorSet, FrequencyTables
from ..request.limits import MAX_PARAMETERS
from ..request.model import Model
from ..request.types import Label
from ..result.design import Design
from ..result.record import Improvement
from ..runtime.arrays import IntArray
from .model_findings import TermFindings
from .surface_findings import SurfaceFindings

MOST_PARAMETERS_FOR_EFFICIENCY = 2_000


@dataclass(frozen=True, eq=False, repr=False)
class Findings(TermFindings, SurfaceFindings):
    """The data of an `Evaluation`, whose docstring explains each field. The rest is read from the plan."""

    plan: Design
    history: tuple[Improvement, ...]
    effect_size: float
    alpha: float
    notes: tuple[str, ...] = ()
    comparison: Design | None = None
    bounds: tuple[Fraction, ...] = ()
    gr: float | None = None
    gr_ind: float | None = None
    gr_by_factor: Mapping[str, float] | None = None
    gr_ind_by_factor: Mapping[str, float] | None = None
    nonorthogonal_pairs: int | None = None
    tables: Mapping[int, FrequencyTables] = field(default_factory=dict)
    higher_d_efficiency: float | None = None
    efficiency_note: str | None = None

    @property
    def array(self) -> IntArray:
        return self.plan.array

    @property
    def blocks(self) -> IntArray | None:
        return self.plan.blocks

    @property
    def n(self) -> int:
        return self.plan.n

    @property
    def names(self) -> tuple[str, ...]:
        return self.plan.names

    @property
    def labels(self) -> tuple[tuple[Label, ...], ...]:
        return self.plan.labels

    @property
    def levels(self) -> tuple[int, ...]:
        return self.plan.levels

    @property
    def model(self) -> Model:
        return self.plan.model

    effects = model  # Its released name.

    @property
    def terms(self) -> tuple[str, ...]:
        """Those of the model, by name."""
        return tuple(self.model.names.values())

    @property
    def formula(self) -> str:
        return self.plan.formula()

    @property
    def gwlp(self) -> tuple[Fraction, ...]:
        return () if self.is_numeric else self.plan.gwlp

    @property
    def is_numeric(self) -> bool:
        """Whether any factor is. There are then no word counts."""
        return self.plan.request.is_numeric

    @property
    def resolution(self) -> int:
        return self.plan.resolution

    @property
    def strength(self) -> int:
        """0 if unbalanced, 1 if balanced, 2 or more if orthogonal."""
        return self.resolution - 1

    @property
    def repeats(self) -> int:
        return self.plan.repeats

    @property
    def block_words(self) -> tuple[Fraction, ...]:
        return () if self.is_numeric else self.plan.block_words

    @property
    def model_confounding(self) -> Fraction:
        return self.plan.model_confounding if self.model.parameters <= MAX_PARAMETERS else Fraction(0)

    @property
    def d_efficiency(self) -> float | None:
        return _affordable_efficiency(self.plan.without_blocks)

    @property
    def d_efficiency_with_blocks(self) -> float | None:
        return None if self.blocks is None else _affordable_efficiency(self.plan)

    @property
    def efficiency(self) -> float | None:
        return self.plan.efficiency

    @property
    def concurrences(self) -> dict[int, int] | None:
        return self.plan.concurrences

    @property
    def efficiency_factor(self) -> float | None:
        return self.plan.efficiency_factor

    @property
    def estimable(self) -> bool | None:
        efficiency = _affordable_efficiency(self.plan)
        return None if efficiency is None else efficiency > 0

    @property
    def e_chi2(self) -> Fraction | None:
        return None if self.is_numeric else mean_chi_square(self.n, self.gwlp)

    @property
    def e_s2(self) -> Fraction | None:
        return None if self.is_numeric else mean_square_product(self.n, self.levels, self.gwlp)

    @property
    def level_counts(self) -> tuple[tuple[int, ...], ...]:
        return level_counts(self.array, self.levels)

    @property
    def block_spread(self) -> tuple[int, ...] | None:
        if self.blocks is None or self.is_numeric:
            return None
        return spread_within_blocks(self.array, self.levels, self.blocks)

    @property
    def restricted(self) -> bool:
        return self.plan.request.distinct or not self.plan.request.is_symmetric

    @property
    def proven(self) -> int:
        """The largest j for which A_1, ..., A_j all meet their bounds."""
        gaps = (j for j, bound in enumerate(self.bounds) if self.gwlp[j] > bound)
        return max(0, next(gaps, len(self.gwlp)) - 1)

    @property
    def is_outdone(self) -> bool:
        """Whether the search for a comparison found a better plan: for categories, one no less efficient."""
        if self.comparison is None:
            return False
        if self.is_numeric:
            ranking = Ranking(self.plan.request)
            return ranking.rank(self.comparison) < ranking.rank(self.plan)
        if self.model.interactions and self.estimable is False:
            return True
        return self.has_more_aberration and self.efficiency_given_up is None

    @property
    def efficiency_given_up(self) -> tuple[float, float] | None:
        """The D-efficiency of the comparison and that of this plan, if the first is the lower."""
        if self.comparison is None:
            return None
        own = _affordable_efficiency(
            self.plan.without_blocks if self.comparison.blocks is None else self.plan
        )
        return (
            (self.comparison.d_efficiency, own) if own and self.comparison.d_efficiency < own - 1e-6 else None
        )

    @property
    def has_more_aberration(self) -> bool:
        assert self.comparison is not None
        ranking, rival = Ranking(self.plan.request), Plan(self.comparison.array, self.plan.request)
        return (ranking.aberration(rival), rival.gwlp) < (ranking.aberration(self.plan), self.gwlp)

    @property
    def leading_tables(self) -> FrequencyTables | None:
        """The tables for the smallest confounded sets of two or more factors."""
        return self.tables.get(max(2, self.resolution))

    @property
    def worst_sets(self) -> tuple[FactorSet, ...]:
        """The most confounded of the smallest confounded sets, ten at most."""
        return self.leading_tables.worst_sets if self.leading_tables else ()


def _affordable_efficiency(plan: Plan) -> float | None:
    """The D-efficiency; None if it would take the determinant of too large a matrix."""
    is_plainly_full = plan.resolution > 2 and plan.model.is_main_effects and plan.blocks is None
    is_costly = MOST_PARAMETERS_FOR_EFFICIENCY < plan.model.parameters <= plan.n
    return None if is_costly and not is_plainly_full else plan.d_efficiency
