"""What a problem is made of. Each part has its data, rows, costs and check of a solution in one file."""
