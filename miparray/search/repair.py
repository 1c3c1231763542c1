"""Ridding an array of forbidden and repeated runs, at little cost to its level counts."""

import numpy as np
from numpy.typing import NDArray

from ..bounds.quick_checks import allowed_runs
from ..request import Request
from ..request.forbidden import ANY_LEVEL
from ..runtime.arrays import IntArray

_MOST_ROUNDS = 300
# Rounds times patterns, and rounds times rows: either costs about a second at most.
_MOST_PATTERN_CHECKS = 30_000
_MOST_ROW_CHECKS = 600_000
_CHOICES_PER_RUN = 256


class Repair:
    """Changes `array` in place, but not its forced runs, which lead, nor its existing columns."""

    def __init__(self, request: Request, array: IntArray, rng: np.random.Generator) -> None:
        self.array = array
        self._request, self._rng = request, rng
        self._free_rows = np.arange(len(request.forced), request.n)
        self._existing = request.fixed.shape[1]
        self._hash_weights = rng.integers(2**63, size=request.m)
        self._breaches, self._blamed = self._judge(array)

    def run(self) -> bool:
        """Whether it succeeded. Only the first step keeps the level counts as they are."""
        self._move_cells(swap=True)
        self._replace_runs()
        self._move_cells(swap=False)
        self._replace_runs()
        return not len(self._faulty())

    def _judge(self, runs: IntArray) -> tuple[IntArray, NDArray[np.bool_]]:
        """For each run, how many rules forbid it, and the cells that they name."""
        forbidden = self._request.forbidden
        breaches, blamed = np.zeros(len(runs), dtype=np.int64), np.zeros(runs.shape, dtype=bool)
        for pattern in forbidden.patterns:
            stated = pattern != ANY_LEVEL
            hit = (runs[:, stated] == pattern[stated]).all(axis=1)
            breaches += hit
            blamed[hit] |= stated
        if forbidden.predicate is not None:
            breaches = (breaches + 1) * forbidden.matches(runs)
        return breaches, blamed

    def _hashes(self, runs: IntArray) -> IntArray:
        return runs @ self._hash_weights

    def _faulty(self) -> IntArray:
        is_faulty = self._breaches > 0
        if self._request.distinct:
            is_first = np.zeros_like(is_faulty)
            is_first[np.unique(self._hashes(self.array), return_index=True)[1]] = True
            is_faulty |= ~is_first
        return np.flatnonzero(is_faulty)

    def _move_cells(self, *, swap: bool) -> None:
        """Give a cell of each faulty run another level: that of a partner in exchange, or a random one."""
        request, array, rng = self._request, self.array, self._rng
        rounds = min(_MOST_ROUNDS, _MOST_PATTERN_CHECKS // (len(request.forbidden.patterns) + 1))
        rows_left = _MOST_ROW_CHECKS
        for _ in range(rounds):
            faulty = self._faulty()
            if not len(faulty) or rows_left <= 0:
                return
            rows = rng.permutation(faulty)[: len(self._free_rows) // 2 if swap else None]
            preference = (self._blamed[rows] + rng.random((len(rows), request.m)))[:, self._existing :]
            columns = self._existing + preference.argmax(axis=1)
            if swap:
                partners = rng.permutation(np.setdiff1d(self._free_rows, rows))[: len(rows)]
                moved = np.stack([rows, partners])
                levels = array[moved[::-1], columns]
            else:
                moved, levels = rows[None], rng.integers(np.array(request.levels)[columns])[None]
            self._apply_unless_worse(moved, columns, levels)
            rows_left -= moved.size

    def _apply_unless_worse(self, moved: IntArray, columns: IntArray, levels: IntArray) -> None:
        """Move k puts `levels[:, k]` into the rows `moved[:, k]` of column `columns[k]`."""
        runs = self.array[moved]
        runs[:, np.arange(len(columns)), columns] = levels
        breaches, blamed = self._judge(runs.reshape(-1, self._request.m))
        breaches, blamed = breaches.reshape(moved.shape), blamed.reshape(runs.shape)
        before, after = self._breaches[moved], breaches
        if self._request.distinct:
            hashes = self._hashes(self.array)
            before = before + np.isin(moved, self._faulty()) * (before == 0)
            after = after + np.isin(self._hashes(runs), hashes) * (after == 0)
        kept = after.sum(axis=0) <= before.sum(axis=0)
        rows = moved[:, kept]
        self.array[rows], self._breaches[rows] = runs[:, kept], breaches[:, kept]
        self._blamed[rows] = blamed[:, kept]

    def _replace_runs(self) -> None:
        """Put in the place of each faulty run an allowed one whose levels are rare so far."""
        request, array, faulty = self._request, self.array, self._faulty()
        if not len(faulty):
            return
        levels = np.array(request.levels)
        first_cell = np.cumsum(levels) - levels
        is_sound = ~np.isin(np.arange(request.n), faulty)
        counts = np.bincount((array[is_sound] + first_cell).ravel(), minlength=levels.sum())
        heads = array[faulty, : self._existing]
        for head in np.unique(heads, axis=0):
            rows = faulty[(heads == head).all(axis=1)]
            pool = self._spare_runs(head, array[is_sound], len(rows) + _CHOICES_PER_RUN)
            for row in rows[: len(pool) if request.distinct or not len(pool) else None]:
                choice = (counts[pool[:_CHOICES_PER_RUN] + first_cell] @ levels).argmin()
                array[row], self._breaches[row] = pool[choice], 0
                counts[array[row] + first_cell] += 1
                if request.distinct:
                    pool[choice], pool = pool[-1], pool[:-1]

    def _spare_runs(self, head: IntArray, sound: IntArray, most: int) -> IntArray:
        """Allowed runs that begin with `head`, in random order; unused ones under `distinct`."""
        request = self._request
        used = sound[(sound[:, : len(head)] == head).all(axis=1)]
        if (allowed := allowed_runs(request, head.tolist())) is None:
            return used[:0] if request.distinct else self._rng.permutation(used)
        if request.distinct:
            allowed[tuple(used[:, len(head) :].T)] = False
        places = np.flatnonzero(allowed)
        tails = np.unravel_index(
            self._rng.choice(places, min(most, len(places)), replace=False), allowed.shape
        )
        return np.column_stack([np.tile(head, (len(tails[0]), 1)), *tails])
