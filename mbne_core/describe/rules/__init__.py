"""A few conditions for each cluster of a table, in words and as SQL. `finding.py` shows the steps.

A rule is one or more clauses joined by "or", and a clause is conditions joined by "and". Each rule
is fitted to stand alone. The leaves of one tree would not do: among many clusters, the way to a
leaf mostly says what its rows are not.
"""
