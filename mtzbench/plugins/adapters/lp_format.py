"""Parse the LP file format, as Gurobi, CPLEX, HiGHS, SCIP, JuMP, PuLP and Pyomo write it.

HiGHS's own reader cannot serve: it refuses Gurobi's names such as `x[1,2]` and JuMP's ranges, and drops a constant on
the left of a constraint. Gurobi's needs a licence. Here every character is either understood or reported.
"""

import re
from collections import defaultdict
from itertools import count, pairwise
from typing import NoReturn

import numpy as np

from mtzbench.errors import FileError
from mtzbench.plugins.matrix import Matrix, RowCollector, refuse

_HEADINGS = {
    "minimise": r"min(?:imi[sz]e|imum)?",
    "maximise": r"max(?:imi[sz]e|imum)?",
    "constraints": r"subject +to|such +that|s\.?t\.?|lazy +constraints|user +cuts",
    "bounds": r"bounds?",
    "binary": r"bin(?:ary|aries)?",
    "integer": r"gen(?:erals?)?|integers?",
    "semi": r"semi-continuous|semis?",
    "sos": r"sos[12]?",
    "general": r"general +constraints?|gencons|pwlobj|scenario .*",
    "end": r"end",
}
_HEADING = re.compile(
    r"^[ \t]*(?:" + "|".join(f"(?P<{kind}>{words})" for kind, words in _HEADINGS.items()) + r")[ \t]*:?[ \t]*$",
    re.I | re.M,
)
_INLINE_HEADING = re.compile(
    r"(\A\s*(?:min|max)(?:imi[sz]e|imum)?|^[ \t]*(?:subject +to|s\.t\.)):?[ \t]+(?=\S)", re.I | re.M
)
_REFUSED = {"semi": "semi-continuous variable", "sos": "SOS constraint", "general": "general (nonlinear) constraint"}

_NUMBER = r"(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?"
_LIMIT = rf"[+-]?\s*(?:{_NUMBER}|(?i:inf(?:inity)?)(?![^\s<>=]))"
_NAME = r"[^\s\d.+\-<>=:*^\[\]](?:[^\s+\-<>=:*^\[\]]++|\[[^\s\]]*+\])*+"
_SENSE = r"<=|=<|>=|=>|==|[<>=]"
_LABEL = r"\s*+(?:([^\s:]++)[ \t]*:)?"
_END = r"(?=[ \t]*(?:\n|\Z)|[ \t]+[^\s:]+[ \t]*:)"  # of a constraint: the line ends, or the next one is named
_TERM = re.compile(rf"\s*+([+-]?)\s*+({_NUMBER})?\s*+({_NAME})?")
_CONSTRAINT = re.compile(
    rf"{_LABEL}\s*+(?:({_LIMIT})\s*({_SENSE}))?([^<>=:]*+)({_SENSE})\s*({_LIMIT})(?:(\s*->)|{_END})"
)
_BOUND = re.compile(
    rf"\s*+(?:({_LIMIT})\s*({_SENSE})\s*)?({_NAME})(?:[ \t]*({_SENSE})\s*({_LIMIT})|[ \t]+((?i:free))\b)?"
)


def parse_lp(text: str, file_name: str) -> Matrix:
    """Return the matrix of an LP file's text.

    Raises FileError, with the line, for text that is not understood, and PluginError for what is not linear.
    """
    return _Parser(text, file_name).matrix()


