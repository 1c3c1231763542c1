"""What each of the page's buttons asks of the library."""

import shlex
import threading
from contextlib import suppress
from functools import partial
from importlib import import_module
from typing import Any

from ..errors import ExplainedError
from ..files import read_design, write_run_sheet
from ..report import evaluate, plots, suggest_sizes
from ..report.sections import USUAL_POWER
from ..result.design import Design
from .form import Form, typed_number
from .jobs import Job, Shown, Size
from .uploads import Upload, written
from .wording import PageWording

_JUDGED_FOR: dict[str, dict[str, Any]] = {
    "interactions": {"interactions": "all"},
    "quadratic": {"numeric": "all", "model": "quadratic"},
}
_SECONDS_FOR_SIZES = 4
_SECONDS_FOR_A_SIZE = 0.4
_SECONDS_TO_IMPROVE = 5
_drawing = threading.Lock()  # Matplotlib's fonts are shared.


def load_ahead() -> None:
    """The page opens without the search and Matplotlib. They load while the user reads it."""
    import_module("..search.extending", __package__)
    plots.available()


def make_plan(form: Form, job: Job) -> None:
    from ..search.api import mip_array

    difference = form.difference
    design = mip_array(form.runs, form.stated, **form.options, progress=job.progress)
    _show(job, Shown(design, "", _code(form.python, form.command)), difference)


def find_sizes(form: Form, job: Job) -> None:
    model = form.model_options
    if "resolution" in form.options:
        model.setdefault("model", "squares")
    advice = suggest_sizes(
        form.stated,
        **model,
        power=USUAL_POWER,
        effect_size=form.difference,
        time_limit=_SECONDS_FOR_SIZES,
        progress=job.progress,
    )
    sizes = []
    for n, row in sorted({row.n: row for row in advice if row.design}.items()):
        design = _quick_plan(form, n, job) if form.is_restricted else row.design
        if design is None:
            sizes.append(Size(n, row.goal, None, fits=False))
            continue
        terms = {name: own for name, own in model.items() if name in ("model", "interactions")}
        judged = evaluate(design, **({} if form.is_restricted else terms), effect_size=form.difference)
        powers: list[Any] = list((judged.power or {}).values())
        sizes.append(Size(n, row.goal, None if None in powers else min(powers, default=None)))
    job.sizes = sizes


def check_plan(upload: Upload, form: Form, job: Job) -> None:
    model = _JUDGED_FOR.get(form.judged_for, {})
    reading = {name: own for name, own in model.items() if name == "numeric"}
    design = upload.read(partial(read_design, **reading))
    python = f"print(evaluate(read_design({upload.name!r}{_keywords(reading)}){_keywords(model)}))"
    code = _code(
        f"from miparray import evaluate, read_design\n\n{python}",
        f"miparray check {shlex.quote(upload.name)}{_flags(model)}",
    )
    _show(job, Shown(design, f"read from {upload.name}", code, model), form.difference)


def extend_plan(number: int, plan: Shown, form: Form, job: Job) -> None:
    from ..search.extending import add_runs

    count, difference = typed_number("more_runs", form.more_runs or "0"), form.difference
    model = plan.model
    longer = add_runs(plan.design, count, **model, progress=job.progress)
    code = _going_on(
        number, f"add_runs(earlier, {count}{_keywords(model)})", "extend", {"runs": count, **model}
    )
    _show(job, Shown(longer, f"extended from plan {number}", code), difference)


def improve_plan(number: int, plan: Shown, form: Form, job: Job) -> None:
    from ..search.api import improve

    options: dict[str, Any] = {**plan.model, "time_limit": form.seconds or _SECONDS_TO_IMPROVE}
    difference = form.difference
    design = improve(plan.design, **options, progress=job.progress)
    is_same = (design.rows(), design.block_labels) == (plan.design.rows(), plan.design.block_labels)
    origin = f"plan {number} again, as none better was found" if is_same else f"found from plan {number}"
    code = _going_on(number, f"improve(earlier{_keywords(options)})", "improve", options)
    _show(job, Shown(design, origin, code), difference)


def download(name: str, plan: Shown) -> bytes:
    design = plan.design
    if name.endswith(".json"):
        return written(name, design.save)
    if name.endswith(".html"):
        evaluation = plan.evaluation or evaluate(design, **plan.model)
        with _drawing:
            return evaluation.to_html(PageWording()).encode()
    has_column = "Result" in design.names or bool(design.kept and design.kept.has_responses)
    return written(name, partial(write_run_sheet, design, responses=[] if has_column else ["Result"]))


def _show(job: Job, plan: Shown, difference: float) -> None:
    """The plan's own words come first, if they are for the right model, as its report takes a moment."""
    if not plan.model:
        _describe(plan, plan.design)
        job.plan = plan
    evaluation = evaluate(plan.design, **plan.model, effect_size=difference)
    with _drawing:
        plan.report = evaluation.to_fragment(PageWording())
    if plan.model:
        _describe(plan, evaluation.plan)
    plan.plain_lines, plan.evaluation = evaluation.plain_words().lines, evaluation
    job.plan = plan


def _describe(plan: Shown, design: Design) -> None:
    plan.plain_lines = design.plain_words().lines
    plan.details = design.summary(PageWording()).partition("\n\n")[2]


def _quick_plan(form: Form, n: int, job: Job) -> Design | None:
    from ..search.api import mip_array

    options = {**form.options, "time_limit": _SECONDS_FOR_A_SIZE}
    with suppress(ExplainedError):
        return mip_array(n, form.stated, **options, progress=job.progress)
    return None


def _going_on(number: int, call: str, command: str, flags: dict[str, Any]) -> dict[str, str]:
    loading = f'earlier = load("design.json")  # the saved design of plan {number}'
    python = f"from miparray import {call.partition('(')[0]}, load\n\n{loading}\ndesign = {call}"
    return _code(python, f"miparray {command} design.json{_flags(flags)}")


def _code(python: str, command: str) -> dict[str, str]:
    return {"In Python": python, "On the command line": command}


def _keywords(options: dict[str, Any]) -> str:
    return "".join(f", {name}={value!r}" for name, value in options.items())


def _flags(options: dict[str, Any]) -> str:
    return "".join(f" --{name.replace('_', '-')} {value}" for name, value in options.items())
