"""Mathematics beside the tables: deriving inequalities, the facets of the three-city hull, and dominance."""
