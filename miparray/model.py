"""The manual's import path for counting vectors, contrasts and orbits."""

from .mip import contrast_matrix, from_counts, full_factorial, orbits_from, to_counts, word_operator

__all__ = ["contrast_matrix", "from_counts", "full_factorial", "orbits_from", "to_counts", "word_operator"]
