from pathlib import Path

import click

from mtzbench.cli.common import say


@click.command("check")
@click.argument("folder", metavar="DIR", type=click.Path(path_type=Path))
@click.option(
    "--baseline", required=True, metavar="FILE.csv", type=click.Path(path_type=Path), help="The bounds to expect."
)
@click.option("--update", is_flag=True, help="Accept stronger bounds and new rows, and write the baseline.")
def command(folder: Path, baseline: Path, update: bool) -> None:
    """Fail when a bound has moved, is invalid or breaks a known order.

    A weaker or missing bound fails with --update too. To accept one, delete its row from the baseline.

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
        say(f"The check failed: {len(verdict.faults)} fault(s)." + " The baseline is unchanged." * update)
        click.get_current_context().exit(1)
    new = (
        f"{verdict.new} more {'were added to' if update else 'are not in'} it"
        if verdict.new
        else "the run has no others"
    )
    passed = f"The check passed for the {verdict.compared} bound(s) of {baseline}; {new}."
    say(passed if verdict.compared else f"Wrote {verdict.new} bound(s) to {baseline}.")
    if update and verdict.free_licence:
        say(FREE_LICENCE)
