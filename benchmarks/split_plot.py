"""How often each analysis of a split-plot plan rejects a true null at a nominal 5%, by simulation."""

import argparse
import warnings

import numpy as np
from measuring import print_table
from statsmodels.formula.api import mixedlm, ols
from statsmodels.stats.anova import anova_lm

from miparray import mip_array

PLANS = [(32, "2^7", 8, ["A", "B", "C"]), (24, "2^4", 6, ["A"]), (36, "2 2 3 3", 6, ["A"])]


def p_value(formula, data, factor):
    return anova_lm(ols(formula, data).fit(), typ=2).loc[factor, "PR(>F)"]


def by_strata(design, data):
    """The manual's analysis: the p-values of the first factor between plots, and of the last within."""
    hard = [design.names[factor] for factor in design.request.hard_to_change]
    others = [name for name in design.names if name not in hard]
    means = data.groupby(["Block", *hard], observed=True, as_index=False)["y"].mean()
    between = p_value(f"y ~ {' + '.join(hard)}", means, hard[0])
    return between, p_value(f"y ~ Block + {' + '.join(others)}", data, others[-1])


def simulated(design, count, seed):
    """Frames with a variance ratio of 1, in which only the last factor but one has an effect."""
    rng, data = np.random.default_rng(seed), design.to_frame(categorical=True)
    for _ in range(count):
        plots = rng.normal(size=design.request.blocks)[design.blocks]
        yield data.assign(y=3 * design.array[:, -2] + plots + rng.normal(size=design.n))


def rejections(n, levels, plots, hard, count, seed):
    design = mip_array(n, levels, blocks=plots, hard_to_change=hard)
    formula, p_values = "y ~ " + " + ".join(design.names), []
    for data in simulated(design, count, seed):
        mixed = mixedlm(formula, data, groups=data["Block"]).fit().pvalues["A[T.1]"]
        p_values.append((*by_strata(design, data), mixed, p_value(formula, data, "A")))
    rates = (np.array(p_values) < 0.05).mean(axis=0)
    return f"{n} runs of {levels} in {plots} plots", *(f"{rate:.1%}" for rate in rates)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=1_000, help="of simulated experiments for each plan")
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    warnings.simplefilter("ignore")  # mixedlm often ends on the boundary.
    heads = ["Plan", "Plot means", "Within plots", "`mixedlm`", "`ols`"]
    print_table(heads, (rejections(*plan, options.count, options.seed) for plan in PLANS))


if __name__ == "__main__":
    main()
