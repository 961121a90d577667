"""The `instances` command, which lists the catalog of benchmark instances."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import click

from mtzbench.cli import common
from mtzbench.cli.common import aligned, show

if TYPE_CHECKING:
    from mtzbench.instances.catalog import Entry


@click.command("instances")
@click.argument("names", nargs=-1, metavar="[SET|NAME]...")
@common.max_nodes
@click.option("--sets", is_flag=True, help="List only the sets, and not their instances.")
def command(names: tuple[str, ...], max_nodes: int | None, sets: bool) -> None:
    """List the benchmark instances of the catalog.

    Each line gives an instance's problem, size and best known value, and says whether its file is on disk. Name sets
    or instances to list only those.

    \b
    Example:
      mtzbench instances atsp --max-nodes 50
    """
    from mtzbench.instances import catalog

    entries = catalog.select(names, max_nodes)
    if not sets:
        show(_instance_table(entries) + "\n")
    show(_set_table(entries) + "\n")
    if not sets:
        show("A value with ? is not proved optimal.")
    show(f"The data folder is {catalog.data_folder()}; `mtzbench fetch SET` fills it.")


def _instance_table(entries: Sequence["Entry"]) -> str:
    lines: list[list[object]] = [["set", "name", "problem", "fleet rule", "on disk", "n", "best known "]]
    for entry in entries:
        value = f"{entry.best_known['length']:.10g}" if "length" in entry.best_known else "-"
        mark = "?" if "length" in entry.best_known and not entry.proven else " "
        on_disk = "yes" if entry.path.is_file() else "no"
        lines.append([entry.set, entry.name, entry.problem, entry.fleet, on_disk, entry.n, value + mark])
    return aligned(lines, left=5)


def _set_table(entries: Sequence["Entry"]) -> str:
    lines: list[list[object]] = [["set", "instances", "nodes", "on disk"]]
    for name in dict.fromkeys(entry.set for entry in entries):
        members = [entry for entry in entries if entry.set == name]
        sizes = [entry.n for entry in members]
        lines.append([name, len(members), f"{min(sizes)}-{max(sizes)}", sum(entry.path.is_file() for entry in members)])
    return aligned(lines)
