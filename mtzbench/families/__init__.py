"""The inequalities, one short file for each source, and formulations made of them."""
