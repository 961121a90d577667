"""The values of each option that takes one of a few, with the default first.

This module imports nothing, so that `mtzbench --help` can list them quickly.
"""

CHOICES = {
    "mode": ("lp", "mip"),
    "solver": ("auto", "gurobi", "highs", "scip"),
    "rows": ("lazy", "full", "tree"),
    "fleet": ("auto", "at-most", "exactly", "unlimited"),
    "rounding": ("auto", "nearest", "exact", "tenths", "dumas"),
    "objective": ("length", "angle", "angle-distance"),
    "problem": ("tsp", "lop", "sop"),  # no default
    "table": ("matrix", "points", "labelled"),  # no default
}
