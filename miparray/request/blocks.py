"""The sizes of the blocks, and the blocks that forced runs bring with them."""

from collections.abc import Iterable
from numbers import Real
from typing import Any

import numpy as np

from ..errors import InputError
from ..messages import Advice, Argument, Message
from ..runtime.arrays import IntArray, read_only
from .checks import shown, whole_number
from .factors import Factors
from .frame_roles import block_column
from .frames import read_frame


def parse_blocks(blocks: Any, n: int) -> tuple[int, ...]:
    """The block sizes, or () without blocking. A count gives sizes that differ by one at most."""
    if isinstance(blocks, Iterable) and not isinstance(blocks, str) and getattr(blocks, "ndim", 1) != 0:
        name = Message(Argument("blocks"), ": a size")
        sizes = tuple(whole_number(name, size, 1, n) for size, _ in zip(blocks, range(n + 1), strict=False))
        if sum(sizes) != n or len(sizes) == n:
            ways = [Argument("blocks", list(even_sizes(n, max(1, min(len(sizes), n // 2)))))]
            if sum(sizes) > len(sizes) and len(sizes) <= n:
                ways.append(Argument("n", sum(sizes)))
            raise InputError(
                Argument("blocks"),
                " must list sizes that add up to ",
                Argument("n", n),
                f" and are not all 1, got {shown(list(sizes))}",
                Advice("; use ", *ways, joiner=" or "),
                value=blocks,
            )
    else:
        count = 1 if blocks is None else whole_number("blocks", blocks, 1)
        if 2 * count > n:
            raise InputError(
                Argument("blocks", count),
                " does not split ",
                Argument("n", n),
                " into blocks of two or more runs",
                Advice("; use ", Argument("blocks", n // 2), Argument("n", 2 * count), joiner=" or "),
            )
        sizes = even_sizes(n, count)
    return sizes if len(sizes) > 1 else ()


def even_sizes(n: int, count: int) -> tuple[int, ...]:
    size, spare = divmod(n, count)
    return (size + 1,) * spare + (size,) * (count - spare)


def sizes_of(blocks: IntArray | None) -> list[int] | None:
    return None if blocks is None else np.bincount(blocks).tolist()


def brought_blocks(forced: Any, factors: Factors, sizes: tuple[int, ...]) -> IntArray | None:
    """The block of each forced run, from a design or a frame's Block column; None if it has none."""
    if frame := read_frame(forced, "forced"):
        column = block_column(frame, factors.names)
        labels = column.cells if column else None
        if sizes and column and column.has_empty_cell:
            raise InputError(Argument("forced"), f" has an empty cell in column {column.name}", value=forced)
    else:
        labels = getattr(forced, "block_labels", None)
    if not labels or not sizes:
        return None
    blocks = _block_numbers(labels, len(sizes))
    taken = np.bincount(blocks, minlength=len(sizes))
    if len(taken) > len(sizes) or (taken > sizes).any():
        raise InputError(
            Argument("forced"),
            f" has blocks of {shown(taken.tolist())} runs, which do not fit blocks of {shown(list(sizes))}",
            Advice(
                "; ",
                Message("list the sizes in ", Argument("blocks"), ", with those of the forced runs first"),
            ),
            value=forced,
        )
    return read_only(blocks)


def _block_numbers(labels: list[Any], count: int) -> IntArray:
    """Block labels as numbers from 0. Labels 1 to `count` keep their places, even if some are missing."""
    own = list(dict.fromkeys(labels))
    if all(isinstance(label, Real) for label in own):
        own = list(range(1, count + 1)) if set(own) <= set(range(1, count + 1)) else sorted(own)
    place = {label: index for index, label in enumerate(own)}
    return np.array([place[label] for label in labels], dtype=np.int64)
