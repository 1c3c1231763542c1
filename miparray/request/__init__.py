"""What is wanted and how to work on it, validated once at the entrance."""

from .making import make_request
from .request import Request

__all__ = ["Request", "make_request"]
