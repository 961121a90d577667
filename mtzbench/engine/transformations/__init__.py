"""Rewrite an LP into an equivalent one that a solver finds easier, and map the solution back."""
