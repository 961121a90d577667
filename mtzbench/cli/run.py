from typing import Any

import click

from mtzbench.cli import common
from mtzbench.cli.common import choice, say, show


@click.command("run")
@click.argument("sources", nargs=-1, metavar="[SOURCE]...")
@click.option("-f", "--formulation", multiple=True, help="Families joined by +; repeatable. [default: the paper's]")
@click.option("-c", "--config", help="A TOML file with these long names as keys, or a shipped one's name. Flags win.")
@click.option("-o", "--out", metavar="DIR", help="The results folder. [default: results/run]")
@choice("mode", "LP bounds or integer solves; repeatable.", multiple=True)
@choice("solver", "Repeatable. auto is Gurobi where its licence holds the model, else HiGHS.", multiple=True)
@choice("rows", "Generate rows as they are violated, or write them all.")
@choice("fleet", "How many routes there may be; repeatable.", multiple=True)
@common.vehicles
@common.rounding
@common.objective
@common.max_nodes
@click.option("--time-limit", type=float, metavar="SECONDS", help="For one job.")
@click.option("--memory-limit", type=float, metavar="MIB", help="For one job's process.")
@click.option("--seeds", type=int, metavar="N", help="Repeats of each integer solve. [default: 1]")
@click.option("--jobs", type=int, metavar="N", help="Worker processes on this machine. [default: 1]")
@click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask scheduler's workers instead.")
@common.own_families
@click.option("--keep-logs", is_flag=True, default=None, help="Store each solver log in DIR/logs.")
@click.option("--dry-run", is_flag=True, help="List the jobs and the models' sizes, and solve nothing.")
def command(config: str | None, dry_run: bool, **flags: Any) -> None:
    """Solve instances x formulations, and store one row for each job.

    A SOURCE is a file, a folder, a glob, or an instance or set of the catalog. With none, the bundled
    instances are used. Running again into the same folder does only the missing and the failed jobs.

    \b
    Example:
      mtzbench run atsp A -f mtz -f dl -f dl+kara+triples -o results/first
    """
    from mtzbench.campaign.jobs import plan
    from mtzbench.campaign.run import run_jobs
    from mtzbench.campaign.settings import Settings, checked, read_config
    from mtzbench.cli import run_output
    from mtzbench.solving.result import FAILED

    settings = checked(read_config(config) if config else Settings(), flags)
    planned = plan(settings)
    for message in planned.refused:
        say(f"Error: {message}")
    failed = bool(planned.refused) or not planned.jobs
    if not planned.jobs:
        say("There is nothing to run.")
    elif dry_run:
        show(run_output.job_list(planned.jobs, settings))
    else:
        with run_output.ProgressDisplay() as progress:
            rows = run_jobs(planned.jobs, settings, progress, say)
        show(run_output.result_tables(rows))
        say(run_output.closing_words(rows, len(planned.refused), settings.out))
        failed |= any(row["status"] in FAILED for row in rows)
    click.get_current_context().exit(int(failed))
