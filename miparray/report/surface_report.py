"""The verdict and the sections that a plan with numeric factors has in the place of word counts."""

from collections.abc import Iterator

from ..criteria import Ranking
from ..messages import Argument, Message
from ..phrases import listed, number, percent
from ..plans import Plan
from ..result.numeric_summary import (
    block_sentences,
    efficiency_sentence,
    error_sentence,
    kind_sentences,
    model_sentence,
    region_sentences,
    values_of,
)
from .findings import Findings
from .layout import Section
from .surface_findings import Prediction


def kind(plan: Findings) -> Iterator[str]:
    yield from region_sentences(plan.plan)
    yield model_sentence(plan.plan)
    yield from kind_sentences(plan.plan)


def estimability(plan: Findings) -> Iterator[str]:
    if plan.prediction is not None:
        yield "All terms of the model are estimable."
        yield efficiency_sentence(plan.plan)
        yield f"The largest prediction variance found in the region is {number(plan.prediction.largest)}."
        yield from block_sentences(plan.plan)
    elif plan.inestimable:
        needed = plan.model.runs_needed(plan.plan.blocked_request.blocks)
        cause = f"that takes at least {needed:,} runs" if plan.n < needed else "other runs would do"
        yield f"The terms of the model are not all estimable: {cause}."
        yield f"Not estimable: {listed(list(plan.inestimable))}."


def error(plan: Findings) -> Iterator[str]:
    if plan.pure_error_df is None:
        return
    yield error_sentence(plan.plan)
    if plan.whole_plot_error_df is not None:
        yield f"Between the whole plots there are {plan.whole_plot_error_df}."
        yield from untestable_plots(plan)


def untestable_plots(plan: Findings) -> Iterator[str]:
    if plan.whole_plot_error_df == 0:
        yield "Warning: with none between the plots, the hard-to-change factors cannot be tested."


def inflation(plan: Findings) -> Iterator[str]:
    if plan.vif and (largest := max(plan.vif.values())) > 1:
        name = next(name for name, value in plan.vif.items() if value == largest)
        yield f"The largest variance inflation factor is {number(largest)}, for {name}."


def beside_the_classical_plan(plan: Findings) -> Iterator[str]:
    if plan.prediction is None or not plan.classical:
        return
    # Of the nearest in size, the one that predicts best.
    rival = min(plan.classical, key=lambda each: (abs(each.n - plan.n), each.average))
    unblocked = "" if plan.blocks is None else " without blocks"
    yield (
        f"For comparison, the {rival.name} plan of {rival.n} runs{unblocked} has a D-efficiency of "
        f"{percent(rival.d_efficiency)} and an average prediction variance of {number(rival.average)}."
    )


def room(plan: Findings) -> Iterator[str]:
    own, rival = plan.plan, plan.comparison
    if own.d_efficiency and not own.efficiency_proof:
        yield own.efficiency_statement
    if own.efficiency_proof:
        better = next(each.better for each in Ranking(own.request).criteria if each.outweighs_words(None))
        yield f"Proven: no plan of this size has {better} ({own.efficiency_proof})."
    elif rival is None:
        yield Message("It is not proven best; ", Argument("compare", True), " searches for a better plan.")
    elif not plan.is_outdone:
        yield "A short search found no better plan, which does not prove that there is none."
    else:
        yield f"A better plan of {plan.n} runs within the same {_region(own)} was found."
        yield f"It has {_figures(rival)}, where this one has {_figures(own)}."


def _region(plan: Plan) -> str:
    return "region" if plan.model.region.parts else "ranges"


def _figures(plan: Plan) -> str:
    if not plan.d_efficiency:
        return "a model that is not estimable"
    if plan.request.criterion == "i-efficiency":
        return f"an average prediction variance of {plan.average_variance:.5g}"
    if plan.request.criterion == "d-efficiency":
        return f"a D-efficiency of {plan.d_efficiency:.5g}%"
    largest, typical = plan.second_order_correlations
    return f"second-order correlations of up to {largest:.3g} (root mean square {typical:.3g})"


def predictions(plan: Findings) -> Section:
    def row(own: Prediction) -> tuple[str, ...]:
        variances = own.average, own.quantiles[50], own.largest
        return own.name, number(own.n), percent(own.d_efficiency), *map(number, variances)

    texts = [f"The variance of a prediction within the {_region(plan.plan)}, as a multiple of that of a run."]
    if plan.classical:
        texts.append("The classical plans keep within the same ranges, and have no blocks or restrictions.")
    rows = [row(each) for each in (plan.prediction, *plan.classical) if each]
    header = "Plan", "Runs", "D-efficiency", "Average", "Median", "Largest found"
    return Section("Prediction variance", texts, header, rows)


def factors(plan: Findings, most: int) -> Section:
    rows = []
    for column, (name, counts) in enumerate(list(zip(plan.names, plan.level_counts, strict=True))[:most]):
        if own := plan.plan.factors.range_of(column):
            rows.append((name, f"{own.low} to {own.high}", values_of(plan.plan, column)))
        else:
            levels = (f"{label} ({count})" for label, count in zip(plan.labels[column], counts, strict=True))
            rows.append((name, "categorical", ", ".join(levels)))
    shown = [f"The first {most} of {len(plan.names)}."] if len(plan.names) > most else []
    return Section("Factors", shown, ("Factor", "Range", "Values"), rows)
