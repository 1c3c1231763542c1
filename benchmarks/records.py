"""Writes docs/background/records.md: the sizes at which an array beats the four papers or FrF2's catalogue.

Each comes from a call without a time limit, so the command beside it finds the same array again.
"""

import argparse
from collections import defaultdict
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
from pathlib import Path

from published import cases, recounted

from miparray import NotFoundError, mip_array
from miparray.quality.pattern import repeated_runs

HEAD = """# Records

## Better than the four papers

At these {count} sizes, miparray finds an array with less aberration than the best that the four papers
print. It keeps to that paper's constraints: no repeated runs for Grömping & Fontana and for Sun, Liu & Hao,
and estimable main effects for Xu. Other literature was not searched, so some may be known elsewhere.
`python benchmarks/records.py` writes this page; [benchmarks](benchmarks.md) has the scoreboard.

The word count shown is the first that differs. D is the D-efficiency for the main effects, with the paper's
in brackets where it gives one. With this release and the extra `enumerate`, `miparray make` with the flags
shown finds the array again on any number of cores.

| Source | Word | Published | Found | Proven | Repeats | D | Flags |
|---|---|---|---|---|---|---|---|
"""
CATALOGUE_HEAD = """
## Better than FrF2's catalogue

At these {count} of the {tried} sizes from 64 runs on that were tried, an array without repeated runs has less
aberration than the one that FrF2 2.3-4 lists. That catalogue holds regular fractions, so only the {regular}
marked † beat it on its own terms. The others are nonregular: their effects are partly confounded, and they
have no generators. Many such are known from quaternary codes (Xu & Wong, 2007), and no record is claimed.
Not all of the catalogue's larger fractions have minimum aberration.

`miparray make -n RUNS -l "2^FACTORS" --distinct` finds each again.

| Runs | Factors, with the first word count that differs and the catalogue's in brackets |
|---|---|
"""


def best_published():
    """For each size, the case with the least pattern."""
    by_size = defaultdict(list)
    for case in cases():
        by_size[case.n, case.levels].append(case)
    return [min(own, key=lambda case: [*(low for low, _ in case.ranges), 10**99]) for own in by_size.values()]


def row(case, design, length):
    proven = "GMA" if design.is_gma else f"to A_{design.proven}" if design.proven >= length else "no"
    efficiency = f"{design.d_efficiency:.1f}%"
    efficiency += f" ({case.efficiency:.1%})" if case.efficiency else ""
    figures = f"{case.printed(length):.3f}", f"{float(design.gwlp[length]):.3f}", proven
    cells = (
        case.short_source,
        f"A_{length}",
        *figures,
        repeated_runs(design.array),
        efficiency,
        f"`{case.flags}`",
    )
    return f"| {' | '.join(map(str, cells))} |\n"


def catalogue_entry(case):
    design = mip_array(case.n, case.levels, distinct=True, workers=1)
    verdict, length = case.compare(recounted(design, len(case.ranges)))
    if verdict != "beaten":
        return None
    figures = f"A_{length} = {float(design.gwlp[length]):.6g} ({case.printed(length):.6g})"
    return f"**{design.request.m}**{'†' * bool(design.generators)}: {figures}"


def catalogue_part(pool):
    tried, wins = [case for case in cases(["two"]) if case.n >= 64], defaultdict(list)
    for case, entry in zip(tried, pool.map(catalogue_entry, tried), strict=True):
        if entry:
            wins[case.n].append(entry)
    entries = [entry for own in wins.values() for entry in own]
    head = CATALOGUE_HEAD.format(count=len(entries), tried=len(tried), regular="".join(entries).count("†"))
    return head + "".join(f"| {n} | {'; '.join(own)} |\n" for n, own in wins.items())


def papers_row(case):
    with suppress(NotFoundError):
        design = mip_array(**case.arguments, workers=1)
        verdict, length = case.compare(recounted(design, len(case.ranges)))
        if verdict == "beaten" and case.admits(design):
            return row(case, design, length)
    return None


def papers_part(pool):
    # The arrays of Table B.8 come from complete enumerations, so nothing can beat them.
    rows = list(
        filter(None, pool.map(papers_row, (case for case in best_published() if "B.8" not in case.source)))
    )
    return HEAD.format(count=len(rows)) + "".join(rows)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--page", type=Path, default=Path(__file__).parents[1] / "docs/background/records.md")
    page = parser.parse_args().page
    with ProcessPoolExecutor() as pool:
        page.write_text(papers_part(pool) + catalogue_part(pool), encoding="utf-8")


if __name__ == "__main__":
    main()
