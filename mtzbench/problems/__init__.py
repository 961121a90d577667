"""The problems that mtzbench knows, each assembled from components.

The CVRP, for example, is arcs, a fleet and a capacity (see `kinds`). A component keeps in one module its data, its
symbols, the constraints that every formulation has, its costs and its check of a solution. An `Instance` is a set of
components, and a `Network` is what they add up to for a formulation.
"""
