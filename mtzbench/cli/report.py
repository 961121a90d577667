"""The `report` command, which turns results folders into a page, tables and figures."""

import atexit
import gc
import textwrap
from pathlib import Path
from typing import TYPE_CHECKING

import click

from mtzbench.cli.common import aligned, say, show

if TYPE_CHECKING:
    from mtzbench.report.content import Report
    from mtzbench.report.tables import Table

HEADING_WIDTH = 16  # characters, at which the heading of a column is wrapped


@click.command("report")
@click.argument("folders", nargs=-1, required=True, metavar="DIR...", type=click.Path(path_type=Path))
@click.option(
    "-o", "--out", type=click.Path(path_type=Path), help="Write into this folder. [default: report, in the first DIR]"
)
@click.option(
    "--reference",
    metavar="FORMULATION",
    help="Measure how much of this formulation's gap the others close. [default: dl, or else the weakest]",
)
@click.option(
    "-f",
    "--formulation",
    multiple=True,
    help="Report only on this formulation. Repeat the option for several, in the order that you want.",
)
@click.option(
    "-c",
    "--config",
    help="Take display names, under [names], and the order of the formulations from this config of a run.",
)
@click.option(
    "--draw",
    metavar="INSTANCE",
    help="Draw the LP solutions of this instance. [default: a small one on which the bounds differ much]",
)
@click.option("--brief", is_flag=True, help="Print only the opening table and any warnings, and not the findings.")
def command(
    folders: tuple[Path, ...],
    out: Path | None,
    reference: str | None,
    formulation: tuple[str, ...],
    config: str | None,
    draw: str | None,
    brief: bool,
) -> None:
    """Write a report on one or more results folders.

    The report is a page, index.html, that needs no network. It opens with one table and one figure that compare all
    the formulations, and says what each of them is. Beside it, each table is written as CSV and LaTeX, and each
    figure as PDF and PNG.

    \b
    Example:
      mtzbench report results/first --reference dl
    """
    _collect_garbage_rarely()
    from mtzbench.report.build import write_report
    from mtzbench.report.selection import Choices

    choices = Choices(only=formulation, reference=reference, draw=draw)
    if config:
        from mtzbench.settings import read_config

        settings = read_config(config)
        choices = Choices(formulation, settings.formulation, settings.names, reference, draw)
    out = out or (folders[0].parent if folders[0].is_file() else folders[0]) / "report"
    report = write_report(list(folders), out, choices)
    show(_summary(report, brief))
    for notice in report.notices:
        say(notice)
    say(f"Wrote {out / 'index.html'}.")


def _collect_garbage_rarely() -> None:
    """Keep Python from scanning pandas and matplotlib while they load and at exit, which takes a tenth of the time."""
    gc.set_threshold(50_000)  # the processes that draw inherit it, and collect about once for each figure
    atexit.register(gc.freeze)


def _summary(report: "Report", brief: bool) -> str:
    """Return the opening table, the findings and the caveats.

    The findings on a problem with a single instance are left to the page if another problem has several.
    """
    paragraphs = []
    if report.overview:
        paragraphs += [report.overview.in_brief.title, _as_text(report.overview.in_brief)]
    if not brief:
        sections = [section for section in report.sections if section.findings]
        for section in [section for section in sections if not section.is_single] or sections:
            paragraphs.append("\n  ".join([section.title, *section.findings]))
    if report.caveats:
        paragraphs.append("\n".join(report.caveats))
    return "\n\n".join(paragraphs) + "\n"


def _as_text(table: "Table") -> str:
    headings = [[*textwrap.wrap(column.group, HEADING_WIDTH), column.head] for column in table.shown]
    height = max(map(len, headings))
    columns = []
    for column, heading in zip(table.shown, headings, strict=True):
        cells = [cell.text.replace("\u2013", "-") if column.is_numeric else cell.text for cell in column.cells]
        columns.append([""] * (height - len(heading)) + heading + cells)
    text_columns = sum(not column.is_numeric for column in table.shown)
    return aligned(list(zip(*columns, strict=True)), left=text_columns)
