"""The plain data of a result, shared by `Design` and its file format."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, TypeVar

from ..bounds import Bound
from ..plans import Plan
from ..runtime.arrays import read_only
from .kept import Kept

Key = TypeVar("Key")


@dataclass(frozen=True)
class Improvement:
    """A moment at which the best array changed, with n² (A_0, A_1, ...) as far as they were ranked.

    The D-efficiency, from 0 to 1, is given where the request has a model or asks for it. The average
    prediction variance is given where that is the criterion.
    """

    seconds: float
    source: str
    counts: tuple[int, ...]
    efficiency: float | None = None
    variance: float | None = None


class Details(Mapping[Key, Any]):
    """A read-only mapping that, unlike MappingProxyType, can be sent to a worker."""

    def __init__(self, items: Mapping[Key, Any]) -> None:
        self._items = dict(items)

    def __getitem__(self, key: Key) -> Any:
        return self._items[key]

    def __iter__(self) -> Iterator[Key]:
        return iter(self._items)

    def __len__(self) -> int:
        return len(self._items)

    def __repr__(self) -> str:
        return repr(self._items)


@dataclass(frozen=True, eq=False, repr=False)
class Record(Plan):
    """A plan with what a search found out on the way. `Design` explains the fields."""

    proofs: tuple[Bound, ...] = ()
    history: tuple[Improvement, ...] = ()
    notes: tuple[str, ...] = ()
    details: Mapping[str, Any] = field(default_factory=dict)
    seconds: float = 0.0
    interrupted: bool = False
    model_proof: Bound | None = None
    kept: Kept | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "array", read_only(self.array))
        object.__setattr__(self, "details", Details(self.details))
        if self.blocks is not None:
            object.__setattr__(self, "blocks", read_only(self.blocks))

    @property
    def _solver_bound(self) -> Bound | None:
        return self.model_proof if self.model_proof and not self.model_proof.given else None

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self.__post_init__()
