"""Back ends that solve a mixed-integer program. They know nothing of factors."""

from .protocol import Outcome, Settings, Status, loading_effort
from .running import require_solver, solve

__all__ = ["Outcome", "Settings", "Status", "loading_effort", "require_solver", "solve"]
