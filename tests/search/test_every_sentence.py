"""Each sentence of a summary and of a verdict, against a recount. One that no rule knows is a failure."""

import re
from fractions import Fraction
from functools import cached_property
from itertools import combinations
from random import Random

import numpy as np
import pytest
from model_oracles import all_blockings, block_counts, confounding, efficiency, model_matrix, term_columns
from oracles import all_arrays, plain_counts, random_case

from miparray import Design, InfeasibleError, NotFoundError, add_blocks, add_runs, evaluate, mip_array
from miparray.request.factors import parse_factors

NUMBER = r"([0-9.,]+)"


class Recount:
    """The figures of a design, and of all its rivals, by the oracles alone."""

    def __init__(self, design, pairs, restrictions):
        self.array, self.blocks, self.levels = design.array, design.blocks, design.levels
        self.n, self.m, self.pairs, self.restrictions = design.n, len(design.levels), pairs, restrictions
        self.counts = plain_counts(self.array, self.levels)
        self.resolution = next((j for j in range(1, self.m + 1) if self.counts[j]), self.m + 1)
        self.parameters = model_matrix(self.array, self.levels, pairs).shape[1]
        self.with_blocks = efficiency(self.array, self.levels, pairs, self.blocks)
        self.without_blocks = efficiency(self.array, self.levels, pairs)
        self.spare_runs = self.n - self.parameters - (0 if self.blocks is None else self.blocks.max())
        self.repeats = self.n - len(np.unique(self.array, axis=0))
        self.block_words = () if self.blocks is None else block_counts(self.array, self.levels, self.blocks)

    @cached_property
    def rivals(self):
        arrays, patterns = all_arrays(self.n, self.levels, **self.restrictions)
        return list(zip(arrays, patterns, strict=True))

    def is_least(self, length):
        """Whether no rival has a smaller (A_1, ..., A_length)."""
        return all(counts[: length + 1] >= self.counts[: length + 1] for _, counts in self.rivals)

    def is_least_for_the_model(self, length):
        """The same among the rivals that estimate the model, with its confounding right after A_1."""

        def key(array, counts):
            return counts[1], confounding(array, self.levels, self.pairs), counts[2 : length + 1]

        own = key(self.array, self.counts)
        near = (each for each in self.rivals if each[1][1] <= self.counts[1])
        return not any(key(*each) < own and efficiency(each[0], self.levels, self.pairs) for each in near)

    def is_proven(self, length):
        return self.is_least_for_the_model(length) if self.pairs and length > 1 else self.is_least(length)

    def efficiencies(self):
        """Those of all rivals, in every way to block them."""
        sizes = [self.n] if self.blocks is None else np.bincount(self.blocks)
        blockings = list(all_blockings(self.n, sizes))
        return (
            efficiency(array, self.levels, self.pairs, own) for array, _ in self.rivals for own in blockings
        )

    def shortest_block_word(self):
        return next((j for j, count in enumerate(self.block_words, 1) if count), None)

    def is_confounded_with_blocks(self, name, manner):
        columns = term_columns(self.array, self.levels, ["ABCD".index(letter) for letter in name.split(":")])
        groups = np.eye(self.blocks.max() + 1)[self.blocks]
        within = ((columns - groups @ np.linalg.lstsq(groups, columns, rcond=None)[0]) ** 2).sum()
        total = ((columns - columns.mean(axis=0)) ** 2).sum()
        return within < 1e-9 < total if manner == "completely" else 1e-9 < within < total - 1e-9

    def spreads(self, blocks=None):
        """For each factor, the largest difference between its level counts in one of these blocks."""
        groups = [self.array] if blocks is None else [self.array[blocks == block] for block in set(blocks)]
        return {
            "ABCD"[factor]: max(np.ptp(np.bincount(group[:, factor], minlength=s)) for group in groups)
            for factor, s in enumerate(self.levels)
        }

    def error_degrees(self):
        groups = np.ones((self.n, 1)) if self.blocks is None else np.eye(self.blocks.max() + 1)[self.blocks]
        return self.n - np.linalg.matrix_rank(
            np.hstack([groups, model_matrix(self.array, self.levels, self.pairs)])
        )

    def word_count(self, factors):
        return (term_columns(self.array, self.levels, factors).mean(axis=0) ** 2).sum()

    def has_word(self, j, text):
        return near(text, self.counts[int(j)] / self.n**2)


