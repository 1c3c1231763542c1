"""The named methods, each a module of that name with a function `run(search)`.

All but "auto" state in `HANDLES` which features of a request they can honour. One that can
optimise D- and I-efficiency, and not only word counts, sets `SERVES_EFFICIENCY`.
"""
