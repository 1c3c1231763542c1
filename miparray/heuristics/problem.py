"""A request as the heuristics see it: columns sorted by size, and each of its pair sums as a table.

A pair sum adds up, over the ordered pairs of runs, a value that depends only on the pair's profile.
That is the sum of `strides` over the columns where the two runs agree.
"""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property, reduce
from math import ceil, prod

import numpy as np
from numpy.typing import NDArray

from ..criteria.pair_sums import CHANGES_WITHIN_PLOTS, REPEATS, PairSum
from ..quality.agreements import Agreements
from ..quality.confounding import block_confounding, confounding
from ..quality.pattern import agreement_polynomial, counting_cost, interaction_degrees, multiply_rows
from ..request.factors import parse_factors
from ..request.features import Feature
from ..request.forbidden import Forbidden
from ..request.model import Model
from ..request.region.lattice import Lattice
from ..request.region.linked import linked_columns, linked_groups
from ..request.types import Criterion
from ..runtime.arrays import IntArray, Matrix, all_runs, codes_at

Key = tuple[int, ...]
WORST = np.iinfo(np.int64).max
_MOST_PROFILES = 200_000
_MOST_MOMENTS = 4
_PAIRS_PER_CHUNK = 2**18


@dataclass(frozen=True, eq=False)
class Problem:
    """Minimise the `pair_sums` in turn over arrays of n runs. Their values are an array's key.

    The model's factors ascend by size. With `Feature.BLOCKS`, the kernels' arrays have one more column for
    these. `preset` is such an array, with the level of each cell that is given and −1 elsewhere, and
    `patterns` are the forbidden partial runs. Columns of equal levels can stand in for each other if they
    have equal `roles`. `unequal_sizes` are those of the blocks, and empty if they are equal.
    """

    n: int
    model: Model
    pair_sums: tuple[PairSum, ...]
    preset: IntArray
    patterns: IntArray
    features: Feature = Feature.NONE
    blocks: int = 1
    unequal_sizes: tuple[int, ...] = ()
    roles: tuple[int, ...] = ()
    candidates: IntArray | None = None
    # The strength that is required, the best resolution to expect, and whether word counts come first.
    strength: int = 0
    expected_resolution: int = 1
    is_led_by_words: bool = True
    # The request's criterion, and how many runs must repeat one of their block.
    criterion: Criterion = "aberration"
    least_repeats: int = 0
    # The resolution that numeric factors must have, which word counts do not tell.
    numeric_resolution: int = 1
    # The constrained groups that have fine values, and the step of each column whose codes follow those.
    lattices: tuple[Lattice, ...] = ()
    lattice_steps: Mapping[int, Fraction] = field(default_factory=dict)

    @classmethod
    def plain(cls, n: int, levels: Sequence[int], pair_sums: tuple[PairSum, ...]) -> "Problem":
        """The problem of these ascending level counts, without blocks or restrictions."""
        free = np.full((n, len(levels)), -1)
        return cls(n, Model.factorial(parse_factors(levels)), pair_sums, free, free[:0])

    def with_preset(self, preset: IntArray) -> "Problem":
        """The same problem with other cells given, sharing the tables."""
        other = replace(self, preset=preset)
        vars(other).update(
            {name: getattr(self, name) for name in ("tables", "peaks", "strides", "first_points")}
        )
        return other

    @property
    def key_seconds(self) -> float:
        """About how long `key` takes."""
        return counting_cost(self.n, len(self.levels))

    @cached_property
    def has_blocks(self) -> bool:
        return self.blocks > 1

    @cached_property
    def has_free_blocks(self) -> bool:
        """Whether the block of some run is still to be chosen."""
        return self.has_blocks and bool((self.preset[:, -1] < 0).any())

    @cached_property
    def is_symmetric(self) -> bool:
        """Whether relabelling levels and permuting like columns keeps an array admissible."""
        return self.features in Feature.SYMMETRIC

    @cached_property
    def is_tabled(self) -> bool:
        """Whether the tables price all of the key. Otherwise the model shows only in `key`."""
        return Feature.IRREGULAR_INTERACTIONS not in self.features

    @cached_property
    def singles_out_factors(self) -> bool:
        """Whether the model has interactions or hard-to-change factors."""
        return bool(self.features & (Feature.INTERACTIONS | Feature.WHOLE_PLOTS))

    @property
    def factor_levels(self) -> tuple[int, ...]:
        return self.model.levels

    @cached_property
    def levels(self) -> tuple[int, ...]:
        """The level counts of all columns, that of the blocks included."""
        return (*self.factor_levels, self.blocks) if self.has_blocks else self.factor_levels

    @property
    def is_for_prediction(self) -> bool:
        return self.criterion == "i-efficiency"

    @property
    def block_sizes(self) -> IntArray:
        return np.array(self.unequal_sizes or [self.n // self.blocks] * self.blocks)

    @cached_property
    def usable_levels(self) -> list[IntArray]:
        """For each factor, all its codes but those of values past its range, which given runs may have."""
        factors = self.model.factors
        return [
            np.flatnonzero(np.abs(own) <= 1) if factors.range_of(factor) else np.arange(len(own))
            for factor, own in enumerate(factors.coded_levels)
        ]

    @property
    def has_barred_runs(self) -> bool:
        return len(self.patterns) > 0 or Feature.CONSTRAINTS in self.features

    @cached_property
    def is_settled(self) -> NDArray[np.bool_]:
        """For each factor, whether it is given in every run."""
        return self.preset[:, : len(self.factor_levels)].min(axis=0) >= 0

    @cached_property
    def values(self) -> tuple[Matrix, IntArray]:
        """Those of all levels in turn, or 0 outside the constraints; and where each factor's begin."""
        factors = self.model.factors
        linked = linked_columns(factors)
        values = [
            np.array(own, float) if f in linked else np.zeros(len(own))
            for f, own in enumerate(factors.labels)
        ]
        return np.concatenate(values), np.cumsum([0, *factors.levels[:-1]])

    @cached_property
    def limits(self) -> tuple[Matrix, Matrix]:
        """The weights and the most of each limit that the search can do something about."""
        factors = self.model.factors
        tables = [np.zeros((0, len(factors.names) + 1))]
        for group in linked_groups(factors):
            weights, most = group.limits
            tables.append(np.zeros((len(most), len(factors.names) + 1)))
            tables[-1][:, group.columns_in(factors)], tables[-1][:, -1] = weights, most
        table = np.vstack(tables)
        table = table[table[:, :-1][:, ~self.is_settled].any(axis=1)]
        return table[:, :-1].copy(), table[:, -1].copy()

    def is_barred(self, runs: IntArray) -> NDArray[np.bool_]:
        """For each run, whether it is forbidden, or outside the region in a factor that is not settled."""
        barred = Forbidden(self.patterns[:, : runs.shape[1]]).matches(runs)
        if Feature.CONSTRAINTS in self.features:
            (value_at, first_values), (weights, most) = self.values, self.limits
            barred |= (value_at[first_values + runs[:, : len(first_values)]] @ weights.T > most).any(axis=1)
        return barred

    @cached_property
    def keeps_to_the_ends(self) -> bool:
        """Whether nothing can be gained between the ends of a numeric factor without curvature."""
        is_restricted = self.has_barred_runs or self.pair_sums[0] == REPEATS
        return not (is_restricted or self.is_for_prediction or self.model.has_curvature)

    @cached_property
    def coarse_levels(self) -> list[IntArray]:
        """Of those, the few values that good plans mostly use; all, where some runs are ruled out."""
        levels, model = list(self.usable_levels), self.model
        linked = linked_columns(model.factors)
        for factor in self.lattice_steps:  # They move along lines.
            levels[factor] = levels[factor][:1]
        for factor in () if len(self.patterns) else sorted(set(model.factors.numeric) - linked):
            degree = max(model.highest_powers[factor], 1 if self.keeps_to_the_ends else 2)
            # The D-optimal points for a polynomial are near these.
            wanted, own = np.cos(np.pi * np.arange(degree + 1) / degree), levels[factor]
            distances = np.abs(model.factors.coded_levels[factor][own, None] - wanted)
            nearest = own[(distances <= distances.min(axis=0) + 1e-9).any(axis=1)]
            levels[factor] = nearest if len(nearest) > degree else own
        is_too_few = self.pair_sums[0] == REPEATS and prod(map(len, levels)) < self.n
        is_too_few = is_too_few and not self.lattices
        return self.usable_levels if is_too_few else levels

    @cached_property
    def factor_classes(self) -> list[tuple[int, int]]:
        """(levels, number of columns) for each run of interchangeable factors."""
        alike = Counter(zip(self.factor_levels, self.roles or self.factor_levels, strict=True))
        return [(s, size) for (s, _), size in alike.items()]

    @cached_property
    def classes(self) -> list[tuple[int, int]]:
        return [*self.factor_classes, (self.blocks, 1)] if self.has_blocks else self.factor_classes

    @cached_property
    def class_of(self) -> IntArray:
        return np.arange(len(self.classes)).repeat([size for _, size in self.classes])

    @cached_property
    def longest_words(self) -> int:
        return max(each.length for each in self.pair_sums if each.is_word_count)

    def place_of(self, length: int) -> int:
        """The number of pair sums that rank before the first words that weigh as this length."""
        is_there = [each.weight_length == length and each.kind == "words" for each in self.pair_sums]
        return is_there.index(True) if any(is_there) else 0

    @cached_property
    def forced_runs(self) -> IntArray:
        """The runs of which every factor is given."""
        runs = self.preset[:, : len(self.factor_levels)]
        return runs[(runs >= 0).all(axis=1)]

    @property
    def listed_size(self) -> int:
        """The number of candidates or, if there are none, of runs in the full factorial."""
        return prod(self.factor_levels) if self.candidates is None else len(self.candidates)

    def with_runs_listed(self) -> "Problem":
        """The same problem with all its allowed runs as `candidates`."""
        if self.candidates is not None:
            return self
        places = all_runs([len(own) for own in self.usable_levels])
        runs = codes_at(self.usable_levels, places)
        return replace(self, candidates=runs[~self.is_barred(runs)])

    def blocks_of(self, array: IntArray) -> IntArray | None:
        return array[:, len(self.factor_levels)] if self.has_blocks else None

    @cached_property
    def first_points(self) -> IntArray:
        """Level l of column c is point first_points[c] + l."""
        return np.cumsum((0, *self.levels))

    @cached_property
    def is_exact(self) -> bool:
        """Whether the tables give word counts. With too many profiles they give power moments instead.

        Moments rank balanced arrays by A_2 exactly, and by longer words nearly.
        """
        return prod(size + 1 for _, size in self.classes) <= _MOST_PROFILES

    @cached_property
    def strides(self) -> IntArray:
        if not self.is_exact:
            return np.array([*self.factor_levels, sum(self.factor_levels) + 1][: len(self.levels)])
        sizes = [size for _, size in self.classes]
        return np.repeat(np.cumprod([1, *(size + 1 for size in sizes[:-1])]), sizes)

    @cached_property
    def tables(self) -> IntArray:
        """One row for each pair sum and one column for each profile."""
        longest = max(2, *(pair_sum.length for pair_sum in self.pair_sums))
        words = self._word_tables(longest) if self.is_exact else self._moment_tables(longest)
        rows = []
        for pair_sum in self.pair_sums:
            row = words[pair_sum.length] if pair_sum.kind == "words" else self._row(pair_sum, words.shape[1])
            rows.append(np.concatenate([side * row for side in self.block_multipliers(pair_sum)]))
        return np.array(rows, dtype=np.int64)

    def block_multipliers(self, pair_sum: PairSum) -> tuple[int, ...]:
        """What a pair's value is multiplied by if its runs are in different blocks, and if in the same."""
        if not pair_sum.with_blocks:
            return (1, 1) if self.has_blocks else (1,)
        if pair_sum == CHANGES_WITHIN_PLOTS or pair_sum.length > 1:
            return 0, self.blocks  # Only the pairs within a block count, which gives A_j + B_j.
        return -1, self.blocks - 1

    @cached_property
    def peaks(self) -> list[int]:
        return np.abs(self.tables).max(axis=1).tolist()

    def held_words(self, pivot: int) -> IntArray:
        """For each profile, the total of the pair sums that rank before the words of this length."""
        return self.tables[: self.place_of(pivot)].sum(axis=0)

    def profiles(self, array: IntArray) -> NDArray[np.uint32]:
        """The profile of each pair of runs, over the columns that do not hold −1."""
        return self._profiles(self._agreements(array), slice(None), slice(None))

    def key(self, array: IntArray) -> Key:
        """The pair sums of an array."""
        step, agreements = max(1, _PAIRS_PER_CHUNK // len(array)), self._agreements(array)
        pairs = np.zeros(self.tables.shape[1], dtype=np.int64)
        # Each strip of runs is paired with itself and, counting both orders, with the later runs.
        for start in range(0, len(array), step):
            strip = self._profiles(agreements, slice(start, start + step), slice(start, None))
            for part, orders in ((strip[:, :step], 1), (strip[:, step:], 2)):
                counts = np.bincount(part.ravel())
                pairs[: len(counts)] += orders * counts
        key = (self.tables @ pairs).tolist()
        for place, pair_sum in enumerate(() if self.is_tabled else self.pair_sums):
            if pair_sum.kind == "model" and pair_sum.with_blocks:
                key[place] = ceil(block_confounding(self.model, array, array[:, -1]))
            elif pair_sum.kind == "model":
                key[place] = confounding(self.model, array)
        return tuple(key)

    def breach_key(self, array: IntArray) -> Key:
        """Empty, or worse than any other key if a run that was free to choose is forbidden."""
        breaches = int(
            self.is_barred(array[(self.preset[:, : len(self.factor_levels)] < 0).any(axis=1)]).sum()
        )
        return (WORST // 2 + breaches,) if breaches else ()

    def model_row(self, pair_sum: PairSum, products: IntArray) -> IntArray:
        """The values of a pair sum of the model, from the products of two runs' rows in its matrix."""
        return products - 1 if pair_sum.with_blocks else products**2 - self.model.stated_parameters

    def _row(self, pair_sum: PairSum, width: int) -> IntArray:
        """The values of a pair sum other than words, for each profile of the factors alone."""
        if pair_sum == REPEATS:
            return (np.arange(width) == width - 1).astype(np.int64)
        if not self.is_exact or (pair_sum.kind == "model" and not self.is_tabled):
            return np.zeros(width, dtype=np.int64)
        s, sizes = np.array(self.factor_classes).T
        agreeing = all_runs((sizes + 1)[::-1].tolist())[:, ::-1]
        if pair_sum == CHANGES_WITHIN_PLOTS:
            return (sizes - agreeing)[:, np.unique(self.class_of[list(self.model.hard_to_change)])].sum(
                axis=1
            )
        # Two classes, or one with itself, have all their interactions in the model or none.
        sums = s * agreeing - sizes
        products = 1 + sums.sum(axis=1)
        for one, other in {tuple(self.class_of[list(pair)]) for pair in self.model.interactions}:
            squares = (s[one] - 1) ** 2 * agreeing[:, one] + sizes[one] - agreeing[:, one]
            products += sums[:, one] * sums[:, other] if one != other else (sums[:, one] ** 2 - squares) // 2
        return self.model_row(pair_sum, products)

    def _agreements(self, array: IntArray) -> dict[int, Agreements]:
        strides = np.where(array[0] >= 0, self.strides, 0)
        return {each: Agreements(array[:, strides == each].clip(0)) for each in set(strides.tolist())}

    @staticmethod
    def _profiles(agreements: dict[int, Agreements], some: slice, others: slice) -> NDArray[np.uint32]:
        return reduce(
            np.add, (own.between(some, others) * np.uint32(each) for each, own in agreements.items())
        )

    def _word_tables(self, longest: int) -> IntArray:
        words = np.ones((1, 1), dtype=np.int64)
        for s, size in self.factor_classes:
            own = np.array([agreement_polynomial(s, size, same, longest) for same in range(size + 1)])
            words = multiply_rows(np.tile(words, (size + 1, 1)), np.repeat(own, len(words), axis=0), longest)
        return np.pad(words, ((0, 0), (0, longest + 1 - words.shape[1]))).T

    def _moment_tables(self, longest: int) -> IntArray:
        agreement = np.arange(sum(self.factor_levels) + 1) - len(self.factor_levels)
        return agreement ** np.arange(longest + 1)[:, None]


def longest_countable(n: int, levels: tuple[int, ...], wanted: int) -> int:
    """The longest word length, up to `wanted`, whose sums stay well inside 64 bits."""
    if 2 * prod(size + 1 for size in Counter(levels).values()) > _MOST_PROFILES:
        peaks = [sum(levels) ** power for power in range(min(wanted, _MOST_MOMENTS) + 1)]
    else:
        peaks = interaction_degrees(levels, wanted)
    return next((j - 1 for j, peak in enumerate(peaks) if peak * n * n >= 2**55), len(peaks) - 1)
