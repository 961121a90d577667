"""Column generation: choose the first arcs of an LP, and bring in those of negative reduced cost."""
