"""Instances: reading and checking files, the catalog, solutions, fetching and generating."""
