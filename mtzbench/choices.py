"""The values of the options that take one of a few, the default first."""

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
