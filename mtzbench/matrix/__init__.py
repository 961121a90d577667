"""Turns a formulation and an instance into the rows and columns of a matrix.

A `Variable` is a declaration such as x[a,b], and has one column for each tuple of nodes. A `Constraint` has one row
for each index tuple that meets its condition. The full matrix is often far too large to build, so rows and columns
are made when they are asked for. A column is known in two ways:

- its *id* is fixed by the model, whether or not any solver has the column (see `numbering`);
- its *column index* is its position in one restricted LP (see `active_columns`).
"""
