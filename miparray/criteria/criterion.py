"""What a criterion states about itself, and how a plan stands under a list of them."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from ..bounds import KnownBounds, premises
from ..plans import Plan
from ..request import Request
from .pair_sums import PairSum, WordLengths


class Criterion(ABC):
    """One way in which a plan can be better. Only `better` and `value` must be given.

    The defaults claim nothing: the criterion is never proven, and neither is any that follows it.
    """

    # What a better plan has, as in "a plan with ... may exist".
    better: str
    # It treats levels as categories, and so does not apply where a factor is numeric.
    needs_categories = False
    # It only chooses among the plans that a search meets, and nothing is claimed for it.
    only_breaks_ties = False
    # Bounds from enumeration and solvers are about the plan that is best by these criteria alone.
    is_subject_of_proofs = False
    # Word counts that follow it are called proven only if it is.
    conditions_proofs = True
    # If those proofs hold only among the plans that are as good by it: which plans, to follow "plans that".
    scope: str | None = None
    # The word counts up to this length are among what it ranks by.
    last_word_length = 0

    def applies(self, request: Request) -> bool:
        return True

    @abstractmethod
    def value(self, plan: Plan) -> Any:
        """What plans are compared by: smaller is better. A float must be rounded to its tolerance."""

    def is_proven(self, plan: Plan, bounds: KnownBounds) -> bool:
        """Whether the value is at its bound, given those of the criteria before it."""
        return False

    def needs_work(self, plan: Plan, bounds: KnownBounds) -> bool:
        """Whether a search should go on for its sake."""
        return not (self.only_breaks_ties or plan.request.find_only or self.is_proven(plan, bounds))

    def extra_effort(self, plan: Plan) -> float:
        """The seconds worth spending on it once no criterion needs work."""
        return 0.0

    def is_worth_compiling_for(self, plan: Plan) -> bool:
        """Whether that effort is also worth the wait for kernels, where a construction has done the rest."""
        return self.extra_effort(plan) > 0

    def is_shown_by_keys(self, request: Request) -> bool:
        """Whether the heuristics' keys rank plans just as it does."""
        return False

    def outweighs_words(self, plan: Plan | None) -> bool:
        """Whether it pulls this plan, or any if None, away from the bounds on the word counts."""
        return False

    def status(self, plan: Plan, bounds: KnownBounds) -> str | None:
        """Its figure for the progress line, which shows the first that there is."""
        return None

    def purpose(self, plan: Plan) -> str | None:
        """Why word counts were given up for it, to follow "This departs from pure GMA"; None if obvious."""
        return f"for {self.better}"

    def findings(self, standing: "Standing") -> Iterator[str]:
        """The lines of the summary before its verdict."""
        return iter(())

    def verdict(self, standing: "Standing") -> str | None:
        """The summary's verdict, or None to leave that to the criteria that follow."""
        if not self.conditions_proofs or self.is_proven(standing.plan, standing.bounds):
            return None
        return f"Not proven best: a plan with {self.better} may exist."

    def remarks(self, standing: "Standing") -> Iterator[str]:
        """The lines of the summary after its verdict."""
        return iter(())


class PairSumCriterion(Criterion):
    """A criterion that adds up over the pairs of runs, so that most heuristics serve it unchanged."""

    needs_categories = True

    def is_shown_by_keys(self, request: Request) -> bool:
        return True

    @abstractmethod
    def pair_sums(self, request: Request, lengths: WordLengths) -> list[PairSum]: ...


@dataclass(frozen=True, eq=False)
class Standing:
    """A plan beside the bounds that are known, under the criteria of its request."""

    plan: Plan
    bounds: KnownBounds
    criteria: tuple[Criterion, ...]

    @cached_property
    def proven(self) -> int:
        """The word length up to which the counts, and the criteria that condition them, are proven."""
        if not any(criterion.last_word_length for criterion in self.criteria):
            return 0
        met, passed = self.bounds.met_length(self.plan.counts[1:]), 0
        for criterion in self.criteria:
            if passed >= met:
                break
            passed = max(passed, criterion.last_word_length)
            is_condition = criterion.conditions_proofs and not criterion.last_word_length
            if is_condition and not criterion.is_proven(self.plan, self.bounds):
                return passed
        return met

    @property
    def is_gma(self) -> bool:
        return self.proven == self.plan.request.m

    @property
    def scope(self) -> str:
        """What completes "among plans that", if the proofs of word counts hold only among some."""
        return " and ".join(criterion.scope for criterion in self.criteria if criterion.scope)

    @property
    def reported_length(self) -> int:
        """The longest word length that was minimised or is proven."""
        if self.plan.request.is_numeric:
            return 0
        return min(max(self.proven, self.plan.kmax), len(self.plan.counts) - 1)

    def proven_by(self, length: int) -> str | None:
        """The argument that proves the word count of this length minimal; None if it is not proven."""
        if length > self.proven:
            return None
        return self.bounds.on_words(self.plan.counts[1:length]).kind if self.plan.counts[length] else "zero"

    @property
    def verdict(self) -> str:
        return next(filter(None, (criterion.verdict(self) for criterion in self.criteria)))

    def premises(self, longest: int) -> str:
        """The restrictions that the bounds up to this word length rest on, in words; empty if none."""
        counts = self.plan.counts[1:]
        used = [self.bounds.on_words(counts[:j]) for j in range(min(longest, len(counts)))]
        used += filter(None, [self.bounds.model_proof(counts[0])])
        return premises(self.plan.request, (bound.kind for bound in used if bound.value))
