"""What a search knows so far: its best array and its bounds. Every method reports here."""

import logging
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from math import inf
from random import Random
from typing import Any, NoReturn

import numpy as np

from ..bounds import BY_SOLVER, Bound, KnownBounds, best_bound, infeasible_error
from ..criteria import Ranking
from ..errors import InputError
from ..heuristics.exchange.interchange import blocks_for
from ..heuristics.swaps.blocking import assign_blocks
from ..plans import Plan
from ..plans.admissible import blocking_violation, min_gr_violation, model_violation, run_violation
from ..plans.run_order import rows_of, standard_order
from ..request import Request
from ..request.options import Options
from ..result.design import Design
from ..result.record import Improvement
from ..runtime import clock, ctrl_c
from ..runtime.arrays import IntArray
from ..runtime.budget import Budget
from ..runtime.loading import compile_ahead, compile_when_idle
from .offer import Offer, notes_on

START = "start"
_SECONDS_BETWEEN_CHECKPOINTS = 2.0
_log = logging.getLogger("miparray")


class Search:
    """The state of one call. Use it from one thread only.

    `best` is the array that would be returned. `least` is the best by the criteria that proofs are
    about, whatever the others say. Usually the two are the same.
    """

    def __init__(
        self, request: Request, options: Options, budget: Budget, show: Callable[[str], None]
    ) -> None:
        self.request = request
        self.options = options
        self.budget = budget
        self.rng = np.random.default_rng(options.seed)
        self.ranking = Ranking(request)
        self.bounds = KnownBounds(request)
        self.best: Offer | None = None
        self.least: Offer | None = None
        self.remarks: list[str] = []
        self.details: dict[str, Any] = {}
        self._start: Offer | None = None
        self._show = show
        self._tightened: dict[tuple[int, ...], float] = {}
        self._history: list[Improvement] = []
        self._started = clock.now()
        self._saved_at: float | None = None
        self._unsaved = False

    def offer(
        self,
        runs: IntArray | Plan,
        source: str,
        *,
        score: tuple[Any, ...] = (),
        details: Mapping[str, Any] | None = None,
    ) -> bool:
        """Check an array or a plan in exact integers, and keep it if it is admissible and the best so far.

        If the request has blocks and the runs bring none, they are chosen here.
        """
        offer = self._admissible(runs, source, score, details or {})
        if offer is None:
            return False
        if self.least is None or self.ranking.aberration(offer) < self.ranking.aberration(self.least):
            self.least = offer
            self.bounds.drop_contradicted(offer.counts[1:], offer.confounding_count)
        if not self._beats_best(offer) or min_gr_violation(offer):
            return False
        if source == START:
            self._start = offer
        self.best, self._unsaved = offer, True
        efficiency = round(offer.d_efficiency / 100, 10) if self.request.needs_estimable else None
        is_predicting = self.request.criterion == "i-efficiency" and offer.d_efficiency > 0
        variance = offer.average_variance if is_predicting else None
        self._history.append(Improvement(self.seconds, source, offer.counts, efficiency, variance))
        self.report()
        return True

    def bound(self, given: Sequence[int]) -> Bound:
        """The best known bound on the word count that follows these n² (A_1, ..., A_(j−1))."""
        return self.bounds.on_words(given)

    def add_bound(self, bound: Bound) -> None:
        """Record a bound that is valid for the full problem. Raises if it refutes the request."""
        if bound.length <= self.request.strength and not any(bound.given) and bound.value > 0:
            self.refute(f"no array of strength {bound.length} exists (proof: {bound.kind})", bound.kind)
        self._unsaved |= self.bounds.add_on_words(bound)

    def model_bound(self, imbalance: int) -> Bound:
        """The best known bound on the confounding within the model, given n² A_1."""
        return self.bounds.on_confounding(imbalance)

    def add_model_bound(self, bound: Bound) -> None:
        self._unsaved |= self.bounds.add_on_model(bound)

    def refute(self, reason: str, kind: str = BY_SOLVER) -> NoReturn:
        """End the search with a proof that no array is admissible. Its kind says what it rests on."""
        raise infeasible_error(self.request, reason, kind)

    def tighten(self, seconds: float = inf, *, past_kmax: bool = False) -> None:
        """Apply the costlier bounds to the first open word length, and on to the next if that closes it.

        A word length is tried again only with more `seconds` than before. `past_kmax` goes on to those
        that were not asked for.
        """
        budget = self.budget.part(seconds)
        while (
            self.seeks_proofs and not budget.expired and (given := self._open_prefix(past_kmax)) is not None
        ):
            if self._tightened.get(given, 0) >= seconds:
                return
            self._tightened[given] = seconds
            reached = None if self.least is None else self.least.counts[len(given) + 1]
            self.add_bound(best_bound(self.request, given, budget, enough=reached or 1))

    @property
    def open_length(self) -> int | None:
        """The first word length up to kmax at which `least` is not proven; None if there is none.

        Without any array yet, it is the required strength (1 if there is none).
        """
        given = self._open_prefix()
        return None if given is None else len(given) + 1

    @property
    def finished(self) -> bool:
        """Whether nothing that was asked for can be improved, ties apart."""
        return self.best is not None and self.ranking.is_settled(self.best, self.bounds)

    @property
    def is_model_open(self) -> bool:
        """Whether the confounding within the model of `least` is above its bound."""
        least = self.least
        return least is not None and least.confounding_count > self.model_bound(least.counts[1]).value

    @property
    def seeks_proofs(self) -> bool:
        """Whether bounds on the word counts can say anything of the best plan."""
        return self.ranking.is_led_by_words(self.best)

    @property
    def running(self) -> bool:
        """Whether a method should go on. Asking also refreshes the status line and the checkpoint."""
        ctrl_c.raise_if_pressed()
        self.report()
        return not self.finished and not self.budget.expired

    @property
    def seconds(self) -> float:
        return clock.now() - self._started

    def expect(self, kernels: Iterable[Callable[..., Any]], *, surely: bool = True) -> None:
        """Have another core compile these kernels meanwhile, if the search may use one."""
        if self.options.workers > 1:
            (compile_ahead if surely else compile_when_idle)(kernels)

    def report(self) -> None:
        if self.options.progress:
            self._show(self._status())
        due = self._saved_at is None or self.seconds - self._saved_at >= _SECONDS_BETWEEN_CHECKPOINTS
        if self._unsaved and due:
            self.checkpoint()

    def checkpoint(self, design: Design | None = None) -> None:
        if self.options.checkpoint is None or self.best is None:
            return
        self._saved_at, self._unsaved = self.seconds, False
        try:
            (design or self.design(interrupted=True)).save(self.options.checkpoint, overwrite=True)
        except (OSError, InputError) as error:  # A full disk must not cost the array that is still in memory.
            _log.warning("could not write the checkpoint %s: %s", self.options.checkpoint, error)

    def design(self, *, interrupted: bool = False) -> Design:
        best = self.best
        assert best is not None and self.least is not None
        order, proofs = standard_order(best), self.bounds.proofs(best.counts[1:])
        if best.confounding_count > self.least.confounding_count:  # A solver holds that at the least so far.
            proofs = [bound for bound in proofs if bound.kind != BY_SOLVER]
        return Design(
            array=best.array[order],
            request=best.request,
            blocks=None if best.blocks is None else best.blocks[order],
            proofs=tuple(proofs),
            model_proof=self.bounds.on_merit or self.bounds.model_proof(best.counts[1]),
            history=tuple(self._history),
            notes=(*notes_on(best, self.least, self.ranking), *self.remarks),
            details={**best.details, **self.details},
            seconds=self.seconds,
            interrupted=interrupted,
        )

    def _admissible(
        self, runs: IntArray | Plan, source: str, score: tuple[Any, ...], details: Mapping[str, Any]
    ) -> Offer | None:
        """The runs as a plan for this request, with any blocks; None if they break a restriction."""
        request = self.request
        if isinstance(runs, Plan) and request.factors.is_constrained:  # It may bring values of its own.
            request = request.with_more_levels(runs.factors)
        array = np.ascontiguousarray(runs.array if isinstance(runs, Plan) else runs, dtype=np.int64)
        assert array.shape[1] == request.m, f"{source} gave {array.shape[1]} columns for {request.m} factors"
        assert array.min() >= 0 and (array < request.levels).all(), f"{source} gave invalid codes"
        blocks = request.fixed_blocks
        if blocks is None and request.blocks > 1 and isinstance(runs, Plan):
            blocks = runs.blocks
        offer = Offer(array, request, blocks, source, score, details)
        if run_violation(offer):
            return None
        if blocks is None and request.blocks > 1:
            offer = replace(offer, blocks=self._blocks_for(array, request))
        return None if blocking_violation(offer) or model_violation(offer) else offer

    def _beats_best(self, offer: Offer) -> bool:
        best, start, rank = self.best, self._start, self.ranking.rank
        if best is None:
            return True
        if offer.score != best.score:
            return offer.score < best.score
        if not self.ranking.won_by(offer, best):
            return False
        # A better tie must not cost the caller any of the longer word counts.
        is_tied_with_start = start and (offer.score, rank(offer)) == (start.score, rank(start))
        return offer.source == START or not (start and is_tied_with_start and offer.counts > start.counts)

    def _blocks_for(self, array: IntArray, request: Request) -> IntArray:
        given = np.full(len(array), -1)
        if request.hard_to_change:
            given[np.lexsort(array.T[list(request.hard_to_change)])] = np.arange(request.blocks).repeat(
                request.block_sizes
            )
            return given
        if request.forced_blocks is not None:
            given[rows_of(request.forced, array, np.arange(len(array)))] = request.forced_blocks
        if request.is_numeric:
            model = request.model.main_effects if request.criterion == "aberration" else request.model
            return blocks_for(model, array, request.block_sizes, given, Random(self.options.seed))
        return assign_blocks(array, request.levels, request.block_sizes, given)

    def _open_prefix(self, past_kmax: bool = False) -> tuple[int, ...] | None:
        if self.least is None:
            return (0,) * max(0, self.request.strength - 1)
        counts = self.least.counts[1:] if past_kmax else self.least.minimised_counts
        met = self.bounds.met_length(counts)
        return counts[:met] if met < len(counts) else None

    def _status(self) -> str:
        if self.best is not None:
            return self.ranking.status(self.best, self.bounds)
        if self.request.resolution > 1:
            return f"looking for an array of resolution {self.request.resolution}"
        return "looking for an array"
