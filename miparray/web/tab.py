"""One tab of the browser: what it has sent, its job, and its plans."""

import asyncio
from collections.abc import AsyncIterator, Callable
from functools import partial
from typing import Any

from htmltools import TagChild
from shiny import Inputs, Outputs, Session, reactive, render

from ..errors import ExplainedError
from ..files.readback import factors_text
from ..request.factors import Factors
from . import actions, jobs, views
from .form import Form
from .layout import FAULT_FIELDS
from .uploads import Upload, factors_in
from .wording import Fault, fault_of

_SECONDS_BETWEEN_LOOKS = 0.1
_MOST_PLANS_KEPT = 8


class Tab:
    def __init__(self, inputs: Inputs, outputs: Outputs, session: Session) -> None:
        self.session, self.outputs = session, outputs
        self.job = reactive.value[jobs.Job | None](None)
        self.fault = reactive.value[Fault | None](None)
        self.factors = reactive.value[Factors | None](None)
        self.listed_numbers = reactive.value[list[str]]([])
        self.sizes = reactive.value[list[jobs.Size] | None](None)
        self.plans = reactive.value[dict[int, jobs.Shown]]({})
        # The plan that is shown, and any beside it.
        self.chosen = reactive.value[tuple[int | None, int | None]]((None, None))
        self.upload: Upload | None = None
        self.form, self.started = Form(), list[jobs.Job]()
        session.on_ended(self._stop)

        @reactive.effect
        @reactive.event(inputs.sent)
        async def _receive() -> None:
            await self._receive(inputs.sent())

        reactive.effect(self._watch)
        self._show("status", self._status)
        self._show("plans", lambda: views.plans(self.plans(), *self.chosen()))
        self._show("report", lambda: views.report(self.plans(), *self.chosen()))
        self._show("sizes", lambda: None if (found := self.sizes()) is None else views.sizes(found))
        self._show("read_back", partial(self._for_factors, lambda own: f"Read {factors_text(own)}."))
        self._show("numeric_ticks", lambda: views.numeric_ticks(self.listed_numbers()))
        for view in (views.model_ticks, views.mixture_ticks, views.hard_ticks):
            self._show(view.__name__, partial(self._for_factors, view))
        for field in FAULT_FIELDS:
            self._show(f"fault_{field}", partial(self._fault_at, field))
        for name in views.DOWNLOADS:
            self._offer(name)

    async def _receive(self, sent: Any) -> None:
        sent = sent if isinstance(sent, dict) else {}
        action, before, self.form = sent.get("action"), self.form, Form.of(sent.get("form"))
        if action != "stop" and (action != "change" or self.form != before):
            self.fault.set(None)
        try:
            if self.form.for_sizes != before.for_sizes:
                self.sizes.set(None)
            if (self.form.levels, self.form.numeric) != (before.levels, before.numeric):
                await self._read_factors()
            # An example resets that choice along with the factors, and asks for no check.
            has_new_model = self.form.judged_for != before.judged_for and self.form.levels == before.levels
            await self._act(action, sent.get("value"), has_new_model=has_new_model)
        except (ValueError, ExplainedError) as error:
            self.fault.set(fault_of(error, "levels", self.form))

    async def _read_factors(self) -> None:
        form = self.form
        try:
            factors = await asyncio.to_thread(lambda: form.factors) if form.levels else None
        except ValueError as error:
            self.fault.set(fault_of(error, "levels", form))
            return
        # Boxes that are drawn anew lose the keyboard's focus.
        if (listed := form.listed_numbers if factors else []) != self.listed_numbers():
            self.listed_numbers.set(listed)
        if factors != self.factors():
            self.factors.set(factors)

    async def _act(self, action: Any, value: Any, *, has_new_model: bool) -> None:
        form, (current, other) = self.form, self.chosen()
        if action == "plan_file":
            self.upload = Upload.of(action, value)
        if action == "make":
            self._start(partial(actions.make_plan, form), "n")
        elif action == "sizes":
            self._start(partial(actions.find_sizes, form), "effect_size")
        elif self.upload and (action == "plan_file" or has_new_model):
            self._start(partial(actions.check_plan, self.upload, form), "plan_file")
        elif action in ("extend", "improve") and current is not None:
            go_on = actions.extend_plan if action == "extend" else actions.improve_plan
            self._start(partial(go_on, current, self.plans()[current], form), "more_runs")
        elif action == "factor_file":
            levels = await asyncio.to_thread(factors_in, Upload.of(action, value))
            await self.session.send_custom_message("fill", {"levels": levels})
        elif action == "stop":
            self._stop()
        elif action in ("show", "compare") and isinstance(value, int) and value in self.plans():
            self.chosen.set(
                (value, None) if action == "show" else (current, None if value == other else value)
            )

    def _start(self, work: Callable[[jobs.Job], None], field: str) -> None:
        self._stop()
        self.started = [jobs.Job(work, field)]
        self.job.set(self.started[0])

    def _stop(self) -> None:
        for job in self.started:
            job.stop()

    def _watch(self) -> None:
        if (job := self.job()) is None:
            return
        is_done = job.is_done
        with reactive.isolate():
            plans = self.plans()
        is_new = job.plan is not None and all(job.plan is not own for own in plans.values())
        if job.plan is not None and is_new:
            number = max(plans, default=0) + 1
            plans = dict([*plans.items(), (number, job.plan)][-_MOST_PLANS_KEPT:])
            self.chosen.set((number, None))
        if is_new or (is_done and job.plan):
            self.plans.set(dict(plans))
        if not is_done:
            reactive.invalidate_later(_SECONDS_BETWEEN_LOOKS)
            return
        if job.sizes is not None:
            self.sizes.set(job.sizes)
        self.fault.set(None if job.failure is None else fault_of(job.failure, job.field, self.form))
        self.job.set(None)

    def _status(self) -> TagChild:
        if (job := self.job()) is None:
            return None
        reactive.invalidate_later(5 * _SECONDS_BETWEEN_LOOKS)
        return views.status(job)

    def _for_factors(self, view: Callable[[Factors], TagChild]) -> TagChild:
        return None if (factors := self.factors()) is None else view(factors)

    def _fault_at(self, field: str) -> TagChild:
        return views.fault(fault) if (fault := self.fault()) and fault.field == field else None

    def _show(self, name: str, view: Callable[[], TagChild]) -> None:
        @self.outputs(id=name, suspend_when_hidden=False)
        @render.ui
        def _() -> TagChild:
            return view()

    def _offer(self, name: str) -> None:
        @self.outputs(id=views.download_id(name))
        @render.download_button(filename=name)
        async def _() -> AsyncIterator[bytes]:
            yield await asyncio.to_thread(actions.download, name, self.plans()[self.chosen()[0] or 0])
