"""A call that takes time, and what it leaves. It has a thread of its own, and stops as at Ctrl-C."""

import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from ..errors import ExplainedError
from ..report import Evaluation
from ..result.design import Design

_MOST_SECONDS = 660


@dataclass
class Shown:
    """A plan on the page, judged for its own model or for this `model`. Its report follows a moment later."""

    design: Design
    origin: str
    code: dict[str, str]
    model: dict[str, Any] = field(default_factory=dict)
    plain_lines: list[str] = field(default_factory=list)
    details: str = ""
    evaluation: Evaluation | None = None
    report: str = ""


@dataclass(frozen=True)
class Size:
    """Its `power` is None if nothing can be tested, or if no plan that `fits` the restrictions was found."""

    n: int
    goal: str
    power: float | None
    fits: bool = True


class Job:
    """`work` leaves its `plan` or its `sizes` here. A `failure` belongs to `field` by default."""

    def __init__(self, work: Callable[["Job"], None], field: str) -> None:
        self.field, self.status, self.is_done = field, "", False
        self.plan: Shown | None = None
        self.sizes: list[Size] | None = None
        self.failure: BaseException | None = None
        self._started, self._stop = time.monotonic(), threading.Event()
        threading.Thread(target=self._run, args=(work,), name="miparray-page", daemon=True).start()

    @property
    def seconds(self) -> float:
        return time.monotonic() - self._started

    def stop(self) -> None:
        self._stop.set()

    def progress(self, status: str) -> None:
        self.status = status
        if self._stop.is_set() or self.seconds > _MOST_SECONDS:
            raise KeyboardInterrupt

    def _run(self, work: Callable[["Job"], None]) -> None:
        try:
            work(self)
        except (KeyboardInterrupt, ValueError, ExplainedError, MemoryError) as error:
            self.failure = error
        except Exception as error:
            self.failure = ExplainedError(f"The program itself failed here: {error!r}")
            raise
        finally:
            self.is_done = True
