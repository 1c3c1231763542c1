"""Arrays from algebra, as parents whose columns a search selects from."""

from .catalogue import recipes
from .interactions import interaction_recipes
from .parent import Parent, Recipe

__all__ = ["Parent", "Recipe", "interaction_recipes", "recipes"]
