"""How tight and costly the guarantee is; D-efficiency beside the default; the greatest determinants."""

import argparse
from itertools import product
from random import Random
from statistics import median

import numpy as np
from measuring import print_table, timed
from numeric import SURFACES

from miparray import Design, Range, mip_array

# The largest known determinant of a ±1 matrix of order n, over 2^(n − 1): OEIS A003432.
LARGEST = {5: 3, 6: 5, 7: 9, 9: 56, 10: 144, 11: 320, 13: 3645, 14: 9477, 15: 25515, 17: 327680, 18: 1114112}
LARGEST |= {19: 3411968, 21: 56640625, 22: 195312500, 23: 662671875}


def ratio_to_best_weights(design):
    """In percent, on three values of each range. The weights are found apart from the package's bounds."""
    runs = np.array(list(product(*map(range, design.levels))))
    rows, own = (np.column_stack([np.ones(len(x)), design.model.matrix(x)]) for x in (runs, design.array))
    is_average, weights = design.request.criterion == "i-efficiency", np.full(len(rows), 1 / len(rows))
    for _ in range(500):
        inverse = np.linalg.inv((rows.T * weights) @ rows)
        gains = ((rows @ (inverse @ design.model.moments @ inverse if is_average else inverse)) * rows).sum(
            axis=1
        )
        gains = np.sqrt(gains) if is_average else gains
        weights *= gains / (weights @ gains)
    information = own.T @ own / design.n
    if is_average:
        return (
            100
            * (inverse * design.model.moments).sum()
            / (np.linalg.inv(information) * design.model.moments).sum()
        )
    return 100 * np.linalg.det(inverse @ information) ** (1 / len(inverse))


def tightness():
    rows = []
    for case in SURFACES:
        if 3**case.numeric > 7_000:
            continue
        factors = [Range(-1, 1, step=1)] * case.numeric + list(case.categorical)
        design, seconds = timed(
            mip_array, case.n, factors, model=case.model, criterion=f"{case.criterion}-efficiency"
        )
        percent, added = timed(getattr, Design(design.array, design.request), "efficiency")
        rows.append((percent, ratio_to_best_weights(design) - percent, added, added / seconds))
    percents, gaps, added, shares = zip(*rows, strict=True)
    print(f"{len(rows)} guarantees, from {min(percents):.1f}% to {max(percents):.1f}%")
    print(f"At most {max(gaps):.3f} points under the ratio, in at most {max(added):.3f} s")
    print(f"That is a median {median(shares):.1%} of the call, and at most {max(shares):.1%}")


def beside_the_default(count):
    rng, requests = Random(0), [(72, "2^4 3^3 4^2 6^2"), (30, "2^3 3^6 4^2 5")]
    while len(requests) < count:
        levels = [rng.choice((2, 2, 2, 3, 3, 3, 4, 4, 5, 6)) for _ in range(rng.randint(4, 13))]
        n = rng.choice((12, 16, 18, 20, 24, 30, 32, 36, 40, 48, 60, 72, 96))
        if n / 3 <= 1 + sum(levels) - len(levels) <= n:
            requests.append((n, levels))
    pairs = [(mip_array(*own), mip_array(*own, criterion="d-efficiency")) for own in requests]
    gains = [efficient.d_efficiency - default.d_efficiency for default, efficient in pairs]
    worse, better = sum(gain < 0 for gain in gains), sum(gain > 0 for gain in gains)
    print(f"{count} requests: less efficient in {worse}, more in {better}")
    print(
        "median seconds:",
        *(f"{median(own.seconds for own in side):.1f}" for side in zip(*pairs, strict=True)),
    )
    print("the first two:", *(f"{own.d_efficiency:.2f}" for pair in pairs[:2] for own in pair))


def determinants():
    for n, largest in LARGEST.items():
        design = mip_array(n, [2] * (n - 1), criterion="d-efficiency")
        determinant = abs(np.linalg.det(np.column_stack([np.ones(n), 1 - 2 * design.array]))) / 2 ** (n - 1)
        yield n, f"{determinant / largest:.4f}", design.efficiency, f"{design.seconds:.1f}"


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=40, help="requests beside the default")
    count = parser.parse_args().count
    tightness()
    print_table(["Runs", "Share of the largest determinant", "Guarantee", "Seconds"], determinants())
    beside_the_default(count)
