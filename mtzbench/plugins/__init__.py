"""Models and cuts that are written in Python: declaring and loading them, taking their matrices, and testing them."""
