"""The runs within their region: for two factors at a time, or in a triangle for three components."""

from collections import Counter
from itertools import combinations
from typing import TYPE_CHECKING, Any

import numpy as np

from ..plans import Plan
from ..request.region.linked import Linked, linked_columns, linked_groups
from ..request.region.runs import values_of
from ..runtime.arrays import Matrix
from .plots import LITERAL, canvas, drawable

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_FACTORS_DRAWN = 5
_TRIANGLE = np.array([[0.5, np.sqrt(3) / 2], [0, 0], [1, 0]])
_REGION: dict[str, Any] = {"facecolor": "#dcebf8", "edgecolor": "#7fa8d1", "lw": 1}
_RUNS = "#1d4f86"


def can_draw(plan: Plan) -> bool:
    return len(plan.factors.numeric) > 1


def region(plan: Plan, chosen: tuple[int, ...] | None, ax: "Axes | None") -> "Figure":
    """By default of three components, or else of the first numeric factors, constrained ones first."""
    factors = plan.factors
    linked = linked_columns(factors)
    usual = sorted(factors.numeric, key=lambda column: column not in linked)[:_MOST_FACTORS_DRAWN]
    columns = list(chosen or (factors.components if len(factors.components) == 3 else usual))
    if len(columns) == 3 and sorted(columns) == list(factors.components):
        figure, ax = canvas(ax, height=4.6, width=5.2)
        _triangle(plan, columns, ax)
    elif len(columns) == 2 or ax is not None:
        figure, ax = canvas(ax, height=4.2, width=4.8)
        _pair(plan, columns[:2], ax)
    else:
        size = len(columns) - 1
        figure, whole = canvas(None, height=1.2 + 1.5 * size, width=1.4 + 1.5 * size)
        whole.remove()
        grid = figure.subplots(size, size, sharex="col", sharey="row")
        for across, down in combinations(range(len(columns)), 2):
            _pair(plan, [columns[across], columns[down]], grid[down - 1, across])
            grid[down - 1, across].label_outer()
            if down < size:
                grid[across, down].remove()
    return figure


def _pair(plan: Plan, columns: list[int], ax: "Axes") -> None:
    ax.spines[["top", "right"]].set_visible(False)
    ax.fill(*_outline(_corners(plan, columns)).T, **_REGION)
    _runs(values_of(plan.factors, columns, plan.array), ax)
    ax.set_xlabel(_label(plan, columns[0]), **LITERAL)
    ax.set_ylabel(_label(plan, columns[1]), **LITERAL)
    ax.margins(0.1)


def _label(plan: Plan, column: int) -> str:
    own = plan.factors.range_of(column)
    return drawable(plan.names[column] + (f" ({own.unit})" if own and own.unit else ""), column)


def _triangle(plan: Plan, columns: list[int], ax: "Axes") -> None:
    """Its corners are the least values of two components, with the rest of the total for the third."""
    mixture, corners = plan.factors.mixture, _corners(plan, columns)
    assert mixture is not None
    lows = corners.min(axis=0)
    room = mixture.total - lows.sum()
    ax.fill(*_outline((corners - lows) / room @ _TRIANGLE).T, **_REGION)
    ax.fill(*_TRIANGLE.T, fill=False, edgecolor="#555555", lw=1)
    for turn in range(3):
        tip, left, right = np.roll(_TRIANGLE, -turn, axis=0)
        for share in (0.25, 0.5, 0.75):
            ax.plot(*(share * tip + (1 - share) * np.array([left, right])).T, color="#999999", lw=0.4, ls=":")
        text = f"{drawable(plan.names[columns[turn]], columns[turn])}\n{lows[turn] + room:.4g}"
        offset, side = ((0, 9), "bottom") if turn == 0 else ((0, -9), "top")
        ax.annotate(text, tuple(tip), offset, textcoords="offset points", ha="center", va=side, **LITERAL)
    _runs((values_of(plan.factors, columns, plan.array) - lows) / room @ _TRIANGLE, ax)
    ax.set(aspect="equal", xlim=(-0.14, 1.14), ylim=(-0.15, 1.02))
    ax.set_axis_off()


def _runs(points: Matrix, ax: "Axes") -> None:
    """A number beside a point says how many runs lie there."""
    counts = Counter(map(tuple, points.round(9).tolist()))
    ax.plot(*np.array(list(counts)).T, "o", color=_RUNS, markersize=5.5, mec="white", mew=0.6, clip_on=False)
    for point, count in counts.items():
        if count > 1:
            ax.annotate(str(count), point, (4, 4), textcoords="offset points", size=8, color=_RUNS)


def _corners(plan: Plan, columns: list[int]) -> Matrix:
    """Points whose convex hull is the region's shadow on these factors."""
    factors, points = plan.factors, np.zeros((1, len(columns)))
    groups = linked_groups(factors)
    linked = linked_columns(factors, groups)
    for group in [*groups, *(Linked(factors.chosen([column])) for column in columns if column not in linked)]:
        own = group.columns_in(factors)
        corners = group.values(group.polytope.corners)
        part = np.column_stack([corners[:, own.index(f)] if f in own else 0 * corners[:, 0] for f in columns])
        points = (points[:, None] + np.unique(part, axis=0)).reshape(-1, len(columns))
    return points


def _outline(points: Matrix) -> Matrix:
    from scipy.spatial import ConvexHull  # Only now: it is slow to load.

    points = np.vstack([points, points.mean(axis=0)])
    scaled = (points - points.min(axis=0)) / np.ptp(points, axis=0)
    return points[ConvexHull(scaled, qhull_options="QJ").vertices]
