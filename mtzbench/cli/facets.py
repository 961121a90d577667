"""The `facets` command, which lists the facets of the three-city hull."""

import click

from mtzbench.cli.common import show


@click.command("facets")
@click.option(
    "--demands", required=True, metavar="QI,QJ,QK", help="The demands of the three customers, as positive integers."
)
@click.option(
    "--capacity", required=True, type=click.IntRange(1, 10**12), metavar="Q", help="The capacity of a vehicle."
)
def command(demands: str, capacity: int) -> None:
    """List the facets of the three-city hull, and name those of a known family.

    \b
    Example:
      mtzbench facets --demands 2,3,5 --capacity 14
    """
    from mtzbench.language.printing import text
    from mtzbench.theory.facets import as_expression, three_city_hull

    parts = [part.strip() for part in demands.split(",")]
    if len(parts) != 3 or not all(part.isdecimal() and 1 <= int(part[:15]) <= capacity for part in parts):
        raise click.BadParameter(
            "give three whole numbers from 1 to the capacity, such as 2,3,5", param_hint="--demands"
        )
    hull = three_city_hull(tuple(map(int, parts)), capacity)
    for equation in hull.equations:
        show(f"{text(as_expression(equation, '=='))}    [equation]")
    for facet, names in sorted(hull.facets.items(), key=lambda item: (not item[1], item[1])):
        show(text(as_expression(facet, ">=")) + (f"    [{'; '.join(names)}]" if names else ""))
    show(f"{len(hull.facets)} facets")
