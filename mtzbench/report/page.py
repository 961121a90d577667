"""Write a report's files: index.html, each table as CSV and LaTeX, and each figure as PNG and PDF.

Drawing takes most of the time, so on Linux the figures are shared among forked processes, one for each core.
"""

import gc
import multiprocessing
import os
import signal
import sys
import threading
from base64 import b64encode
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager, suppress
from html import escape
from pathlib import Path

import psutil
from jinja2 import Environment, PackageLoader, StrictUndefined

from mtzbench.errors import printable
from mtzbench.files import write_whole
from mtzbench.report.content import Plot, Report
from mtzbench.report.figures.fonts import font_families
from mtzbench.report.figures.style import DPI, rendered
from mtzbench.report.latex import as_latex
from mtzbench.report.mathml import mathml
from mtzbench.report.tables import Cell, Column, Placement, Table, as_csv, blocks

WRITTEN = ".written"  # lists our files, so that the next report removes the stale ones and no others
MOST_PROCESSES = 8


def write_page(report: Report, out: Path) -> None:
    """Write all the files of a report into the folder `out`, and remove those of an earlier report that it lacks."""
    plots = [item for item in report.items if isinstance(item, Plot)]
    tables = [item for item in report.items if isinstance(item, Table)]
    names = [f"figures/{plot.name}.{ending}" for plot in plots for ending in ("png", "pdf")]
    names += [f"tables/{table.name}.{ending}" for table in tables for ending in ("csv", "tex")]
    _remove_stale_files(out, names)
    write_whole(out / WRITTEN, "\n".join([*names, "index.html"]))
    images = {}
    with _drawing(plots) as pictures:
        for table in tables:
            write_whole(out / f"tables/{table.name}.csv", as_csv(table))
            write_whole(out / f"tables/{table.name}.tex", as_latex(table))
        for plot, (png, pdf) in zip(plots, pictures, strict=True):
            write_whole(out / f"figures/{plot.name}.png", png)
            write_whole(out / f"figures/{plot.name}.pdf", pdf)
            pixels = int.from_bytes(png[16:20])  # the width, in the header of a PNG file
            images[plot.name] = {"data": b64encode(png).decode(), "inches": pixels / DPI}
    templates = Environment(
        loader=PackageLoader("mtzbench.report", "."), autoescape=True, undefined=StrictUndefined, trim_blocks=True
    )
    templates.filters |= {"mathml": mathml, "printable": printable}
    templates.globals |= {"blocks": blocks, "rows": _rows_html, "Placement": Placement}
    write_whole(out / "index.html", templates.get_template("page.html").render(report=report, images=images))


def _remove_stale_files(out: Path, names: list[str]) -> None:
    with suppress(OSError):
        stale = set((out / WRITTEN).read_text(errors="replace").split()) - set(names)
        for path in (*out.glob("figures/*"), *out.glob("tables/*")):
            if path.relative_to(out).as_posix() in stale:
                path.unlink()


@contextmanager
def _drawing(plots: list[Plot]) -> Iterator[Iterator[tuple[bytes, bytes]]]:
    """Start to draw the plots, and give an iterator over the PNG and the PDF of each."""
    processes = min(_usable_cores(), len(plots) // 2, MOST_PROCESSES)
    pool = None
    if processes > 1:
        font_families()  # so that the processes share one small font, which this one removes
        with suppress(OSError, NotImplementedError):  # some containers have no semaphores
            pool = ProcessPoolExecutor(processes, multiprocessing.get_context("fork"), _prepare_process)
    if pool is None:
        yield map(_picture, plots)
        return
    try:
        yield pool.map(_picture, plots)
    finally:
        pool.shutdown(cancel_futures=True)


def _usable_cores() -> int:
    """Return 1 where forking is not safe: on other systems than Linux, and in a process that has threads."""
    if sys.platform == "linux" and threading.active_count() == 1:
        return len(psutil.Process().cpu_affinity())
    return 1


def _prepare_process() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent answers Ctrl-C
    gc.freeze()  # or else each collection would scan all of pandas and matplotlib
    threading.Thread(target=_end_with_parent, daemon=True).start()


def _end_with_parent() -> None:
    """End this process when its parent is killed, since it would otherwise wait for work for ever."""
    parent = multiprocessing.parent_process()
    if parent:
        parent.join()
        os._exit(1)


def _picture(plot: Plot) -> tuple[bytes, bytes]:
    return rendered(plot.draw)


def _rows_html(columns: list[Column], start: int, end: int | None) -> str:
    """Return rows of a table. The template would take several times as long over a large one."""
    cells = [[_cell_html(cell, column.is_numeric) for cell in column.cells[start:end]] for column in columns]
    return "\n".join(f"<tr>{''.join(row)}</tr>" for row in zip(*cells, strict=True))


def _cell_html(cell: Cell, is_numeric: bool) -> str:
    text = f"<strong>{escape(cell.text)}</strong>" if cell.bold else escape(cell.text)
    if cell.mark:
        text += f"<sup>{escape(cell.mark)}</sup>"
    if is_numeric:
        return f'<td class="n">{text}</td>'
    return f'<td class="long">{text}</td>' if len(cell.text) > 40 else f"<td>{text}</td>"
