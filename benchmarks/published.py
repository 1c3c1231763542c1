"""The figures printed in the four papers and in catalogues, and how an array compares with them.

In published.csv the word counts start at `first_length`; shorter ones are zero. `exact` holds n² A_j
as far as the paper's figures determine it, and `printed` the further A_j to so many `decimals`.
Misprints in Bulutoglu & Ryan's Table B.8 are corrected to the only distance distribution that fits.

catalogues.csv has sizes and n² A_j from the resolution on, but no arrays.
docs/background/benchmarks.md has the sources.
"""

import csv
import re
from collections import Counter
from dataclasses import dataclass
from math import prod
from pathlib import Path

import numpy as np

from miparray.request.factors import parse_factors

CATALOGUES = ("two", "three", "four", "quaternary", "supersaturated", "strength2", "strength3")
PAPERS = {"gf": "Grömping", "xu": "Xu", "slh": "Sun", "br": "Bulutoglu"}


@dataclass(frozen=True)
class Case:
    """`ranges` holds, from A_1 on, the least and the largest n² A_j that the printed figure allows."""

    source: str
    n: int
    levels: str
    resolution: int
    ranges: tuple[tuple[float, float], ...]
    efficiency: float | None = None

    @property
    def distinct(self):
        """Whether the source allows no repeated runs."""
        return self.source.startswith(("Grömping", "Sun")) and self.n <= prod(
            parse_factors(self.levels).levels
        )

    @property
    def arguments(self):
        """What to ask for. Where only the strength is published, the first array of it will do."""
        # Without a resolution, the main effects are estimable, as they are in Xu's nearly orthogonal arrays.
        resolution = None if self.efficiency else self.resolution
        return {
            "n": self.n,
            "levels": self.levels,
            "resolution": resolution,
            "kmax": len(self.ranges),
            "distinct": self.distinct,
        }

    @property
    def flags(self):
        resolution = f" -r {self.resolution}" * (not self.efficiency)
        return (
            f'-n {self.n} -l "{self.levels}"{resolution} --kmax {len(self.ranges)}'
            + " --distinct" * self.distinct
        )

    @property
    def short_source(self):
        return re.sub(r" \(\d+\)", "", self.source)

    def admits(self, design):
        """Whether a design keeps to the source's own constraints."""
        if self.distinct and len(np.unique(design.array, axis=0)) < self.n:
            return False
        return not self.efficiency or design.d_efficiency > 0

    def compare(self, counts):
        """ "beaten", "met" or "short", and the word length that decides."""
        for length, (low, high) in enumerate(self.ranges, 1):
            if not low <= counts[length] <= high:
                return "beaten" if counts[length] < low else "short", length
        return "met", len(self.ranges)

    def printed(self, length):
        return sum(self.ranges[length - 1]) / 2 / self.n**2


def cases(sets=PAPERS):
    """Those of these papers and catalogue sets."""
    sources = tuple(PAPERS.get(name, name) for name in sets)
    rows = []
    for name in ("published.csv", "catalogues.csv"):
        with Path(__file__).with_name(name).open(encoding="utf-8") as stream:
            rows += [row for row in csv.DictReader(stream) if row["source"].startswith(sources)]
    return [
        _case({"first_length": row["resolution"], "printed": "", "d_efficiency": ""} | row) for row in rows
    ]


def _case(row):
    n = int(row["runs"])
    ranges = [(0, 0)] * (int(row["first_length"]) - 1) + [(int(x), int(x)) for x in row["exact"].split()]
    for value in map(float, row["printed"].split()):
        rounding = 0.5001 * 10 ** -int(row["decimals"]) * (value > 0)
        ranges.append(((value - rounding) * n * n, (value + rounding) * n * n))
    m = len(parse_factors(row["levels"]).names)
    return Case(
        row["source"],
        n,
        row["levels"],
        min(int(row["resolution"]), m),
        tuple(ranges),
        float(row["d_efficiency"] or 0) or None,
    )


def recounted(design, longest=None):
    """n² (A_0, ..., A_longest), counted apart from the package. Fails if the design reports anything else."""
    array, levels = design.array, np.array(design.levels)
    longest = longest or len(levels)
    classes = Counter(design.levels)
    profiles = np.zeros((design.n, design.n), dtype=np.int64)
    for s, size in classes.items():
        indicators = np.eye(s, dtype=np.float32)[array[:, levels == s]].reshape(design.n, -1)
        profiles *= size + 1
        profiles += (indicators @ indicators.T).astype(np.int64)
    counts = np.zeros(longest + 1, dtype=object)
    for profile, pairs in enumerate(np.bincount(profiles.ravel()).tolist()):
        product = np.array([pairs] + [0] * longest, dtype=object)
        for s, size in reversed(classes.items() if pairs else {}):
            profile, same = divmod(profile, size + 1)
            for term in [s - 1] * same + [-1] * (size - same):
                product[1:] = product[1:] + term * product[:-1]
        counts += product
    assert tuple(counts) == design.history[-1].counts[: longest + 1], "the reported pattern is wrong"
    return counts.tolist()
