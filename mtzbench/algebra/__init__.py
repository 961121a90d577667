"""Expressions over x, u and q: building, parsing, expanding, evaluating and printing them."""
