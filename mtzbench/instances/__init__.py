"""Find, read, check, fetch and generate instances, and read their solutions.

A reader in `formats` turns the text of a file into `Contents`. `load` applies the read options to that, builds the
problem's components, and adds the best known value from the catalog or from a solution file.
"""
