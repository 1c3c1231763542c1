"""A criterion that prefers plans with a control run."""

from miparray import mip_array
from miparray.criteria import CRITERIA, Criterion


class ControlRun(Criterion):
    better = "a run with every factor at its first level"

    def value(self, plan):  # smaller is better
        return 0 if (plan.array == 0).all(axis=1).any() else 1

    def is_proven(self, plan, bounds):
        return self.value(plan) == 0

    def findings(self, standing):
        yield f"It has {'no' if self.value(standing.plan) else 'a'} control run."


CRITERIA.insert(0, ControlRun())
design = mip_array(12, "2^4 3")
assert [0] * 5 in design.array.tolist() and "It has a control run." in str(design)
del CRITERIA[0]
print(design)
