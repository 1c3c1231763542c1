"""Writes docs/records.md and its arrays: results better than anything the four papers print for that size.

Each comes from a call without a time limit, so the command beside it finds the same array again.
"""

import argparse
from collections import defaultdict
from pathlib import Path

from published import cases, recounted

from miparray import NotFoundError, mip_array, write_table

HEAD = """# Arrays better than the four papers'

Each array below has less aberration than any that the four papers print for its runs and levels. Other
literature and catalogues were not searched, so some may be known elsewhere. `python benchmarks/records.py`
writes this page; [benchmarks](benchmarks.md) has the machine and the scoreboard.

The word count shown is the first that differs. A command finds its array again with this release and the
extra `enumerate`, on any number of cores.

| Array | Source | Word | Published | Found | Proven | Command |
|---|---|---|---|---|---|---|
"""


def best_published():
    """For each size, the case with the least pattern."""
    by_size = defaultdict(list)
    for case in cases():
        by_size[case.n, case.levels].append(case)
    return [min(own, key=lambda case: [*(low for low, _ in case.ranges), 10**99]) for own in by_size.values()]


def record(case, seeds):
    for seed in range(seeds):
        try:
            design = mip_array(**case.arguments, rng=seed)
        except NotFoundError:
            continue
        verdict, length = case.compare(recounted(design))
        if verdict == "beaten":
            return design, length, seed
        if design.proven >= len(case.ranges):
            break
    return None


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--docs", type=Path, default=Path(__file__).parents[1] / "docs")
    parser.add_argument("--seeds", type=int, default=1, help="seeds to try for each case")
    arguments = parser.parse_args()
    folder = arguments.docs / "records"
    folder.mkdir(exist_ok=True)
    rows = []
    # The arrays of Table B.8 come from complete enumerations, so nothing can beat them.
    for case in (case for case in best_published() if "B.8" not in case.source):
        if found := record(case, arguments.seeds):
            design, length, seed = found
            name = f"{case.n}_{case.levels.replace('^', 'p').replace(' ', '_')}.csv"
            write_table(design, folder / name, overwrite=True)
            command = f'-n {case.n} -l "{case.levels}" -r {case.resolution} --kmax {len(case.ranges)}'
            proven = "GMA" if design.is_gma else f"to A_{design.proven}" if design.proven >= length else "no"
            figures = f"A_{length} | {case.printed(length):.3f} | {float(design.gwlp[length]):.3f} | {proven}"
            link = f"[{case.n} runs, {case.levels}](records/{name})"
            rows.append(f"| {link} | {case.source} | {figures} | `miparray make {command} --seed {seed}` |\n")
            print(rows[-1], end="", flush=True)
    (arguments.docs / "records.md").write_text(HEAD + "".join(rows), encoding="utf-8")


if __name__ == "__main__":
    main()
