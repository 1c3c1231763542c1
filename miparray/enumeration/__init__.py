"""Orthogonal arrays up to isomorphism, column by column.

Factors are added from the most levels to the fewest.

1. Columns come from a depth-first search, in place of Bulutoglu & Ryan's integer program. It closes a level
   for all runs of a cell that has its share, and assigns runs that have one level left or that a cell
   cannot do without. A long search also uses the linear equations that the cells imply, solved modulo a
   prime.
2. A column is dropped as soon as relabelling its levels, exchanging equal runs or one of up to 400
   automorphisms of the parent gives a lexicographically earlier one. The earliest of each orbit survives.
3. A column's weight is its share of the first word count in which the arrays can differ. A child is kept
   only if no column with as many levels outweighs the new one. Every array has a heaviest column, so no
   class is lost.
4. Runs are coloured by their distances to each other. If that tells all different runs apart, it orders
   them; otherwise nauty does. Children with equal forms are one class.

The paper's recursion (3) does not undo its own scaling, and its Lemma 7 needs the parity of the index. Here
an array with k like factors and n²A_j ≤ c leads to the cap ⌊c (k − j)/k⌋ for k − 1 factors. For two levels
this is rounded down to a value that the corrected lemma allows.
"""

from .canonical import is_isomorphic
from .catalogue import ArrayClasses, EnumerationIncomplete, EnumerationInterrupted, enumerate_arrays

__all__ = [
    "ArrayClasses",
    "EnumerationIncomplete",
    "EnumerationInterrupted",
    "enumerate_arrays",
    "is_isomorphic",
]
