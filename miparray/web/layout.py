"""The page before anything is typed. htmltools escapes every text."""

import json
from pathlib import Path
from typing import Any

from htmltools import Tag, TagAttrs, TagChild, tags
from shiny import ui

from .examples import EXAMPLES
from .form import TIME_LIMITS
from .uploads import ENDINGS, MOST_BYTES

FAULT_FIELDS = (
    *("levels", "factor_file", "model", "mixture", "blocks", "hard_to_change", "constraints", "forbidden"),
    *("n", "effect_size", "criterion", "time_limit", "plan_file", "more_runs"),
)
_AIMS = {"": "Pick one for me", "d-efficiency": "Precise effects", "i-efficiency": "Precise predictions"}
_JUDGED_FOR = {
    "": "What the file shows",
    "interactions": "All two-factor interactions",
    "quadratic": "Quantities, with curvature",
}
_HERE = Path(__file__).parent


def page() -> Tag:
    header = tags.header(
        tags.h1("Which runs should your experiment have?"),
        tags.p("miparray finds a plan, and says how near the best it is. Nothing leaves this computer."),
    )
    steps = _factors(), _model(), _restrictions(), _runs(), _existing()
    results = tags.div(
        tags.div(
            ui.output_ui("status"), button("Stop", "stop", kind="outline-danger"), id="working", hidden=True
        ),
        ui.output_ui("plans"),
        tags.details(
            tags.summary("Add runs, or look for a better plan"),
            text_box(
                "more_runs", "Number of new runs", "They make a block of their own.", inputmode="numeric"
            ),
            tags.div(
                button("Add runs", "extend"), button("Look for a better plan", "improve"), class_="buttons"
            ),
            _fault("more_runs"),
            id="extending",
            class_="panel",
            hidden=True,
        ),
        ui.output_ui("report"),
        id="results",
    )
    return ui.page_bootstrap(
        tags.head(tags.link(rel="icon", href="data:,")),
        ui.include_css(_HERE.parent / "report" / "report.css", method="inline"),
        ui.include_css(_HERE / "page.css", method="inline"),
        tags.main(
            header,
            tags.p(
                "The connection to miparray has ended. Start it again and reload: what you typed is kept.",
                id="ended",
                role="alert",
                hidden=True,
            ),
            tags.form(tags.div(*steps), results, id="form"),
        ),
        ui.include_js(_HERE / "page.js", method="inline"),
        title="miparray",
        lang="en",
    )


def button(label: TagChild, action: str = "", *, kind: str = "outline-primary", **data: Any) -> Tag:
    """Its data: a `value` for the action, what to `fill` into the form first and whether to `clear` it."""
    attributes: TagAttrs = {f"data-{name}": json.dumps(value) for name, value in data.items()}
    return tags.button(label, attributes, type="button", class_=f"btn btn-{kind}", data_action=action)


def tick(name: str, value: str, label: str) -> Tag:
    box = tags.input(type="checkbox", name=name, value=value, class_="form-check-input")
    return tags.label(box, tags.span(label), class_="tick")


def text_box(name: str, label: str, hint: str = "", **attributes: Any) -> Tag:
    make = tags.textarea if "rows" in attributes else tags.input
    control = make(class_="form-control", autocomplete="off", spellcheck="false", **attributes)
    return _labelled(name, label, hint, control)


def _factors() -> Tag:
    examples = (button(name, kind="light", fill=own, clear=True) for name, own in EXAMPLES.items())
    hint = "One on each line, with its levels or its range. Or paste cells."
    sample = "Flour = wheat, spelt, rye\nOven = 2\nHeat = 150 to 200 °C\nTime = 10 to 30 min in steps of 5"
    return tags.section(
        tags.h2("1. What can you change?"),
        tags.div(
            tags.span("Examples:"),
            *examples,
            tags.button("Undo", type="button", id="undo", class_="btn btn-link", hidden=True),
            class_="examples",
        ),
        _field("levels", "Factors", hint, rows=5, placeholder=sample),
        ui.output_ui("read_back", class_="hint"),
        ui.output_ui("numeric_ticks"),
        _drop_zone("factor_file", "Or drop a spreadsheet of factors here"),
        class_="step",
    )


def _model() -> Tag:
    return tags.section(
        tags.h2("2. What do you want to learn?"),
        tags.p("The effect of each factor by itself is always in the model.", class_="hint"),
        tick("model", "interactions", "How every two factors work together (interactions)"),
        ui.output_ui("model_ticks"),
        _fault("model"),
        ui.output_ui("mixture_ticks"),
        _fault("mixture"),
        class_="step",
    )


def _restrictions() -> Tag:
    return tags.details(
        tags.summary(tags.h2("3. Blocks and restrictions", tags.small(" (optional)"))),
        _field(
            "blocks", "Number of blocks", "Days, batches or parts of a field. Or their sizes, as in 7,7,6."
        ),
        tick("resolvable", "yes", "Group the blocks into complete replicates"),
        ui.output_ui("hard_ticks"),
        _fault("hard_to_change"),
        _field(
            "constraints", "Limits on quantities", "One on each line, such as Heat + 2*Time <= 250.", rows=2
        ),
        _field(
            "forbidden", "Combinations to avoid", "One on each line, such as Flour=rye, Yeast=dry.", rows=2
        ),
        class_="step",
    )


def _runs() -> Tag:
    hint = "In standard deviations of one run. Power is the chance of finding it."
    return tags.section(
        tags.h2("4. How many runs?"),
        _field("effect_size", "Smallest difference that matters", hint, placeholder="2", inputmode="decimal"),
        button("Suggest run counts", "sizes"),
        ui.output_ui("sizes"),
        _field("n", "Number of runs", "Leave it empty for the fewest that will do.", inputmode="numeric"),
        tags.div(
            _choice("criterion", "Aim", _AIMS),
            _choice("time_limit", "Search time", TIME_LIMITS),
            class_="pair",
        ),
        button("Make the plan", "make", kind="primary"),
        class_="step",
    )


def _existing() -> Tag:
    return tags.section(
        tags.h2("Or check a plan that you have"),
        _choice("judged_for", "Judge it for", _JUDGED_FOR),
        _drop_zone("plan_file", "Drop a plan, a run sheet or a saved design here"),
        class_="step",
    )


def _field(name: str, label: str, hint: str, **attributes: Any) -> Tag:
    return tags.div(text_box(name, label, hint, **attributes), _fault(name))


def _choice(name: str, label: str, choices: dict[str, str]) -> Tag:
    options = (tags.option(text, value=value) for value, text in choices.items())
    return tags.div(_labelled(name, label, "", tags.select(*options, class_="form-select")), _fault(name))


def _drop_zone(name: str, label: str) -> Tag:
    chooser = tags.input(
        type="file", accept=",".join(ENDINGS), class_="form-control", data_most=str(MOST_BYTES)
    )
    return tags.div(tags.div(_labelled(name, label, "", chooser), class_="drop"), _fault(name))


def _labelled(name: str, label: str, hint: str, control: Tag) -> Tag:
    described = f"hint_{name} fault_{name}" if hint else f"fault_{name}"
    control.attrs.update(
        id=f"field_{name}", name=name, aria_describedby=described, data_shiny_no_bind_input=""
    )
    note = tags.p(hint, id=f"hint_{name}", class_="hint") if hint else None
    return tags.div(tags.label(label, for_=f"field_{name}"), control, note, class_="field")


def _fault(name: str) -> Tag | None:
    return ui.output_ui(f"fault_{name}", aria_live="polite") if name in FAULT_FIELDS else None
