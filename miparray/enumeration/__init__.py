"""Orthogonal arrays up to isomorphism, column by column."""

from .canonical import is_isomorphic
from .catalogue import ArrayClasses, EnumerationIncomplete, EnumerationInterrupted, enumerate_arrays

__all__ = [
    "ArrayClasses",
    "EnumerationIncomplete",
    "EnumerationInterrupted",
    "enumerate_arrays",
    "is_isomorphic",
]
