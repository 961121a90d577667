"""The `run` command, which solves a campaign of jobs and stores the results."""

from collections.abc import Callable
from typing import Any

import click

from mtzbench.cli import common
from mtzbench.cli.common import choice, say, show


def switch(name: str, text: str) -> Callable[[Any], Any]:
    """Return the flags --name and --no-name. They have no default, so either one overrides a config."""
    return click.option(f"--{name}/--no-{name}", default=None, help=text)


@click.command("run")
@click.argument("sources", nargs=-1, metavar="[SOURCE]...")
@click.option(
    "-f",
    "--formulation",
    multiple=True,
    help="Solve this formulation, given as families joined by +. The option can be repeated."
    " [default: those of Dietz, Adams and Yang]",
)
@click.option(
    "-c",
    "--config",
    help="Read settings from this TOML file, or from the shipped config of this name. Its keys are the long options,"
    " and an option on the command line overrides it.",
)
@click.option("-o", "--out", metavar="DIR", help="Store the results in this folder. [default: results/run]")
@choice("mode", "Solve the LP relaxation (lp) or the integer model (mip). Repeat the option for both.", multiple=True)
@choice(
    "solver",
    "Use this solver. auto is Gurobi where its licence allows a model of the size, and otherwise HiGHS, or SCIP"
    " for what HiGHS cannot do. The option can be repeated.",
    multiple=True,
)
@choice(
    "rows",
    "Add constraints by row generation (lazy), write them all at the start (full), or also separate them as cuts in"
    " the branch-and-bound tree (tree).",
)
@choice("fleet", f"{common.FLEET_HELP} The option can be repeated.", multiple=True)
@common.vehicles
@common.capacity
@common.rounding
@common.objective
@common.problem
@common.customers
@common.table
@common.max_nodes
@switch("plain", "Switch off the solver's presolve, cuts and heuristics in integer solves.")
@switch("heuristic", "Run a heuristic on each instance that has no best known value, so that it has a gap.")
@switch("start", "Start every integer solve of an instance from the same feasible solution.")
@click.option("--time-limit", type=float, metavar="SECONDS", help="Stop each job after this time.")
@click.option("--memory-limit", type=float, metavar="MIB", help="Stop a job whose process needs more memory than this.")
@click.option("--seeds", type=int, metavar="N", help="Repeat each integer solve with N random seeds. [default: 1]")
@click.option("--jobs", type=int, metavar="N", help="Solve N jobs at a time on this machine. [default: 1]")
@click.option("--scheduler", metavar="ADDRESS", help="Solve the jobs on the workers of this Dask scheduler.")
@common.user_families
@common.plugins
@switch("keep-logs", "Store the solver's log of each job in DIR/logs.")
@click.option("--dry-run", is_flag=True, help="List the jobs and the sizes of their models, and solve nothing.")
def command(config: str | None, dry_run: bool, plugins: tuple[str, ...], **flags: Any) -> None:
    """Solve each formulation on each instance, and store the results.

    A SOURCE is a file, a folder, a glob pattern, or the name of an instance or a set in the catalog. With no SOURCE,
    the bundled instances are used. A job is one instance, formulation, mode, solver, fleet rule and seed. Running
    again into the same folder does only the jobs that are missing, that failed, or that ran out of time under a
    lower limit.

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
    planned = plan(settings, say, plugins)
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
            results = run_jobs(planned, settings, progress, say)
        show(run_tables.result_tables(results))
        say(run_output.closing_words(results, len(planned.refused), settings.out))
        failed |= any(result["status"] in FAILED for result in results)
    click.get_current_context().exit(int(failed))