def near(text, value, within=None):
    """Whether a printed figure is this value, to four digits or `within` so much."""
    return float(text.replace(",", "")) == pytest.approx(
        value, rel=None if within else 6e-4, abs=within or 1e-9
    )


def named(text):
    return set(re.split(", | and ", text))


def figures_hold(r, text):
    checks = {
        r"generalized resolution (.*)": lambda gr: r.resolution <= float(gr) <= r.resolution + 1,
        rf"D-efficiency {NUMBER}%(?: for the model)?": lambda d: (
            r.blocks is None and near(d, r.with_blocks, 0.051)
        ),
        rf"D-efficiency {NUMBER}%(?: for the model)? with the blocks and {NUMBER}% without the blocks": (
            lambda own, plain: near(own, r.with_blocks, 0.051) and near(plain, r.without_blocks, 0.051)
        ),
        r"(no|\d+) repeated runs?": lambda count: count == str(r.repeats or "no"),
    }
    return all(
        any((found := re.fullmatch(form, part)) and check(*found.groups()) for form, check in checks.items())
        for part in text.split(", ")
    )


def word_line_holds(r, j, value, standing):
    if standing.startswith("proven"):
        return r.has_word(j, value) and r.is_proven(int(j))
    bound = float(found[1]) if (found := re.search(f"bound is {NUMBER}, ", standing)) else float(value)
    alike = (counts[int(j)] for _, counts in r.rivals if counts[: int(j)] == r.counts[: int(j)])
    return r.has_word(j, value) and (bool(r.pairs) or bound <= 1.001 * min(alike) / r.n**2)


def block_words_hold(r, kind, value, standing):
    length = {"main": 1, "two-": 2, "thre": 3, "4-fa": 4}[kind[:4]]
    if length != r.shortest_block_word() or not near(value, r.block_words[length - 1] / r.n**2):
        return False
    others = (block_counts(r.array, r.levels, own) for own in all_blockings(r.n, np.bincount(r.blocks)))
    return standing.startswith("not") or r.block_words[:length] == min(others)[:length]


def worst_set_holds(r, names):
    factors = sorted("ABCD".index(name) for name in named(names))

    def relative(own):
        return r.word_count(own) / (min(r.levels[factor] for factor in own) - 1)

    return relative(factors) == pytest.approx(max(map(relative, combinations(range(r.m), len(factors)))))


def efficient_plan_exists(r, value, cost):
    """Some rival has that efficiency, and it has more aberration if that is claimed."""
    if r.blocks is not None:
        return any(near(value, own, 0.051) for own in r.efficiencies())
    alike = (counts for array, counts in r.rivals if near(value, efficiency(array, r.levels, r.pairs), 0.051))
    return any(counts > r.counts or "some cost" not in cost for counts in alike)


def no_claim(*_):
    return True