class _Parser:
    def __init__(self, text: str, file_name: str) -> None:
        self._file_name = file_name
        # A form feed marks where a heading shared its line, so that lines keep their numbers.
        self._text = _INLINE_HEADING.sub("\\1\n\f", re.sub(r"\\.*", "", text).replace("\f", " "))
        self._columns: dict[str, int] = defaultdict(count().__next__)
        self._rows, self._row_names = RowCollector(), list[str]()
        self._lower, self._upper = dict[int, float](), dict[int, float]()

    def matrix(self) -> Matrix:
        headings = list(_HEADING.finditer(self._text))
        if (
            not headings
            or headings[0].lastgroup not in ("minimise", "maximise")
            or self._text[: headings[0].start()].strip()
        ):
            self._fail(0, "an LP file starts with Minimize or Maximize, and has one objective")
        if headings[-1].lastgroup != "end" or self._text[headings[-1].end() :].strip():
            self._fail(len(self._text.rstrip()) - 1, "the file does not end with End, so it may be cut short")
        charged, costs, offset = self._objective(headings[0].end(), headings[1].start())
        listed: dict[str | None, list[int]] = {"binary": [], "integer": []}
        for heading, following in pairwise(headings[1:]):
            kind, start, end = heading.lastgroup, heading.end(), following.start()
            if kind == "constraints":
                self._read_constraints(start, end)
            elif kind == "bounds":
                self._read_bounds(start, end)
            elif kind in listed:
                listed[kind] += [self._columns[name] for name in self._text[start:end].split()]
            elif kind not in _REFUSED:
                self._fail(heading.start(), f"{heading[0].strip()} is not expected here")
            elif words := self._text[start:end].split():
                refuse(_REFUSED[kind], words[0].rstrip(":"))

        width = len(self._columns)
        lower, upper, integer = np.zeros(width), np.full(width, np.inf), np.zeros(width, dtype=bool)
        lower[list(self._lower)], upper[list(self._upper)] = list(self._lower.values()), list(self._upper.values())
        binary = listed["binary"]
        lower[binary], upper[binary] = np.maximum(lower[binary], 0), np.minimum(upper[binary], 1)
        integer[binary + listed["integer"]] = True
        cost = np.bincount(np.array(charged, dtype=int), costs, width).astype(float)
        rows = self._rows.rows(width)
        matrix = Matrix(cost, offset, lower, upper, integer, *rows, list(self._columns), self._row_names)
        return matrix.negated() if headings[0].lastgroup == "maximise" else matrix

    def _objective(self, start: int, end: int) -> tuple[list[int], list[float], float]:
        label = re.compile(_LABEL).match(self._text, start, end)
        assert label is not None
        return self._sum(self._text[label.end() : end], label.end(), "objective", label[1] or "")

    def _read_constraints(self, position: int, end: int) -> None:
        while found := _CONSTRAINT.match(self._text, position, end):
            name, left, left_sense, body, sense, right, arrow = found.groups("")
            if arrow:
                refuse("indicator constraint", name)
            columns, values, constant = self._sum(body, found.start(4), "constraint", name)
            lower, upper = _limits(left, left_sense, sense, right)
            lower, upper = -np.inf if lower is None else lower, np.inf if upper is None else upper
            self._rows.add(columns, values, lower - constant, upper - constant)
            self._row_names.append(name)
            position = found.end()
        self._require_blank(position, end, "a constraint, such as `name: x + 2 y <= 3`")

    def _read_bounds(self, position: int, end: int) -> None:
        while (found := _BOUND.match(self._text, position, end)) and (found[2] or found[4] or found[6]):
            left, left_sense, name, sense, right, free = found.groups("")
            column = self._columns[name]
            lower, upper = (-np.inf, np.inf) if free else _limits(left, left_sense, sense, right)
            if lower is not None:
                self._lower[column] = lower
            if upper is not None:
                self._upper[column] = upper
            position = found.end()
        self._require_blank(position, end, "a bound, such as `0 <= x <= 1`")

    def _sum(self, text: str, position: int, kind: str, label: str) -> tuple[list[int], list[float], float]:
        """Return the columns, the coefficients and the constant of a linear expression."""
        columns, values, constant = [], [], 0.0
        # The pattern matches nothing at the end of the text, and at each character that it does not understand.
        for index, (sign, number, name) in enumerate(_TERM.findall(text.strip())[:-1]):
            if not (number or name) or (index and not sign):
                if re.search(r"[*^]", text):
                    refuse(f"quadratic (nonlinear) {kind}", label)
                self._fail(position, f"the {kind} {label} is not a sum of terms such as `+ 2 x`")
            value = float(sign + (number or "1"))
            if name:
                columns.append(self._columns[name])
                values.append(value)
            else:
                constant += value
        return columns, values, constant

    def _require_blank(self, position: int, end: int, wanted: str) -> None:
        if rest := self._text[position:end].split():
            self._fail(position, f"expected {wanted}, and found `{' '.join(rest[:6])[:60]}`")

    def _fail(self, position: int, cause: str) -> NoReturn:
        before = self._text[: len(self._text) - len(self._text[position:].lstrip())]
        raise FileError(self._file_name, 1 + before.count("\n") - before.count("\f"), cause)


def _limits(left: str, left_sense: str, sense: str, right: str) -> tuple[float | None, float | None]:
    """Return the lower and upper limit in `left left_sense ... sense right`, where either side may be empty."""
    lower = upper = None
    for text, relation, from_above in ((left, left_sense, ">"), (right, sense, "<")):
        if relation:
            value = float("".join(text.split()))
            if relation in ("=", "=="):
                lower = upper = value
            elif from_above in relation:
                upper = value
            else:
                lower = value
    return lower, upper
