"""The table that papers print: instances down the side, and each formulation's LP gap, time and nodes."""

from dataclasses import replace

import pandas as pd

from mtzbench.report.content import coverage, sentences
from mtzbench.report.instances import instance_columns
from mtzbench.report.sections import in_order
from mtzbench.report.statistics import Bounds, by_formulation, shared
from mtzbench.report.tables import BLANK, NOTHING, Cell, Column, Table, best_of_rows, cells_of, counts
from mtzbench.report.times import NODE_SHIFT, Times, shifted_geometric_mean
from mtzbench.results.words import counted, fixed, significant


def paper_table(name: str, title: str, mode: str, times: Times, every: list[Bounds], best: pd.DataFrame) -> Table:
    """`best` has each instance's best known value. With `mode` lp, the times are those of the LPs."""
    names, labels = in_order(times.jobs), pd.Index(times.jobs.label.unique())
    found = next((own for own in every if own.bounds.index.isin(labels).any()), None)
    gaps = (found.gaps if found else pd.DataFrame()).reindex(index=labels, columns=names).astype(float)
    compared = shared(gaps.dropna(axis=1, how="all"))
    nodes = _over_seeds(times, "nodes", NODE_SHIFT).round()
    seconds, mean_gaps = time_cells(times, mode), compared.mean()
    measures = {
        "LP gap": [[*cells_of([*gaps[own], mean_gaps.get(own)]), BLANK] for own in names],
        "time": [[*seconds[own], *_time_summary(times, own)] for own in names],
        "nodes": [[*_node_cells(nodes[own], seconds[own], times.node_means.get(own)), BLANK] for own in names],
    }
    footer = 1 if times.jobs.solved.all() else 2
    rows = len(labels) + footer
    columns = [column for head, own in measures.items() for column in _measure(head, names, own, len(labels), rows)]
    facts, starred = instance_columns(best.loc[labels])
    facts = [column for column in facts if not column.is_csv_only]
    closing = [[Cell(own, own) for own in ("mean", "solved")], *[[BLANK, BLANK]] * len(facts)]
    facts = [replace(own, cells=own.cells + more[:footer]) for own, more in zip(facts, closing, strict=False)]
    has_gaps, has_nodes = gaps.notna().any(axis=None), nodes.notna().any(axis=None)
    caption = sentences(
        found.definition if found and has_gaps else "",
        explain_times(times, mode),
        "The best of a row is bold." * (len(names) > 1),
        "A dash is no result." * any(NOTHING in own.cells for own in columns),
        starred,
        f"Mean gaps are {coverage(len(compared), len(labels) - len(compared), [])}" * bool(has_gaps),
        times.basis,
        explain_nodes(times) * bool(has_nodes),
    )
    return Table(name, title, caption, facts + sorted(columns, key=lambda own: names.index(own.group)), footer=footer)


def time_cells(times: Times, mode: str) -> dict[str, list[Cell]]:
    """For each formulation, by instance. If any seed timed out, the final gap stands in for the time."""
    jobs = times.jobs
    seconds = _over_seeds(times, "seconds", times.shift)
    cells = {name: cells_of(seconds[name], significant) for name in seconds}
    places = {label: place for place, label in enumerate(seconds.index)}
    jobs = jobs.assign(final=jobs.mip_gap_pct.fillna(float("inf")).mask(jobs.solved))
    ends = jobs.groupby(["label", "formulation"]).agg(solved=("solved", "sum"), gap=("final", "mean"))
    for (label, name), solved, gap in ends.dropna().itertuples():
        cells[name][places[label]] = _time_out(mode, gap, solved)
    return cells


def explain_times(times: Times, mode: str) -> str:
    seeds, stopped = times.jobs.seed.nunique(), times.jobs[~times.jobs.solved]
    text = "Times are in seconds" + f", as means over {seeds} seeds" * (seeds > 1) + "."
    if mode == "lp" or stopped.empty:
        return text
    partly = times.jobs.groupby(["label", "formulation"]).solved.nunique().max() > 1
    text += " A time-out shows its final gap in parentheses"
    text += ", which is ∞ with no solution or no bound" * bool(stopped.mip_gap_pct.isna().any())
    return text + "; a superscript counts the seeds that were solved" * bool(partly) + "."


def explain_nodes(times: Times) -> str:
    runs = len(times.where_all_solved("nodes"))
    if not runs:
        return "Nodes have no mean, since no run was solved by all."
    over = f", over the {counted(runs, 'run')} that all solved" * (runs < len(times.seconds))
    return f"Mean nodes are geometric with a shift of {NODE_SHIFT}{over}."


def _over_seeds(times: Times, column: str, shift: float) -> pd.DataFrame:
    return shifted_geometric_mean(by_formulation(times.jobs, column, ("label", "seed")), shift, by="label")


def _time_out(mode: str, gap: float, solved: int) -> Cell:
    if mode == "lp":
        return Cell("time-out", "time-out")
    percent = "∞" if gap == float("inf") else f"{fixed(gap, 1)}%"
    told = "no final gap" if percent == "∞" else f"final gap {fixed(gap)}%"
    told += f"; {counted(solved, 'seed')} solved" * bool(solved)
    return Cell(f"time-out ({told})", f"({percent})", mark=str(solved or ""))


def _time_summary(times: Times, name: str) -> list[Cell]:
    """The mean, which is only a lower limit if it has a time-out in it, and the runs solved."""
    own = times.jobs.solved[times.jobs.formulation == name]
    solved = Cell(f"{own.sum()} of {len(own)}", f"{own.sum()}/{len(own)}")
    if name not in times.seconds:
        return [NOTHING, solved]
    mean = times.means[name]
    if not times.solved[name].any():
        return [Cell(f"over {mean:.6g}", f">{significant(mean)}"), solved]
    return [Cell(mean, ">" * (not times.solved[name].all()) + significant(mean)), solved]


def _node_cells(nodes: pd.Series, seconds: list[Cell], mean: float | None) -> list[Cell]:
    """Those of a time-out are a text, so that they are never the best."""
    *cells, last = counts("", [*nodes, mean]).cells
    stopped = [isinstance(time.value, str) and own.value is not None for own, time in zip(cells, seconds, strict=True)]
    return [
        *(own._replace(value=own.text) if is_text else own for own, is_text in zip(cells, stopped, strict=True)),
        last,
    ]


def _measure(head: str, names: list[str], cells: list[list[Cell]], instances: int, rows: int) -> list[Column]:
    """A column for each formulation that has this measure. If all say the same everywhere, the caption has it."""
    is_constant = head != "time" and len({cell.text for own in cells for cell in own[:instances]}) == 1
    fact = f"Every {'LP gap' if head == 'LP gap' else 'count of nodes'} is {{}}." if is_constant else None
    columns = [Column(head, own[:rows], name, fact=fact) for name, own in zip(names, cells, strict=True)]
    return best_of_rows([column for column in columns if any(cell.value is not None for cell in column.cells)])
