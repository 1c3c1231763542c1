"""A plan as a method offers it, and the remarks on it that only the search can make."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..criteria import Ranking
from ..messages import Message
from ..plans import Plan
from ..request.numeric import numbers_as_categories
from ..request.region.notes import region_notes


@dataclass(frozen=True, eq=False, repr=False)
class Offer(Plan):
    """`source` found it. `score` ranks before every criterion, for a method with an objective of its own."""

    source: str = ""
    score: tuple[Any, ...] = ()
    details: Mapping[str, Any] = field(default_factory=dict)


def notes_on(best: Offer, least: Offer, ranking: Ranking) -> Iterator[str]:
    """Say what the region changed, if a criterion has cost word counts, and if some level is never used."""
    yield from region_notes(best.model)
    if not (best.score or best.request.is_numeric) and least.minimised_counts < best.minimised_counts:
        criterion = ranking.won_by(best, least)
        if criterion and (purpose := criterion.purpose(best)):
            length = next(j for j, count in enumerate(best.counts) if least.counts[j] != count)
            other = f"A_{length} = {least.counts[length] / best.n**2:.4g}"
            yield Message("This departs from pure GMA ", purpose, f": another array has {other}.")
    columns = [(f, own) for f, own in enumerate(best.array.T) if f not in best.factors.numeric]
    hint = numbers_as_categories(best.factors)
    if unused := [best.names[f] for f, own in columns if len(np.unique(own)) < best.levels[f]]:
        yield Message(f"Not every level is used for: {', '.join(unused)}.", hint)
    elif hint and (best.n < best.model.parameters or best.n == max(best.levels)):
        yield Message(f"{best.n} runs leave no room for so many levels.", hint)
