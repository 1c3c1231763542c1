"""Data frames and series of any library that narwhals knows, as plain Python values.

No other module tells one library from another. narwhals is imported only when a frame arrives.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

from ..errors import InputError
from .checks import mention

# In the `attrs` of a frame from `Design.to_frame`: whether its first column holds blocks and is no factor.
BLOCKS_LEAD = "miparray_blocks_lead"


@dataclass(frozen=True, eq=False)
class FrameColumn:
    """One column, whose cells are read only on demand. In pandas a `heading` may be any object."""

    heading: Any
    _series: Any

    @property
    def name(self) -> str:
        return str(self.heading)

    @cached_property
    def cells(self) -> list[Any]:
        return self._series.to_list()

    @cached_property
    def filled_cells(self) -> list[Any]:
        """The cells that are neither null nor NaN."""
        cells = self._series.drop_nulls().to_list()
        return [cell for cell in cells if not isinstance(cell, float) or cell == cell]

    @property
    def has_empty_cell(self) -> bool:
        return len(self.filled_cells) < len(self.cells)


@dataclass(frozen=True, eq=False)
class PlainFrame:
    """The columns of a data frame. `blocks_lead` is its BLOCKS_LEAD mark, or None if it has none."""

    columns: tuple[FrameColumn, ...]
    height: int
    blocks_lead: bool | None = None

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(column.name for column in self.columns)

    def named(self, *names: str) -> tuple[FrameColumn, ...]:
        """The columns with these names, in that order. In pandas a name may occur twice."""
        return tuple(column for name in names for column in self.columns if column.name == name)

    def rows(self) -> list[tuple[Any, ...]]:
        return list(zip(*(column.cells for column in self.columns), strict=True))


def read_frame(value: Any, argument: str) -> PlainFrame | None:
    """The columns of a data frame, or None if the value is something else."""
    # The class is asked because a lazy frame would start work to list its columns.
    if not hasattr(type(value), "columns"):
        return None
    import narwhals.stable.v2 as narwhals

    headings = blocks_lead = None
    if narwhals.dependencies.is_pandas_like_dataframe(value):
        # narwhals refuses repeated headings, and knows nothing of `attrs`.
        headings, blocks_lead = list(value.columns), getattr(value, "attrs", {}).get(BLOCKS_LEAD)
        value = value.set_axis([str(place) for place in range(len(headings))], axis=1)
    elif narwhals.dependencies.is_pyarrow_table(value):
        headings = value.column_names
        value = value.rename_columns([str(place) for place in range(len(headings))])
    frame = narwhals.from_native(value, pass_through=True)
    if isinstance(frame, narwhals.LazyFrame):
        # An argument may be read twice, and a query need not give its rows in the same order again.
        raise InputError(mention(argument), " is a lazy frame; collect it first", value=value)
    if not isinstance(frame, narwhals.DataFrame):
        return None
    columns = map(FrameColumn, headings or frame.columns, frame.iter_columns())
    return PlainFrame(tuple(columns), len(frame), blocks_lead)


def plain_series(value: Any) -> Any:
    """An Arrow array as a list, since it iterates over scalars of its own. Anything else stays as it is."""
    return value.to_pylist() if hasattr(value, "to_pylist") else value


def named_series(value: Any) -> dict[str, Any] | None:
    """A series with an index of names as a dict, or None if the value is something else."""
    if hasattr(value, "to_dict") and hasattr(value, "index") and all(isinstance(x, str) for x in value.index):
        return value.to_dict()
    return None
