"""A reader for each format. A file's content says which it has, whatever its name."""

from pathlib import Path

from mtzbench.errors import FileError
from mtzbench.instances.contents import Contents
from mtzbench.instances.formats import foreign, matrix, solomon, table, tsplib

_TYPOGRAPHY = {"\u2212": "-", "\u200b": "", "\u221e": "inf"}


def parse(text: str, path: Path) -> Contents:
    text = _plain(text)
    if cause := foreign.refusal(text):
        raise FileError(path, 1, cause)
    reader = next((own for own in (tsplib, solomon, matrix) if own.recognises(text)), table)
    return reader.read(text, path)


def is_instance(text: str, path: Path) -> bool:
    """Whether a file that was found in a folder is meant as one, even if it is damaged."""
    text = _plain(text)
    if tsplib.recognises(text):
        return "TOUR_SECTION" not in text.upper()
    if matrix.recognises(text):
        return matrix.is_more_than_a_tour(text)
    return solomon.recognises(text) or foreign.is_cordeau(text) or table.is_meant_as_instance(text, path)


def _plain(text: str) -> str:
    for mark, plain in _TYPOGRAPHY.items():
        text = text.replace(mark, plain)
    return text
