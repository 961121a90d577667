"""Proofs of validity for instances of every size, and counterexamples that are aimed by a failed proof.

A claim is translated (`translation.py`, `unknowns.py`) into terms (`smt.py`), joined with the facts of its problem
(`obligation.py`) and given to Z3 (`prover.py`), perhaps with the data of one instance (`instance_proof.py`). If Z3
finds a model, that is read as a sketch (`sketch.py`) and filled in (`aimed_instance.py`, `aimed_solutions.py`).
"""
