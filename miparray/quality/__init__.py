"""Measures of an array."""
