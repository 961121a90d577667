"""The families of inequalities that mtzbench ships, and the formulations that are made of them.

A family is declared in one file, with its forms for load, time and order, and is listed in `registry`. A name such as
EQ23 is inequality (23) of Dietz, Adams and Yang, "the paper", and EQ23_TIME is its counterpart for time.

Inequalities on loads are written for the CVRP: u[j] is the load up to and including customer j, q[j] its demand and Q
the capacity. The TSP is the case q = 1 and Q = n - 1, in which u[j] is the position of j. Node 1 is the depot. The
indices i, j and k range over customers, and a, b and c over all nodes.
"""
