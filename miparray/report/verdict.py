"""An evaluation in plain language."""

from collections.abc import Callable, Iterator
from itertools import chain
from math import comb

from ..criteria.concurrences import concurrence_verdict, on_concurrences
from ..messages import Argument, Message
from ..phrases import counted, exact, joined, listed, number, percent, word_range
from ..request.numeric import numbers_as_categories
from . import surface_report
from .findings import Findings
from .model_findings import meanings_of_power, weakest_term


def verdict_on(plan: Findings) -> list[str]:
    if plan.is_numeric:
        return _paragraphs(
            plan,
            surface_report.kind,
            surface_report.estimability,
            lambda plan: chain(surface_report.error(plan), _power(plan)),
            surface_report.inflation,
            surface_report.beside_the_classical_plan,
            surface_report.room,
        )
    return _paragraphs(
        plan,
        _balance,
        _orthogonality,
        _estimability,
        _quantities,
        _efficiency,
        lambda plan: chain(_error(plan), _power(plan)),
        _worst_case,
        _blocks,
        _repeats,
        _room,
        _comparison,
    )


def _paragraphs(plan: Findings, *topics: Callable[[Findings], Iterator[str]]) -> list[str]:
    return [text for topic in topics if (text := joined(" ", topic(plan)))]


def _balance(plan: Findings) -> Iterator[str]:
    counts = dict(zip(plan.names, plan.level_counts, strict=True))
    uneven = [name for name, own in counts.items() if max(own) > min(own)]
    avoidable = [name for name, own in counts.items() if max(own) > min(own) + 1]
    if not uneven:
        yield "Balanced: every factor has each of its levels equally often."
    elif not avoidable:
        yield f"Nearly balanced: the level counts of {listed(uneven)} differ by one,"
        yield f"which cannot be avoided in {plan.n} runs."
    else:
        yield f"Not balanced: the level counts of {listed(avoidable)} differ by more than one."
    if unused := [name for name, own in counts.items() if 0 in own]:
        yield f"Some levels of {listed(unused)} are never used."


def _orthogonality(plan: Findings) -> Iterator[str]:
    m = len(plan.levels)
    if m == 1:
        return
    if plan.strength == m:
        yield "Orthogonal: a full factorial, in which no effect is confounded with another."
    elif plan.strength >= 2:
        yield f"Orthogonal (strength {plan.strength}, resolution {plan.resolution}):"
        if plan.strength == 2:
            yield "main effects are clear of each other, but two-factor interactions can bias them."
        elif plan.strength == 3:
            yield "main effects are clear of each other and of two-factor interactions,"
            yield "but some of those interactions are confounded with each other."
        else:
            yield "main effects and two-factor interactions are all clear of each other."
    elif plan.nonorthogonal_pairs:
        pairs = counted(comb(m, 2), "factor pair")
        yield f"Not orthogonal: main effects are confounded in {plan.nonorthogonal_pairs:,} of {pairs}."
    else:
        yield "Not orthogonal: some pairs of levels occur more often than others."


def _estimability(plan: Findings) -> Iterator[str]:
    needed, has_model = plan.model.parameters, not plan.model.is_main_effects
    terms = "terms of the model" if has_model else "main effects"
    if plan.d_efficiency is None:
        return
    if not plan.d_efficiency:
        yield f"The {terms} are not all estimable (D-efficiency 0%):"
        if plan.n < needed:
            yield f"that takes at least {needed:,} runs."
        else:
            yield f"{plan.n} runs would be enough, but not these."
    elif plan.estimable is False:
        yield f"The {terms} are not all estimable beside the block effects;"
        yield f"without blocks the D-efficiency is {percent(plan.d_efficiency)}."
    else:
        aside = ""
        if plan.d_efficiency_with_blocks is not None:
            blocks = "whole plots" if plan.model.hard_to_change else "blocks"
            aside = f" (blocks aside), and {percent(plan.d_efficiency_with_blocks)} with the {blocks}"
        yield f"All {terms} are estimable, with a D-efficiency of {percent(plan.d_efficiency)}{aside}."
    if plan.inestimable and (plan.n >= needed or has_model):
        yield f"Not estimable: {listed(list(plan.inestimable))}."


def _quantities(plan: Findings) -> Iterator[str]:
    is_poor = plan.estimable is False or any(max(own) > min(own) + 1 for own in plan.level_counts)
    if is_poor and (hint := numbers_as_categories(plan.plan.factors)):
        yield Message("This may be a plan for quantities.", hint)


def _efficiency(plan: Findings) -> Iterator[str]:
    if (
        plan.efficiency is not None
        and plan.d_efficiency_with_blocks != 100
        and (plan.blocks is not None or plan.d_efficiency != 100)
    ):
        proof = plan.plan.efficiency_proof
        yield (
            f"No {plan.plan.rivals.name} is more efficient ({proof})."
            if proof
            else plan.plan.efficiency_statement
        )
    if plan.efficiency_note is not None:
        yield plan.efficiency_note


