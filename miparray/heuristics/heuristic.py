"""What a heuristic states about itself, so that the portfolio needs to know none of them."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from random import Random
from typing import Any, ClassVar

from ..criteria.criterion import Criterion, PairSumCriterion
from ..plans import Plan
from ..request.features import Feature
from .problem import Problem
from .trials import Task, Trial

# First shares of the effort. A heuristic with less than FAIR waits until the others stall.
SLIGHT, MINOR, FAIR, STRONG, DOMINANT = 0.15, 0.5, 1.0, 2.5, 8.0

Kernels = tuple[Callable[..., Any], ...]
Shares = Iterator[tuple["Heuristic", float]]


@dataclass(frozen=True, eq=False)
class Heuristic(ABC):
    """A randomised way to get arrays. The portfolio breeds its settings: symmetry, weights, parent and so on.

    It must be picklable, and depend on nothing but its arguments.
    """

    problem: Problem

    # It is offered only problems without other features, and only for one of these kinds of criterion.
    handles: ClassVar[Feature] = Feature.NONE
    serves: ClassVar[tuple[type[Criterion], ...]] = (PairSumCriterion,)
    # It builds arrays from algebra or symmetry. A `Wrapper` can take those to problems that it cannot handle.
    builds_structure: ClassVar[bool] = False

    @property
    @abstractmethod
    def name(self) -> str:
        """What a design's `found_by` says."""

    @property
    def kernels(self) -> Kernels:
        """The compiled functions that it calls."""
        return ()

    @property
    def draw_seconds(self) -> float:
        """About how long it takes to draw settings."""
        return 1e-4

    @property
    def is_slow_to_pay(self) -> bool:
        """Whether its share should grow once the quick heuristics have had their chance."""
        return False

    @property
    def is_specialist(self) -> bool:
        """Whether it serves a criterion that keys do not show, so that each of its arrays must be checked."""
        return PairSumCriterion not in self.serves

    @classmethod
    def suited_to(cls, problem: Problem) -> Shares:
        """Yield its instances for a problem of this shape, if any, each with its first share."""
        yield cls(problem), FAIR

    def own_task(self, task: Task, best: Plan | None, least: Plan | None, rng: Random) -> Task | None:
        """The task as it applies here, given the search's plans; None while there is no need for it."""
        return task

    def draw_settings(self, task: Task, rng: Random, parent: Any) -> Any:
        """Fresh settings if `parent` is None, and otherwise a variation of it; None if the draw failed."""
        return ()

    @abstractmethod
    def attempt(self, settings: Any, task: Task, rng: Random, persistence: float) -> Trial:
        """Search once. `persistence` is 1 for a first look, and larger for settings that have paid."""


@dataclass(frozen=True, eq=False)
class Wrapper(Heuristic):
    """A heuristic that adapts the arrays which an `inner` one finds for a relaxed problem."""

    inner: Heuristic

    @classmethod
    def suited_to(cls, problem: Problem) -> Shares:
        """It has no instances of its own: see `around`."""
        return iter(())

    @classmethod
    @abstractmethod
    def around(cls, problem: Problem, structured: Callable[[Problem], Shares]) -> Shares:
        """Yield its instances. `structured` gives the heuristics that build structure for a problem."""

    @property
    def name(self) -> str:
        return self.inner.name

    @property
    def draw_seconds(self) -> float:
        return self.inner.draw_seconds

    def draw_settings(self, task: Task, rng: Random, parent: Any) -> Any:
        return self.inner.draw_settings(task, rng, parent)
