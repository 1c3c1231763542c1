"""Searches among the arrays that a small group maps onto themselves.

A group of order up to 64 is drawn from the abelian groups and their commonest cyclic extensions. Its action
covers level shifts, fold-overs and cyclic designs, and orbits of runs may be short or repeated. An action
that forces more words than the best array has is redrawn unseen. Small and large groups compete as separate
heuristics.
"""
