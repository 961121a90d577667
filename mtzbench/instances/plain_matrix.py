"""Decide which problem a matrix with no header stands for: a TSP, a linear ordering or a sequential ordering."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from mtzbench.arrays import Array
from mtzbench.errors import FileError
from mtzbench.instances import catalog
from mtzbench.instances.contents import Contents
from mtzbench.instances.formats import checks
from mtzbench.instances.formats.scan import Scan


def with_problem(file: Contents, path: Path, wanted: str | None) -> Contents:
    """Return a plain matrix as the problem that is `wanted`, else as its numbers, the catalog or its file's ending say.

    Raises a FileError if nothing says which it is, or if its precedences form a cycle.
    """
    assert file.weights is not None
    matrix, name = file.weights.reshape(file.n, file.n), path.name.lower().removesuffix(".gz")
    is_named_lop = ".lop" in path.name.lower()[-7:]
    if wanted == "sop" or (not wanted and name.endswith(".sop")):
        return _as_sequential_ordering(file, path, matrix)
    if not wanted and not is_named_lop and checks.has_ends_of_sop(matrix):
        note = (
            "the first column and the last row are -1, so the matrix is read as a sequential ordering (--problem sop)"
        )
        return _as_sequential_ordering(replace(file, notes=(*file.notes, note)), path, matrix)
    wanted = wanted or file.problem
    for problem in {"tsp": ("tsp", "atsp"), "lop": ("lop",), "": ("lop", "tsp", "atsp")}[wanted]:
        candidate = replace(file, problem=problem)
        if catalog.identify(candidate.fingerprint, file.name):
            return candidate
    if not wanted and not is_named_lop:
        cause = "a count and a matrix may be a tour, a linear ordering or a sequential ordering"
        raise FileError(path, file.first_line, f"{cause}: give --problem tsp, --problem lop or --problem sop")
    if wanted == "tsp":
        return replace(file, problem="tsp", notes=(*file.notes, *_negative_costs(file, matrix, -np.inf)))
    return replace(file, problem="lop")


def _as_sequential_ordering(file: Contents, path: Path, matrix: Array) -> Contents:
    lines = file.lines
    assert lines is not None
    pairs = checks.precedences(Scan(path), matrix, file.ids, lambda index: int(lines[index // file.n]))
    return replace(file, problem="sop", precedences=pairs, notes=(*file.notes, *_negative_costs(file, matrix, -1)))


def _negative_costs(file: Contents, matrix: Array, mark: float) -> list[str]:
    """Note the negative numbers off the diagonal, other than the `mark` of a precedence."""
    assert file.lines is not None
    negative = (matrix < 0) & (matrix != mark)
    np.fill_diagonal(negative, False)
    if not negative.any():
        return []
    row, column = np.unravel_index(negative.argmax(), negative.shape)
    found = f"{negative.sum()} negative number(s), such as {matrix[row, column]:g} on line {file.lines[row]}"
    advice = "" if mark == -1 else ", or give --problem sop if -1 marks a precedence"
    return [f"{found}, are taken as costs: write inf for a missing arc{advice}"]
