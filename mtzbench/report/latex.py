"""A table as LaTeX that needs only booktabs, laid out to fit the page of a plain article.

A table that is too wide comes in panels, one below the other. One that is too long goes on under the same number.
"""

import re
from dataclasses import dataclass
from itertools import pairwise

from mtzbench.report.latex_text import latex_text, width
from mtzbench.report.tables import Cell, Column, Table, blocks

PAGE_WIDTH, PAGE_HEIGHT = 343, 540  # points
LEADING = 1.2
WIDEST_TEXT = 115  # points at a size of 10; a wider column of text is wrapped
NARROWEST_HEAD = 34  # likewise; a heading is not wrapped to less

_STRETCH = {8: 0.85, 7: 0.8, 6: 0.735}  # of a width, by the font's size: small letters are cut wide
_PADDING = {8: 3.0, 7: 2.2, 6: 1.6}  # on each side of a cell


@dataclass(frozen=True)
class _Block:
    """Columns that stay together, with their widths and the lines of their heading."""

    columns: list[Column]
    heading: list[str]
    width: float  # at a size of 10, without padding

    def points(self, size: int) -> float:
        return self.width * _STRETCH[size] + 2 * _PADDING[size] * len(self.columns)


@dataclass(frozen=True)
class _Part:
    """One tabular: some rows of a panel."""

    panel: list[_Block]
    rows: range


def as_latex(table: Table) -> str:
    every = [_block(columns) for columns in blocks(table.shown)]
    layouts = {size: _pages(table, _panels(every, table.keys, size), size) for size in _STRETCH}
    size = _size(layouts)
    floats = [_float(table, page, size, is_first=not number) for number, page in enumerate(layouts[size])]
    between = "\\clearpage\n" * (len(floats) > 4)  # LaTeX can hold back only so many floats
    return "% \\usepackage{booktabs}\n" + between.join(floats)


def _size(layouts: dict[int, list[list[_Part]]]) -> int:
    """The usual type, unless a smaller one saves a split. The smallest is used only to get onto one page."""
    usual, small, smallest = layouts
    if len(layouts[small]) > 1:
        return smallest if len(layouts[smallest]) == 1 else usual
    return min(usual, small, key=lambda size: (len(layouts[size]), len(layouts[size][0])))


def _title(table: Table) -> str:
    title = table.title if table.title[:2].isupper() else table.title[0].lower() + table.title[1:]
    return f"{table.subject}: {title}" if table.subject else table.title


def _cell_width(cell: Cell) -> float:
    return width(cell.text) * (1.16 if cell.bold else 1) + 0.8 * width(cell.mark)


def _is_wrapped(column: Column) -> bool:
    return not column.is_numeric and any(width(cell.text) > WIDEST_TEXT for cell in column.cells)


def _block(columns: list[Column]) -> _Block:
    group = columns[0].group
    widths = [max([max(map(width, own.head.split())) * bool(group), *map(_cell_width, own.cells)]) for own in columns]
    body = sum(min(own, WIDEST_TEXT) for own in widths)
    between = 5 * (len(columns) - 1)
    heading = _wrapped(group or columns[0].head, max(body + between, NARROWEST_HEAD))
    return _Block(columns, heading, max(body, max(map(width, heading)) - between))


def _wrapped(text: str, room: float) -> list[str]:
    """Broken at spaces, before + and :, and after -, so that a long name does not widen its column."""
    lines = [""]
    for piece in re.split(r"(?= [^%])|(?=[+:])|(?<=[a-z]{4}-)", text):
        if lines[-1] and width(lines[-1] + piece) > room:
            lines.append("")
        lines[-1] = (lines[-1] + piece).lstrip()
    return lines


