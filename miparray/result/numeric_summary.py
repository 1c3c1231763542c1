"""What a summary or a report says of a plan with numeric factors."""

from collections.abc import Iterator

import numpy as np

from ..constructions.surfaces import classical_title
from ..criteria.blocks import on_whole_plots
from ..phrases import counted, first_few, listed, number, percent
from ..plans import Plan
from ..quality.screening import block_imbalance
from ..quality.strata import error_degrees, pure_error_degrees
from ..quality.terms import TermFit
from ..request.limits import MAX_PARAMETERS
from ..request.ranges import Listed
from ..request.region.constraints import texts_of
from ..request.region.linked import linked_columns

_MOST_FACTORS_SHOWN = 12
_MOST_VALUES_SHOWN = 7
_CLEARNESS = {
    3: "The main effects are orthogonal to each other.",
    4: "The main effects are orthogonal to each other, to squares, and to interactions of numeric factors.",
}


def numeric_headlines(plan: Plan) -> Iterator[str]:
    numeric = plan.factors.numeric
    yield from (
        f"  {plan.names[column]}: {values_of(plan, column)}" for column in numeric[:_MOST_FACTORS_SHOWN]
    )
    if len(numeric) > _MOST_FACTORS_SHOWN:
        yield f"  and {len(numeric) - _MOST_FACTORS_SHOWN} more"
    yield from region_sentences(plan)
    yield model_sentence(plan)
    yield from kind_sentences(plan)
    if plan.model.parameters > MAX_PARAMETERS:
        return
    if not plan.d_efficiency:
        lost = [plan.model.names[term] for term in TermFit(plan.model, plan.array, plan.blocks).dependencies]
        yield f"Warning: this plan cannot estimate {listed(lost or ['its model'])} beside the other terms."
        return
    yield efficiency_sentence(plan)
    if plan.model.hard_to_change:
        yield from on_whole_plots(plan)
    else:
        yield from block_sentences(plan)
        yield error_sentence(plan)


def values_of(plan: Plan, column: int) -> str:
    """Such as "150, 175, 200 °C, of a grid of 21 values from 150 to 200"."""
    own, labels = plan.factors.range_of(column), plan.labels[column]
    assert own is not None
    used = sorted(plan.factors.labels[column][code] for code in np.unique(plan.array[:, column]))
    text = ", ".join(map(str, used))
    if len(used) > _MOST_VALUES_SHOWN:
        text = f"{len(used)} values from {used[0]} to {used[-1]}"
    text = f"{text} {own.unit}".rstrip()
    if isinstance(own, Listed) or len(used) == len(labels):
        return text
    if column in linked_columns(plan.factors):
        return text
    return f"{text} (of a grid of {len(labels)} values from {own.low} to {own.high})"


def region_sentences(plan: Plan) -> Iterator[str]:
    if mixture := plan.factors.mixture:
        yield f"This is a mixture: {listed(mixture.names)} add up to {mixture.total}."
    if texts := texts_of(plan.factors.constraints):
        yield f"The constraints are {first_few(texts)}."
    if (correlation := plan.covariate_correlation) is not None:
        yield f"The largest correlation of a new factor with a given numeric column is {correlation:.2g}."


def model_sentence(plan: Plan) -> str:
    model = plan.model
    terms = f'"{model.kind}"' if model.kind else first_few(list(model.names.values()))
    if model.factors.mixture:
        terms += ", in Scheffé's form"
    return f"The model is {terms}, with {counted(model.parameters, 'parameter')}."


def kind_sentences(plan: Plan) -> Iterator[str]:
    """Which classical plan it is, if any, and how clear its main effects are."""
    if plan.factors.mixture:
        return
    settings = plan.factors.settings(plan.array)[:, plan.factors.numeric]
    categories = np.delete(plan.array, plan.factors.numeric, axis=1)
    kinds = (
        np.unique(categories, axis=0, return_inverse=True)[1].ravel() if categories.size else np.zeros(plan.n)
    )
    titles = {classical_title(settings[kinds == kind]) for kind in np.unique(kinds)}
    if len(titles) == 1 and (title := titles.pop()):
        yield f"This is a {title} plan{', for each category' if categories.size else ''}."
    elif plan.is_definitive_screening_design:
        yield "This is a definitive screening design."
    if len(plan.names) > 1 and plan.resolution in _CLEARNESS:
        yield _CLEARNESS[plan.resolution]


def efficiency_sentence(plan: Plan) -> str:
    model, beside = plan.model, ""
    if plan.blocks is not None:
        beside = (
            f"At a variance ratio of {model.variance_ratio:g}, "
            if model.hard_to_change
            else "Beside the blocks, "
        )
    scale = " (with squares, no plan reaches 100%)" if model.has_curvature else ""
    if model.factors.mixture:
        scale = " (in a mixture, 100% is not the mark to reach)"
    is_rough = model.region.is_sampled(model.terms, plan.names)
    variance = f"about {plan.average_variance:.2g}" if is_rough else number(plan.average_variance)
    return (
        f"{beside}{'its' if beside else 'Its'} D-efficiency is {percent(plan.d_efficiency)}{scale}, and a "
        f"prediction has on average {variance} times the variance of a run."
    )


def block_sentences(plan: Plan) -> Iterator[str]:
    if plan.blocks is None or plan.model.hard_to_change:
        return
    kept = plan.d_efficiency / plan.without_blocks.d_efficiency
    if kept > 1 - 1e-9:
        yield "The blocks are orthogonal to every term of the model."
        return
    are_clear = block_imbalance(plan.factors, plan.array, plan.blocks) == 0
    clear = "; the main effects are clear of them" if are_clear else ""
    yield f"The blocks leave {percent(100 * kept)} of its D-efficiency{clear}."


def error_sentence(plan: Plan) -> str:
    """The degrees of freedom within any whole plots."""
    total = error_degrees(plan.model, plan.array, plan.blocks).within
    if total == 0:
        return "No runs are left over to estimate the error."
    pure = pure_error_degrees(plan.array, plan.blocks)
    within = " within plots" if plan.model.hard_to_change else ""
    parts = f"{pure} for pure error and {total - pure} for lack of fit"
    return f"Degrees of freedom for error{within}: {total}, with {parts}."
