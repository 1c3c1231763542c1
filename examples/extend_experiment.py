"""Eight runs on seven factors are done. Choose eight more that free main effects from interactions."""

from miparray import mip_array

factors = {name: ["low", "high"] for name in ["heat", "time", "speed", "acid", "salt", "light", "air"]}
first = mip_array(8, factors, resolution=3)
extended = mip_array(16, factors, resolution=3, kmax=4, forced=first.rows(), distinct=True)

print(f"Resolution {first.resolution} becomes {extended.resolution}.")
print(extended)
print("Runs still to do:")
for run in extended.rows()[first.n :]:
    print(*run, sep="\t")
