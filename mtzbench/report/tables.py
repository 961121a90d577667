"""A table, and its forms as text, CSV and booktabs LaTeX."""

import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import pandas as pd

from mtzbench.results.table import csv_text

PAGE_ROWS, PAGE_CHARACTERS, CELL_CHARACTERS = 45, 83, 36  # what a portrait page holds in \footnotesize

_ESCAPES = {
    **{character: "\\" + character for character in "&%$#_{}"},
    **{character: "{" + character + "}" for character in "[]*`"},  # after \\ or ?, these mean something
    "\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}",
    "<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", '"': r"\texttt{\char34}",
}  # fmt: skip
_ACCENTS = dict(zip("\u0300\u0301\u0302\u0303\u0308\u0327\u030c", "`'^~\"cv", strict=True))


@dataclass(frozen=True, eq=False)
class Table:
    name: str  # of its files
    title: str
    caption: str
    frame: pd.DataFrame  # its index is not shown
    folded: bool = False  # on the page, until it is asked for
    decimals: int = 2

    @cached_property
    def is_numeric(self) -> list[bool]:
        return [pd.api.types.is_numeric_dtype(kind) for kind in self.frame.dtypes]

    @cached_property
    def values(self) -> list[list[Any]]:
        return self.frame.astype(object).to_numpy().tolist()

    @cached_property
    def cells(self) -> list[list[str]]:
        return [[_shown(value, self.decimals) for value in row] for row in self.values]


def as_csv(table: Table) -> str:
    return csv_text([list(table.frame.columns), *([None if pd.isna(v) else v for v in row] for row in table.values)])


def as_latex(table: Table) -> str:
    """Needs only booktabs. A table that is too long or too wide for a page comes in parts."""
    lines = [list(table.frame.columns), *table.cells]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    kinds = [
        "r" if own else "l" if w <= CELL_CHARACTERS else "p{5cm}"
        for own, w in zip(table.is_numeric, widths, strict=True)
    ]
    escaped = [[latex_text(cell) for cell in line] for line in lines]
    parts: list[str] = []
    for columns in _column_groups(widths):
        head, *body = (" & ".join(line[k] for k in columns) + r" \\" for line in escaped)
        for start in range(0, max(len(body), 1), PAGE_ROWS):
            caption = latex_text(f"{table.title}, continued." if parts else f"{table.title}. {table.caption}")
            opening = [
                r"\begin{table}[htbp]",
                r"\centering\footnotesize\tabcolsep=4pt",
                rf"\caption{{{caption}}}\smallskip",
            ]
            opening += [rf"\begin{{tabular}}{{{''.join(kinds[k] for k in columns)}}}", r"\toprule", head, r"\midrule"]
            closing = [r"\bottomrule", r"\end{tabular}", r"\end{table}", ""]
            parts.append("\n".join([*opening, *body[start : start + PAGE_ROWS], *closing]))
    between = "\\clearpage\n" * (len(parts) > 4)  # LaTeX can hold back only so many floats
    return "% \\usepackage{booktabs}\n" + between.join(parts)


def latex_text(text: str) -> str:
    """ASCII that any LaTeX prints as this text. A character that it has no sign for is given by its code point."""
    return re.sub(r"[^A-Za-z0-9 .,:;()+/=@!?'-]", _escaped, text).replace("--", "-{}-{}")


def _escaped(match: re.Match[str]) -> str:
    if match[0] in _ESCAPES:
        return _ESCAPES[match[0]]
    parts = unicodedata.normalize("NFD", match[0])
    if parts[0].isascii() and parts[1:] in _ACCENTS:
        return f"\\{_ACCENTS[parts[1:]]}{{{parts[0]}}}"
    return f"(U+{ord(match[0]):04X})"


def _column_groups(widths: list[int]) -> Iterator[list[int]]:
    """Each starts with the first column."""
    group = [0]
    for column in range(1, len(widths)):
        if group[1:] and sum(min(widths[k], CELL_CHARACTERS) + 2 for k in (*group, column)) > PAGE_CHARACTERS:
            yield group
            group = [0]
        group.append(column)
    yield group


def _shown(value: Any, decimals: int) -> str:
    if pd.isna(value):
        return ""
    if not isinstance(value, float):
        return str(value)
    return f"{value:.1g}" if 1e-6 < abs(value) < 0.5 * 10**-decimals else f"{round(value, decimals) + 0.0:.{decimals}f}"
