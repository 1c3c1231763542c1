"""One job for a worker: a short chain of attempts with one heuristic."""

from dataclasses import dataclass
from random import Random

from ..compiled import prepare_kernels
from ..heuristics.trials import Aim, Heuristic, Trial, log_uniform

_SECONDS_PER_PLAN = 2.5e-4


@dataclass(frozen=True)
class Outcome:
    best: Trial
    effort: float


def breed(
    heuristic: Heuristic, aim: Aim, elite: Trial | None, seed: int, effort: float, daring: float
) -> Outcome:
    """Climb among plans, from an elite or from fresh draws, until the effort is spent.

    `daring` is the largest persistence to use. The result depends on nothing but the arguments.
    """
    prepare_kernels()
    rng = Random(seed)
    best, spent = Trial(0.0), 0.0
    while spent < effort and not aim.is_met(best.key):
        parent = elite if elite is not None and elite.key < best.key else best
        if parent.plan is None or (elite is None and rng.random() < 0.5):
            plan, persistence = heuristic.plan(aim, rng, None), log_uniform(rng, 1, daring**0.4)
        elif elite is not None and rng.random() < 0.2:
            plan, persistence = parent.plan, log_uniform(rng, 1, daring)
        else:
            plan, persistence = heuristic.plan(aim, rng, parent.plan), log_uniform(rng, 1, daring**0.5)
        spent += _SECONDS_PER_PLAN if plan is not None else 5 * _SECONDS_PER_PLAN
        if plan is not None:
            trial = heuristic.attempt(plan, aim, rng, persistence)
            spent += trial.effort
            if trial.array is not None and trial.key <= best.key:
                best = trial
    return Outcome(best, spent)
