"""The `relate` command, which decides which formulation dominates which."""

import sys
import textwrap
import time
from collections import Counter
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING

import click

from mtzbench.choices import CHOICES
from mtzbench.cli import common
from mtzbench.cli.common import say, show

if TYPE_CHECKING:
    from mtzbench.theory.dominance.decide import Comparison
    from mtzbench.theory.dominance.relation import Finding


@click.command("relate")
@click.argument("formulations", nargs=-1, required=True, metavar="FORMULATION...")
@click.option(
    "--problem", type=click.Choice(("atsp", "cvrp"), case_sensitive=False), default="atsp", show_default=True,
    help="The problem on which the LP bounds are compared.",
)  # fmt: skip
@click.option("--nodes", type=int, metavar="N", help="The most nodes of an instance, from 3 to 10. [default: 7]")
@click.option("--demands", metavar="Q2,Q3,...", help="On the CVRP, take only these demands of the customers.")
@click.option("--capacity", type=int, metavar="Q", help="The capacity that goes with --demands.")
@common.user_families
@common.plugins
@click.option(
    "--solver", type=click.Choice(CHOICES["solver"], case_sensitive=False), default="auto", show_default=True,
    help="The solver of all LPs. They are many and tiny, so auto is HiGHS.",
)  # fmt: skip
@click.option(
    "--time-limit", type=float, default=600, show_default=True, metavar="SECONDS",
    help="For the whole search. The pairs that it does not reach stay open.",
)  # fmt: skip
@click.option(
    "-o", "--out", type=click.Path(path_type=Path), default="results/relations", show_default=True, metavar="DIR",
    help="The folder for relations.csv, the diagram and the evidence.",
)  # fmt: skip
def command(
    formulations: tuple[str, ...],
    problem: str,
    nodes: int | None,
    demands: str | None,
    capacity: int | None,
    families: tuple[str, ...],
    plugins: tuple[str, ...],
    solver: str,
    time_limit: float,
    out: Path,
) -> None:
    """Decide which formulation dominates which, with a proof or a counterexample for each ordered pair.

    One formulation dominates another if its LP bound is never the lower. The answer is yes, no or open. A single
    FORMULATION is placed among the shipped ones.

    \b
    Example:
      mtzbench relate mtz dl gg sd dfj --nodes 7 -o results/relations
    """
    from mtzbench.campaign.jobs import verified_families
    from mtzbench.families.formulation import parse_formulation
    from mtzbench.families.from_plugins import families_of
    from mtzbench.plugins.loader import load_all
    from mtzbench.report.relations.folder import Folder
    from mtzbench.theory.dominance.study import compare_all, new_comparison, place

    options = [word for file in families for word in ("--families", file)]
    options += [word for file in plugins for word in ("--plugin", file)]
    folder = Folder(out, problem, options)
    folder.check()
    known = verified_families(families, formulations, time_limit, say)
    known |= families_of(load_all(plugins), known)
    parsed = [parse_formulation(text, known) for text in dict.fromkeys(formulations)]
    comparison = new_comparison(parsed, problem, nodes, _demands(demands), capacity, solver, time_limit)
    placed = parsed[0].text if len(parsed) == 1 else ""
    was_interrupted = False
    with _Progress(comparison) as progress:

        def tell(finding: "Finding") -> None:
            folder.add(finding)
            progress.advance(finding)

        try:
            (place if placed else compare_all)(comparison, tell)
        except KeyboardInterrupt:
            was_interrupted = True
    if comparison.findings():
        folder.finish(comparison.findings(), placed)
        _conclude(comparison, placed, out)
    if was_interrupted:
        say("Interrupted. The pairs that were not finished are open.")
        click.get_current_context().exit(130)


def _demands(text: str | None) -> list[int] | None:
    if text is None:
        return None
    try:
        return [int(part) for part in text.split(",")]
    except ValueError:
        raise click.BadParameter("give whole numbers, such as 2,3,3,5", param_hint="--demands") from None


def _conclude(comparison: "Comparison", placed: str, out: Path) -> None:
    from mtzbench.theory.dominance.hasse import summary

    findings = comparison.findings()
    for warning in comparison.warnings.values():
        say(f"Note: some cases are left out, because {warning}")
    if comparison.is_out_of_time:
        say("The time limit ended the search early. A higher --time-limit may settle more pairs.")
    for sentence in summary(findings, placed):
        show(textwrap.fill(sentence, 110, subsequent_indent="  ", break_on_hyphens=False))
    counts = Counter(finding.dominates for finding in findings.values())
    say(
        f"{len(findings)} ordered pairs: {counts['yes']} yes, {counts['no']} no and {counts['open']} open."
        f" {out} has relations.csv, the diagram and the evidence."
    )


class _Progress(ExitStack):
    """A bar on a terminal. In a log, a line at most every two seconds."""

    def __init__(self, comparison: "Comparison") -> None:
        super().__init__()
        self._comparison, self._seen, self._last_line, self._bar = comparison, set[tuple[str, str]](), 0.0, None
        if sys.stderr.isatty():
            from rich import progress
            from rich.console import Console

            columns = (progress.BarColumn(), progress.MofNCompleteColumn(), progress.TimeElapsedColumn())
            text = progress.TextColumn("{task.description}", markup=False)
            bar = progress.Progress(*columns, text, console=Console(stderr=True), transient=True)
            self._bar = self.enter_context(bar)
            bar.add_task("", total=None)

    def advance(self, finding: "Finding") -> None:
        self._seen.add((finding.first, finding.second))
        done, total = len(self._seen), self._comparison.pair_count
        news = f"{finding.first} >= {finding.second}: {finding.dominates}"
        if done == total:
            news += "; looking again at open pairs, and for smaller counterexamples"
        if self._bar:
            self._bar.update(self._bar.task_ids[0], completed=done, total=total, description=news)
        elif time.monotonic() - self._last_line > 2:
            self._last_line = time.monotonic()
            say(f"[{done}/{total}] {news}")
