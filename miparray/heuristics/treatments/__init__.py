"""Treatments in incomplete blocks, where it matters how often each two of them meet."""
