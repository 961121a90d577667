"""Whether a formulation is *valid*, so that it cuts off no solution, and *correct*, so that it admits nothing else.

| Question | Start at |
|---|---|
| Is a family valid for all instances? | `verify.py`, which uses `enumeration.py` and `proving/` |
| Is it valid for the instance of this job? | `validity.py` |
| Does a formulation rule out subtours, overloads and the like? | `correctness.py` |
"""
