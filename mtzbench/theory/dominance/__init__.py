"""Decide which formulation dominates which, with a proof or a counterexample.

One formulation dominates another if its LP bound is never the lower, which is so exactly when the projection of its LP
on the arcs lies inside the other's. `decide.py` is the place to start: it takes each pair through small cases, and
asks `prove.py` for a proof and `refute.py` for a counterexample. Both work on the explicit systems of `system.py`,
which `extract.py` writes. `document.py` and `hasse.py` put the answers into words.
"""
