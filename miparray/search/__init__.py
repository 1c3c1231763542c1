"""The loop over word lengths, and the methods that feed it."""
