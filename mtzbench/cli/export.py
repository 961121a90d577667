"""The `export` command, which writes a model to a file that any solver can read."""

from pathlib import Path
from typing import Any

import click

from mtzbench.choices import CHOICES
from mtzbench.cli import common
from mtzbench.cli.common import choice, say


@click.command("export")
@click.argument("source")
@click.option("-f", "--formulation", required=True, help="Write this formulation, given as families joined by +.")
@click.option(
    "-o",
    "--out",
    required=True,
    metavar="FILE",
    type=click.Path(path_type=Path),
    help="Write to this file, whose name ends in .lp or .mps.",
)
@click.option(
    "--mode",
    type=click.Choice(CHOICES["mode"]),
    default="mip",
    show_default=True,
    help="Write the LP relaxation (lp) or the integer model (mip).",
)
@click.option(
    "--rows",
    type=click.Choice(("lazy", "full")),
    default="full",
    show_default=True,
    help="Write only the constraints that correctness and the LP bound need (lazy), or all of them (full).",
)
@choice("fleet", common.FLEET_HELP, default="auto")
@common.vehicles
@common.capacity
@common.rounding
@common.objective
@common.problem
@common.customers
@common.table
@common.user_families
@common.plugins
def command(
    source: str,
    formulation: str,
    out: Path,
    mode: str,
    rows: str,
    families: tuple[str, ...],
    plugins: tuple[str, ...],
    **read_options: Any,
) -> None:
    """Write the model of one instance as an LP or MPS file.

    SOURCE is an instance file, or the name of an instance in the catalog.

    \b
    Example:
      mtzbench export tight-n12-s1 -f dl+kara+triples -o model.lp
    """
    from mtzbench.campaign.jobs import verified_families
    from mtzbench.families.formulation import parse_formulation
    from mtzbench.families.from_plugins import families_of
    from mtzbench.instances.load import ReadOptions, load
    from mtzbench.instances.sources import find_one
    from mtzbench.job.export import export
    from mtzbench.plugins.loader import load_all

    instance = load(find_one(source), ReadOptions(**{name: value for name, value in read_options.items() if value}))
    user_families = verified_families(families, [formulation], None, say, [instance])
    user_families |= families_of(load_all(plugins), user_families)
    parsed = parse_formulation(formulation, user_families)
    for note in export(instance, parsed, out, integer=mode == "mip", lazy=rows == "lazy"):
        say(f"Note: {note}")
    say(f"Wrote {out}.")
