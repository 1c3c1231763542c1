"""What a region does to the ranges and to the model, in sentences."""

from collections.abc import Iterator

import numpy as np

from ...phrases import counted, first_few, listed
from ..factors import Factors
from ..model import Model
from ..terms import Term


def region_notes(model: Model) -> Iterator[str]:
    if phrases := list(_tightened(model.factors)):
        yield f"Bounds that the mixture cannot reach were tightened: {'; '.join(phrases)}."
    mean_of_a_mixture = int(model.factors.mixture is not None)
    if model.parameters < model.stated_parameters - mean_of_a_mixture:
        cut = {term: _cause(model, term) for term in model.terms if _is_cut(model, term)}
        causes = [cause for cause in cut.values() if cause]
        if gone := [model.names[term] for term, cause in cut.items() if not cause]:
            causes.append(f"{listed(gone)} {'drops' if len(gone) == 1 else 'drop'} out")
        yield (
            f"{first_few(causes)}. So the model has the {counted(model.parameters, 'parameter')} that "
            f"the allowed runs can tell apart, and not {model.stated_parameters - mean_of_a_mixture}."
        )


def _tightened(factors: Factors) -> Iterator[str]:
    mixture = factors.mixture
    for name, stated in zip(mixture.names, mixture.stated, strict=True) if mixture else ():
        own = factors.range_of(factors.names.index(name))
        if own and (own.low, own.high) != (stated.low, stated.high):
            yield f"{name} is {own.low} to {own.high}, not {stated.low} to {stated.high}"


def _is_cut(model: Model, term: Term) -> bool:
    lacking = [own for own in model.terms if model.is_blending(own) and not model.degrees(own)]
    return model.degrees(term) < term.degrees and term not in lacking[:1]


def _cause(model: Model, term: Term) -> str:
    """A factor is nested in those whose main effects its contrasts hold. Empty if the term is gone."""
    name, kept = model.names[term], model.is_kept
    if len(term.product) == 1:
        span = model.stated_span(term)
        lost = span.start + np.flatnonzero(~kept[span])
        weights = np.abs(np.linalg.solve(model.moments, model.stated_moments()[np.ix_(kept, lost)]))[1:]
        parents = [
            model.names[own]
            for own in model.terms
            if own != term and (weights[model.spans[own]] > 1e-6).any()
        ]
        if parents:
            return f"{name} is nested in {listed(parents)}"
    if not model.degrees(term):
        return ""
    return f"{name} keeps {model.degrees(term)} of its {term.degrees} degrees of freedom"
