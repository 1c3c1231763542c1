"""Backward search on the caller's own array."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from math import comb, prod
from random import Random

import numpy as np

from ..constructions import Parent
from ..errors import InputError
from ..heuristics.columns.selection import choose_columns, steep_weights
from ..messages import Argument
from ..request import make_request
from ..request.factors import Factors, categorical, format_levels, parse_factors
from ..request.model import Model
from ..request.options import make_options
from ..request.tables import as_table
from ..request.types import Levels, Progress, Runs, Seed, Ties
from ..result.design import Design
from .driver import run_search
from .portfolio.encoding import Encoding
from .portfolio.tasks import current_task
from .state import Search

_EFFORT = 2.0
_LEAST_ATTEMPTS = 20


def select_columns(
    array: Runs,
    levels: Levels,
    *,
    kmax: int | None = None,
    ties: Ties = "gr",
    time_limit: float | None = None,
    rng: Seed = 0,
    progress: Progress = False,
) -> Design:
    """Choose the least confounded columns of an array for these factors. The runs keep their order.

    Parameters
    ----------
    array
        A design or any table of runs, with pure or mixed levels.
    levels
        The factors wanted, as in `mip_array`. Unless it is a mapping, the chosen columns keep their
        names and labels.
    kmax
        The last word length to minimise; by default all.

    Returns
    -------
    Design
        `details["columns"]` holds the position of each chosen column. `bounds` and `proven` compare
        it with all arrays of this size, not only with other choices of columns.
    """
    table, factors = as_table(array), categorical(parse_factors(levels))
    have, need = Counter(table.factors.levels), Counter(factors.levels)
    if need - have:
        raise InputError(
            Argument("levels"),
            f" asks for {format_levels(factors.levels)}, but array has only {format_levels(have.elements())}",
        )
    last = len(factors.names) if kmax is None else kmax
    request = make_request(len(table.array), factors, 1, kmax=last, ties=ties)
    parent = Parent("given array", table.array, table.factors.levels, 0, is_linear=False)
    choices = prod(comb(have[s], count) for s, count in need.items())

    def backward_search(search: Search) -> None:
        encoding, random = Encoding.of(request, whole=True), Random(search.options.seed)
        for attempt in range(_LEAST_ATTEMPTS + choices):
            task = current_task(search, encoding.problem)
            weights = steep_weights(encoding.problem, task, random)
            chosen, trial = choose_columns(encoding.problem, parent, weights, task, random, 1 + attempt % 4)
            columns = chosen[encoding.order.argsort()]
            for s in need:
                alike = np.equal(factors.levels, s)
                columns[alike] = np.sort(columns[alike])
            search.budget.spend(trial.effort + encoding.problem.key_seconds + 3e-4)
            search.offer(table.array[:, columns], "column selection", details={"columns": columns.tolist()})
            if attempt >= _LEAST_ATTEMPTS:
                search.tighten()
            if not search.running:
                return

    options = make_options(time_limit=time_limit, rng=rng, progress=progress)
    design = run_search(request, options, backward_search, effort=_EFFORT)
    columns = design.details["columns"]
    if not isinstance(levels, Mapping | Factors):
        own = table.factors
        factors = Factors(tuple(own.names[c] for c in columns), tuple(own.labels[c] for c in columns))
    return replace(
        design,
        array=table.array[:, columns],
        blocks=table.blocks,
        request=replace(request, model=Model.factorial(factors)),
    )