GUARANTEES = {
    rf"(?:Not proven best\. )?It is at least {NUMBER}% as efficient as any .*plan of this size \(D.*": (
        lambda r, percent: float(percent) / 100 * max(r.efficiencies()) <= r.with_blocks + 1e-6
    ),
}
IN_PLAIN_WORDS = {
    "": no_claim,
    r"Next, .*|A plan of this size with less overlap may exist\.": no_claim,
    r"It can estimate all [a-z ]*(?:, with (\d+) runs? to spare for judging the noise)?\.": lambda r, spare: (
        r.with_blocks > 0 and int(spare or 0) == r.spare_runs
    ),
    r"It cannot estimate all .* at once: (?:that takes at least (\d+) runs|some cannot be told apart)\.": (
        lambda r, needed: r.with_blocks == 0 and int(needed or r.n) - r.n == max(0, -r.spare_runs)
    ),
    r"Its weakest point: no runs are left to judge the noise.*": lambda r: r.spare_runs == 0,
    rf"Its weakest point: allowing for the blocks leaves {NUMBER}% of its efficiency\.": lambda r, share: (
        float(share) == pytest.approx(100 * r.with_blocks / r.without_blocks, abs=0.1)
    ),
    rf"Its weakest point: uneven counts or overlapping effects leave an efficiency of {NUMBER}%\.": (
        lambda r, percent: float(percent) == pytest.approx(r.with_blocks, abs=0.1)
    ),
    r"Its weakest point: none in the choice of runs.*": lambda r: r.resolution > r.m,
    r"Its weakest point: an interaction that is not in the model.*": lambda r: r.resolution <= 3,
    r"Its weakest point: some interactions of two factors overlap.*": lambda r: r.resolution == 4,
    r".* has less overlap among its factors: that is proven\.": lambda r: r.is_proven(r.m),
    r".* has less of the most serious kind of overlap: that is proven\.": lambda r: r.is_proven(r.resolution),
    r"No .*plan of this size is more efficient: that is proven\.": lambda r: (
        r.with_blocks > 100 - 1e-6 or r.with_blocks > max(r.efficiencies()) - 1e-6
    ),
}
SUMMARY = {
    **IN_PLAIN_WORDS,
    r"(\d+) runs(?: in (\d+) blocks)?.* (?:of|for) (\d+) factors with (.*)": lambda r, n, blocks, m, levels: (
        (int(n), int(m), int(blocks or 1)) == (r.n, r.m, 1 if r.blocks is None else r.blocks.max() + 1)
        and set(map(int, re.findall(r"\d+", levels))) == set(r.levels)
    ),
    r"Levels: (.*)": lambda r, text: sorted(parse_factors(text).levels) == sorted(r.levels),
    r"A full factorial: .*": lambda r: r.resolution > r.m,
    r"Resolution I: not balanced.*": lambda r: r.resolution == 1,
    r"Resolution I: .*as balanced as the request allows.": lambda r: (
        r.resolution == 1 and (r.is_least_for_the_model(1) if r.pairs else r.is_least(1))
    ),
    r"Resolution (II|III|IV): .*": lambda r, numeral: r.resolution == {"II": 2, "III": 3, "IV": 4}[numeral],
    r"It has (.*)\.": figures_hold,
    r"The model has the main effects and (.*)\. Its terms are orthogonal to each other\.": lambda r, _: (
        confounding(r.array, r.levels, r.pairs) == 0
    ),
    rf"The model has .*\. It is estimable, with a confounding between its terms of {NUMBER}(, .*|)\.": (
        lambda r, value, claim: (
            r.with_blocks > 0
            and near(value, confounding(r.array, r.levels, r.pairs) / 2 / r.n**2)
            and ("least" not in claim or ("among" in claim and r.is_least_for_the_model(1)))
        )
    ),
    r"Word counts \(smaller is less confounded\):": no_claim,
    r"  A_(\d) = (?:\d+/\d+ = )?([0-9.]+) +(.*)": word_line_holds,
    r"Proven best: no plan for this request has less aberration \(GMA\)\.|.*proven least \(GMA\), but .*": (
        lambda r: not r.pairs and r.is_least(r.m)
    ),
    r"(?:Proven best|.*proven least \(GMA\)) among plans that estimate the model .*": lambda r: (
        r.is_least_for_the_model(r.m)
    ),
    r"Proven best up to A_(\d)( among .*|); longer words are not proven minimal\.": lambda r, j, scope: (
        r.is_proven(int(j)) and bool(scope) == bool(r.pairs)
    ),
    r"Proven: no (?:admissible )?plan of this size has a higher D-efficiency .*": lambda r: (
        r.with_blocks > 100 - 1e-6 or r.with_blocks > max(r.efficiencies()) - 1e-6
    ),
    **GUARANTEES,
    r"Not proven best: .* may exist\.": no_claim,
    r"Proofs are among plans that estimate the model.*": lambda r: bool(r.pairs),
    r"The bounds and proofs are for plans with .*": no_claim,
    r"Every factor has the same level (counts|proportions) in every block\.": lambda r, kind: (
        r.block_words[0] == 0 and (kind == "counts") == (np.ptp(np.bincount(r.blocks)) == 0)
    ),
    r"The blocks are not confounded with any effect\.": lambda r: (
        not any(r.block_words) and r.with_blocks == pytest.approx(r.without_blocks)
    ),
    rf"Confounding of blocks with (.*): {NUMBER}, (.*)": block_words_hold,
    r"The blocks are (completely|partly) confounded with (.*)\.": lambda r, manner, names: all(
        r.is_confounded_with_blocks(name, manner) for name in named(names)
    ),
    r"(\d+) runs? repeats? another within a block.*": lambda r, count: (
        int(count) == r.n - len(np.unique(np.column_stack([r.array, r.blocks]), axis=0))
    ),
    r"A regular fraction\. Generators: .*": no_claim,
    r"Defining words: (.*)": lambda r, words: (
        set(r.levels) != {2} or len(words.split(", ")) == sum(r.counts[1:]) / r.n**2
    ),
    r"Defining words \(\d+ of \d+; .*": no_claim,
    rf"A plan of this size with a D-efficiency of {NUMBER}% exists(.*): ask for .*": efficient_plan_exists,
    rf"This departs from pure GMA .*: another array has A_(\d) = {NUMBER}\.": lambda r, j, value: any(
        counts < r.counts and near(value, counts[int(j)] / r.n**2) for _, counts in r.rivals
    ),
    r"Not every level is used for: (.*)\.": lambda r, names: (
        named(names) == {"ABCD"[c] for c, s in enumerate(r.levels) if len(set(r.array[:, c])) < s}
    ),
    r"The main effects are not all estimable: that takes at least (\d+) runs\.": lambda r, count: (
        r.n < int(count) == 1 + sum(r.levels) - r.m
    ),
    r"The main effects are not all estimable from this plan\.": lambda r: efficiency(r.array, r.levels) == 0,
    r"With the blocks in the model, the main effects are not all estimable\.": lambda r: r.with_blocks == 0,
}
VERDICT = {
    **GUARANTEES,
    r"Balanced: .*": lambda r: r.counts[1] == 0,
    r"Nearly balanced: the level counts of (.*) differ by one, .*": lambda r, names: (
        max(r.spreads().values()) == 1 and named(names) == {name for name, own in r.spreads().items() if own}
    ),
    r"Not balanced: the level counts of (.*) differ by more than one\.": lambda r, names: (
        named(names) == {name for name, own in r.spreads().items() if own > 1}
    ),
    r"Some levels of (.*) are never used\.": SUMMARY[r"Not every level is used for: (.*)\."],
    r"Orthogonal: a full factorial.*": lambda r: r.resolution > r.m,
    r"Orthogonal \(strength \d, resolution (\d)\).*": lambda r, resolution: (
        r.resolution == int(resolution) > 2
    ),
    r"Not orthogonal: main effects are confounded in (\d+) of .*": lambda r, count: (
        int(count) == sum(r.word_count(pair) > 1e-9 for pair in combinations(range(r.m), 2))
    ),
    r"Not orthogonal: some pairs of levels .*": lambda r: r.resolution <= 2,
    r"The .* are not all estimable \(D-efficiency 0%\): (.*)": lambda r, why: (
        r.without_blocks == 0 and ("enough" in why) == (r.n >= r.parameters)
    ),
    rf"The .* are not all estimable beside the block effects; .* is {NUMBER}%\.": lambda r, value: (
        r.with_blocks == 0 and near(value, r.without_blocks, 0.101)
    ),
    rf"All .* are estimable, with a D-efficiency of {NUMBER}%(?: \(blocks aside\), and {NUMBER}% .*|)\.": (
        lambda r, plain, own: (
            near(plain, r.without_blocks, 0.101) and near(own or plain, r.with_blocks, 0.101)
        )
    ),
    r"Not estimable: .*": lambda r: r.with_blocks == 0,
    rf"A plan of this size with a D-efficiency of {NUMBER}% exists(.*): ask for .*": efficient_plan_exists,
    r"Degrees of freedom left for error: (\d+)\.": lambda r, count: int(count) == r.error_degrees(),
    r"No runs are left over to estimate the error\.": lambda r: r.error_degrees() == 0,
    r"The power to find a difference of 2 standard deviations is .*": lambda r: r.error_degrees() > 0,
    r"The power of an interaction is for a difference of differences of 4\.": lambda r: bool(r.pairs),
    r"The worst confounding is (?:between|among) (.*?)(?: \(| and is ).*": worst_set_holds,
    r"Within the \d+ blocks, the level counts of (.*) differ, by (\d+) at most\.": lambda r, names, most: (
        named(names) == {name for name, own in r.spreads(r.blocks).items() if own}
        and int(most) == max(r.spreads(r.blocks).values())
    ),
    r"Every factor is balanced within each of the \d+ blocks\.": lambda r: (
        not any(r.spreads(r.blocks).values())
    ),
    rf"The blocks are confounded with interactions of (\d) factors \(B_\d = {NUMBER}.*": lambda r, j, value: (
        int(j) == r.shortest_block_word() and near(value, r.block_words[int(j) - 1] / r.n**2)
    ),
    r"(\d+) runs? repeats? an earlier one\.": lambda r, count: int(count) == r.repeats,
    r"Proven: no .* has a better word length pattern .*": lambda r: r.is_least(r.m),
    r"Proven: no .* is better in (?:A_1 to )?A_(\d)\.": lambda r, j: r.is_least(int(j)),
    rf"A_(\d) is {NUMBER}(?: \(.*?\))?, where the lower bound allows {NUMBER}(?: \(.*\))?\.": (
        lambda r, j, value, bound: word_line_holds(r, j, value, f"bound is {bound}, ")
    ),
    r"A bound does not show that such a plan exists; .*": no_claim,
}


