"""The `compare` command, which lists what differs between two results folders."""

from pathlib import Path

import click

from mtzbench.cli.common import say, show


@click.command("compare")
@click.argument("old", type=click.Path(path_type=Path))
@click.argument("new", type=click.Path(path_type=Path))
@click.option("--markdown", is_flag=True, help="Print Markdown, for example for a pull request.")
@click.option(
    "-o", "--out", metavar="FILE.md", type=click.Path(path_type=Path), help="Also write Markdown to this file."
)
@click.option("--all", "list_all", is_flag=True, help="List every change, and not only the first 30 of each kind.")
def command(old: Path, new: Path, markdown: bool, out: Path | None, list_all: bool) -> None:
    """Compare the bounds and times of two results folders.

    It lists the bounds in NEW that are stronger or weaker than in OLD, new or missing, and gives the ratio of the
    times where they can be compared. Unlike check, it does not fail on a difference.

    \b
    Example:
      mtzbench compare results/before results/after --markdown
    """
    from mtzbench.cli.compare_output import as_markdown, as_text, blocks_of
    from mtzbench.files import write_whole
    from mtzbench.results.changes import changes_between

    blocks = blocks_of(changes_between(old, new), list_all)
    show(as_markdown(blocks) if markdown else as_text(blocks))
    if out:
        write_whole(out, as_markdown(blocks) + "\n")
        say(f"Wrote {out}.")
