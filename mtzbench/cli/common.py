"""Options and output that several commands share."""

from collections.abc import Callable, Sequence
from typing import Any

import click

from mtzbench.choices import CHOICES
from mtzbench.errors import printable


def say(message: str) -> None:
    """Print a message to stderr. Control characters are escaped, so that a user's text cannot steer the terminal."""
    click.echo(_printable_lines(message), err=True)


def show(text: str) -> None:
    """Print a command's output to stdout, with control characters escaped."""
    click.echo(_printable_lines(text))


def _printable_lines(text: str) -> str:
    return "\n".join(printable(line) for line in text.split("\n"))


def aligned(lines: Sequence[Sequence[object]], left: int = 1) -> str:
    """Return the lines as a plain table. The first `left` columns are set flush left, and the others flush right."""
    cells = [[printable("" if cell is None else str(cell)) for cell in line] for line in lines]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    table = []
    for line in cells:
        padded = [cell.ljust(widths[k]) if k < left else cell.rjust(widths[k]) for k, cell in enumerate(line)]
        table.append("  ".join(padded).rstrip())
    return "\n".join(table)


def choice(name: str, text: str, **options: Any) -> Callable[[Any], Any]:
    """Return the option `--name`, which takes one of CHOICES[name] and has `text` as its help.

    The help names the default, but click is not given it, so that a config's value stands unless the flag is used.
    Further keyword arguments go to `click.option`.
    """
    kind = click.Choice(CHOICES[name], case_sensitive=False)
    return click.option(f"--{name}", type=kind, help=f"{text} [default: {CHOICES[name][0]}]", **options)


FLEET_HELP = (
    "Allow at most m routes, exactly m routes, or any number. auto is at-most where the instance gives m, exactly for"
    " the multiple TSP, and otherwise unlimited."
)

vehicles = click.option(
    "--vehicles", type=click.IntRange(1), metavar="M", help="Set the number of vehicles m that --fleet refers to."
)
rounding = choice(
    "rounding",
    "Round distances to the nearest integer as TSPLIB does, leave them exact, truncate them to tenths, or round them"
    " as Dumas et al. do. auto follows the convention of the file.",
)
problem = click.option(
    "--problem",
    type=click.Choice(CHOICES["problem"], case_sensitive=False),
    help="Read a bare matrix as a TSP or ATSP (tsp), a linear ordering problem (lop) or a sequential ordering problem"
    " (sop). On a table of points, tsp uses the coordinates alone.",
)
capacity = click.option(
    "--capacity",
    type=click.FloatRange(0, min_open=True),
    metavar="Q",
    help="Set the vehicle capacity, for a table with demands or in place of the capacity in a file.",
)
table = click.option(
    "--table",
    type=click.Choice(CHOICES["table"], case_sensitive=False),
    help="Read an ambiguous CSV file as a cost matrix, as a table of points, or as a matrix with labels.",
)
customers = click.option(
    "--customers", type=click.IntRange(1), metavar="N", help="Keep only the depot and the first N customers."
)
objective = choice(
    "objective",
    "Minimise a tour's length, its turning angles, or a weighted sum of both. The last two make it a quadratic TSP.",
)
max_nodes = click.option(
    "--max-nodes", type=click.IntRange(1), metavar="N", help="Leave out instances with more than N nodes."
)
user_families = click.option(
    "--families",
    multiple=True,
    metavar="FILE",
    help="Read your own families of constraints from this TOML file. The option can be repeated.",
)
plugins = click.option(
    "--plugin",
    "plugins",
    multiple=True,
    metavar="FILE",
    help="Run this Python file, and use the models and cuts that it declares. The option can be repeated.",
)
