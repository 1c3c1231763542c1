"""The figures of the papers and the catalogues, under their own constraints: reached or short, and when."""

import argparse
from collections import defaultdict
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, replace
from multiprocessing import get_context
from random import Random
from statistics import median

from measuring import print_table, stopping_when
from published import CATALOGUES, PAPERS, cases, recounted

from miparray import NotFoundError, mip_array
from miparray.constructions import stored

SECONDS_FOR_PAPERS, SECONDS_FOR_CATALOGUES = 10, 3


@dataclass(frozen=True)
class Score:
    """`shortfall` is empty if the figure was reached."""

    shortfall: str
    seconds: float
    is_first_word_proven: bool = False
    is_proven: bool = False
    rests_on_stored: bool = False


def judge(case, seconds, seed, stops_early):
    try:
        with stopping_when(lambda best: stops_early and case.compare(best.counts)[0] != "short"):
            design = mip_array(**case.arguments, time_limit=seconds, rng=seed)
    except NotFoundError:
        return Score("no array", seconds)
    counts = recounted(design, len(case.ranges))
    verdict, length = case.compare(counts)
    assert verdict != "short" or design.proven < length, f"false proof for {case}"
    proofs = design.proven >= min(case.resolution, len(case.ranges)), design.proven >= len(case.ranges)
    if verdict == "short" or not case.admits(design):
        found = f"A_{length} = {counts[length] / case.n**2:.2f}, published {case.printed(length):.2f}"
        return Score(found, seconds, *proofs)
    reached = next(step for step in design.history if case.compare(step.counts)[0] != "short")
    return Score("", reached.seconds, *proofs, any("stored" in step.source for step in design.history))


def forget_stored():
    stored.all_stored = tuple


def without_stored(jobs):
    """The scores of a fresh process, as this one has built on the ingredients already."""
    with ProcessPoolExecutor(1, get_context("spawn"), forget_stored) as pool:
        return [pool.submit(judge, *job).result() for job in jobs]


def summary(source, scores, with_proofs):
    short, seconds = sum(bool(score.shortfall) for score in scores), [score.seconds for score in scores]
    proofs = sum(score.is_first_word_proven for score in scores), sum(score.is_proven for score in scores)
    return source, len(scores), len(scores) - short, short, f"{median(seconds):.3f}", *proofs * with_proofs


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "sets", nargs="*", help=f"of {', '.join([*PAPERS, *CATALOGUES])}; by default the papers"
    )
    parser.add_argument("--seconds", type=float, help="for each case; by default 10, and 3 for catalogues")
    parser.add_argument("--first-word", action="store_true", help="ask for and judge A_R only")
    parser.add_argument("--stop-early", action="store_true", help="at the figure, leaving proofs aside")
    parser.add_argument("--without-stored", action="store_true", help="again, where an ingredient was used")
    parser.add_argument("--most-runs", type=int, default=10_000)
    parser.add_argument("--sample", type=int, help="judge only so many, drawn at random")
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    chosen = [case for case in cases(arguments.sets or PAPERS) if case.n <= arguments.most_runs]
    scores, resting = defaultdict(list), []
    for case in Random(arguments.seed).sample(chosen, arguments.sample) if arguments.sample else chosen:
        if arguments.first_word:
            case = replace(case, ranges=case.ranges[: case.resolution])
        seconds = SECONDS_FOR_CATALOGUES if case.source in CATALOGUES else SECONDS_FOR_PAPERS
        job = case, arguments.seconds or seconds, arguments.seed, arguments.stop_early
        score = judge(*job)
        if score.rests_on_stored:
            resting.append(job)
        scores[case.source].append(score)
        if score.shortfall:
            print(f"short: {case.n} runs of {case.levels}: {score.shortfall}", flush=True)
    scores["All"] = [score for own in scores.values() for score in own]
    heads = ["Set", "Cases", "Reached", "Short", "Median time to the figure (s)"]
    heads += ["First word proven", "All proven"] * (not arguments.stop_early)
    print_table(heads, (summary(*each, not arguments.stop_early) for each in scores.items()))
    print(f"\n{len(resting)} of those reached rest on a stored ingredient.", flush=True)
    if arguments.without_stored:
        print(f"Without these, {sum(bool(score.shortfall) for score in without_stored(resting))} are short.")


if __name__ == "__main__":
    main()
