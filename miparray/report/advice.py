"""The result of `suggest_sizes`."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from math import prod
from pathlib import Path
from typing import TYPE_CHECKING, Any, overload

from ..errors import InputError
from ..messages import Advice, Argument, Message, Wording
from ..phrases import counted, number, percent
from ..request.factors import format_levels
from ..request.model import Model
from ..result.efficiency_note import efficiency_note
from ..runtime.atomic import PathLike, write_atomically
from . import plots
from .html import as_fragment
from .json_data import plain, with_exact
from .layout import Section, as_text
from .model_findings import meanings_of_power
from .size_row import PowerCurve, SizeRow

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_GOAL_MEANINGS = {
    "estimable": "all main effects can be estimated",
    "balanced": "also, each factor has its levels equally often",
    "strength 2": "orthogonal, so main effects are clear of each other",
    "strength 3": "main effects are also clear of two-factor interactions",
    "resolution V": "those interactions are also clear of each other",
    "model": "all terms of the model can be estimated",
    "screening": "main effects are clear of each other and of second-order terms; squares can be estimated",
}
_OPEN_OUTCOMES = {
    "not found": "passes the conditions; not found in time",
    "not searched": "passes the conditions; not searched",
    "too large": "passes the conditions; too large to search",
}


@dataclass(frozen=True, repr=False)
class SizeAdvice(Sequence[SizeRow]):
    """Rows by goal and then by run count. `interrupted` is True if Ctrl-C ended the searches.

    `power_curve` is there if a power was asked for.
    """

    levels: tuple[int, ...]
    rows: tuple[SizeRow, ...]
    interrupted: bool = False
    power_curve: PowerCurve | None = None
    model: Model | None = None

    @overload
    def __getitem__(self, index: int) -> SizeRow: ...
    @overload
    def __getitem__(self, index: slice) -> tuple[SizeRow, ...]: ...
    def __getitem__(self, index: int | slice) -> SizeRow | tuple[SizeRow, ...]:
        return self.rows[index]

    def __len__(self) -> int:
        return len(self.rows)

    def to_dict(self) -> dict[str, Any]:
        """Everything but the runs, as data for strict JSON."""
        return {
            "levels": list(self.levels),
            "full_factorial": prod(self.levels),
            "interrupted": self.interrupted,
            "rows": list(map(_row_data, self.rows)),
            "power_curve": self.power_curve and plain(vars(self.power_curve)),
        }

    def plot(self, *, ax: "Axes | None" = None) -> "Figure":
        """The run counts for each goal, marked by what is known of them."""
        return plots.sizes(self, ax)

    def plot_power(self, *, ax: "Axes | None" = None) -> "Figure":
        """The power of the weakest term against the run count."""
        if self.power_curve is None:
            advice = Advice("; pass ", Argument("power", 0.8), end=" to suggest_sizes")
            raise InputError("there is no power to plot", advice)
        return plots.power(self.power_curve, ax)

    def write_plot(self, path: PathLike, *, overwrite: bool = False) -> None:
        """Write the plot, or that of the power if one was asked for, as PNG, SVG or PDF by the
        file's ending."""
        figure = self.plot() if self.power_curve is None else self.plot_power()
        write_atomically(path, plots.as_file(figure, Path(path).suffix), overwrite=overwrite)

    def summary(self, wording: Wording | None = None) -> str:
        """What `print` shows. A front end gives its own `wording` for the arguments that this mentions."""
        return as_text(self._title(), self._sections(), wording or Wording())

    def __str__(self) -> str:
        return self.summary()

    def __repr__(self) -> str:
        return f"<SizeAdvice: {', '.join(f'{row.goal} {number(row.n)} ({row.status})' for row in self)}>"

    def _repr_html_(self) -> str:
        return as_fragment(self._title(), self._sections())

    def _title(self) -> str:
        if self.model and self.model.factors.numeric:
            return (
                f"Run counts for {self.model.factors.kinds}; the model has {self.model.parameters} parameters"
            )
        return (
            f"Run counts for {counted(len(self.levels), 'factor')} ({format_levels(self.levels)}); "
            f"the full factorial has {number(prod(self.levels))}"
        )

    def _sections(self) -> Iterator[Section]:
        yield Section("", header=("Goal", "Runs", "D-efficiency", "Outcome"), rows=list(map(_cells, self)))
        goals = dict.fromkeys(row.goal for row in self)
        remarks = [f"{goal}: {_GOAL_MEANINGS[goal]}." for goal in goals if goal in _GOAL_MEANINGS]
        if curve := self.power_curve:
            remarks.append(
                "power: each term has a chance of "
                f"{number(100 * curve.wanted)}% or more to show a difference of "
                f"{number(curve.effect_size)} standard deviations, in a test at the "
                f"{number(100 * curve.alpha)}% level."
            )
            remarks += meanings_of_power(self.model, curve.effect_size) if self.model else ()
        for row in self:
            if row.higher_d_efficiency is not None:
                remarks.append(
                    Message(f"{row.goal}, {row.n} runs: ", efficiency_note(row.higher_d_efficiency))
                )
        remarks.append("For each goal, run counts below its first row are impossible.")
        if any(row.status in _OPEN_OUTCOMES for row in self):
            remarks.append("Passing the conditions does not show that a plan exists; finding one does.")
        if self.interrupted:
            remarks.append("The searches were interrupted.")
        yield Section("", remarks)


def _cells(row: SizeRow) -> tuple[str, ...]:
    efficiency = "" if row.d_efficiency is None else percent(row.d_efficiency)
    return row.goal, number(row.n), efficiency, _outcome(row)


def _outcome(row: SizeRow) -> str:
    if row.design is None:
        return _OPEN_OUTCOMES.get(row.status) or f"impossible: {row.reason}"
    if row.power is not None:
        return f"found: least power {percent(100 * row.power)}"
    if row.design.request.is_numeric:
        return f"found: {counted(row.n - row.design.model.parameters, 'run')} left for error"
    resolution, pattern = row.design.resolution, row.design.gwlp
    if resolution == len(pattern):
        return "found: the full factorial"
    kind = {1: "not balanced", 2: "balanced"}.get(resolution, f"resolution {resolution}")
    lengths = range(resolution, min(max(2, resolution) + 1, len(pattern)))
    return f"found: {kind}, " + ", ".join(f"A_{j} = {number(pattern[j])}" for j in lengths)


def _row_data(row: SizeRow) -> dict[str, Any]:
    data = {
        name: getattr(row, name)
        for name in ("goal", "n", "status", "found", "d_efficiency", "reason", "higher_d_efficiency", "power")
    }
    if row.design is None:
        return data | dict.fromkeys(("resolution", "gwlp", "gwlp_exact"))
    pattern = () if row.design.request.is_numeric else row.design.gwlp
    return data | {"resolution": row.design.resolution} | with_exact("gwlp", pattern)
