"""The `report` command, which turns results folders into a page, tables and figures."""

from pathlib import Path

import click

from mtzbench.cli.common import say, show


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
def command(
    folders: tuple[Path, ...],
    out: Path | None,
    reference: str | None,
    formulation: tuple[str, ...],
    config: str | None,
    draw: str | None,
) -> None:
    """Write a report on one or more results folders.

    The report is a page, index.html, that needs no network. Beside it, each table is written as CSV and LaTeX, and
    each figure as PDF and PNG.

    \b
    Example:
      mtzbench report results/first --reference dl
    """
    from mtzbench.report.build import write_report
    from mtzbench.report.sections import Choices

    choices = Choices(only=formulation, reference=reference, draw=draw)
    if config:
        from mtzbench.settings import read_config

        settings = read_config(config)
        choices = Choices(formulation, settings.formulation, settings.names, reference, draw)
    out = out or (folders[0].parent if folders[0].is_file() else folders[0]) / "report"
    report = write_report(list(folders), out, choices)
    for section in report.sections:
        if section.findings:
            show("\n  ".join([section.title, *section.findings]))
    for notice in report.notices:
        say(notice)
    say(f"Wrote {out / 'index.html'}.")
