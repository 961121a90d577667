"""Solve a model: compute its LP bound by row and column generation, or find a checked integer solution.

Start at `lp.py`. It holds the loop, which asks `separation/` for violated constraints and `pricing/` for arcs of
negative reduced cost. `relaxation.py` is the restricted LP that grows meanwhile, and `transformations/` rewrites that
LP for the solver.
"""
