"""What makes one plan better than another, and what can be said of a plan under each criterion."""

from .criterion import Criterion, Standing
from .order import CRITERIA, criteria_of, standing_of
from .ranking import Ranking

__all__ = ["CRITERIA", "Criterion", "Ranking", "Standing", "criteria_of", "standing_of"]
