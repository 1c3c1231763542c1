"""The best bounds that are known for one request."""

from collections.abc import Iterable, Sequence

from ..request import Request
from .counting import counting_bound, plain_model_bound
from .proof import BY_SOLVER, Bound


class KnownBounds:
    """Those from counting, until better ones are added."""

    def __init__(self, request: Request, proofs: Iterable[Bound] = (), model_proof: Bound | None = None):
        self.request = request
        self._on_words: dict[tuple[int, ...], Bound] = {}
        self._on_confounding: dict[int, Bound] = {}
        for bound in proofs:
            self.add_on_words(bound)
        self.on_merit: Bound | None = None
        if model_proof is not None:
            self.add_on_model(model_proof)

    def on_words(self, given: Sequence[int]) -> Bound:
        """The bound on the word count that follows these n² (A_1, ..., A_(j−1))."""
        key = tuple(given)
        if key not in self._on_words:
            self._on_words[key] = counting_bound(self.request, key)
        return self._on_words[key]

    def on_confounding(self, imbalance: int) -> Bound:
        """The bound on the confounding within the model, given n² A_1."""
        return self.model_proof(imbalance) or plain_model_bound(imbalance)

    def add_on_words(self, bound: Bound) -> bool:
        """Keep a bound, and return whether it is better than what was known."""
        is_better = bound.value > self.on_words(bound.given).value
        if is_better:
            self._on_words[bound.given] = bound
        return is_better

    def add_on_model(self, bound: Bound) -> bool:
        """The same for one on the confounding within the model or, with nothing given, on the merit."""
        if not bound.given:
            is_better = self.on_merit is None or bound.value < self.on_merit.value
            self.on_merit = bound if is_better else self.on_merit
            return is_better
        (imbalance,) = bound.given
        is_better = bound.value > self.on_confounding(imbalance).value
        if is_better:
            self._on_confounding[imbalance] = bound
        return is_better

    def met_length(self, counts: Sequence[int]) -> int:
        """How many of these n² (A_1, A_2, ...), in turn, are at their bounds."""
        above = (j for j, count in enumerate(counts) if count and count > self.on_words(counts[:j]).value)
        return next(above, len(counts))

    def proofs(self, counts: Sequence[int]) -> list[Bound]:
        """The bounds that were worked out for an array with these n² (A_1, A_2, ...)."""
        prefixes = (tuple(counts[:j]) for j in range(len(counts)))
        return [self._on_words[given] for given in prefixes if given in self._on_words]

    def model_proof(self, imbalance: int) -> Bound | None:
        return self._on_confounding.get(imbalance)

    def drop_contradicted(self, counts: Sequence[int], confounding: int) -> None:
        """Forget a solver's bounds that an exactly counted array undercuts, as they rest on tolerances."""
        for bound in self.proofs(counts):
            if bound.kind == BY_SOLVER and counts[bound.length - 1] < bound.value:
                del self._on_words[bound.given]
        if confounding < self.on_confounding(counts[0]).value:
            self._on_confounding.pop(counts[0], None)