def assert_all_hold(sentences, rules, recount):
    for sentence in sentences:
        matches = [(found, check) for form, check in rules.items() if (found := re.fullmatch(form, sentence))]
        assert matches, f"no rule for: {sentence}"
        assert all(check(recount, *found.groups()) for found, check in matches), sentence


@pytest.mark.parametrize("seed", range(60))
def test_summary_and_verdict(seed):
    _, levels, _, restrictions, forbidden, allowed = random_case(seed)
    rng = Random(seed)
    n = rng.randint(4, 8 if np.prod(levels) <= 8 else 6 if np.prod(levels) <= 12 else 4)
    pairs = [(0, 1)] if n >= 6 and rng.random() < 0.5 else []
    blocks = rng.choice((None, None, 2, [n - 2, 2]))
    criterion = "d-efficiency" if blocks is None and rng.random() < 0.3 else "aberration"
    options = {"interactions": pairs, "blocks": blocks, "forbidden": forbidden, **restrictions}
    try:
        design = mip_array(n, levels, criterion=criterion, time_limit=0.03, rng=seed, **options)
    except (InfeasibleError, NotFoundError):
        pairs = []
        design = mip_array(n, levels, time_limit=0.03, **options | {"interactions": pairs})
    recount = Recount(design, pairs, {**restrictions, "allowed": allowed})
    assert_all_hold(str(design).splitlines(), SUMMARY, recount)
    assert_all_hold(re.split(r"\n|(?<=\.) (?=[A-Z])", evaluate(design).verdict), VERDICT, recount)


def test_the_rules_catch_a_summary_of_another_plan():
    design = mip_array(6, "2^3")
    worse = Design(design.array[[0, 0, 0, 1, 2, 3]], design.request)
    with pytest.raises(AssertionError):
        assert_all_hold(str(design).splitlines(), SUMMARY, Recount(worse, [], {}))


@pytest.mark.thorough
def test_unequal_blocks_are_measured_by_proportions():
    runs = [[0]] * 8 + [[1]] * 4
    assert add_blocks(runs, [9, 3]).block_words == (0,)
    uneven = add_blocks(runs, [8, 4])
    assert uneven.block_words == (Fraction(1, 72),) and "not confounded" not in str(uneven)
    assert "same level proportions" in str(add_runs(mip_array(16, "2^4"), 4, time_limit=0.1))
