"""Cut-set inequalities, x(arcs into S) >= inflow(S) for sets S of customers, and the algorithms that separate them."""
