"""Whether a formulation is valid, cutting off no solution, and correct, admitting nothing but solutions."""
