"""What was read from a file, in words, so that a wrong guess shows."""

from collections import Counter

from ..phrases import counted
from ..request.factors import Factors
from ..request.ranges import Listed
from .interpret import Runs

_MOST_FACTORS_LISTED = 40
_MOST_LABELS_LISTED = 8


def factors_text(factors: Factors) -> str:
    """Return text such as "2 factors: Heat (120, 160); Lid (on, off)"."""
    entries = []
    for column, name in enumerate(factors.names[:_MOST_FACTORS_LISTED]):
        labels, own = factors.labels[column], factors.range_of(column)
        if own and not isinstance(own, Listed):
            steps = "" if own.step is None else f" in steps of {own.step}"
            entries.append(f"{name} ({f'{own.low} to {own.high} {own.unit}'.rstrip()}{steps})")
            continue
        texts = [repr(label) if isinstance(label, str) and "," in label else str(label) for label in labels]
        if len(texts) > _MOST_LABELS_LISTED:
            texts = [f"{len(texts)} levels: {texts[0]}", texts[1], "...", texts[-1]]
        entries.append(f"{name} ({', '.join(texts)})")
    if unlisted := len(factors.names) - len(entries):
        entries.append(f"and {unlisted} more")
    return f"{counted(len(factors.names), 'factor')}: {'; '.join(entries)}"


def runs_text(runs: Runs) -> str:
    """Return a sentence on the runs, their blocks and their factors."""
    blocks = ""
    if runs.blocks is not None:
        sizes = sorted(Counter(runs.blocks.tolist()).values())
        size = sizes[0] if sizes[0] == sizes[-1] else f"{sizes[0]} to {sizes[-1]}"
        blocks = f" in {counted(len(sizes), 'whole plot' if runs.hard_to_change else 'block')} of {size}"
    return f"Read {counted(len(runs.array), 'run')}{blocks}, with {factors_text(runs.factors)}."
