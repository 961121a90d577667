"""The `check` command, which guards LP bounds against a stored baseline."""

from pathlib import Path

import click

from mtzbench.cli.common import say


@click.command("check")
@click.argument("folder", metavar="DIR", type=click.Path(path_type=Path))
@click.option(
    "--baseline",
    required=True,
    metavar="FILE.csv",
    type=click.Path(path_type=Path),
    help="Read the expected bounds from this file.",
)
@click.option("--update", is_flag=True, help="Accept stronger bounds and new results, and write them to the baseline.")
def command(folder: Path, baseline: Path, update: bool) -> None:
    """Check the LP bounds of a results folder against a baseline.

    The check fails, with exit status 1, if a bound in DIR differs from the baseline, is invalid, or breaks a known
    dominance relation. A weaker or missing bound fails even with --update. To accept one, delete its line from the
    baseline.

    \b
    Example:
      mtzbench check results/first --baseline baseline.csv --update
    """
    from mtzbench.results.check import check
    from mtzbench.results.columns import FREE_LICENCE

    verdict = check(folder, baseline, update)
    for fault in verdict.faults:
        say(fault)
    if verdict.faults:
        unchanged = " The baseline is unchanged." if update else ""
        say(f"The check failed: {len(verdict.faults)} fault(s).{unchanged}")
        click.get_current_context().exit(1)
    if not verdict.new:
        others = "the run has no others"
    elif update:
        others = f"{verdict.new} more were added to it"
    else:
        others = f"{verdict.new} more are not in it"
    if verdict.compared:
        say(f"The check passed for the {verdict.compared} bound(s) of {baseline}; {others}.")
    else:
        say(f"Wrote {verdict.new} bound(s) to {baseline}.")
    if update and verdict.free_licence:
        say(FREE_LICENCE)
