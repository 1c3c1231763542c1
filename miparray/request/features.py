"""What can set a request apart from a plain one. Methods and heuristics say which of these they handle."""

from enum import Flag, auto


class Feature(Flag):
    NONE = 0
    FORCED_RUNS = auto()
    FORBIDDEN_RUNS = auto()
    EXISTING_COLUMNS = auto()
    CANDIDATES = auto()
    BLOCKS = auto()
    UNEQUAL_BLOCKS = auto()
    GIVEN_BLOCKS = auto()  # Some runs have their block already.
    WHOLE_PLOTS = auto()
    INTERACTIONS = auto()
    IRREGULAR_INTERACTIONS = auto()  # So few factors have the same partners that no table can price them.
    OTHER_TERMS = auto()  # The model is not factorial.
    REPEATED_RUNS = auto()
    CONSTRAINTS = auto()  # On numeric factors, as a mixture's total is.
    REPLICATES = auto()  # So few can keep these that they are not among ALL.

    # A plan keeps these when its levels are relabelled and like factors permuted.
    SYMMETRIC = BLOCKS | WHOLE_PLOTS | INTERACTIONS | IRREGULAR_INTERACTIONS | OTHER_TERMS
    RESTRICTIONS = (
        FORCED_RUNS
        | FORBIDDEN_RUNS
        | EXISTING_COLUMNS
        | CANDIDATES
        | UNEQUAL_BLOCKS
        | GIVEN_BLOCKS
        | REPEATED_RUNS
        | CONSTRAINTS
    )
    ALL = SYMMETRIC | RESTRICTIONS
