"""Sizes past which a request or a file is refused at once. docs/reference/limits.md explains them."""

MAX_RUNS = 10_000
MAX_FACTORS = 1_000
MAX_LEVELS = 256
MAX_TREATMENTS = 1_000
MAX_VALUES = 20_000
MAX_CELLS = 1_000_000
MAX_WORKERS = 1_024
MAX_FILE_BYTES = 50 * 2**20
MAX_UNPACKED_BYTES = 200 * 2**20
MAX_PROGRAM_VARIABLES = 300_000
MAX_PROGRAM_NONZEROS = 30_000_000
MAX_PARAMETERS = 1_000
MAX_FACTORS_IN_A_TERM = 3
MAX_POWER = 6
MAX_SCREENED_FACTORS = 60
MAX_CANDIDATES = 100_000
MAX_CONSTRAINTS = 100
MAX_CONSTRAINT_LENGTH = 2_000
MAX_CONSTRAINT_NESTING = 20
MAX_LINKED_FACTORS = 40
MAX_VARIANCE_RATIO = 10_000
MAX_LISTED_CELLS = 10_000_000


def most_runs(factors: int) -> int:
    """The largest plan for so many factors."""
    return min(MAX_RUNS, MAX_CELLS // factors)


def most_listed_runs(factors: int) -> int:
    """The most rows to read for an argument, repeats included. An endless iterable is refused there."""
    return max(MAX_CANDIDATES, min(MAX_CELLS, MAX_LISTED_CELLS // factors))
