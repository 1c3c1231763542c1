"""Writes docs/background/records.md and its two tables: where the four papers or FrF2's catalogue are beaten.

Each array comes from a call without a time limit, so the flags beside it find the same one again.
"""

import argparse
import csv
from collections import Counter, defaultdict
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
from pathlib import Path

from published import cases, recounted

from miparray import NotFoundError, mip_array
from miparray.quality.pattern import repeated_runs

PAGE = """# Records

`benchmarks/records.py` writes this page and its two tables. A row has the first word count that differs,
and the flags with which `miparray make` finds the array again, given this release and the extra
`enumerate`.

## Better than the four papers

At [these {papers} sizes](records-papers.csv), miparray finds less aberration than the best that the four
papers print. It keeps to that paper's constraints: no repeated runs or, for Xu, estimable main effects.
Other literature was not searched.

| Source | Sizes | Count proven least |
|---|---|---|
{sources}
## Better than FrF2's catalogue

At [these {beaten}](records-frf2.csv) of the {tried} sizes tried from 64 runs on, an array without repeated
runs has less aberration than the one in FrF2 2.3-4, not all of whose larger fractions have minimum
aberration. Only the {regular} regular ones beat that catalogue on its own terms. The others have partly
confounded effects and no generators. Many such are known from quaternary codes (Xu & Wong, 2007), and no
record is claimed.
"""


def best_published():
    """For each size, the case with the least pattern."""
    by_size = defaultdict(list)
    for case in cases():
        by_size[case.n, case.levels].append(case)
    return [min(own, key=lambda case: [*(low for low, _ in case.ranges), 10**99]) for own in by_size.values()]


def record(case, design, flags):
    """A row of a table, if the design beats the case."""
    verdict, length = case.compare(recounted(design, len(case.ranges)))
    if verdict != "beaten":
        return None
    return {
        "runs": case.n,
        "levels": case.levels,
        "word": f"A_{length}",
        "published": f"{case.printed(length):.6g}",
        "found": f"{float(design.gwlp[length]):.6g}",
        "proven": "GMA" if design.is_gma else f"to A_{design.proven}" if design.proven >= length else "no",
        "flags": flags,
    }


def catalogue_row(case):
    design = mip_array(case.n, case.levels, distinct=True, workers=1)
    row = record(case, design, f'-n {case.n} -l "{case.levels}" --distinct')
    return row and {"regular": "yes" if design.generators else "no", **row}


def papers_row(case):
    with suppress(NotFoundError):
        design = mip_array(**case.arguments, workers=1)
        if case.admits(design) and (row := record(case, design, case.flags)):
            return {
                "source": case.short_source,
                **row,
                "repeated runs": repeated_runs(design.array),
                "D-efficiency": f"{design.d_efficiency:.1f}%",
                "published D-efficiency": f"{case.efficiency:.1%}" if case.efficiency else "",
            }
    return None


def write_table(path, rows):
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.DictWriter(file, rows[0], lineterminator="\n")
        writer.writeheader()
        writer.writerows(rows)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--page", type=Path, default=Path(__file__).parents[1] / "docs/background/records.md")
    page = parser.parse_args().page
    # The arrays of Table B.8 come from complete enumerations, so nothing can beat them.
    printed = [case for case in best_published() if "B.8" not in case.source]
    listed = [case for case in cases(["two"]) if case.n >= 64]
    with ProcessPoolExecutor() as pool:
        papers = list(filter(None, pool.map(papers_row, printed)))
        catalogue = list(filter(None, pool.map(catalogue_row, listed)))
    write_table(page.with_name("records-papers.csv"), papers)
    write_table(page.with_name("records-frf2.csv"), catalogue)
    sizes = Counter(row["source"] for row in papers)
    proven = Counter(row["source"] for row in papers if row["proven"] != "no")
    text = PAGE.format(
        papers=len(papers),
        sources="".join(f"| {source} | {count} | {proven[source]} |\n" for source, count in sizes.items()),
        beaten=len(catalogue),
        tried=len(listed),
        regular=sum(row["regular"] == "yes" for row in catalogue),
    )
    page.write_text(text, encoding="utf-8")


if __name__ == "__main__":
    main()
