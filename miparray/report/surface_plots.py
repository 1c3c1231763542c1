"""Plots for judging a model: the fraction of the design space, and the correlations of terms."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from ..quality.terms import TermFit
from ..request.model import Model
from ..request.model_terms import parse_terms
from .findings import Findings
from .plots import LITERAL, canvas, drawable
from .surface_findings import Prediction

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

MOST_TERMS_MAPPED = 150
_MOST_TICKS = 50


def fraction_of_design_space(predictions: Sequence[Prediction], ax: "Axes | None") -> "Figure":
    figure, ax = canvas(ax, height=4.2, width=6)
    for place, own in enumerate(predictions):
        label = f"{drawable(own.name, place, 'plan', 40)}, {own.n} runs"
        ax.plot(np.linspace(0, 1, len(own.quantiles)), own.quantiles, label=label, lw=1.3 if place else 2.6)
    ax.xaxis.set_major_formatter("{x:.0%}")
    ax.set(xlim=(0, 1), xlabel="fraction of the region with at most that variance")
    ax.set(ylabel="prediction variance / that of a run", title="Fraction of design space")
    # The far corners of another plan must not flatten the rest.
    ax.set_ylim(0, 1.05 * min(max(own.largest for own in predictions), 3 * predictions[0].largest))
    for text in ax.legend(frameon=False, fontsize=9, loc="upper left").get_texts():
        text.set(**LITERAL)
    return figure


def correlations(plan: Findings, ax: "Axes | None") -> "Figure":
    """The model's terms, and then the other squares and interactions if they are not too many."""
    factors, terms = plan.plan.factors, plan.model.terms
    if len(terms) > MOST_TERMS_MAPPED:
        raise ValueError(f"the model has over {MOST_TERMS_MAPPED} terms, too many for a map; see aliases")
    if len(factors.names) * (len(factors.names) + 3) <= 2 * MOST_TERMS_MAPPED:
        terms = tuple(dict.fromkeys((*terms, *parse_terms("quadratic", (), factors))))
    sizes = TermFit(Model(factors, terms), plan.array, None).correlations()
    figure, ax = canvas(ax, height=5.6, width=6.4)
    image = ax.imshow(sizes, cmap="Blues", vmin=0, vmax=1, interpolation="nearest")
    figure.colorbar(image, ax=ax, shrink=0.7, label="absolute correlation")
    ticks = range(0, len(terms), -(-len(terms) // _MOST_TICKS))
    names = [drawable(terms[place].name(factors.names), place, "term") for place in ticks]
    style = {"fontsize": min(10, 260 / len(ticks)), **LITERAL}
    ax.set_xticks(ticks, names, rotation=90, **style)
    ax.set_yticks(ticks, names, **style)
    ax.tick_params(length=0)
    title = "Correlations of terms"
    if len(terms) > len(plan.terms):
        for line in (ax.axhline, ax.axvline):
            line(len(plan.terms) - 0.5, color="#d9730d", lw=1)
        title += "; past the line, not in the model"
    ax.set_title(title, fontsize=11)
    return figure
