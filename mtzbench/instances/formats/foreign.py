"""Recognise formats that mtzbench does not read, so that a refusal can name them and say what to use."""

import re
from itertools import islice

from mtzbench.instances.formats.scan import filled_lines, is_numeric

HEADER = "id x y demand ready due service"

_ADVICE = f"which mtzbench does not read; save it in VRPLIB's format, or as a table with a header such as `{HEADER}`"
_XML = re.compile(r"\s*<(?:\?xml|!doctype|!--|[a-z][\w:.-]*[^<>]*>\s*<)", re.IGNORECASE)
_JSON = re.compile(r'\s*(?:\{\s*["}]|\[\s*[\[{"])')


def refusal(text: str) -> str:
    """Return why a text in a known foreign format is refused, or nothing if it is in none of them."""
    if _XML.match(text):
        if re.search(r"<html\b", text[:2000], re.IGNORECASE):
            return "this is a web page in HTML, not an instance; download the raw file"
        dialect = "VRP-REP XML" if re.search(r"<network\b", text) else "XML"
        return f"this is {dialect}, {_ADVICE}"
    if _JSON.match(text):
        return f"this is JSON, {_ADVICE}. In Python, make_instance takes arrays"
    if is_cordeau(text):
        return f"this is Cordeau's format, {_ADVICE}. Several depots and periods are not supported"
    return ""


def is_cordeau(text: str) -> bool:
    """Tell whether a text has the line `type m n t`, a line `D Q` for each depot or day, and then numbered nodes."""
    lines = [line for _, line in islice(filled_lines(text), 100)]
    if not lines or not re.fullmatch(r"[0-9](?:\s+[0-9]{1,6}){3}", lines[0]) or not all(map(is_numeric, lines)):
        return False
    rows = [line.split() for line in lines[1:]]
    limits = next((k for k, row in enumerate(rows) if len(row) != 2), 0)
    nodes = rows[limits : limits + 2]
    are_numbered = [row[0] for row in nodes] in (["0", "1"], ["1", "2"])
    return limits > 0 and are_numbered and all(len(row) >= 5 for row in nodes)
