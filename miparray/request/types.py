"""What the public functions take, for editors and type checkers. Values are still checked on arrival."""

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from concurrent.futures import Executor
from typing import Any, Literal, Protocol, TypeAlias, TypedDict

import numpy as np

from ..runtime.arrays import IntArray
from ..runtime.atomic import PathLike
from .factors import Factors
from .forbidden import Forbidden, Run
from .ranges import Range


class Frame(Protocol):
    """A data frame of pandas, polars or pyarrow, described without importing any of them."""

    @property
    def columns(self) -> object: ...


class CodedRuns(Protocol):
    """A `Design`, which is defined in a later layer."""

    @property
    def array(self) -> IntArray: ...
    @property
    def factors(self) -> Factors: ...


class Cluster(Protocol):
    """A Dask client."""

    def get_executor(self) -> Executor: ...


Label: TypeAlias = Hashable
FactorLevels: TypeAlias = int | np.integer | Iterable[Label] | Range
Levels: TypeAlias = str | Iterable[FactorLevels] | Mapping[str, FactorLevels] | Frame | Factors
Runs: TypeAlias = CodedRuns | Frame | Iterable[Iterable[Label]]
# Keys are names or positions. Mappings are invariant in their keys, so `str | int` would refuse both.
Combination: TypeAlias = Mapping[Any, Label | Iterable[Label]]
ForbiddenRuns: TypeAlias = Combination | Iterable[Combination] | Callable[[Run], object] | Forbidden
Seed: TypeAlias = (
    int | np.integer | Sequence[int] | np.random.Generator | np.random.BitGenerator | np.random.SeedSequence
) | None
Classical: TypeAlias = Literal["face-centred", "rotatable", "box-behnken"]
Method: TypeAlias = Literal["auto", "mip", "j2", "penalty", "projection", "extension", Classical]
Ties: TypeAlias = Literal["gr", "d-efficiency"]
Criterion: TypeAlias = Literal["aberration", "d-efficiency", "i-efficiency"]
Blocks: TypeAlias = int | Iterable[int]
SomeFactors: TypeAlias = str | int | Iterable[str | int]
Interactions: TypeAlias = str | Iterable[str | Iterable[str | int]]
Terms: TypeAlias = str | Iterable[str | Iterable[str | int]]
Constraints: TypeAlias = str | Iterable[str]
MinGR: TypeAlias = float | Literal["max"]
Progress: TypeAlias = bool | Callable[[str], None]
# Keys are names, or the enums of a solver.
NamedValues: TypeAlias = Mapping[Any, object]


class RunOptions(TypedDict, total=False):
    """How long, where and how visibly to work. `make_options` holds the defaults."""

    time_limit: float | None
    rng: Seed
    workers: int | None
    executor: Executor | Cluster | None
    progress: Progress
    checkpoint: PathLike | None


class SolverRunOptions(RunOptions, total=False):
    solver: str
    solver_options: NamedValues | None


class SearchOptions(SolverRunOptions, total=False):
    method: Method
    method_options: NamedValues | None


class ModelOptions(TypedDict, total=False):
    """The experimenter's model, its region, and the criterion for it."""

    numeric: SomeFactors | None
    model: Terms | None
    constraints: Constraints | None
    mixture: SomeFactors | None
    mixture_total: float | None
    interactions: Interactions | None
    criterion: Criterion
    hard_to_change: SomeFactors | None
    variance_ratio: float


class ImprovementOptions(SearchOptions, ModelOptions):
    """For a plan whose restrictions are given."""


class GoalOptions(ModelOptions, total=False):
    """What is asked of any plan, new or extended. `make_request` holds the defaults."""

    kmax: int | None
    distinct: bool
    forbidden: ForbiddenRuns | None
    min_gr: MinGR | None
    ties: Ties
    candidates: Runs | None


class ExtensionOptions(SearchOptions, GoalOptions):
    """For a plan whose runs and blocks are given."""


class ArrayOptions(SearchOptions, GoalOptions, total=False):
    """For a new plan."""

    forced: Runs | None
    blocks: Blocks | None
    resolvable: bool
    center_runs: int
    repeats: int
