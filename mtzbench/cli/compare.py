from pathlib import Path

import click

from mtzbench.cli.common import say, show


@click.command("compare")
@click.argument("old", type=click.Path(path_type=Path))
@click.argument("new", type=click.Path(path_type=Path))
@click.option("--markdown", is_flag=True, help="Print Markdown, as for a pull request.")
@click.option("-o", "--out", metavar="FILE.md", type=click.Path(path_type=Path), help="Write Markdown to this file.")
@click.option("--all", "is_whole", is_flag=True, help="List every change. [default: 30 of each kind]")
def command(old: Path, new: Path, markdown: bool, out: Path | None, is_whole: bool) -> None:
    """Set two results folders side by side.

    It lists the bounds that are stronger, weaker, new or missing, and gives the ratio of times where they can be
    compared. Unlike check, it does not fail on a difference.

    \b
    Example:
      mtzbench compare results/before results/after --markdown
    """
    from mtzbench.cli.compare_output import as_markdown, as_text, parts_of
    from mtzbench.files import write_whole
    from mtzbench.results.changes import changes_between

    parts = parts_of(changes_between(old, new), is_whole)
    show(as_markdown(parts) if markdown else as_text(parts))
    if out:
        write_whole(out, as_markdown(parts) + "\n")
        say(f"Wrote {out}.")
