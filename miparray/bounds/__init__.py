"""What no array can beat, and which arrays cannot exist."""

from .combined import best_bound, check_existence, lower_bound, verify
from .conditions import Feasibility, check_conditions, passing_sizes
from .congruences import parity_form
from .counting import block_bound, counting_bound, greatest_gr, plain_model_bound, settled_block_words
from .known import KnownBounds
from .premises import premises
from .proof import BY_ENUMERATION, BY_SOLVER, Bound
from .refusal import (
    infeasible_error,
    is_plausible,
    least_runs,
    refuse_if_impossible,
    refuse_whatever_the_size,
)

__all__ = [
    "BY_ENUMERATION",
    "BY_SOLVER",
    "Bound",
    "Feasibility",
    "KnownBounds",
    "best_bound",
    "block_bound",
    "check_conditions",
    "check_existence",
    "counting_bound",
    "greatest_gr",
    "infeasible_error",
    "is_plausible",
    "least_runs",
    "lower_bound",
    "parity_form",
    "passing_sizes",
    "plain_model_bound",
    "premises",
    "refuse_if_impossible",
    "refuse_whatever_the_size",
    "settled_block_words",
    "verify",
]
