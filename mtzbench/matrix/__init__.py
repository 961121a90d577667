"""A formulation applied to an instance: its data, its columns, and rows for any choice of indices."""
