"""Branch and bound over isomorphism classes.

Let d be the largest size for which the proven word counts force every set of d factors to be as even as
possible. That is the strength, or one more if A_R meets Proposition 1 of Grömping & Fontana, which includes
d = 1 for a run count that allows no equal level counts. The excess of a set of d + 1 factors is how far the
squared counts of its table lie above those of an even table. It is never negative, and n²A_(d+1) is the
total excess plus a constant. So the best array limits the total, and no better one is lost by these cuts:

- Within a column, the most even completion of each cell bounds the excess from below.
- The last column is the heaviest of its level count, so it adds at least the excess that the one before
  did. With r such columns to go, the next may take 1/r of what is left.
- The heaviest of k like columns carries at least (d + 1)/k of their excess, which caps the first k − 1.
  This holds for some column, not for the one whose deletion gives the GMA projection, as Lemma 8 of
  Bulutoglu & Ryan has it; only the former is used.
- The least excess that an s-level column can have against a prefix is due again for each such column to
  come.
- Adding a column never removes a word, so a prefix whose counts reach those of the best array is dropped.
- For d = 1 and up to 16 runs, the two-level columns that follow two or more larger ones are chosen from a
  full list. The r cheapest bound what r more will add.

A_(d+1) gets a pass of its own, which need not visit ties and includes all arrays of higher strength. One
more pass settles all longer words up to kmax. The last column needs no canonical form.
"""

import inspect
from collections import Counter
from collections.abc import Generator, Sequence
from dataclasses import dataclass
from math import prod

import numpy as np

from ..bounds.conditions import run_multiple
from ..quality.pattern import repeated_runs, word_counts
from ..runtime.arrays import IntArray
from ..runtime.budget import Budget
from .canonical import as_array
from .columns import NO_CAP
from .pool import PoolSearch, suits_pool
from .series import Extension, Series

_COLUMNS_PER_BATCH = 512
_MOST_REMEMBERED_BYTES = 2**28
_BYTES_PER_FORM = 100
_SECONDS_PER_PARENT = 1.5e-4
_SECONDS_PER_FORM = 1e-4
_SECONDS_PER_COMPARED_CODE = 4e-9
# A search for columns that is still going after a while mostly has far more to come.
_UNSEEN_COLUMNS_FACTOR = 500
# Each generator frame holds one column, and Python limits the depth of the stack.
MOST_PRUNED_COLUMNS = 128

Steps = Generator[float, None, None]


@dataclass
class _Tally:
    """The work on candidates with one number of columns, from which the rest is estimated."""

    met: int = 0
    visited: int = 0
    effort: float = 0.0
    extension: Extension | None = None


