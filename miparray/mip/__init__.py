"""The optimisation problems of Grömping & Fontana (2019) as solver-neutral mixed-integer programs."""

from .counting import from_counts, full_factorial, orbits_from, to_counts
from .formulations import FORMULATIONS, Formulation, Step, StepProgram, formulate
from .kronecker import contrast_matrix, word_operator
from .size import Size, TooLargeError, check_size, program_size
from .sparse import Cone, Program

__all__ = [
    "FORMULATIONS",
    "Cone",
    "Formulation",
    "Program",
    "Size",
    "Step",
    "StepProgram",
    "TooLargeError",
    "check_size",
    "contrast_matrix",
    "formulate",
    "from_counts",
    "full_factorial",
    "orbits_from",
    "program_size",
    "to_counts",
    "word_operator",
]
