"""The `generate` command, which writes random instances."""

from pathlib import Path

import click

from mtzbench.cli.common import show

KINDS = ("asymmetric", "euclidean", "clustered", "loose", "tight", "limited", "lop", "tvp", "sop", "tsptw", "vrptw")


@click.command("generate")
@click.argument("kind", type=click.Choice(KINDS), metavar="KIND")
@click.option(
    "-n",
    "--nodes",
    type=click.IntRange(2, 3000),
    default=20,
    show_default=True,
    help="Give each instance this many nodes, the depot included.",
)
@click.option("--seed", default=1, show_default=True, help="Use this random seed. The same seed gives the same file.")
@click.option(
    "--count",
    type=click.IntRange(1),
    default=1,
    show_default=True,
    help="Write this many instances, with seeds from --seed upwards.",
)
@click.option(
    "-o",
    "--out",
    type=click.Path(path_type=Path),
    default=".",
    help="Write into this folder, or to this file if there is one instance. [default: .]",
)
def command(kind: str, nodes: int, seed: int, count: int, out: Path) -> None:
    """Write random instances, reproducibly from a seed.

    The kind asymmetric is an ATSP, and euclidean and clustered are TSPs. The kinds loose and tight are CVRPs with
    about seven and about three customers to a vehicle, and limited is a CVRP with a limit on the length of a route.
    The others are linear ordering (lop), target visitation (tvp), sequential ordering (sop), and the TSP and the VRP
    with time windows (tsptw and vrptw).

    \b
    Example:
      mtzbench generate clustered --nodes 40 --seed 7 -o mine
    """
    from mtzbench.errors import MtzbenchError
    from mtzbench.files import write_whole
    from mtzbench.instances.generate import generate
    from mtzbench.instances.sources import ENDINGS

    one_file = out.suffix[1:] in ENDINGS
    if one_file and count > 1:
        raise click.BadParameter("with --count it must be a folder", param_hint="--out")
    for instance_seed in range(seed, seed + count):
        name, text = generate(kind, nodes, instance_seed)
        path = out if one_file else out / name
        if path.exists() and path.read_bytes() != text.encode():
            raise MtzbenchError(f"{path} exists with other content; remove it, or choose another name")
        write_whole(path, text)
        show(str(path))
