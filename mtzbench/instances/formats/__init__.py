"""Read the formats of instance files. A file's content says which format it has, whatever its name.

A format is a module with `recognises(text)` and `read(text, path)`, and is listed in _READERS. A text that no module
recognises is read as a table.
"""

from pathlib import Path

from mtzbench.errors import FileError
from mtzbench.instances.contents import Contents
from mtzbench.instances.formats import foreign, matrix, solomon, table, tsplib

_READERS = (tsplib, solomon, matrix)  # in the order in which they are tried
_TYPOGRAPHY = {"\u2212": "-", "\u200b": "", "\u221e": "inf"}


def parse(text: str, path: Path) -> Contents:
    """Return the contents of the file at `path`, which has this text. A fault raises FileError with its line."""
    text = _plain(text)
    cause = foreign.refusal(text)
    if cause:
        raise FileError(path, 1, cause)
    for reader in _READERS:
        if reader.recognises(text):
            return reader.read(text, path)
    return table.read(text, path)


def is_instance(text: str, path: Path) -> bool:
    """Say whether a file that was found in a folder is meant as an instance, even if it is damaged."""
    text = _plain(text)
    if tsplib.recognises(text):
        return "TOUR_SECTION" not in text.upper()
    if matrix.recognises(text):
        return matrix.is_more_than_a_tour(text)
    return solomon.recognises(text) or foreign.is_cordeau(text) or table.is_meant_as_instance(text, path)


def _plain(text: str) -> str:
    """Replace the typographic characters that word processors put into numbers."""
    for mark, plain in _TYPOGRAPHY.items():
        text = text.replace(mark, plain)
    return text
