from pathlib import Path

import click

from mtzbench.cli.common import show

KINDS = ("asymmetric", "euclidean", "clustered", "loose", "tight", "limited", "lop", "tvp", "sop", "tsptw", "vrptw")


@click.command("generate")
@click.argument("kind", type=click.Choice(KINDS))
@click.option("-n", "--nodes", type=click.IntRange(2, 3000), default=20, show_default=True, help="The base included.")
@click.option("--seed", default=1, show_default=True, help="The same seed gives the same file.")
@click.option("--count", type=click.IntRange(1), default=1, show_default=True, help="Files, with seeds from --seed up.")
@click.option("-o", "--out", type=click.Path(path_type=Path), default=".", help="A folder, or one file. [default: .]")
def command(kind: str, nodes: int, seed: int, count: int, out: Path) -> None:
    """Make seeded random instances.

    The first three kinds are tours. The next three are routes: with about seven customers to a vehicle, with
    about three, and with a length limit. The others are linear ordering, target visitation, sequential
    ordering, and a tour and routes with time windows.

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
    for own in range(seed, seed + count):
        name, text = generate(kind, nodes, own)
        path = out if one_file else out / name
        if path.exists() and path.read_bytes() != text.encode():
            raise MtzbenchError(f"{path} exists with other content; remove it, or choose another name")
        write_whole(path, text)
        show(str(path))
