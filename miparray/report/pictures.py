"""The two or three pictures that tell most about a plan, each with a sentence on how to read it."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import islice
from typing import TYPE_CHECKING, NamedTuple

from . import plots, region_plots, surface_plots
from .findings import Findings
from .layout import Section

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_PICTURES = 3


class _Picture(NamedTuple):
    title: str
    caption: str
    draw: Callable[[], "Figure"]


def pictures(plan: Findings) -> Iterator[Section]:
    """None without Matplotlib."""
    if plots.available():
        for own in islice(_on_numbers(plan) if plan.is_numeric else _on_categories(plan), _MOST_PICTURES):
            yield Section(own.title, [own.caption], picture=plots.as_png(own.draw()))


def _on_numbers(plan: Findings) -> Iterator[_Picture]:
    if region_plots.can_draw(plan.plan) and not plan.plan.request.is_screening:
        caption = "Each point is a setting. A number beside it counts its runs."
        yield _Picture(
            "The runs in their region", caption, partial(region_plots.region, plan.plan, None, None)
        )
    if curves := [each for each in (plan.prediction, *plan.classical) if each]:
        caption = "The lower a curve, the more precise that plan's predictions."
        draw = partial(surface_plots.fraction_of_design_space, curves, None)
        yield _Picture("Precision of predictions", caption, draw)
    if len(plan.terms) <= surface_plots.MOST_TERMS_MAPPED:
        caption = "Off the diagonal, the darker a cell, the harder it is to tell its two terms apart."
        yield _Picture("Overlap between terms", caption, partial(surface_plots.correlations, plan, None))
    yield from _on_power(plan)


def _on_categories(plan: Findings) -> list[_Picture]:
    chosen = []
    if plan.concurrences is not None:
        caption = "Treatments that share a block are compared directly, so an even picture is best."
        chosen.append(_Picture("How often treatments meet", caption, partial(plots.meetings, plan)))
    if plan.worst_sets:
        scale = "0 is no overlap, and 1 is complete overlap" if plan.strength else "0 is no overlap"
        caption = f"{scale}. The darkest cells are this plan's worst, however small that is."
        chosen.append(_Picture("Overlap between factors", caption, partial(plots.confounding, plan, None)))
    chosen += _on_power(plan)
    if len(chosen) < 2:
        caption = "The overlap within sets of so many factors. Lower is better, from the left."
        chosen.append(_Picture("Word counts", caption, partial(plots.pattern, plan, None)))
    return chosen


def _on_power(plan: Findings) -> Iterator[_Picture]:
    if any((plan.power or {}).values()):
        caption = "The weakest terms come first. A common aim is 80%."
        yield _Picture("Power", caption, partial(plots.power_by_term, plan))
