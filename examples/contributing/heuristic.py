"""A heuristic that deals out balanced columns at random."""

from miparray import mip_array
from miparray.heuristics.heuristic import DOMINANT, Heuristic
from miparray.heuristics.registry import HEURISTICS
from miparray.heuristics.swaps.entries import balanced_array
from miparray.heuristics.trials import Trial
from miparray.request.features import Feature


class Shuffling(Heuristic):
    name = "shuffling"
    handles = Feature.FORCED_RUNS | Feature.BLOCKS

    @classmethod
    def suited_to(cls, problem):
        if problem.n < 10:
            yield cls(problem), DOMINANT  # its first share of the effort

    def attempt(self, settings, task, rng, persistence):
        array = balanced_array(self.problem, rng)
        return Trial(self.problem.key_seconds, settings, array, self.problem.key(array))


HEURISTICS.append(Shuffling)
design = mip_array(8, "2^4", forced=[[0, 0, 0, 0], [1, 1, 0, 0]])
assert design.history[0].source == "shuffling"
HEURISTICS.remove(Shuffling)
print(design)
