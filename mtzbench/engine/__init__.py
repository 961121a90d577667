"""Solve a model: compute its LP bound by row and column generation, or find a checked integer solution.

Start at `lp.py`, which chooses the steps. `generation.py` holds the loop, which asks `separation/` and `benders/` for
violated rows and `pricing/` for arcs of negative reduced cost. `relaxation.py` is the restricted LP that grows
meanwhile, and `transformations/` rewrites that LP for the solver. `stabilisation.py`, `pool.py` and `method.py` speed
up the loop on the largest formulations.
"""
