"""Fuzzes the parsers of instances, solutions and expressions. `make fuzz` runs it."""
