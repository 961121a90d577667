from pathlib import Path

import click

from mtzbench.cli.common import say, show


@click.command("report")
@click.argument("folders", nargs=-1, required=True, metavar="DIR...", type=click.Path(path_type=Path))
@click.option(
    "-o", "--out", type=click.Path(path_type=Path), help="Where to write. [default: report, in the first DIR]"
)
@click.option("--reference", metavar="FORMULATION", help="Whose gap the others close. [default: dl, or the weakest]")
@click.option("-f", "--formulation", multiple=True, help="Report on these alone, in this order; repeatable.")
@click.option("-c", "--config", help="A run's TOML file, for its [names] and its order of formulations.")
@click.option("--draw", metavar="INSTANCE", help="Whose LP points to draw. [default: a small one with a large gain]")
def command(
    folders: tuple[Path, ...],
    out: Path | None,
    reference: str | None,
    formulation: tuple[str, ...],
    config: str | None,
    draw: str | None,
) -> None:
    """Write tables, figures and index.html for one or more results folders.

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
