"""What a plan can tell of each term of a model, by name."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from ..phrases import listed, number
from ..quality.strata import error_degrees
from ..quality.terms import BLOCKS, Alias, TermFit
from ..request.limits import MAX_PARAMETERS
from ..request.model import Model
from ..request.terms import Term
from ..result.record import Details

COMPLETE = 1 - 1e-6


@dataclass(frozen=True, eq=False, repr=False)
class TermFindings:
    """Each is None if the model is too large."""

    inestimable: Mapping[str, str] | None
    aliases: Mapping[str, Mapping[str, float]] | None
    power: Mapping[str, float | None] | None
    error_df: int | None
    whole_plot_error_df: int | None


def term_findings(fit: TermFit, effect_size: float, alpha: float, notes: list[str]) -> TermFindings:
    if fit.model.parameters > MAX_PARAMETERS:
        notes.append(f"Aliases and powers are left out: the model has over {MAX_PARAMETERS:,} parameters.")
        return TermFindings(None, None, None, None, None)

    def name(term: Alias) -> str:
        return term.name(fit.model.factors.names) if isinstance(term, Term) else term

    aliases, named = fit.aliases(), None
    if aliases is None:
        notes.append("The aliases are left out, as there are too many interactions to check.")
    else:
        named = Details(
            {name(term): Details({name(x): size for x, size in own.items()}) for term, own in aliases.items()}
        )
    reasons = {}
    for term, others in fit.dependencies.items():
        rivals = {*others, BLOCKS}
        twins = [
            name(x) for x, size in (aliases or {}).get(term, {}).items() if size > COMPLETE and x in rivals
        ]
        reasons[name(term)] = _reason(fit, term, twins, list(map(name, others)))
    power = Details({name(term): value for term, value in fit.powers(effect_size, alpha).items()})
    return TermFindings(Details(reasons), named, power, *error_degrees(fit.model, fit.array, fit.blocks))


def weakest_term(power: Mapping[str, float | None] | None) -> tuple[str, float] | None:
    """The first of those that can be tested with the least power, and that power."""
    tested = [(term, own) for term, own in (power or {}).items() if own is not None]
    return min(tested, key=lambda each: round(each[1], 9), default=None)


def meanings_of_power(model: Model, effect_size: float) -> Iterator[str]:
    """The sentences that must follow a power for this model."""
    if model.factors.mixture:
        yield (
            "For a component it is the linear change over its range, as the others give way; for a product "
            "of components, the most that it moves the response within the region."
        )
    if len(model.factors.numeric) > len(model.factors.components):
        square = ", and for a square, that between the centre and the ends" if model.has_curvature else ""
        yield f"For a slope it is the difference between the ends of the range{square}."
    if any(
        len(term.factors) > 1 and not set(term.factors) <= set(model.factors.components)
        for term in model.terms
    ):
        yield f"The power of an interaction is for a difference of differences of {number(2 * effect_size)}."


def _reason(fit: TermFit, term: Term, twins: list[str], others: list[str]) -> str:
    if fit.lacks_a_setting(term):
        return (
            "a level is never used" if len(term.factors) == 1 else "a combination of its levels never occurs"
        )
    if np.ptp(term.columns(fit.model.factors.settings(fit.array)), axis=0).max() < 1e-9:
        return "it is the same in every run"
    if twins:
        manner = "" if term.degrees == 1 else " in at least one contrast"
        return f"it is completely aliased with {listed(twins)}{manner}"
    if fit.blocks is not None and not fit.model.hard_to_change:
        others = [*others, BLOCKS]
    return f"it cannot be told from a combination of {listed(others or ['the others'])}"
