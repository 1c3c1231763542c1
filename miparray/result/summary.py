"""A design in a few lines that an experimenter understands."""

from collections.abc import Iterator, Sequence

from ..criteria import Standing
from ..messages import Message
from ..phrases import counted, joined, number
from ..plans import Plan
from ..quality.efficiency import d_efficiency
from ..quality.worst_case import worst_case_cost
from ..request.factors import format_levels
from .generators import defining_words, generators, word_total
from .numeric_summary import numeric_headlines
from .plain import plain_words
from .record import Record

_NUMERALS = ("I", "II", "III", "IV", "V", "VI", "VII", "VIII", "IX", "X", "XI", "XII")
_MEANINGS = {
    1: "not balanced, as some levels occur more often than others",
    2: "balanced, but some main effects are at least partly confounded with each other",
    3: "balanced, and all main effects are orthogonal to each other",
    4: "orthogonal, and main effects are clear of two-factor interactions",
    5: "orthogonal, and all main effects and two-factor interactions are clear of each other",
}
_FULL = "A full factorial: all runs occur equally often, so no two factorial effects are confounded."
_MOST_WORDS_SHOWN = 15
_MOST_SECONDS_FOR_GR = 0.5


def summary(design: Record, standing: Standing) -> Message:
    """Five plain lines, and then what each criterion has to say before and after the verdict."""
    lines = [
        *plain_words(standing).lines,
        "",
        *_headlines(standing),
        *(line for criterion in standing.criteria for line in criterion.findings(standing)),
        standing.verdict,
        *(line for criterion in standing.criteria for line in criterion.remarks(standing)),
        *_algebra(design),
        *design.notes,
        *_inestimability(design),
    ]
    if design.interrupted:
        lines.append("The search was interrupted; this is the best plan found until then.")
    return joined("\n", lines)


def _headlines(standing: Standing) -> Iterator[str]:
    plan = standing.plan
    levels, resolution = plan.levels, plan.resolution
    if plan.request.is_numeric:
        yield "The values that it uses:"
        yield from numeric_headlines(plan)
        return
    if len(set(levels)) > 1:
        yield f"Levels: {format_levels(levels)}"
    if resolution > len(levels):
        if plan.concurrences is not None and len(levels) == 1:
            yield f"Each treatment has {counted(plan.n // levels[0], 'run')}."
        else:
            yield _FULL
        if plan.blocks is not None:
            yield from (f"It has {figure}." for figure in _efficiency(plan))
        return
    numeral = _NUMERALS[resolution - 1] if resolution <= len(_NUMERALS) else str(resolution)
    meaning = _MEANINGS[min(resolution, 5)]
    if resolution == 1 and standing.proven:
        meaning = "level counts cannot all be equal, and are as balanced as the request allows"
        if assumed := standing.premises(1):
            meaning = f"with {assumed}, {meaning}"
    yield f"Resolution {numeral}: {meaning}."
    figures = []
    if resolution > 1 and worst_case_cost(plan.n, len(levels), resolution) <= _MOST_SECONDS_FOR_GR:
        figures.append(f"generalized resolution {plan.gr:.2f}")
    figures += _efficiency(plan)
    figures.append("1 repeated run" if plan.repeats == 1 else f"{plan.repeats or 'no'} repeated runs")
    yield f"It has {', '.join(figures)}."


def _efficiency(plan: Plan) -> list[str]:
    model = plan.model
    if plan.n < model.parameters:
        return []
    figure = f"D-efficiency {plan.d_efficiency:.1f}%"
    if model.is_reduced:
        figure += " of that of all allowed runs"
    if not model.is_main_effects:
        figure += " for the model"
    if model.hard_to_change:
        figure += f" at a variance ratio of {model.variance_ratio:g}"
    elif plan.blocks is not None:
        figure += f" with the blocks and {plan.without_blocks.d_efficiency:.1f}% without the blocks"
    return [figure]


def _algebra(plan: Plan) -> Iterator[str]:
    regular = plan.regular_structure
    if regular and (own := generators(regular, plan.names)):
        yield f"A regular fraction. Generators: {_shortened(own, 'generators')}"
        words, total = defining_words(regular, plan.names), word_total(regular)
        part = (
            ""
            if len(words) == total
            else f" ({len(words)} of {number(total)}; the others are their products)"
        )
        yield f"Defining words{part}: {_shortened(words, 'defining_words')}"


def _shortened(words: Sequence[str], attribute: str) -> str:
    if len(words) <= _MOST_WORDS_SHOWN:
        return ", ".join(words)
    return f"{', '.join(words[:_MOST_WORDS_SHOWN])}, ... ({len(words)} in design.{attribute})"


def _inestimability(plan: Plan) -> Iterator[str]:
    main_effects = plan.model.main_effects
    if plan.request.is_numeric:
        return
    if plan.n < main_effects.parameters:
        yield f"The main effects are not all estimable: that takes at least {main_effects.parameters} runs."
    elif plan.resolution <= 2 and d_efficiency(main_effects, plan.array) == 0:
        yield "The main effects are not all estimable from this plan."
    elif plan.blocks is not None and plan.model.is_main_effects and not plan.d_efficiency:
        yield "With the blocks in the model, the main effects are not all estimable."
