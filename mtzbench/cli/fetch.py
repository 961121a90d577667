"""The `fetch` command, which downloads the benchmark instances of the catalog."""

import click

from mtzbench.cli import common
from mtzbench.cli.common import say


@click.command("fetch")
@click.argument("names", nargs=-1, required=True, metavar="SET|NAME...")
@click.option("--mirror", metavar="URL", help="Download from this server or folder, which is laid out as SET/FILE.")
@common.max_nodes
@click.option(
    "--timeout",
    type=click.FloatRange(0, min_open=True),
    default=20,
    show_default=True,
    metavar="SECONDS",
    help="Give up a request when the server is silent for this long.",
)
@click.option(
    "--retries",
    type=click.IntRange(0, 8),
    default=2,
    show_default=True,
    help="Try a failed download again this many times.",
)
@click.option(
    "--max-wait",
    type=click.FloatRange(0, 86400),
    default=120,
    show_default=True,
    metavar="SECONDS",
    help="Pause for at most this long when the server asks for a pause.",
)
def command(
    names: tuple[str, ...], mirror: str | None, max_nodes: int | None, timeout: float, retries: int, max_wait: float
) -> None:
    """Download benchmark instances into the data folder.

    Name sets or single instances of the catalog, which `mtzbench instances` lists. The data folder is the one in the
    environment variable MTZBENCH_DATA, or else your cache folder. A file that is there and intact is not fetched again.

    \b
    Example:
      mtzbench fetch atsp A ftv33
    """
    from mtzbench.errors import MtzbenchError
    from mtzbench.instances import catalog
    from mtzbench.instances.fetch import Busy, Passing, Unreachable, fetch, is_intact

    entries = catalog.select(names, max_nodes)
    missing = [entry for entry in entries if entry.url and not is_intact(entry)]
    fetched = failed_in_a_row = 0
    for count, entry in enumerate(missing, 1):
        say(f"[{count}/{len(missing)}] {entry.set}/{entry.file}")
        try:
            fetch(entry, mirror, timeout, retries, max_wait, say)
            fetched += 1
            failed_in_a_row = 0
        except MtzbenchError as error:
            say(f"Error: {error}")
            failed_in_a_row = failed_in_a_row + 1 if isinstance(error.__cause__, Passing) else 0
            if isinstance(error.__cause__, Busy):
                say("Giving up: the source limits its requests. Try again later, or allow more with --max-wait.")
                break
            if failed_in_a_row == 3:
                fault = "does not answer" if isinstance(error.__cause__, Unreachable) else "keeps failing"
                say(f"Giving up: the source {fault}. Check your connection or proxy, or try again later.")
                break
    there = len(entries) - len(missing)
    say(f"{fetched} fetched, {there} there already, {len(missing) - fetched} missing, in {catalog.data_folder()}.")
    if fetched < len(missing):
        say("The same command resumes with the missing files. --mirror URL names another source.")
    click.get_current_context().exit(int(fetched < len(missing)))
