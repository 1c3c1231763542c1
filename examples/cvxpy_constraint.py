"""Add a restriction that mip_array has no argument for: a budget. Needs the extra "cvxpy"."""

import cvxpy as cp

from miparray import build_model

factors = {"alloy": ["steel", "titanium"], "finish": ["raw", "polished"], "size": ["S", "M", "L"]}
model = build_model(6, factors, resolution=2)
problem, counts, runs = model.to_cvxpy()

# Polishing titanium is dear.
price = 10 + 40 * ((runs[:, 0] == 1) & (runs[:, 1] == 1))
within_budget = cp.Problem(problem.objective, [*problem.constraints, price @ counts <= 100])
within_budget.solve(solver="HIGHS")

design = model.decode(counts)
print(f"The plan costs {price @ counts.value:.0f}.")
print(design)
