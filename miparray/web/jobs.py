"""The calls that take time. Each runs in a thread of its own, and stops as it would at Ctrl-C."""

import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from ..errors import ExplainedError
from ..files import read_design
from ..report import Evaluation, evaluate, suggest_sizes
from ..result.design import Design
from ..search.api import mip_array
from ..search.extending import add_runs
from .form import Form, typed_number
from .uploads import Upload
from .wording import Fault, PageWording, fault_of

JUDGED_FOR: dict[str, dict[str, Any]] = {
    "": {},
    "interactions": {"interactions": "all"},
    "quadratic": {"numeric": "all", "model": "quadratic"},
}
WANTED_POWER = 0.8
_SECONDS_FOR_SIZES = 4
_MOST_SECONDS = 660
_drawing = threading.Lock()  # Matplotlib's fonts are shared.


@dataclass
class Shown:
    """A plan on the page. Its report follows a moment after it."""

    design: Design
    origin: str
    summary: str
    code: dict[str, str] = field(default_factory=dict)
    evaluation: Evaluation | None = None
    report: str = ""


@dataclass(frozen=True)
class Size:
    n: int
    goal: str
    power: float | None


class Job:
    """`work` leaves its `plan` or its `sizes` here. An error becomes the `fault`, by default at `field`."""

    def __init__(self, work: Callable[["Job"], None], field: str) -> None:
        self.status, self.is_done = "", False
        self.plan: Shown | None = None
        self.sizes: list[Size] | None = None
        self.fault: Fault | None = None
        self._started, self._stop = time.monotonic(), threading.Event()
        threading.Thread(target=self._run, args=(work, field), name="miparray-page", daemon=True).start()

    @property
    def seconds(self) -> float:
        return time.monotonic() - self._started

    def stop(self) -> None:
        self._stop.set()

    def progress(self, status: str) -> None:
        self.status = status
        if self._stop.is_set() or self.seconds > _MOST_SECONDS:
            raise KeyboardInterrupt

    def show(self, design: Design, origin: str, form: Form, code: dict[str, str] | None = None) -> None:
        self.plan = plan = Shown(design, origin, design.summary(PageWording()), code or {})
        evaluation = evaluate(design, effect_size=form.difference)
        with _drawing:
            plan.report = evaluation.to_fragment(PageWording())
        plan.evaluation = evaluation

    def _run(self, work: Callable[["Job"], None], field: str) -> None:
        try:
            work(self)
        except KeyboardInterrupt:
            self.fault = Fault(field, "The search was stopped before it had found anything.", {})
        except (ValueError, ExplainedError, MemoryError) as error:
            self.fault = fault_of(error, field)
        except Exception as error:
            self.fault = Fault(field, f"miparray itself failed here: {error!r}", {})
            raise
        finally:
            self.is_done = True


def make_plan(form: Form, job: Job) -> None:
    design = mip_array(form.runs, form.stated, **form.options, progress=job.progress)
    job.show(design, "made here", form, {"In Python": form.python, "On the command line": form.command})


def find_sizes(form: Form, job: Job) -> None:
    test = {"effect_size": form.difference, **form.model_options}
    advice = suggest_sizes(
        form.stated, power=WANTED_POWER, time_limit=_SECONDS_FOR_SIZES, progress=job.progress, **test
    )
    sizes = []
    for row in advice:
        if row.design is not None:
            model = {
                name: own for name, own in test.items() if name in ("effect_size", "model", "interactions")
            }
            powers = list((evaluate(row.design, **model).power or {}).values())
            sizes.append(
                Size(row.n, row.goal, None if None in powers else min(filter(None, powers), default=None))
            )
    job.sizes = sorted(sizes, key=lambda size: size.n)


def check_plan(upload: Upload, form: Form, job: Job) -> None:
    model = dict(JUDGED_FOR.get(form.judged_for, {}))
    design = upload.read(partial(read_design, numeric=model.pop("numeric", None)))
    job.show(evaluate(design, **model).plan, f"read from {upload.name}", form)


def extend_plan(design: Design, form: Form, job: Job) -> None:
    count = typed_number("more_runs", form.more_runs or "0")
    longer = add_runs(design, count, progress=job.progress)
    code = {
        "In Python": f'from miparray import add_runs, load\n\nadd_runs(load("design.json"), {count})',
        "On the command line": f"miparray extend design.json --runs {count}",
    }
    job.show(longer, f"extended by {count} runs", form, code)
