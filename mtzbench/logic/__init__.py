"""Conditional logic: deriving inequalities, proving and testing them, and the facets of the three-city hull."""
