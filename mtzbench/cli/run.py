from collections.abc import Callable
from typing import Any

import click

from mtzbench.cli import common
from mtzbench.cli.common import choice, say, show


def switch(name: str, text: str) -> Callable[[Any], Any]:
    """With no default, and with a --no- form, so that it can win over a config either way."""
    return click.option(f"--{name}/--no-{name}", default=None, help=text)


@click.command("run")
@click.argument("sources", nargs=-1, metavar="[SOURCE]...")
@click.option("-f", "--formulation", multiple=True, help="Families joined by +; repeatable. [default: the paper's]")
@click.option("-c", "--config", help="A TOML file with these long names as keys, or a shipped one's name. Flags win.")
@click.option("-o", "--out", metavar="DIR", help="The results folder. [default: results/run]")
@choice("mode", "LP bounds or integer solves; repeatable.", multiple=True)
@choice("solver", "Repeatable. auto is Gurobi where its licence holds the model, else HiGHS.", multiple=True)
@choice("rows", "Generate rows as they are violated, write them all, or separate them in an integer solve's tree.")
@choice("fleet", "How many routes there may be; repeatable.", multiple=True)
@common.vehicles
@common.capacity
@common.rounding
@common.objective
@common.problem
@common.customers
@common.table
@common.max_nodes
@switch("plain", "Integer solves without the solver's own presolve, cuts and heuristics.")
@switch("heuristic", "Give an instance with no best known value one from a heuristic.")
@switch("start", "Start every integer solve of an instance from the same checked solution.")
@click.option("--time-limit", type=float, metavar="SECONDS", help="For one job.")
@click.option("--memory-limit", type=float, metavar="MIB", help="For one job's process.")
@click.option("--seeds", type=int, metavar="N", help="Repeats of each integer solve. [default: 1]")
@click.option("--jobs", type=int, metavar="N", help="Worker processes on this machine. [default: 1]")
@click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask scheduler's workers instead.")
@common.user_families
@switch("keep-logs", "Store each solver log in DIR/logs.")
@click.option("--dry-run", is_flag=True, help="List the jobs and the models' sizes, and solve nothing.")
def command(config: str | None, dry_run: bool, **flags: Any) -> None:
    """Solve instances x formulations, and store one row for each job.

    A SOURCE is a file, a folder, a glob, or an instance or set of the catalog. With none, the bundled
    instances are used. Running again into the same folder does only the missing and the failed jobs,
    and those that ran out of time under a lower limit.

    \b
    Example:
      mtzbench run atsp A -f mtz -f dl -f dl+kara+triples -o results/first
    """
    from mtzbench.campaign.jobs import plan
    from mtzbench.campaign.run import retire_refused, run_jobs
    from mtzbench.cli import run_output, run_tables
    from mtzbench.job.result import FAILED
    from mtzbench.settings import Settings, checked, read_config

    settings = checked(read_config(config) if config else Settings(), flags)
    planned = plan(settings, say)
    for line in run_output.reading_lines(job.reference for job in planned.jobs):
        say(line)
    for message in planned.refused:
        say(f"Error: {message}")
    if not dry_run:
        retire_refused(planned, settings, say)
    failed = bool(planned.refused) or not planned.jobs
    if not planned.jobs:
        say("There is nothing to run.")
    elif dry_run:
        from mtzbench.cli.dry_run import job_list

        show(job_list(planned, settings))
    else:
        with run_output.ProgressDisplay() as progress:
            rows = run_jobs(planned, settings, progress, say)
        show(run_tables.result_tables(rows))
        say(run_output.closing_words(rows, len(planned.refused), settings.out))
        failed |= any(row["status"] in FAILED for row in rows)
    click.get_current_context().exit(int(failed))
