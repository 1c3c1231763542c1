"""A plan with its figures, and whether it meets its request."""

from .plan import Plan

__all__ = ["Plan"]
