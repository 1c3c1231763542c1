"""Plots through Matplotlib's object interface, which leaves pyplot and its global state alone."""

import io
from collections.abc import Sequence
from importlib import import_module
from itertools import product
from math import log10
from typing import TYPE_CHECKING, Any

import numpy as np

from ..errors import InputError
from ..messages import Argument
from ..phrases import number, percent
from ..quality.pattern import resolution_of
from ..request.checks import shown
from .findings import Findings
from .size_row import PowerCurve, SizeRow

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

INSTALL_HINT = 'Plots need Matplotlib, the extra "plot": run pip install ".[plot]" in the source folder.'

_BLUE, _ORANGE, _GREEN, _GREY = "#2b6cb0", "#d9730d", "#2f855a", "#666666"
LITERAL: dict[str, Any] = {"parse_math": False, "usetex": False}
_FORMATS = (".png", ".svg", ".pdf")
_LENGTHS_DRAWN = 4
_MOST_BARS = 15
_MOST_TICKS = 50
_MOST_ANNOTATED_FACTORS = 12
_LONGEST_NAME = 22
_SIZE_MARKERS = {
    "found": ("found", "o", _BLUE, _BLUE),
    "impossible": ("impossible", "x", _GREY, _GREY),
}
_OPEN_SIZE_MARKER = ("passes the conditions only", "o", _ORANGE, "white")


def available() -> bool:
    try:
        import_module("matplotlib.figure")
    except ImportError:
        return False
    return True


def as_file(figure: "Figure", suffix: str) -> bytes:
    if suffix.lower() not in _FORMATS:
        raise InputError(Argument("path"), f" must end in one of {', '.join(_FORMATS)}, got {shown(suffix)}")
    stream = io.BytesIO()
    figure.savefig(stream, format=suffix[1:].lower(), dpi=160, bbox_inches="tight")
    return stream.getvalue()


def as_png(figure: "Figure") -> bytes:
    return as_file(figure, ".png")


