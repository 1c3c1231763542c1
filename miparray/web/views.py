"""The parts of the page that follow from the factors, the plans and the errors."""

from collections.abc import Iterable, Sequence
from itertools import combinations
from textwrap import dedent

from htmltools import HTML, Tag, TagChild, TagList, tags
from shiny import ui

from ..phrases import listed, percent
from ..report.sections import USUAL_POWER
from ..request.factors import Factors
from .examples import EXAMPLES
from .jobs import Job, Shown, Size
from .layout import button, text_box, tick
from .wording import Fault

DOWNLOADS = {
    "run-sheet.xlsx": "Run sheet (Excel)",
    "run-sheet.csv": "Run sheet (CSV)",
    "report.html": "Report",
    "design.json": "Saved design",
}
_GOALS = {
    "estimable": "The fewest for main effects",
    "balanced": "All levels equally often",
    "strength 2": "Main effects clear of each other",
    "strength 3": "Main effects clear of interactions",
    "resolution V": "Interactions clear of each other",
    "model": "The fewest for your model",
    "screening": "Screening",
    "power": f"A power of {USUAL_POWER:.0%}",
}
_UNLIKE = "These plans are for different models, so their efficiencies are on different scales."
_MOST_FACTORS_PAIRED = 15
_MOST_FACTORS_TICKED = 60


def download_id(name: str) -> str:
    return name.replace("-", "_").replace(".", "_")


def numeric_ticks(names: Sequence[str]) -> Tag | None:
    return _ticks("numeric", "Tick those whose numbers are quantities", names) if names else None


def model_ticks(factors: Factors) -> TagList:
    parts = TagList()
    if factors.numeric:
        parts.append(tick("model", "squares", "Curvature, to find an optimum"))
        parts.append(tick("model", "screening", "Screening: main effects that neither of those can distort"))
    if 2 < len(factors.names) <= _MOST_FACTORS_PAIRED:
        pairs = (tick("interactions", f"{a}\n{b}", f"{a} × {b}") for a, b in combinations(factors.names, 2))
        parts.append(tags.details(tags.summary("Only some interactions"), tags.div(*pairs, class_="ticks")))
    return parts


def mixture_ticks(factors: Factors) -> Tag | None:
    if len(factors.numeric) < 2:
        return None
    names = [factors.names[column] for column in factors.numeric]
    return tags.details(
        tags.summary("Some are parts of a mixture"),
        _ticks("mixture", "Parts of the mixture", names),
        text_box("mixture_total", "They add up to", placeholder="1", inputmode="decimal"),
    )


def hard_ticks(factors: Factors) -> Tag:
    return _ticks("hard_to_change", "Hard to change, so the same within a block", factors.names)


def fault(found: Fault) -> Tag:
    repairs = (button(label, "make", kind="outline-danger", fill=own) for label, own in found.repairs.items())
    sentence, _, excerpt = found.text.partition("\n")
    parts = tags.p(sentence), tags.pre(dedent(excerpt)) if excerpt else None, *repairs
    return tags.div(*parts, class_="fault", data_field=found.field)


def sizes(found: Sequence[Size]) -> Tag:
    if not found:
        return tags.p("No plan was found in a few seconds. Type a number of runs, or leave it empty.")
    rows = (
        tags.tr(
            tags.td(button(f"{size.n} runs", kind="light", fill={"n": str(size.n)})),
            tags.td(_GOALS.get(size.goal, size.goal)),
            tags.td(_power(size)),
        )
        for size in found
    )
    head = tags.thead(tags.tr(*(tags.th(text, scope="col") for text in ("Choose", "Allows", "Power"))))
    caption = tags.caption(
        "The power is that of the weakest term in a quick plan, with your blocks and restrictions. "
        "The middle column leaves those aside."
    )
    return tags.table(caption, head, tags.tbody(*rows), class_="table table-sm sizes")


def _power(size: Size) -> str:
    if not size.fits:
        return "none found"
    return "no test" if size.power is None else f"{int(100 * size.power)}%"


def status(job: Job) -> Tag:
    doing = "Drawing the report" if job.plan else "Working"
    detail = tags.span(job.status, class_="hint") if job.status and not job.plan else None
    spinner = tags.span(class_="spinner-border spinner-border-sm", aria_hidden="true")
    return tags.div(spinner, tags.strong(f"{doing}, {job.seconds:.0f} s"), detail, class_="status")


