"""Take the matrix of an .lp or .mps file. HiGHS reads MPS, once the file is cleared of what it would skip."""

import os
import re
import tempfile
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import highspy
import numpy as np

from mtzbench.errors import FileError
from mtzbench.plugins.adapters import MatrixAndColumns, highs
from mtzbench.plugins.adapters.lp_format import parse_lp
from mtzbench.plugins.declaration import PluginError
from mtzbench.plugins.matrix import Matrix, refuse

# For each section of an MPS file that is refused: what it holds, and which word of its first line names that.
_REFUSED_SECTIONS = {
    "INDICATORS": ("indicator constraint", 1),
    "SOS": ("SOS constraint", 1),
    "SETS": ("SOS constraint", 1),
    "GENCONS": ("general (nonlinear) constraint", 1),
    "QCMATRIX": ("quadratic (nonlinear) constraint", 0),
    "QSECTION": ("quadratic (nonlinear) section", 0),
    "CSECTION": ("conic (nonlinear) constraint", 0),
    "QUADOBJ": ("quadratic (nonlinear) objective on", 0),
    "QMATRIX": ("quadratic (nonlinear) objective on", 0),
    "PWLOBJ": ("piecewise-linear objective on", 0),
    "SCENARIOS": ("scenario", 1),
}


def read(file: str | os.PathLike[str], variables: Sequence[Any]) -> MatrixAndColumns:
    """Return the file's matrix. Its variables are known by their names alone, so no other object has a column."""
    path = Path(file)
    if path.suffix.lower() not in (".lp", ".mps"):
        raise PluginError(f"the model's file must end in .lp or .mps, and it is {path.name[:80]!r}")
    try:
        text = path.read_text("utf-8-sig", errors="replace")
    except OSError as error:
        raise FileError(path.name, None, f"the model's file cannot be read: {error.strerror}") from error
    matrix = parse_lp(text, path.name) if path.suffix.lower() == ".lp" else _parse_mps(text, path.name)
    return matrix, [None] * len(variables)


def _parse_mps(text: str, name: str) -> Matrix:
    for section in re.finditer(rf"^({'|'.join(_REFUSED_SECTIONS)})\b\s+(?!ENDATA|RHS\b|BOUNDS\b)(\S.*)", text, re.M):
        (kind, position), words = _REFUSED_SECTIONS[section[1]], section[2].split()
        refuse(kind, words[min(position, len(words) - 1)])
    if marker := re.search(r"^\s+(?:S[12]\s+)?(\S+)\s+'MARKER'\s+'SOSORG'", text, re.M):
        refuse("SOS constraint", marker[1])
    if not re.search(r"^ENDATA", text, re.M | re.I):
        raise FileError(name, None, "the file does not end with ENDATA, so it may be cut short")
    # Lazy constraints are rows like the others, and HiGHS would take their heading for one more.
    text = re.sub(r"^(LAZYCONS|USERCUTS)\s*\n", "", text, flags=re.M)
    # HiGHS would ignore a bound that fixes a binary variable, so it is told of binaries by no bound.
    binary_bound = re.compile(r"^[ \t]+BV[ \t]+(?:\S+[ \t]+(?=[^\s\d]))?(\S+).*\n", re.M)
    before, heading, bounds = text.partition("\nBOUNDS")
    binaries, text = set(binary_bound.findall(bounds)), before + heading + binary_bound.sub("", bounds)
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        path, complaints = Path(folder) / "model.mps", list[str]()
        path.write_text(text, "utf-8")
        reader = highspy.Highs()
        reader.setOptionValue("log_to_console", False)
        reader.cbLogging.subscribe(lambda event: complaints.append(event.message.replace(str(path), name)))
        status = reader.readModel(str(path))
    complaints = [" ".join(line.split()) for line in complaints if line.startswith(("WARNING", "ERROR"))]
    if status == highspy.HighsStatus.kError or any("ignored" in line for line in complaints):
        raise FileError(name, None, f"HiGHS cannot read all of it. {' '.join(complaints[:2])}".strip())
    matrix = highs.read(reader, [])[0]
    if unknown := binaries.difference(matrix.variable_names):
        raise FileError(name, None, f"the binary variable {min(unknown)} is not among its columns")
    is_binary = np.array([column in binaries for column in matrix.variable_names], dtype=bool)
    lower, upper = np.where(is_binary, np.clip([matrix.lower, matrix.upper], 0, 1), [matrix.lower, matrix.upper])
    matrix = replace(matrix, lower=lower, upper=upper, integer=matrix.integer | is_binary)
    # PuLP says in a comment alone that it maximises.
    is_said_in_comment = text.startswith("*SENSE:Maximize") and not re.search(r"^OBJSENSE", text, re.M)
    return matrix.negated() if is_said_in_comment else matrix
