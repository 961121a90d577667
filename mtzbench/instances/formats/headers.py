"""Decide what the names in a table's header mean, and which of its words belong to which column.

Where spaces separate the columns, a header can have more words than the table has columns: numpy puts a `#` before
it, and Solomon's has names such as `READY TIME`. Several ways to group the words are tried, and one is taken only if
it gives each column one name.
"""

import re
from collections.abc import Iterator

_WINDOW = "(?:tw|timewindow|window|time)?"
# What a column may be called, in lower case and without spaces or punctuation.
_ROLES = {
    "demand": "demands?|load|quantity|qty|q|bedarf|demanda|demande",
    "opens": f"{_WINDOW}(?:ready|earliest|early|open|opens|opening|start|begin|release|from|e)"
    "(?:time|date|start|arrival|window|tw)?",
    "closes": f"{_WINDOW}(?:due|deadline|latest|late|close|closes|closing|end|to|until|l)"
    "(?:time|date|start|arrival|window|tw)?",
    "service": "serv(?:ice)?(?:time|duration)?|duration|st|s",
}
_COMMENT_MARK = re.compile(r"[#%!]+|//")
# Words that continue the name before them, as in READY TIME, CUST NO. or x (km).
_CONTINUATION = re.compile(r"(?:time|date|no|nr|id|number|name|coord\w*|pos|position)\W*|\(.*", re.IGNORECASE)
_NEEDS_MORE = re.compile(r"\W*(?:tw|window|time window)", re.IGNORECASE)


def plain_name(name: str) -> str:
    """Return a column's name in lower case, without its unit, spaces or punctuation."""
    return re.sub(r"\(.*|\[.*|[\W_]", "", name.lower().lstrip("[("))


def role_of(name: str) -> str:
    """Return `demand`, `opens`, `closes` or `service` for a column of this name, or nothing for any other."""
    plain = plain_name(name)
    return next((role for role, names in _ROLES.items() if re.fullmatch(names, plain)), "")


def without_comment_mark(words: list[str]) -> list[str]:
    """Return the words of a header line without a `#` or the like that stands alone before them."""
    return words[1:] if words and _COMMENT_MARK.fullmatch(words[0]) else words


def groupings(line: str, words: list[str]) -> Iterator[list[str]]:
    """Yield the ways to group the `words` of a header `line` into names, the most telling first."""
    yield without_comment_mark(re.split(r"\s{2,}|\t", line.strip()))
    yield _joined(without_comment_mark(words))
    yield without_comment_mark(words)


def _joined(words: list[str]) -> list[str]:
    names: list[str] = []
    for word in words:
        if names and _continues(names[-1], word):
            names[-1] += f" {word}"
        else:
            names.append(word)
    return names


def _continues(name: str, word: str) -> bool:
    if name.count("[") > name.count("]") or name.count("(") > name.count(")") or _NEEDS_MORE.fullmatch(name):
        return True
    if plain_name(word) in ("no", "nr", "id", "number", "name"):
        return plain_name(name) in ("cust", "customer", "node", "city", "stop", "site", "point")
    if plain_name(word) in ("time", "date"):
        return bool(role_of(name + word))
    return bool(_CONTINUATION.fullmatch(word)) or _NEEDS_MORE.fullmatch(f"{name} {word}") is not None
