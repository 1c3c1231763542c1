"""What the report on an evaluation holds, for text and HTML alike."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import islice
from math import floor, isinf
from typing import Any

import numpy as np

from ..phrases import counted, exact, number, percent
from ..quality.frequency_tables import FrequencyTables
from ..request.factors import Factors, format_levels
from ..result.plain import CHECK_THE_POWER, NOT_PROVEN, PlainWords
from . import plots, surface_report
from .findings import Findings
from .layout import Section
from .model_findings import COMPLETE, meanings_of_power, weakest_term
from .pictures import pictures
from .verdict import verdict_on

USUAL_POWER = 0.8
_LENGTHS_SHOWN = 7
_VALUES_SHOWN = 8
_SETS_IN_SUMMARY = 5
_ALIASES_IN_SUMMARY = 4
_ALIASES_IN_REPORT = 7
_FACTORS_IN_SUMMARY = 30
_CHARACTERS_ACROSS_A_PAGE = 95


def title(plan: Findings) -> str:
    if plan.is_numeric:
        return f"{counted(plan.n, 'run')}, {plan.plan.factors.kinds}"
    return f"{counted(plan.n, 'run')}, {counted(len(plan.levels), 'factor')} ({format_levels(plan.levels)})"


def summary(plan: Findings, *, with_pictures: bool = False) -> Iterator[Section]:
    yield _in_short(plan)
    yield from _opening(plan, with_pictures)
    yield from _terms(plan, _FACTORS_IN_SUMMARY, _ALIASES_IN_SUMMARY)
    if plan.is_numeric:
        if plan.prediction or plan.classical:
            yield surface_report.predictions(plan)
        yield surface_report.factors(plan, _FACTORS_IN_SUMMARY)
        return
    yield _measures(plan)
    yield _pattern(plan)
    if plan.worst_sets:
        yield _worst_sets(plan, _SETS_IN_SUMMARY)
    if plan.leading_tables:
        yield _frequencies(plan.leading_tables)
    yield _factors(plan, _FACTORS_IN_SUMMARY)


def full_report(plan: Findings, *, with_plain_words: bool = True) -> Iterator[Section]:
    """What an experimenter decides on comes first, and the specialist's tables are folded away."""
    drawn = plots.available()
    if with_plain_words:
        yield _in_short(plan)
    yield from _opening(plan, drawn)
    yield from _terms(plan, len(plan.terms), _ALIASES_IN_REPORT)
    yield from _on_the_surface(plan) if plan.is_numeric else _on_word_counts(plan, drawn)
    yield from _runs(plan)
    if not drawn:
        yield Section("Plots", [plots.INSTALL_HINT])


def plain_words(plan: Findings) -> PlainWords:
    """Those of the design, with advice from what has been measured since."""
    words = plan.plan.plain_words(0 if plan.is_numeric else plan.proven)
    if plan.comparison is not None and plan.is_outdone:
        advice = "A better plan of this size was found, so improve this one before you run it."
        return replace(words, nearness="" if words.nearness == NOT_PROVEN else words.nearness, advice=advice)
    if words.advice != CHECK_THE_POWER or not (weakest := weakest_term(plan.power)):
        return words
    term, power = weakest
    chance = f"the chance to find a difference of {number(plan.effect_size)} standard deviations"
    least = f"{floor(100 * power)}%"
    if power < USUAL_POWER:
        return replace(words, advice=f"Next, consider a larger plan: {chance} is only {least} for {term}.")
    return replace(words, advice=f"Next, write the run sheet: {chance} is at least {least} for each term.")


def _in_short(plan: Findings) -> Section:
    return Section("In short", plain_words(plan).lines[1:])


def _on_the_surface(plan: Findings) -> Iterator[Section]:
    if plan.prediction or plan.classical:
        yield surface_report.predictions(plan)
    yield surface_report.factors(plan, len(plan.names))
    yield Section("Formula for statsmodels", [plan.formula], is_folded=True)


def _on_word_counts(plan: Findings, drawn: bool) -> Iterator[Section]:
    if plan.worst_sets:
        yield replace(_worst_sets(plan, len(plan.worst_sets)), is_folded=True)
    specialist = [
        _pattern(plan),
        _measures(plan),
        *map(_frequencies, plan.tables.values()),
        _factors(plan, len(plan.names)),
    ]
    if drawn and len(plan.history) > 1:
        specialist.append(Section("Progress of the search", picture=plots.as_png(plots.progress(plan, None))))
    yield from (replace(section, is_folded=True) for section in specialist)


def _opening(plan: Findings, drawn: bool) -> Iterator[Section]:
    yield Section("Verdict", verdict_on(plan), figures=headline_figures(plan))
    if drawn:
        yield from pictures(plan)
    if plan.notes:
        yield Section("Notes", plan.notes)


