"""An evaluation as plain data for strict JSON: no NaN, no infinity, no NumPy types."""

import sys
from collections.abc import Mapping, Sequence
from fractions import Fraction
from math import isfinite
from typing import Any

import numpy as np

from ..quality.frequency_tables import FactorSet, FrequencyTables
from ..request.region.constraints import texts_of
from .findings import Findings
from .verdict import verdict_on

_PLAIN_FIELDS = (
    *("n", "levels", "names", "labels", "proven", "restricted", "strength", "resolution"),
    *("gr", "gr_ind", "gr_by_factor", "gr_ind_by_factor", "d_efficiency", "estimable", "e_chi2", "e_s2"),
    *("nonorthogonal_pairs", "level_counts", "repeats", "block_spread", "notes"),
    *("terms", "inestimable", "aliases", "power", "effect_size", "alpha", "error_df", "whole_plot_error_df"),
    *("d_efficiency_with_blocks", "higher_d_efficiency", "model_confounding", "block_words", "formula"),
    *("vif", "pure_error_df", "lack_of_fit_df", "efficiency", "efficiency_factor"),
)


def evaluation_data(plan: Findings) -> dict[str, Any]:
    comparison, ranges = None, map(plan.plan.factors.range_of, range(len(plan.names)))
    mixture = plan.plan.factors.mixture
    if plan.comparison is not None:
        found = () if plan.is_numeric else plan.comparison.gwlp
        comparison = {**with_exact("gwlp", found), "better": plan.is_outdone}
    return {
        **{name: plain(getattr(plan, name)) for name in _PLAIN_FIELDS},
        "verdict": "\n".join(verdict_on(plan)),
        "labels": [[_label(label) for label in own] for own in plan.labels],
        **with_exact("gwlp", plan.gwlp),
        **with_exact("bounds", plan.bounds),
        "block_sizes": None if plan.blocks is None else np.bincount(plan.blocks).tolist(),
        "worst_sets": list(map(_factor_set, plan.worst_sets)),
        "tables": list(map(_tables, plan.tables.values())),
        "comparison": comparison,
        "ranges": [None if own is None else vars(own) for own in ranges],
        "efficiency_statement": plan.plan.efficiency_statement,
        "concurrences": plan.concurrences and list(map(list, plan.concurrences.items())),
        "constraints": texts_of(plan.plan.factors.constraints),
        "mixture": mixture and {"names": list(mixture.names), "total": mixture.total},
        "prediction": plan.prediction and plain(vars(plan.prediction)),
        "classical": [plain(vars(each)) for each in plan.classical],
    }


def plain(value: Any) -> Any:
    """Fractions become floats, or whole numbers past the range of floats; infinity becomes None."""
    if isinstance(value, Fraction):
        return float(value) if value <= sys.float_info.max else round(value)
    if isinstance(value, Mapping):
        return {key: plain(each) for key, each in value.items()}
    if isinstance(value, tuple):
        return [plain(each) for each in value]
    return None if isinstance(value, float) and not isfinite(value) else value


def with_exact(name: str, values: Sequence[Fraction]) -> dict[str, Any]:
    return {name: plain(tuple(values)), f"{name}_exact": list(map(str, values))}


def _label(label: Any) -> Any:
    fits = isinstance(label, str | int) or (isinstance(label, float) and isfinite(label))
    return label if fits else str(label)


def _factor_set(own: FactorSet) -> dict[str, Any]:
    return {
        "names": list(own.names),
        "word_count": float(own.word_count),
        "word_count_exact": str(own.word_count),
        "relative": float(own.relative),
    }


def _tables(tables: FrequencyTables) -> dict[str, Any]:
    names = ("size", "pft", "rpft", "arft", "scft", "icft", "icft_even")
    return {name: plain(getattr(tables, name)) for name in names}
