"""The command line, with one thin module for each command.

Each command imports the numerical libraries inside its function, so that `--help` answers at once. The manual's
command reference is generated from the help texts.
"""

import os
from typing import Any

import click

from mtzbench import __version__
from mtzbench.cli import (
    check,
    compare,
    derive,
    export,
    facets,
    families,
    fetch,
    generate,
    instances,
    relate,
    report,
    run,
    verify,
)
from mtzbench.cli.common import say
from mtzbench.cli.encoding import spell_missing_characters
from mtzbench.errors import MtzbenchError, UsageError


class _Commands(click.Group):
    """A group of commands that turns an exception into a message of one line and an exit status."""

    def main(self, *arguments: Any, **options: Any) -> Any:
        spell_missing_characters()
        return super().main(*arguments, **options)

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except (click.ClickException, click.exceptions.Exit, click.Abort, BrokenPipeError):
            raise
        except KeyboardInterrupt:
            say("Interrupted. Finished jobs are stored, and the same command does the rest.")
            ctx.exit(130)
        except Exception as error:
            if ctx.meta.get("debug"):
                raise
            say(f"Error: {_message(error)}")
            ctx.exit(2 if isinstance(error, UsageError) else 1)


def _message(error: Exception) -> str:
    if isinstance(error, MtzbenchError):
        return str(error)
    if isinstance(error, OSError):
        return f"{error.filename}: {error.strerror}" if error.filename else str(error)
    return f"unexpected {error!r}; --debug shows where"


def _remember_debug(ctx: click.Context, _: click.Parameter, value: bool) -> None:
    ctx.meta["debug"] = value or ctx.meta.get("debug")


_debug = click.option(
    "--debug", is_flag=True, expose_value=False, callback=_remember_debug, help="Show the traceback of an error."
)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110})
@click.version_option(__version__, prog_name="mtzbench")
@_debug
def main() -> None:
    """Measure the strength of Miller-Tucker-Zemlin (MTZ) formulations, and of your own.

    mtzbench computes LP bounds, gaps and solve times for the TSP, the ATSP, the CVRP, their variants with time
    windows, and ordering problems. It writes the results as tables and figures.

    \b
    Example:
      mtzbench run bundled -f mtz -f dl -f dl+triples -o results/first
      mtzbench report results/first
    """
    os.environ["OPENBLAS_NUM_THREADS"] = "1"  # its idle threads spin, and would take a core from the workers


for _module in (
    run,
    report,
    check,
    compare,
    relate,
    families,
    derive,
    verify,
    facets,
    export,
    instances,
    fetch,
    generate,
):
    main.add_command(_debug(_module.command))
