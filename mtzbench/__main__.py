"""Lets `python -m mtzbench` run the command line."""

from mtzbench.cli import main

main(prog_name="mtzbench")
