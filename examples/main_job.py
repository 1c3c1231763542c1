"""The experiment of Grömping & Fontana (2019): seven factors of 2, 2, 2, 2, 3, 3 and 4 levels in 72 runs."""

from miparray import mip_array

design = mip_array(n=72, levels=[2, 2, 2, 2, 3, 3, 4], resolution=3)
print(design)
print(design.array[:5])
