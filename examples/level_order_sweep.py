"""Run the solver once for each order of the level counts, as Grömping & Fontana recommend."""

from miparray import mip_search

sweep = mip_search(24, [2, 2, 3, 4], resolution=3, time_per_order=2, stop_early=False)
print(sweep)
print()
print(sweep.best)