def plans(made: dict[int, Shown], current: int | None, other: int | None) -> TagChild:
    if current is None:
        text = tags.p("Go through the four steps, and your plan will appear here.")
        example = button("Show me one", "make", fill=next(iter(EXAMPLES.values())), clear=True)
        return tags.div(text, example, class_="empty")
    earlier = [
        tags.li(
            tags.span(_title(number, plan), id=f"title_{number}"),
            _about(number, "Show", "show"),
            _about(number, "Stop comparing" if number == other else "Compare", "compare"),
        )
        for number, plan in reversed(made.items())
        if number != current
    ]
    shown = _plan(current, made[current]) if other is None else _beside(made, current, other)
    others = tags.div(tags.h3("Other plans"), tags.ul(*earlier), class_="panel others") if earlier else None
    return TagList(shown, others)


def report(made: dict[int, Shown], current: int | None, other: int | None) -> Tag | None:
    if current is None or other is not None or not made[current].report:
        return None
    return tags.div(HTML(made[current].report), class_="panel report")


def _about(number: int, label: str, action: str) -> Tag:
    own = button(label, action, kind="light", value=number)
    own.attrs["aria-describedby"] = f"title_{number}"
    return own


def _plan(number: int, plan: Shown) -> Tag:
    links = (
        ui.download_button(
            download_id(name), label, class_="btn-primary" if not place else "btn-outline-primary"
        )
        for place, (name, label) in enumerate(DOWNLOADS.items())
    )
    code = (
        TagList(tags.h3(title), tags.pre(text, tabindex="0", class_="code"))
        for title, text in plan.code.items()
    )
    return tags.div(
        tags.h2(_title(number, plan), id="plan_title", tabindex="-1"),
        _plain(plan),
        tags.div(*links, class_="buttons downloads"),
        tags.details(tags.summary("Details and proofs"), tags.pre(plan.details, tabindex="0")),
        tags.details(tags.summary("The same without this page"), *code),
        class_="panel",
    )


def _beside(made: dict[int, Shown], *numbers: int) -> Tag:
    figures = [dict(plan.evaluation.figures) if (plan := made[own]).evaluation else {} for own in numbers]
    rows = [("runs", *(str(made[own].design.n) for own in numbers))]
    rows += [(name, *(own.get(name, "–") for own in figures)) for name in figures[0] | figures[1]]
    differences = (plan.evaluation.effect_size if (plan := made[own]).evaluation else None for own in numbers)
    rows.append(("difference to find", *("–" if own is None else f"{own:g} SD" for own in differences)))
    powers = [plan.evaluation.power or {} if (plan := made[own]).evaluation else {} for own in numbers]
    for term in list({**powers[0], **powers[1]})[:_MOST_FACTORS_TICKED]:
        rows.append(
            (
                f"power for {term}",
                *("–" if (x := own.get(term)) is None else percent(100 * x) for own in powers),
            )
        )
    rows = [row for row in rows if set(row[1:]) != {"–"}]
    head = tags.tr(tags.td(), *(tags.th(f"Plan {own}", scope="col") for own in numbers))
    body = (tags.tr(tags.th(name, scope="row"), *map(tags.td, cells)) for name, *cells in rows)
    return tags.div(
        tags.h2("Side by side", id="plan_title", tabindex="-1"),
        None if _have_one_model(made[own] for own in numbers) else tags.p(_UNLIKE, class_="hint"),
        tags.table(tags.thead(head), tags.tbody(*body), class_="table table-sm"),
        tags.div(
            *(tags.div(tags.h3(_title(own, made[own])), _plain(made[own])) for own in numbers), class_="pair"
        ),
        class_="panel",
    )


def _have_one_model(plans: Iterable[Shown]) -> bool:
    return len({frozenset(plan.evaluation.terms) for plan in plans if plan.evaluation}) < 2


def _plain(plan: Shown) -> Tag:
    stopped = (
        ["The search was stopped, and this is the best plan until then."] if plan.design.interrupted else []
    )
    return tags.ul(*map(tags.li, [*plan.plain_lines, *stopped]), class_="plain")


def _title(number: int, plan: Shown) -> str:
    origin = f", {plan.origin}" if plan.origin else f" for {listed(plan.design.names, most=3)}"
    return f"Plan {number}: {plan.design.n} runs{origin}"


def _ticks(name: str, legend: str, factors: Sequence[str]) -> Tag:
    boxes = (tick(name, own, own) for own in factors[:_MOST_FACTORS_TICKED])
    return tags.fieldset(tags.legend(legend), tags.div(*boxes, class_="ticks"))
