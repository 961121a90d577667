"""Options and output that several commands share."""

from collections.abc import Callable, Sequence
from typing import Any

import click

from mtzbench.choices import CHOICES
from mtzbench.errors import printable


def say(message: str) -> None:
    """To stderr. Users' text in a message cannot steer the terminal."""
    click.echo("\n".join(map(printable, message.split("\n"))), err=True)


def show(text: str) -> None:
    """To stdout, likewise."""
    click.echo("\n".join(map(printable, text.split("\n"))))


def choice(name: str, text: str, **options: Any) -> Callable[[Any], Any]:
    """With no default of its own, so that a config's value stands unless the flag is given."""
    kind = click.Choice(CHOICES[name], case_sensitive=False)
    return click.option(f"--{name}", type=kind, help=f"{text} [default: {CHOICES[name][0]}]", **options)


vehicles = click.option("--vehicles", type=click.IntRange(1), metavar="M", help="The m of the fleet rule.")
rounding = choice("rounding", "TSPLIB's rounding of distances, none, a cut to one decimal, or that of Dumas et al.")
problem = click.option(
    "--problem",
    type=click.Choice(CHOICES["problem"], case_sensitive=False),
    help="What a bare matrix is: a tour (asymmetric too), a linear or a sequential ordering."
    " On a table of points, tsp uses the coordinates alone.",
)
capacity = click.option(
    "--capacity",
    type=click.FloatRange(0, min_open=True),
    metavar="Q",
    help="The capacity for a table with demands, or in the place of a file's.",
)
table = click.option(
    "--table",
    type=click.Choice(CHOICES["table"], case_sensitive=False),
    help="What a CSV file holds, where it could be either.",
)
customers = click.option(
    "--customers", type=click.IntRange(1), metavar="N", help="Keep the depot and the first N customers."
)
objective = choice("objective", "What a tour costs; the last two make it a quadratic TSP.")
max_nodes = click.option("--max-nodes", type=click.IntRange(1), metavar="N", help="Leave out larger instances.")
user_families = click.option("--families", multiple=True, metavar="FILE", help="A TOML file of your own families.")


def aligned(lines: Sequence[Sequence[object]], left: int = 1) -> str:
    """A plain table, whose first `left` columns are text and the others numbers."""
    cells = [[printable("" if own is None else str(own)) for own in line] for line in lines]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return "\n".join(
        "  ".join(own.ljust(widths[k]) if k < left else own.rjust(widths[k]) for k, own in enumerate(line)).rstrip()
        for line in cells
    )
