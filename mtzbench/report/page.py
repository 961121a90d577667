"""Writes index.html, and each figure and table as files of its own."""

from base64 import b64encode
from contextlib import suppress
from html import escape
from pathlib import Path

from jinja2 import Environment, PackageLoader, StrictUndefined

from mtzbench.files import write_whole
from mtzbench.report.content import Plot, Report
from mtzbench.report.figures.style import DPI, rendered
from mtzbench.report.latex import as_latex
from mtzbench.report.tables import Cell, Column, as_csv, blocks

WRITTEN = ".written"  # lists our files, so that the next report removes the stale ones and no others


def _rows_html(columns: list[Column], start: int, end: int | None) -> str:
    """Here and not in the template, which takes several times as long over a large table."""
    cells = [[_cell_html(cell, column.is_numeric) for cell in column.cells[start:end]] for column in columns]
    return "\n".join(f"<tr>{''.join(row)}</tr>" for row in zip(*cells, strict=True))


def _cell_html(cell: Cell, is_numeric: bool) -> str:
    kind = ' class="n"' if is_numeric else ' class="long"' if len(cell.text) > 40 else ""
    text = f"<strong>{escape(cell.text)}</strong>" if cell.bold else escape(cell.text)
    return f"<td{kind}>{text}{f'<sup>{escape(cell.mark)}</sup>' if cell.mark else ''}</td>"


def write_page(report: Report, out: Path) -> None:
    files: dict[str, str | bytes] = {}
    images = {}
    for item in (item for section in report.sections for item in section.items):
        if isinstance(item, Plot):
            png, pdf = rendered(item.draw)
            files |= {f"figures/{item.name}.png": png, f"figures/{item.name}.pdf": pdf}
            pixels = int.from_bytes(png[16:20])
            images[item.name] = {"data": b64encode(png).decode(), "inches": pixels / DPI}
        else:
            files |= {f"tables/{item.name}.csv": as_csv(item), f"tables/{item.name}.tex": as_latex(item)}
    templates = Environment(
        loader=PackageLoader("mtzbench.report", "."), autoescape=True, undefined=StrictUndefined, trim_blocks=True
    )
    files["index.html"] = templates.get_template("page.html").render(
        report=report, images=images, blocks=blocks, rows=_rows_html
    )
    with suppress(OSError):
        stale = set((out / WRITTEN).read_text(errors="replace").split()) - set(files)
        for path in (*out.glob("figures/*"), *out.glob("tables/*")):
            if path.relative_to(out).as_posix() in stale:
                path.unlink()
    for name, content in {WRITTEN: "\n".join(files), **files}.items():
        write_whole(out / name, content)
