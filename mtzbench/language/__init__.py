"""The algebraic language in which formulations are written, by shipped families and by users alike.

An `Expr` is an expression tree. A `Variable` and a `Constraint` are indexed declarations made of such trees, and
know nothing of any instance. The other modules parse, print, expand and evaluate expressions.
"""