def headline_figures(plan: Findings) -> list[tuple[str, str]]:
    efficiency = plan.d_efficiency if plan.blocks is None else plan.d_efficiency_with_blocks
    powers = [value for value in (plan.power or {}).values() if value is not None]
    resolution = "full" if plan.strength == len(plan.levels) else str(plan.resolution)
    scale = ", on a mixture's scale" if plan.plan.factors.mixture else ""
    figures = {
        "terms estimable": None
        if plan.inestimable is None
        else f"{len(plan.terms) - len(plan.inestimable)} of {len(plan.terms)}",
        f"D-efficiency{scale}": None if efficiency is None else percent(efficiency),
        "resolution": None if plan.is_numeric else resolution,
        "average prediction variance": number(plan.prediction.average) if plan.prediction else None,
        "df for error": None if plan.error_df is None else number(plan.error_df),
        "least power": percent(100 * min(powers)) if powers else None,
    }
    return [(name, own) for name, own in figures.items() if own]


def _terms(plan: Findings, most_terms: int, most_aliases: int) -> Iterator[Section]:
    if plan.inestimable is None or plan.power is None:
        return
    if reasons := list(plan.inestimable.items()):
        shown = _cut_to(most_terms, len(reasons))
        yield Section("What cannot be estimated", shown, ("Term", "Why"), reasons[:most_terms])
    rows = []
    for name, term in list(zip(plan.terms, plan.model.terms, strict=True))[:most_terms]:
        power = plan.power[name]
        tested = (
            "not estimable"
            if name in plan.inestimable
            else "drops out"
            if not (plan.model.degrees(term) or plan.model.is_blending(term))
            else "no error df"
            if power is None
            else percent(100 * power)
        )
        aliases = "" if plan.aliases is None else _aliases(plan.aliases[name], most_aliases)
        inflation = [number(plan.vif[name]) if name in plan.vif else ""] if plan.vif else []
        rows.append(
            (
                name,
                number(plan.model.degrees(term) or plan.model.is_blending(term)),
                tested,
                *inflation,
                aliases,
            )
        )
    plots_vary = ""
    if plan.model.hard_to_change:
        plots_vary = f", with a variance ratio of {number(plan.model.variance_ratio)} between plots and runs"
    squares = ", squares" if plan.is_numeric else ""
    text = (
        f"Power is for a difference of {number(plan.effect_size)} standard deviations and a test at the "
        f"{number(100 * plan.alpha)}% level{plots_vary}. Aliases are main effects{squares} "
        "and two-factor interactions, in the model or not. A correlation follows where it is only partial."
    )
    text = " ".join([text, *meanings_of_power(plan.model, plan.effect_size)])
    header = "Term", "df", "Power", *(["VIF"] if plan.vif else []), "Aliased with"
    shown = _cut_to(most_terms, len(plan.terms))
    yield Section("Terms: power and aliases", [text, *shown], header, rows)


def _aliases(aliases: Mapping[str, float], most: int) -> str:
    named = [
        name if size > COMPLETE else f"{name} ({size:.2f})" for name, size in islice(aliases.items(), most)
    ]
    if len(aliases) > most:
        named.append(f"and {len(aliases) - most:,} more")
    return ", ".join(named) or "none"


def _cut_to(most: int, count: int) -> list[str]:
    """A remark that a table shows only its first rows, if it does."""
    return [f"The first {most} of {count}."] if count > most else []


def _measures(plan: Findings) -> Section:
    measures: list[tuple[str, Any, Callable[[Any], str]]] = [
        ("Strength", plan.strength, str),
        ("Resolution", plan.resolution, str),
        ("Generalized resolution GR", plan.gr, _resolution),
        ("GRind", plan.gr_ind, _resolution),
        ("D-efficiency", plan.d_efficiency, percent),
        ("D-efficiency with the blocks", plan.d_efficiency_with_blocks, percent),
        ("Non-orthogonal pairs Np", plan.nonorthogonal_pairs, number),
        ("E(chi^2)", plan.e_chi2, exact),
        ("E(s^2)", plan.e_s2, exact),
        ("Repeated runs", plan.repeats, number),
    ]
    rows = [(name, show(value)) for name, value, show in measures if value is not None]
    return Section(
        "Measures",
        rows=[*rows, ("Formula", plan.formula)] if len(plan.terms) <= _FACTORS_IN_SUMMARY else rows,
    )


def _resolution(value: float) -> str:
    if isinf(value):
        return "infinite"
    fraction = Fraction(value).limit_denominator(100)
    return exact(fraction) if abs(fraction - value) < 1e-12 else number(value)


