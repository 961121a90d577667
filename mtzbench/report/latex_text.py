"""Escape any text for LaTeX, and estimate how wide it is set."""

import re
import unicodedata
from functools import lru_cache

_ESCAPES = {
    **{character: "\\" + character for character in "&%$#_{}"},
    **{character: "{" + character + "}" for character in "[]*`"},  # after \\ or ?, these mean something
    **{chr(0x2080 + digit): f"$_{digit}$" for digit in range(10)},
    "\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}",
    "<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", '"': r"\texttt{\char34}",
    "\u2013": "--", "\u2014": "---", "\u2212": "$-$", "\u2019": "'", "\u00d7": r"$\times$", "∞": r"$\infty$",
    "≤": r"$\leq$", "≥": r"$\geq$", "²": "$^2$", "³": "$^3$", "ß": r"\ss{}", "ø": r"\o{}", "ł": r"\l{}",
}  # fmt: skip
_ACCENTS = dict(zip("\u0300\u0301\u0302\u0303\u0308\u0327\u030c\u030b\u030a", "`'^~\"cvHr", strict=True))
_GREEK = "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΥΦΨΩ"

# In Computer Modern at 10 points. All other characters are as wide as a digit, or as a capital.
_WIDTHS = {" ": 3.4, "m": 8.4, "w": 7.3, "M": 9.2, "W": 10.3, "∞": 10.0} | dict.fromkeys(".,:;!'[]il|", 2.8)
_WIDTHS |= dict.fromkeys("()-fjrstI", 3.9) | dict.fromkeys("bdhknpquvxy", 5.6) | dict.fromkeys("%+=<>&#_\u2212", 8.3)


@lru_cache(maxsize=1 << 16)
def latex_text(text: str) -> str:
    """Return ASCII that any LaTeX prints as this text. A character that it lacks is given by its code point."""
    return re.sub(r"[^A-Za-z0-9 .,:;()+/=@!?'-]", _escaped, text.replace("--", "-\0-\0")).replace("\0", "{}")


@lru_cache(maxsize=1 << 16)
def width(text: str) -> float:
    """Return the estimated width of the text in points, in type of 10 points."""
    return sum(_character_width(character) for character in text)


def _character_width(character: str) -> float:
    if character in _WIDTHS:
        return _WIDTHS[character]
    if character.isupper():
        return 7.6
    if character.isascii():
        return 5.0
    return 50.0 if latex_text(character).startswith("(U+") else 7.0


def _escaped(match: re.Match[str]) -> str:
    character = match[0]
    if character == "\0" or character in _ESCAPES:
        return _ESCAPES.get(character, character)
    if character in _GREEK:
        name = unicodedata.name(character).split()[-1].lower().replace("lamda", "lambda")
        return f"$\\{name.capitalize() if character.isupper() else name}$"
    parts = unicodedata.normalize("NFD", character)
    if parts[0].isascii() and parts[1:] in _ACCENTS:
        return f"\\{_ACCENTS[parts[1:]]}{{{parts[0]}}}"
    return f"(U+{ord(character):04X})"
