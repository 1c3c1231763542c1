"""Arrays from algebra, as parents whose columns a search selects from."""

from .catalogue import recipes
from .parent import Parent, Recipe

__all__ = ["Parent", "Recipe", "recipes"]