def _pattern(plan: Findings) -> Section:
    m = len(plan.levels)
    last = min(m, plan.strength + _LENGTHS_SHOWN)
    found = {} if plan.comparison is None else {"Found by search": plan.comparison.gwlp}
    columns = {"This plan": plan.gwlp, **found, "Lower bound": plan.bounds}
    rows = [
        (f"A_{j}", *(exact(values[j]) for values in columns.values()), "met" if j <= plan.proven else "")
        for j in range(1, last + 1)
    ]
    text = (
        "A_j measures the confounding within sets of j factors. Smaller is better, and shorter words come "
        "first. Each bound assumes this plan's shorter word counts."
    )
    if last < m:
        text += f" The pattern goes on to A_{m}."
    if plan.comparison is not None:
        text += f" The search minimised up to A_{plan.comparison.request.kmax} only."
    return Section("Word length pattern (GWLP)", [text], ("", *columns, ""), rows)


def _worst_sets(plan: Findings, most: int) -> Section:
    rows = [(exact(own.word_count), number(own.relative), ", ".join(own.names)) for own in plan.worst_sets]
    text = "Relative is the word count per degree of freedom of the smallest factor."
    scale = " 1 is complete aliasing." if plan.strength else ""
    return Section("Worst factor sets", [text + scale], ("Word count", "Relative", "Factors"), rows[:most])


def _frequencies(tables: FrequencyTables) -> Section:
    named: dict[str, Sequence[tuple[Fraction | float, int]] | None] = {
        "Projection (PFT)": tables.pft,
        "Relative (RPFT)": tables.rpft,
        "Average R^2 (ARFT)": tables.arft,
        "Squared canonical corr. (SCFT)": tables.scft,
        "Interaction contrib. (ICFT)": tables.icft,
    }
    sets, uniform = (sum(times for _, times in table) for table in (tables.pft, tables.rpft))
    remarks = []
    if uniform < sets:
        remarks.append(
            f"RPFT, ARFT and SCFT are defined for sets of strength {tables.size - 1}: "
            f"{uniform:,} of the {sets:,} here."
        )
    rows = [(name, _largest_first(table)) for name, table in named.items() if table]
    return Section(f"Sets of {tables.size} factors", remarks, ("Table", "Value (frequency)"), rows)


def _largest_first(table: Sequence[tuple[Fraction | float, int]]) -> str:
    entries = [f"{number(value)} ({times:,})" for value, times in reversed(table[-_VALUES_SHOWN:])]
    if rest := sum(times for _, times in table[:-_VALUES_SHOWN]):
        entries.append(f"smaller ({rest:,})")
    return ", ".join(entries)


def _factors(plan: Findings, most: int) -> Section:
    columns: dict[str, Sequence[str]] = {"Factor": plan.names}
    for name, values in (("GR", plan.gr_by_factor), ("GRind", plan.gr_ind_by_factor)):
        if values and plan.strength < len(plan.levels):
            columns[name] = [number(value) for value in values.values()]
    if plan.block_spread is not None:
        columns["In blocks"] = [f"off by {spread}" if spread else "balanced" for spread in plan.block_spread]
    columns["Level (runs)"] = [
        ", ".join(f"{label} ({count})" for label, count in zip(labels, counts, strict=True))
        for labels, counts in zip(plan.labels, plan.level_counts, strict=True)
    ]
    remarks = _cut_to(most, len(plan.names))
    return Section("Factors", remarks, tuple(columns), list(zip(*columns.values(), strict=True))[:most])


def _runs(plan: Findings) -> Iterator[Section]:
    """The labelled plan, cut into tables that fit the width of a printed page."""
    leading = {"Row": np.arange(plan.n)} | ({} if plan.blocks is None else {"Block": plan.blocks})
    numbers = (np.column_stack(list(leading.values())) + 1).tolist()
    runs = Factors(plan.names, plan.labels).decode(plan.array)
    for part in _page_widths(plan):
        rows = [list(map(str, (*own, *run[part]))) for own, run in zip(numbers, runs, strict=True)]
        header = (*leading, *plan.names[part])
        if part.start:
            yield Section("The plan, continued", (), header, rows)
        else:
            yield Section("The plan", ["The runs are in the order given, not randomised."], header, rows)


def _page_widths(plan: Findings) -> Iterator[slice]:
    first = used = 0
    for column, (name, labels) in enumerate(zip(plan.names, plan.labels, strict=True)):
        width = 2 + max(len(word) for text in (name, *labels) for word in str(text).split(" "))
        if used and used + width > _CHARACTERS_ACROSS_A_PAGE:
            yield slice(first, column)
            first, used = column, 0
        used += width
    yield slice(first, None)