def _panels(every: list[_Block], keys: int, size: int) -> list[list[_Block]]:
    """As few as fit, of equal numbers of blocks. Each has the keys, and the first has the facts too."""
    facts = next((k for k in range(keys, len(every)) if every[k].columns[0].fact is None), len(every))
    panels = [every]
    for first in (facts, keys):  # unless the facts alone are too wide
        rest = every[first:]
        for count in range(1, len(rest) + 1):
            ends = [len(rest) * k // count for k in range(count + 1)]
            panels = [every[: keys if start else first] + rest[start:end] for start, end in pairwise(ends)]
            if all(_spare(panel, size) >= 0 for panel in panels):
                return panels
    return panels


def _spare(panel: list[_Block], size: int) -> float:
    """The width that it leaves free."""
    return PAGE_WIDTH + 2 * _PADDING[size] - sum(own.points(size) for own in panel)


def _pages(table: Table, panels: list[list[_Block]], size: int) -> list[list[_Part]]:
    """A panel is broken only if no page holds it whole."""
    line, full = size * LEADING, PAGE_HEIGHT - 40.0
    pages: list[list[_Part]] = [[]]
    room = PAGE_HEIGHT - 30 - 12 * width(f"Table 1: {_title(table)}. {table.caption}") / (0.93 * PAGE_WIDTH)
    for panel in panels:
        head = line * (max(len(own.heading) for own in panel) + 2 * any(own.columns[0].group for own in panel)) + 30
        heights = [line * lines for lines in _lines(panel)]
        if pages[-1] and room < head + min(sum(heights), full - head):
            pages.append([])
            room = full
        start, room = 0, room - head
        last_break = len(heights) - table.footer - 1  # the footer keeps a row above it
        for row, height in enumerate(heights):
            if start < row <= last_break and room < (sum(heights[row:]) if row == last_break else height):
                pages[-1].append(_Part(panel, range(start, row)))
                pages.append([])
                start, room = row, full - head
            room -= height
        pages[-1].append(_Part(panel, range(start, len(heights))))
    return pages


def _lines(panel: list[_Block]) -> list[int]:
    """Of each row."""
    wrapped = [column for own in panel for column in own.columns if _is_wrapped(column)]
    return [
        max((1 + int(width(column.cells[row].text) / (0.8 * WIDEST_TEXT)) for column in wrapped), default=1)
        for row in range(len(panel[0].columns[0].cells))
    ]


def _float(table: Table, page: list[_Part], size: int, is_first: bool) -> str:
    title, text = (re.sub(r"(?<=\d) s\b", "~s", latex_text(own)) for own in (_title(table), table.caption))
    if is_first:
        label = re.sub(r"[^A-Za-z0-9-]", "-", table.name)
        caption = [rf"\caption[{title}]{{{title}. {text}}}", rf"\label{{tab:{label}}}"]
    else:
        caption = [r"\addtocounter{table}{-1}", rf"\caption[]{{{title}, continued.}}"]
    font = rf"\medskip\fontsize{{{size}}}{{{size * LEADING:g}}}\selectfont"
    free = min(_spare(part.panel, size) / sum(2 * len(own.columns) for own in part.panel) for part in page)
    font += rf"\setlength{{\tabcolsep}}{{{min(6, _PADDING[size] + max(0, 0.8 * free)):.1f}pt}}"
    parts = "\n\\par\\medskip\n".join(_tabular(table, part, size) for part in page)
    return "\n".join([r"\begin{table}[htbp]", r"\centering", *caption, font, parts, r"\end{table}", ""])


def _tabular(table: Table, part: _Part, size: int) -> str:
    columns = [column for own in part.panel for column in own.columns]
    paragraph = f"p{{{WIDEST_TEXT * _STRETCH[size]:.0f}pt}}"
    kinds = "".join("r" if own.is_numeric else paragraph if _is_wrapped(own) else "l" for own in columns)
    is_panel = len(columns) < len(table.shown)  # panels are as wide as one another
    kind, start = ("tabular*", r"{\linewidth}{@{\extracolsep{\fill}}") if is_panel else ("tabular", "{@{}")
    wrapped = list(map(_is_wrapped, columns))
    lines = [rf"\begin{{{kind}}}{start}{kinds}@{{}}}}", r"\toprule", *_head(part.panel), r"\midrule"]
    for row in part.rows:
        if row == len(columns[0].cells) - table.footer:
            lines.append(r"\midrule")
        cells = (
            _paragraph(own.cells[row]) if wraps else _cell(own.cells[row], own.is_numeric)
            for own, wraps in zip(columns, wrapped, strict=True)
        )
        lines.append(" & ".join(cells) + r" \\")
    return "\n".join([*lines, r"\bottomrule", rf"\end{{{kind}}}"])


def _head(panel: list[_Block]) -> list[str]:
    upper, rules, lower = list[str](), list[str](), list[str]()
    for block in panel:
        first, count = block.columns[0], len(block.columns)
        if first.group:
            upper.append(rf"\multicolumn{{{count}}}{{c}}{{{_stacked(block.heading, 'c')}}}")
            rules.append(rf"\cmidrule(l{{3pt}}){{{len(lower) + 1}-{len(lower) + count}}}")
            lower += [_stacked(column.head.split(), "r") for column in block.columns]
        else:
            upper.append("")
            lower.append(_stacked(block.heading, "r" if first.is_numeric else "l"))
    above = [" & ".join(upper) + r" \\", " ".join(rules)] if rules else []
    return [*above, " & ".join(lower) + r" \\"]


def _stacked(lines: list[str], side: str) -> str:
    text = r"\\".join(map(latex_text, lines))
    return rf"\begin{{tabular}}[b]{{@{{}}{side}@{{}}}}{text}\end{{tabular}}" if lines[1:] else text


def _paragraph(cell: Cell) -> str:
    """A name with no space in it may break too."""
    pieces = re.findall(r"[^+\s]{1,18}[+\s]*|[+\s]+", cell.text)
    text = "".join(latex_text(own) + r"\hspace{0pt}" * (own[-1] != " ") for own in pieces[:-1])
    return r"\rightskip=0pt plus 1fil\relax " + text + latex_text("".join(pieces[-1:]))


def _cell(cell: Cell, is_numeric: bool) -> str:
    text = latex_text(cell.text)
    text = "$-$" + text[1:] if is_numeric and cell.text.startswith("-") else text
    text = rf"\textbf{{{text}}}" if cell.bold else text
    return text + rf"\textsuperscript{{{latex_text(cell.mark)}}}" * bool(cell.mark)
