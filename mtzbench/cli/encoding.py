"""Lets every command print to a stream that lacks some characters, as redirected output on Windows does."""

import codecs
import io
import sys

_HANDLER = "mtzbench-spell"
_SPELLINGS = {"≤": "<=", "≥": ">=", "∞": "inf", "\u2212": "-", "\u2013": "-", "\u2019": "'", "ş": "s", "á": "a"}
_SPELLINGS |= {"ö": "oe", "ü": "ue"}


def spell_missing_characters() -> None:
    """Make stdout and stderr keep their encoding, and spell in ASCII, or else escape, what it lacks."""
    codecs.register_error(_HANDLER, _spelt)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors=_HANDLER)


def _spelt(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeEncodeError):
        raise error
    character = error.object[error.start]
    return _SPELLINGS.get(character) or character.encode("ascii", "backslashreplace").decode(), error.start + 1