def _error(plan: Findings) -> Iterator[str]:
    if plan.whole_plot_error_df is not None:
        yield (
            f"Degrees of freedom for error: {plan.whole_plot_error_df} between whole "
            f"plots, and {plan.error_df} within them."
        )
        yield from surface_report.untestable_plots(plan)
    elif plan.error_df:
        yield f"Degrees of freedom left for error: {plan.error_df:,}."
    elif plan.estimable and plan.error_df == 0:
        yield "No runs are left over to estimate the error."


def _power(plan: Findings) -> Iterator[str]:
    if weakest := weakest_term(plan.power):
        term, power = weakest
        yield f"The power to find a difference of {number(plan.effect_size)} standard deviations is"
        yield f"{percent(100 * power)} for {term},"
        yield "and no less for any other term that can be tested."
        yield from meanings_of_power(plan.model, plan.effect_size)


def _worst_case(plan: Findings) -> Iterator[str]:
    if not plan.worst_sets:
        return
    worst = plan.worst_sets[0]
    among, others = ("between", "the other") if len(worst.names) == 2 else ("among", "the others")
    yield f"The worst confounding is {among} {listed(worst.names)}"
    if plan.strength == 0:
        yield f"(word count {number(worst.word_count)})."
    elif worst.relative == 1:
        yield f"and is complete: one of them is fixed by {others}."
    else:
        yield f"and is partial: {percent(float(100 * worst.relative))} of one is explained by {others}."


def _blocks(plan: Findings) -> Iterator[str]:
    if plan.blocks is None or plan.block_spread is None:
        return
    blocks = counted(int(plan.blocks.max()) + 1, "block")
    hard = [plan.names[column] for column in plan.model.hard_to_change]
    spreads = {name: own for name, own in zip(plan.names, plan.block_spread, strict=True) if name not in hard}
    if plan.concurrences is not None:
        yield from on_concurrences(plan.plan)
        if len(plan.levels) == 1:
            return
    if hard:
        yield (
            f"The blocks are whole plots, within which {listed(hard)} "
            f"{'stays' if len(hard) == 1 else 'stay'} the same."
        )
    if uneven := [name for name, spread in spreads.items() if spread]:
        yield f"Within the {blocks}, the level counts of {listed(uneven)} differ,"
        yield f"by {max(spreads.values())} at most."
    else:
        yield f"Every {'other factor' if hard else 'factor'} is balanced within each of the {blocks}."
        length = next((j for j, count in enumerate(plan.block_words, 1) if count), None)
        if length and not hard:
            yield (
                f"The blocks are confounded with interactions of {length} factors (B_{length} "
                f"= {exact(plan.block_words[length - 1])})."
            )


def _repeats(plan: Findings) -> Iterator[str]:
    if plan.repeats and plan.concurrences is None:  # Treatments in blocks are meant to recur.
        yield f"{counted(plan.repeats, 'run')} {'repeats' if plan.repeats == 1 else 'repeat'} an earlier one."


def _room(plan: Findings) -> Iterator[str]:
    """What the bounds say. They never say that a plan exists."""
    rivals = f"{plan.n}-run plan for these factors{' under the same restrictions' if plan.restricted else ''}"
    if len(plan.levels) == 1 and plan.concurrences is not None:
        yield concurrence_verdict(plan.plan)
        return
    if plan.proven == len(plan.levels):
        yield f"Proven: no {rivals} has a better word length pattern (generalized minimum aberration)."
        return
    if plan.proven >= plan.resolution:
        yield f"Proven: no {rivals} is better in {word_range(plan.proven)}."
    j = plan.proven + 1
    yield f"A_{j} is {exact(plan.gwlp[j])}, where the lower bound allows {exact(plan.bounds[j])}."
    if plan.comparison is None:
        yield "A bound does not show that such a plan exists;"
        yield Message(Argument("compare", True), " searches for one.")


def _comparison(plan: Findings) -> Iterator[str]:
    if plan.comparison is None:
        return
    found = plan.comparison.gwlp
    if plan.has_more_aberration and (efficiencies := plan.efficiency_given_up) and not plan.is_outdone:
        lower, own = map(percent, efficiencies)
        gain = "aberration" if found < plan.gwlp else "confounding within the model"
        yield f"A plan with less {gain} was found, but its D-efficiency is lower: {lower} against {own}."
        return
    if plan.model.interactions and plan.is_outdone:
        yield f"A better plan for this model was found: with the same {plan.n} runs, it has a D-efficiency of"
        yield f"{percent(plan.comparison.d_efficiency)}."
        return
    if plan.proven == len(plan.levels):
        return
    if not plan.is_outdone:
        yield "A short search found no better plan, which does not prove that there is none."
        return
    j = next(j for j, value in enumerate(found) if value != plan.gwlp[j])
    yield f"A better plan was found: with the same {plan.n} runs, A_{j} = {exact(found[j])} is possible"
    yield f"instead of {exact(plan.gwlp[j])}."
    if found[j] == plan.bounds[j]:
        yield "That meets the bound."
