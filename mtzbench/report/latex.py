"""Write a table as LaTeX that needs only booktabs, laid out to fit the page of a plain article.

The widths of the cells are estimated from those of their letters. A table that is too wide is split into panels, one
below the other, and one that is too long goes on under the same number. Each of three sizes of type is tried.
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
        """Return the width in type of this size, with the padding."""
        return self.width * _STRETCH[size] + 2 * _PADDING[size] * len(self.columns)


@dataclass(frozen=True)
class _Part:
    """One tabular: some rows of a panel."""

    panel: list[_Block]
    rows: range


def as_latex(table: Table) -> str:
    """Return the table as one `table` environment for each page that it needs."""
    all_blocks = [_block(columns) for columns in blocks(table.shown)]
    layouts = {size: _pages(table, _panels(all_blocks, table.keys, size), size) for size in _STRETCH}
    size = _size(layouts)
    floats = [_float(table, page, size, is_first=not number) for number, page in enumerate(layouts[size])]
    between = "\\clearpage\n" if len(floats) > 4 else ""  # LaTeX can hold back only so many floats
    return "% \\usepackage{booktabs}\n" + between.join(floats)


def _size(layouts: dict[int, list[list[_Part]]]) -> int:
    """Choose the usual size, unless a smaller one saves a split. The smallest is used only to get onto one page."""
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
    body = 0.0
    for column in columns:
        widths = [_cell_width(cell) for cell in column.cells]
        if group:  # the column's heading is then set with one word on each line
            widths += [width(word) for word in column.head.split()]
        body += min(max(widths, default=0), WIDEST_TEXT)
    between = 5 * (len(columns) - 1)
    heading = _wrapped(group or columns[0].head, max(body + between, NARROWEST_HEAD))
    return _Block(columns, heading, max(body, max(map(width, heading)) - between))


def _wrapped(text: str, room: float) -> list[str]:
    """Break a heading at spaces, before + and :, and after -, so that a long name does not widen its column."""
    lines = [""]
    for piece in re.split(r"(?= [^%])|(?=[+:])|(?<=[a-z]{4}-)", text):
        if lines[-1] and width(lines[-1] + piece) > room:
            lines.append("")
        lines[-1] = (lines[-1] + piece).lstrip()
    return lines


def _panels(all_blocks: list[_Block], keys: int, size: int) -> list[list[_Block]]:
    """Split the blocks evenly into as few panels as fit the page's width.

    Each panel repeats the `keys` columns that name a row. Only the first has the facts that follow them, such as n.
    """
    facts = next((k for k in range(keys, len(all_blocks)) if all_blocks[k].columns[0].fact is None), len(all_blocks))
    panels = [all_blocks]
    for first in (facts, keys):  # unless the facts alone are too wide
        rest = all_blocks[first:]
        for count in range(1, len(rest) + 1):
            ends = [len(rest) * k // count for k in range(count + 1)]
            panels = [all_blocks[: keys if start else first] + rest[start:end] for start, end in pairwise(ends)]
            if all(_spare(panel, size) >= 0 for panel in panels):
                return panels
    return panels


def _spare(panel: list[_Block], size: int) -> float:
    """Return the width of the page that a panel leaves free."""
    return PAGE_WIDTH + 2 * _PADDING[size] - sum(block.points(size) for block in panel)


def _pages(table: Table, panels: list[list[_Block]], size: int) -> list[list[_Part]]:
    """Distribute the panels over pages. A panel is broken only if it is too long for any page."""
    line, full = size * LEADING, PAGE_HEIGHT - 40.0
    pages: list[list[_Part]] = [[]]
    room = PAGE_HEIGHT - 30 - 12 * width(f"Table 1: {_title(table)}. {table.caption}") / (0.93 * PAGE_WIDTH)
    for panel in panels:
        heading_lines = max(len(block.heading) for block in panel)
        if any(block.columns[0].group for block in panel):
            heading_lines += 2
        head = line * heading_lines + 30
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
    """Return the number of lines that each row of a panel takes."""
    wrapped = [column for block in panel for column in block.columns if _is_wrapped(column)]
    return [
        max((1 + int(width(column.cells[row].text) / (0.8 * WIDEST_TEXT)) for column in wrapped), default=1)
        for row in range(len(panel[0].columns[0].cells))
    ]


def _float(table: Table, page: list[_Part], size: int, is_first: bool) -> str:
    title, text = (re.sub(r"(?<=\d) s\b", "~s", latex_text(words)) for words in (_title(table), table.caption))
    if is_first:
        label = re.sub(r"[^A-Za-z0-9-]", "-", table.name)
        caption = [rf"\caption[{title}]{{{title}. {text}}}", rf"\label{{tab:{label}}}"]
    else:
        caption = [r"\addtocounter{table}{-1}", rf"\caption[]{{{title}, continued.}}"]
    font = rf"\medskip\fontsize{{{size}}}{{{size * LEADING:g}}}\selectfont"
    free = min(_spare(part.panel, size) / sum(2 * len(block.columns) for block in part.panel) for part in page)
    font += rf"\setlength{{\tabcolsep}}{{{min(6, _PADDING[size] + max(0, 0.8 * free)):.1f}pt}}"
    parts = "\n\\par\\medskip\n".join(_tabular(table, part, size) for part in page)
    return "\n".join([r"\begin{table}[htbp]", r"\centering", *caption, font, parts, r"\end{table}", ""])


def _tabular(table: Table, part: _Part, size: int) -> str:
    columns = [column for block in part.panel for column in block.columns]
    paragraph = f"p{{{WIDEST_TEXT * _STRETCH[size]:.0f}pt}}"
    wrapped = [_is_wrapped(column) for column in columns]
    kinds = ""
    for column, wraps in zip(columns, wrapped, strict=True):
        if wraps:
            kinds += paragraph
        else:
            kinds += "r" if column.is_numeric else "l"
    is_panel = len(columns) < len(table.shown)  # panels are as wide as one another
    kind, start = ("tabular*", r"{\linewidth}{@{\extracolsep{\fill}}") if is_panel else ("tabular", "{@{}")
    lines = [rf"\begin{{{kind}}}{start}{kinds}@{{}}}}", r"\toprule", *_head(part.panel), r"\midrule"]
    for row in part.rows:
        if row == len(columns[0].cells) - table.footer:
            lines.append(r"\midrule")
        cells = (
            _paragraph(column.cells[row]) if wraps else _cell(column.cells[row], column.is_numeric)
            for column, wraps in zip(columns, wrapped, strict=True)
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
    return rf"\begin{{tabular}}[b]{{@{{}}{side}@{{}}}}{text}\end{{tabular}}" if len(lines) > 1 else text


def _paragraph(cell: Cell) -> str:
    """Return a cell that is wrapped. A long name with no space in it may break too."""
    pieces = re.findall(r"[^+\s]{1,18}[+\s]*|[+\s]+", cell.text)
    text = ""
    for piece in pieces[:-1]:
        text += latex_text(piece)
        if not piece.endswith(" "):
            text += r"\hspace{0pt}"
    return r"\rightskip=0pt plus 1fil\relax " + text + latex_text("".join(pieces[-1:]))


def _cell(cell: Cell, is_numeric: bool) -> str:
    text = latex_text(cell.text)
    text = "$-$" + text[1:] if is_numeric and cell.text.startswith("-") else text
    text = rf"\textbf{{{text}}}" if cell.bold else text
    return rf"{text}\textsuperscript{{{latex_text(cell.mark)}}}" if cell.mark else text
