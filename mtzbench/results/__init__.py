"""Stored results: their columns and files, which of them may be compared, and what `compare` and `check` find."""
