"""Results on disk: their columns, what they say about one another, and the regression check."""
