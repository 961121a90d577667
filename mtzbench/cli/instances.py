import click

from mtzbench.cli import common
from mtzbench.cli.common import aligned, show


@click.command("instances")
@click.argument("names", nargs=-1, metavar="[SET|NAME]...")
@common.max_nodes
@click.option("--sets", is_flag=True, help="One line for each set, and none for its instances.")
def command(names: tuple[str, ...], max_nodes: int | None, sets: bool) -> None:
    """List the catalog: sets, sizes, best known values and what is on disk.

    \b
    Example:
      mtzbench instances atsp --max-nodes 50
    """
    from mtzbench.instances import catalog

    entries = catalog.select(names, max_nodes)
    if not sets:
        lines = [
            [e.set, e.name, e.problem, e.fleet, "yes" if e.path.is_file() else "no", e.n,
             f"{e.best_known['length']:.10g}{' ' if e.proven else '?'}" if "length" in e.best_known else "- "]
            for e in entries
        ]  # fmt: skip
        show(aligned([["set", "name", "problem", "fleet rule", "on disk", "n", "best known "], *lines], left=5) + "\n")
    summary: list[list[object]] = [["set", "instances", "nodes", "on disk"]]
    for name in dict.fromkeys(entry.set for entry in entries):
        own = [entry for entry in entries if entry.set == name]
        sizes = f"{min(e.n for e in own)}-{max(e.n for e in own)}"
        summary.append([name, len(own), sizes, sum(entry.path.is_file() for entry in own)])
    show(aligned(summary) + "\n" + "\nA value with ? is not proven." * (not sets))
    show(f"The data folder is {catalog.data_folder()}; `mtzbench fetch SET` fills it.")