class PrunedSearch:
    """A resumable search for arrays of a series whose word counts begin with `given` and lie below `ceiling`.

    Both are n² (A_1, A_2, ...), compared lexicographically. Each array found lowers the ceiling, and
    so may the caller. Once `finished`, no array lies below it. With no ceiling the search ends at
    its first array.
    """

    def __init__(
        self,
        series: Series,
        given: tuple[int, ...],
        ceiling: tuple[int, ...] | None,
        *,
        distinct: bool = False,
    ) -> None:
        self.series, self.given, self.ceiling = series, given, ceiling
        self.finished = False
        self.best: IntArray | None = None
        self.effort = 0.0
        self._distinct = distinct
        self._even_words = [series.even_words(k) for k in range(series.m + 1)]
        self._tallies: list[_Tally] = []
        self._seen: set[bytes] = set()
        self._steps = self._run()

    def step(self) -> float:
        """Work for a moment, and return an estimate of the seconds that it took."""
        if inspect.getgeneratorstate(self._steps) == inspect.GEN_CLOSED and not self.finished:
            # An exception such as Ctrl-C took the stack with it, so classes that were seen may be half done.
            self._steps = self._run()
        effort = next(self._steps, 0.0)
        self.effort += effort
        return effort

    @property
    def remaining(self) -> float:
        """Estimated seconds to finish. It mostly errs high, as the largest subtrees come first."""
        total = subtree = 0.0
        children = 0
        for tally in reversed(self._tallies):
            subtree = (tally.effort + children * subtree) / max(1, tally.visited)
            total += (tally.met - tally.visited) * subtree
            children = tally.met
            if tally.extension is not None and not tally.extension.finished:
                total += _UNSEEN_COLUMNS_FACTOR * tally.extension.effort
        return total

    def _run(self) -> Steps:
        series = self.series
        self._tallies, self._seen = [_Tally() for _ in range(series.m + 1)], set()
        self._tallies[1].met = self._tallies[1].visited = 1
        yield from self._expand(as_array(series.root(), series.n), 0, dict.fromkeys(series.levels, 0))
        # Not reached if Ctrl-C ends the generator, so lost work is never taken for a proof.
        self.finished = True

    def _expand(self, parent: IntArray, excess: int, floors: dict[int, int]) -> Steps:
        """Search below a parent. No s-level column can be added with less excess than `floors[s]`."""
        series, k = self.series, parent.shape[1]
        if self.ceiling is not None and suits_pool(series, k):
            yield from self._complete(parent)
            return
        extension = Extension(series, parent, priced=self.ceiling is not None, hurried=True)
        self._tallies[k].extension = extension
        floors = self._raised_floors(extension, k, excess, floors)
        charged = -_SECONDS_PER_PARENT
        while not extension.finished and (cap := self._cap(k, excess, floors)) >= 0:
            columns, words = extension.advance(_COLUMNS_PER_BATCH, cap)
            order = np.lexsort(words.T[::-1]).tolist()
            if k + 1 == series.m:
                for index in order:
                    if self._keep(extension.child(columns[index]), tuple(words[index].tolist())):
                        break
                order = []
            self._tallies[k + 1].met += len(order)
            yield self._charge(k, extension.effort - charged)
            charged = extension.effort
            for index in order:
                self._tallies[k + 1].visited += 1
                own = tuple(words[index].tolist())
                child_excess = own[series.depth] - self._even_words[k + 1] if self.ceiling else 0
                if child_excess - excess > self._cap(k, excess, floors) or not self._may_lead_below(own):
                    continue
                form = extension.form(columns[index])
                yield self._charge(k + 1, _SECONDS_PER_FORM + series.n**2 * k * _SECONDS_PER_COMPARED_CODE)
                if self._is_new(form) and not self._must_repeat(child := as_array(form, series.n)):
                    yield from self._expand(child, child_excess, floors)
        self._tallies[k].extension = None
        yield self._charge(k, extension.effort - charged)

    def _complete(self, parent: IntArray) -> Steps:
        """Choose all the two-level columns at once."""
        pool, charged = PoolSearch(self.series, parent), 0.0
        while not pool.finished:
            array = pool.advance(self._most_words)
            effort, charged = pool.effort - charged, pool.effort
            if array is not None:
                self._keep(array, word_counts(array, self.series.levels, self.series.longest)[1:])
            yield self._charge(parent.shape[1], effort)

    def _charge(self, k: int, effort: float) -> float:
        self._tallies[k].effort += effort
        return effort

    @property
    def _most_words(self) -> int:
        """The greatest n² A_pivot below the ceiling. A tie counts if later words can break it."""
        assert self.ceiling is not None
        words = self.ceiling[self.series.depth]
        return words - 1 if len(self.ceiling) == self.series.pivot else words

    def _room(self, k: int, floors: dict[int, int]) -> int:
        """The most excess that is left for the columns with as many levels as column k, or more."""
        levels = self.series.levels
        return self._most_words - self._even_words[-1] - sum(floors[s] for s in levels[k:] if s < levels[k])

    def _cap(self, k: int, excess: int, floors: dict[int, int]) -> int:
        """The most excess that the column after the first k may bring; negative if none will do."""
        if self.ceiling is None:
            return NO_CAP if self.best is None else -1
        levels, pivot = self.series.levels, self.series.pivot
        room, peers_left = self._room(k, floors), levels[k:].count(levels[k])
        # Each further peer is the heaviest in its turn, so it brings at least as much as this one.
        cap = (room - excess) // peers_left
        if levels[k] == levels[0] and room > 0:
            # The heaviest of j like columns carries at least pivot / j of the excess.
            unit = 2 * levels[0] ** pivot
            for j in range(k + peers_left, max(k + 1, pivot - 1), -1):
                room = room * (j - pivot) // j // unit * unit
            cap = min(cap, room - excess)
        return min(cap, NO_CAP)

    def _raised_floors(
        self, extension: Extension, k: int, excess: int, floors: dict[int, int]
    ) -> dict[int, int]:
        """The least excess of each later level count beside this parent. More columns only add to it."""
        levels, floors = self.series.levels, dict(floors)
        if self.ceiling is not None and k >= self.series.depth:
            for s, count in Counter(levels[k:]).items():
                spare = self._room(k, floors) - excess
                if s < levels[k] and spare >= 0:
                    floors[s] = extension.least_excess(s, floors[s], min(NO_CAP, floors[s] + spare // count))
        return floors

    def _may_lead_below(self, words: tuple[int, ...]) -> bool:
        """Whether an array with these word counts may yet end below the ceiling. Columns only add words."""
        if self.ceiling is None:
            return True
        within_given = all(own <= most for own, most in zip(words, self.given, strict=False))
        return within_given and self.given + words[len(self.given) :] < self.ceiling

    def _keep(self, array: IntArray, words: tuple[int, ...]) -> bool:
        """Keep a whole array if it is wanted. Returns whether heavier ones need no look."""
        if self.ceiling is not None and words >= self.ceiling:
            return True
        if words[: len(self.given)] != self.given or self._must_repeat(array):
            return False
        self.best, self.ceiling = array, self.ceiling and words
        return True

    def _must_repeat(self, array: IntArray) -> bool:
        """Whether runs must be distinct, but the remaining columns cannot tell all copies apart."""
        if not self._distinct or not repeated_runs(array):
            return False
        return max(Counter(map(bytes, array)).values()) > prod(self.series.levels[array.shape[1] :])

    def _is_new(self, form: bytes) -> bool:
        if form in self._seen:
            return False
        # Forgetting a class costs time, never correctness.
        if len(self._seen) * (len(form) + _BYTES_PER_FORM) < _MOST_REMEMBERED_BYTES:
            self._seen.add(form)
        return True


def exists(n: int, levels: Sequence[int], strength: int, budget: Budget) -> bool | None:
    """Whether an orthogonal array exists; None if the budget does not settle it.

    The factors with the most levels are placed first. The factors of each level count are also
    tried on their own, since a part that does not exist refutes the whole.
    """
    ordered = tuple(sorted(levels, reverse=True))
    strength = min(strength, len(ordered))
    if n % run_multiple(ordered, strength):
        return False
    if strength <= 1 or n % prod(ordered) == 0:
        return True
    classes = [(s,) * count for s, count in Counter(ordered).items()]
    parts = [ordered, *(own for own in classes[1:] if len(own) > strength)]
    series = [Series(n, part[:MOST_PRUNED_COLUMNS], strength, strength + 1) for part in parts]
    searches = [PrunedSearch(own, (), None) for own in series if own.fits(priced=False)]
    while searches and not budget.expired:
        search = min(searches, key=lambda each: each.effort)
        budget.spend(search.step())
        if search.best is not None:
            if search.series.levels == ordered:
                return True
            searches.remove(search)
        elif search.finished:
            return False
    return None
