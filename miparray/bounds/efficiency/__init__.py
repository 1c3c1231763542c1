"""How efficient any plan for a request can be. docs/background/proofs.md has the arguments.

A plan's *merit* is its D-efficiency as a fraction or, for I-efficiency, 1 / its average prediction variance.
"""
