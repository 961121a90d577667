"""Project variables that fall into independent blocks out of an LP, by Benders cuts.

`blocks.py` finds such variables, such as the flows of a multi-commodity formulation, and leaves a master problem
without them. `subproblems.py` tests whether a point of the master extends to each block. Where it does not, the duals
of that test give a cut, which `cuts.py` holds and `lifting.py` extends to the arcs that the test left out.
"""
