"""Families of cuts over sets of customers, each with its separator."""
