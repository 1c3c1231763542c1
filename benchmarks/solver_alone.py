"""method="mip" on the 64 cases of Grömping & Fontana (2019), and on their example in 20 level orders."""

import argparse
import logging
from itertools import islice

from measuring import timed
from published import cases

from miparray import NotFoundError, mip_array
from miparray.search.orders import level_orders

EXAMPLE = [2, 2, 2, 2, 3, 3, 4]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=5)
    parser.add_argument("--formulation", help="such as conic, the paper's plain sequence")
    arguments = parser.parse_args()
    logging.disable()
    how = {"method": "mip", "time_limit": arguments.seconds}
    reached, proven, options = 0, 0, {"formulation": arguments.formulation}
    for case in cases(["gf"]):
        try:
            design = mip_array(**case.arguments, **how, method_options=options)
        except NotFoundError:
            print(f"no array: {case.n} runs of {case.levels}")
            continue
        if is_short := case.compare(design.history[-1].counts)[0] == "short":
            print(f"short: {case.n} runs of {case.levels}")
        reached, proven = reached + (not is_short), proven + (design.proven >= case.resolution)
    print(f"{reached} reached, and A_R proven in {proven}")
    times = []
    for seed, order in enumerate(islice(level_orders(EXAMPLE), 0, 100, 5)):
        own = options | {"order": order}
        design, seconds = timed(mip_array, 72, EXAMPLE, 3, kmax=3, rng=seed, **how, method_options=own)
        times.append(f"{seconds:.2f}" if design.proven >= 3 else "not proven")
    print("The example:", *sorted(times))


if __name__ == "__main__":
    main()
