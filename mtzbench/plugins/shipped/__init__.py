"""Formulations of the literature that need indices or sets which the TOML language lacks.

They use the public plug-in interface alone, so each file also works as a user's: copy it, and pass it to `--plugin`.
"""