def confounding(plan: Findings, ax: "Axes | None") -> "Figure":
    _refuse_numeric(plan)
    tables, m = plan.leading_tables, len(plan.names)
    if tables is None and plan.strength < m and m > 1:
        raise ValueError("this plan has too many factor sets for a heat map; evaluate fewer columns")
    values = np.zeros((m, m)) if tables is None else tables.worst_by_pair
    figure, ax = canvas(ax, height=5.4, width=6.4) if m > 4 else canvas(ax, height=3.8)
    top = values.max() or 1.0
    ax.set_facecolor("#dddddd")
    shaded = np.ma.masked_array(values, np.eye(m, dtype=bool))
    image = ax.imshow(shaded, cmap="Blues", vmin=0, vmax=top, interpolation="nearest")
    figure.colorbar(image, ax=ax, shrink=0.7, label="relative word count")
    ticks = range(0, m, -(-m // _MOST_TICKS))
    names = [drawable(plan.names[column], column) for column in ticks]
    style = {"fontsize": min(10, 280 / len(ticks)), **LITERAL}
    slant = {"rotation": 90} if m > 20 else {"rotation": 40, "ha": "right", "rotation_mode": "anchor"}
    ax.set_xticks(ticks, names, **style, **(slant if max(map(len, names)) > 2 else {}))
    ax.set_yticks(ticks, names, **style)
    ax.tick_params(length=0)
    if m <= _MOST_ANNOTATED_FACTORS:
        for row, column in zip(*np.nonzero(values), strict=True):
            value = values[row, column]
            colour = "white" if value > 0.6 * top else "black"
            ax.text(column, row, f"{value:.2g}", ha="center", va="center", color=colour, size=min(10, 66 / m))
    if tables is None or tables.size == 2:
        ax.set_title("Confounding of each pair of factors")
    else:
        ax.set_title(f"Worst set of {tables.size} factors that holds each pair")
    return figure


def pattern(plan: Findings, ax: "Axes | None") -> "Figure":
    _refuse_numeric(plan)
    figure, ax = canvas(ax, height=3.6)
    series = [("this plan", plan.gwlp, _BLUE), ("lower bound", plan.bounds, _ORANGE)]
    if plan.comparison is not None:
        series.append(("found by search", plan.comparison.gwlp, _GREEN))
    m = len(plan.levels)
    first = max(1, min(plan.resolution, m - _LENGTHS_DRAWN + 1))
    lengths = np.arange(first, min(m + 1, first + _LENGTHS_DRAWN))
    width, slant = 0.84 / len(series), 90 if len(series) > 2 else 0
    drawn = []
    for index, (name, values, colour) in enumerate(series):
        heights = [float(values[j]) for j in lengths]
        bars = ax.bar(lengths + (index + 0.5) * width - 0.42, heights, width, color=colour, label=name)
        ax.bar_label(bars, [_short(height) for height in heights], size=8, padding=2, rotation=slant)
        drawn += heights
    _scale_word_counts(ax, drawn)
    ax.set_xticks(lengths, [f"$A_{{{j}}}$" for j in lengths])
    ax.set_title("Word counts and their lower bounds")
    _legend_below(ax, gap=0.1)
    return figure


def power_by_term(plan: Findings) -> "Figure":
    """That of the weakest terms."""
    powers = sorted((own, term) for term, own in (plan.power or {}).items() if own is not None)[:_MOST_BARS]
    figure, ax = canvas(None, height=1.3 + 0.3 * len(powers))
    bars = ax.barh(range(len(powers)), [own for own, _ in powers], color=_BLUE, height=0.65)
    ax.bar_label(bars, [f"{int(100 * own)}%" for own, _ in powers], padding=3, size=9)
    names = [drawable(term, plan.terms.index(term), "term") for _, term in powers]
    ax.set_yticks(range(len(powers)), names, **LITERAL)
    ax.set_xticks([0, 0.5, 0.8, 1], ["0%", "50%", "80%", "100%"])
    ax.set(xlim=(0, 1.12), ylim=(len(powers) - 0.4, -0.6))
    ax.set_title(f"Chance to find a difference of {number(plan.effect_size)} SD")
    return figure


def meetings(plan: Findings) -> "Figure":
    counts = plan.plan.incidence @ plan.plan.incidence.T
    np.fill_diagonal(counts, np.nan)
    figure, ax = canvas(None, height=4.2)
    ax.set_facecolor("#dddddd")
    most = int(np.nanmax(counts))
    image = ax.imshow(counts, cmap="Blues", vmin=0, vmax=max(most, 2))
    figure.colorbar(image, ax=ax, shrink=0.7, label="blocks in common").set_ticks(
        range(0, max(most, 2) + 1, 1 + most // 6)
    )
    treatments = [" ".join(map(str, run)) for run in product(*plan.labels)]
    ticks = range(0, len(counts), -(-len(counts) // _MOST_BARS))
    names = [drawable(treatments[place], place, "treatment") for place in ticks]
    ax.set_xticks(ticks, names, fontsize=8, rotation=90 if max(map(len, names)) > 2 else 0, **LITERAL)
    ax.set_yticks(ticks, names, fontsize=8, **LITERAL)
    ax.set_title("Blocks that each two treatments share")
    return figure


def progress(plan: Findings, ax: "Axes | None") -> "Figure":
    _refuse_numeric(plan)
    if not plan.history:
        raise ValueError("this plan has no search history; evaluate a Design that mip_array returned")
    figure, ax = canvas(ax, height=3.8)
    final = plan.history[-1].counts
    first = min(resolution_of(final), len(final) - 1)
    earliest = min(first, *(resolution_of(step.counts) for step in plan.history))
    lengths = range(max(earliest, first - 1), min(first + 2, len(final)))
    start, end = max(plan.history[0].seconds, 1e-4), max(plan.history[-1].seconds, 1e-4)
    wide = end > 30 * start
    drawn = []
    for j, colour in zip(lengths, (_BLUE, _ORANGE, _GREEN), strict=False):
        steps = [step for step in plan.history if len(step.counts) > j]
        times = [max(step.seconds, start) for step in steps] + [end * (1.6 if wide else 1.1)]
        values = [step.counts[j] / plan.n**2 for step in (*steps, steps[-1])]
        marked = slice(0, -1)
        ax.step(
            times,
            values,
            "o-",
            where="post",
            markevery=marked,
            markersize=4,
            color=colour,
            label=f"$A_{{{j}}}$",
        )
        if plan.bounds[j]:
            ax.axhline(float(plan.bounds[j]), color=colour, linestyle=":", label=f"bound on $A_{{{j}}}$")
        drawn += [*values, float(plan.bounds[j])]
    _scale_word_counts(ax, drawn)
    if wide:
        ax.set_xscale("log")
        ax.xaxis.set_major_formatter("{x:g}")
    ax.set(xlabel="seconds", title="The best array during the search")
    _legend_below(ax, gap=0.2)
    return figure


def sizes(advice: Sequence[SizeRow], ax: "Axes | None") -> "Figure":
    figure, ax = canvas(ax, height=1.5 + 0.42 * len(advice), width=6)
    # Positions are logarithms, as a size that is only reported can be past the range of floats.
    places = [log10(row.n) for row in advice]
    low, span = min(places), max(max(places) - min(places), 0.3)
    named = set()
    for line, (row, place) in enumerate(zip(advice, places, strict=True)):
        name, marker, edge, face = _SIZE_MARKERS.get(row.status, _OPEN_SIZE_MARKER)
        ax.plot([low - 0.1 * span, place], [line, line], color="#dddddd")
        ax.plot(place, line, marker, ms=8, mew=1.8, mec=edge, mfc=face, label="" if name in named else name)
        named.add(name)
        efficiency = "" if row.d_efficiency is None else f", D = {percent(row.d_efficiency)}"
        text = f"{number(row.n)} runs{efficiency}"
        ax.annotate(text, (place, line), (9, 0), textcoords="offset points", va="center", size=9)
    ax.set_yticks(range(len(advice)), [row.goal for row in advice])
    ax.set(xlim=(low - 0.1 * span, low + 1.65 * span), ylim=(len(advice) - 0.5, -0.5), xticks=[])
    ax.set(xlabel="runs, on a logarithmic scale", title="The fewest runs for each goal")
    _legend_below(ax, gap=0.6 / len(advice))
    return figure


def power(curve: PowerCurve, ax: "Axes | None") -> "Figure":
    figure, ax = canvas(ax, height=3.8, width=6)
    ax.plot(*zip(*curve.most, strict=True), color=_ORANGE, label="the most that any plan has")
    if curve.found:
        ax.plot(*zip(*curve.found, strict=True), "o", color=_BLUE, markersize=5, label="plans found")
    ax.axhline(curve.wanted, color=_GREY, linestyle=":", label="wanted")
    ax.yaxis.set_major_formatter("{x:.0%}")
    ax.locator_params(axis="x", integer=True)
    ax.set(xlabel="runs", ylabel="power of the weakest term", ylim=(0, 1.02))
    ax.set_title(
        f"A difference of {number(curve.effect_size)} standard deviations, at "
        f"the {number(100 * curve.alpha)}% level"
    )
    _legend_below(ax, gap=0.2)
    return figure


def _refuse_numeric(plan: Findings) -> None:
    if plan.is_numeric:
        raise ValueError("numeric factors have no word counts; use plot_correlations or plot_fds")


def canvas(ax: "Axes | None", height: float, width: float = 5.2) -> tuple["Figure", "Axes"]:
    if not available():
        raise ImportError(INSTALL_HINT)
    from matplotlib.figure import Figure

    if ax is None:
        ax = Figure(figsize=(width, height), layout="compressed").add_subplot()
    ax.spines[["top", "right"]].set_visible(False)
    figure: Any = ax.figure
    return figure.figure, ax


def _scale_word_counts(ax: "Axes", values: list[float]) -> None:
    """Logarithmic when the counts differ widely, but linear near zero so that zero can be drawn."""
    positive = [value for value in values if value] or [1.0]
    if max(positive) > 50 * min(positive):
        ax.set_yscale("symlog", linthresh=10 ** np.floor(log10(min(positive))), linscale=0.5)
        ax.yaxis.set_major_formatter("{x:g}")
        ax.set(ylim=(0, max(positive) * 4), ylabel="word count (log scale)")
    else:
        ax.set(ylim=(0, max(positive) * 1.2), ylabel="word count")


def _legend_below(ax: "Axes", gap: float) -> None:
    ax.legend(
        loc="upper center", bbox_to_anchor=(0.5, -gap), ncols=4, frameon=False, fontsize=9, columnspacing=1
    )


def _short(value: float) -> str:
    return f"{value:.0f}" if 1000 <= value < 1e6 else f"{value:.3g}"


def drawable(name: str, place: int, kind: str = "factor", longest: int = _LONGEST_NAME) -> str:
    """The name cut to fit, or its number if the font would draw empty boxes."""
    from matplotlib.font_manager import FontProperties, findfont, get_font

    name = " ".join(name.split())
    font = get_font(findfont(FontProperties()))
    if not all(font.get_char_index(ord(character)) for character in name):
        return f"{kind} {place + 1}"
    return name if len(name) <= longest else name[: longest - 3] + "..."
