"""A method that shuffles balanced columns."""

import numpy as np

from miparray.request import make_request
from miparray.request.options import make_options
from miparray.search.driver import run_search


def shuffle_columns(search):
    balanced = np.arange(search.request.n)[:, None] % search.request.levels
    while search.running:
        search.offer(search.rng.permuted(balanced, axis=0), "shuffling")
        search.tighten()  # the costlier bounds, once for each open word length
        search.budget.spend(0.001)  # estimated seconds, never the clock


design = run_search(make_request(8, "2^3"), make_options(), shuffle_columns)
assert design.is_gma
print(design)
