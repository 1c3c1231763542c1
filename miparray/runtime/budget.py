"""How much work is left: by the clock, or by a count that makes a search repeatable."""

import threading

from . import clock


class Budget:
    """An allowance in seconds.

    A timed budget follows the wall clock. A counted budget never looks at the clock: workers
    `spend` an estimate of what their counted steps cost on one ordinary core.
    """

    def __init__(self, seconds: float, *, timed: bool, parent: "Budget | None" = None) -> None:
        self.timed = timed
        self.seconds = seconds
        self._parent = parent
        self._started = clock.now()
        self._spent = 0.0
        self._cancelled = threading.Event()

    @classmethod
    def of(cls, time_limit: float | None, effort: float) -> "Budget":
        """The time limit if there is one, otherwise this much counted effort."""
        return cls(effort, timed=False) if time_limit is None else cls(time_limit, timed=True)

    @property
    def used(self) -> float:
        return clock.now() - self._started if self.timed else self._spent

    @property
    def left(self) -> float:
        if self.cancelled:
            return 0.0
        own = max(0.0, self.seconds - self.used)
        return own if self._parent is None else min(own, self._parent.left)

    @property
    def expired(self) -> bool:
        return self.left <= 0

    @property
    def cancelled(self) -> bool:
        return self._cancelled.is_set() or (self._parent is not None and self._parent.cancelled)

    def spend(self, effort: float) -> None:
        self._spent += effort
        if self._parent is not None:
            self._parent.spend(effort)

    def refund(self) -> None:
        """Give the whole back the effort that this part has spent. Time cannot be given back."""
        if not self.timed:
            self.spend(-self._spent)

    def part(self, seconds: float) -> "Budget":
        """At most this much of what is left. What the part spends, the whole spends."""
        return Budget(min(seconds, self.left), timed=self.timed, parent=self)

    def cancel(self) -> None:
        """Make this budget and its parts expire, in whichever thread they are watched."""
        self._cancelled.set()
