"""The table that papers print: instances down the side, and each formulation's LP gap, time and nodes across."""

from dataclasses import replace

import pandas as pd

from mtzbench.report.content import coverage, sentences
from mtzbench.report.selection import in_order
from mtzbench.report.statistics import Bounds, by_formulation, shared
from mtzbench.report.tables import (
    BLANK,
    NOTHING,
    Cell,
    Column,
    Placement,
    Table,
    best_of_rows,
    cells_of,
    counts,
    instance_columns,
)
from mtzbench.report.times import NODE_SHIFT, Times, shifted_geometric_mean
from mtzbench.results.words import counted, fixed, significant

# What the caption says in place of a measure that is the same for every instance and formulation.
_CONSTANT = {"LP gap": "Every LP gap is {}.", "nodes": "Every count of nodes is {}."}


def paper_table(name: str, title: str, mode: str, times: Times, lp_bounds: list[Bounds], best: pd.DataFrame) -> Table:
    """Return the table for one timing group. It closes with the means, and with the runs solved if any was not.

    Args:
        name: The name of its files.
        title: Its heading.
        mode: "lp" if the times are those of LPs, and "mip" if they are those of integer solves.
        times: The times.
        lp_bounds: The section's LP bounds. The first that covers one of the timed instances gives the gaps.
        best: For each instance, the result with its best known value.
    """
    names, labels = in_order(times.jobs), pd.Index(times.jobs.label.unique())
    covering = [bounds for bounds in lp_bounds if bounds.values.index.isin(labels).any()]
    gaps = (covering[0].gaps if covering else pd.DataFrame()).reindex(index=labels, columns=names).astype(float)
    compared = shared(gaps.dropna(axis=1, how="all"))
    mean_gaps = compared.mean()
    seconds = time_cells(times, mode)
    measures = {
        "LP gap": {each: [*cells_of([*gaps[each], mean_gaps.get(each)]), BLANK] for each in names},
        "time": {each: [*seconds[each], *_time_summary(times, each)] for each in names},
    }
    has_nodes = times.jobs.nodes.notna().any()
    if has_nodes:
        nodes = _over_seeds(times, "nodes", NODE_SHIFT).round()
        measures["nodes"] = {
            each: [*_node_cells(nodes[each], seconds[each], times.node_means.get(each)), BLANK] for each in names
        }
    footer = 1 if times.jobs.solved.all() else 2
    columns = []
    for head, cells in measures.items():
        columns += _measure_columns(head, cells, len(labels), footer)
    columns.sort(key=lambda column: names.index(column.group))

    (instances, *facts), starred = instance_columns(best.loc[labels])
    summary_heads = [Cell("mean", "mean"), Cell("solved", "solved")]
    first_columns = [replace(instances, cells=instances.cells + summary_heads[:footer])]
    first_columns += [replace(fact, cells=fact.cells + [BLANK] * footer) for fact in facts if not fact.is_csv_only]

    has_gaps = gaps.notna().any(axis=None)
    caption = sentences(
        covering[0].definition if has_gaps else "",
        explain_times(times, mode),
        "The best of a row is bold." if len(names) > 1 else "",
        "A dash is no result." if any(NOTHING in column.cells for column in columns) else "",
        starred,
        f"Mean gaps are {coverage(len(compared), len(labels) - len(compared), [])}" if has_gaps else "",
        times.basis,
        explain_nodes(times) if has_nodes else "",
    )
    placement = Placement.FOLDED if len(labels) > 1 else Placement.FILES_ONLY
    return Table(name, title, caption, first_columns + columns, placement, footer)


def time_cells(times: Times, mode: str) -> dict[str, list[Cell]]:
    """Return each formulation's times by instance. If any seed timed out, the final gap stands in for the time."""
    jobs = times.jobs
    seconds = _over_seeds(times, "seconds", times.shift)
    cells = {name: cells_of(values, significant) for name, values in seconds.items()}
    if jobs.solved.all():
        return cells
    row_of = {label: row for row, label in enumerate(seconds.index)}
    jobs = jobs.assign(final_gap=jobs.mip_gap_pct.fillna(float("inf")).mask(jobs.solved))
    ends = jobs.groupby(["label", "formulation"]).agg(solved=("solved", "sum"), gap=("final_gap", "mean"))
    for (label, name), solved, gap in ends.dropna().itertuples():
        cells[name][row_of[label]] = _time_out(mode, gap, solved)
    return cells


def explain_times(times: Times, mode: str) -> str:
    """Return a caption's sentences on how to read the cells of `time_cells`."""
    seeds = times.jobs.seed.nunique()
    text = f"Times are in seconds, as means over {seeds} seeds." if seeds > 1 else "Times are in seconds."
    if mode == "lp" or times.jobs.solved.all():
        return text
    text += " A time-out shows its final gap in parentheses"
    if times.jobs.mip_gap_pct[~times.jobs.solved].isna().any():
        text += ", which is ∞ with no solution or no bound"
    if times.jobs.groupby(["label", "formulation"]).solved.nunique().max() > 1:
        text += "; a superscript counts the seeds that were solved"
    return f"{text}."


def explain_nodes(times: Times) -> str:
    """Return a caption's sentence on the mean number of branch-and-bound nodes."""
    runs = len(times.where_all_solved("nodes"))
    if not runs:
        return "Nodes are not compared, since no run was solved by all."
    if len(times.seconds) == 1:
        return "Nodes are those of the branch-and-bound tree."
    over = f", over the {counted(runs, 'run')} that all solved" if runs < len(times.seconds) else ""
    return f"Mean nodes are geometric with a shift of {NODE_SHIFT}{over}."


def _over_seeds(times: Times, column: str, shift: float) -> pd.DataFrame:
    return shifted_geometric_mean(by_formulation(times.jobs, column, ("label", "seed")), shift, by="label")


def _time_out(mode: str, gap: float, seeds_solved: int) -> Cell:
    if mode == "lp":
        return Cell("time-out", "time-out")
    if gap == float("inf"):
        text, details = "(∞)", "no final gap"
    else:
        text, details = f"({fixed(gap, 1)}%)", f"final gap {fixed(gap)}%"
    if seeds_solved:
        details += f"; {counted(seeds_solved, 'seed')} solved"
    return Cell(f"time-out ({details})", text, mark=str(seeds_solved or ""))


def _time_summary(times: Times, name: str) -> list[Cell]:
    """Return the mean time, which is only a lower limit if it has a time-out in it, and the number of runs solved."""
    ends = times.jobs.solved.to_numpy()[times.jobs.formulation.to_numpy() == name]
    solved = Cell(f"{ends.sum()} of {len(ends)}", f"{ends.sum()}/{len(ends)}")
    if name not in times.seconds:
        return [NOTHING, solved]
    mean = times.means[name]
    if times.solved_counts[name] == len(times.seconds):
        return [Cell(mean, significant(mean)), solved]
    value = mean if times.solved_counts[name] else f"over {mean:.6g}"
    return [Cell(value, f">{significant(mean)}"), solved]


def _node_cells(nodes: pd.Series, seconds: list[Cell], mean: float | None) -> list[Cell]:
    """Return the nodes by instance, and their mean. Those of a time-out become text, so that they are never best."""
    cells = counts("", [*nodes, mean]).cells
    for row, time in enumerate(seconds):
        if isinstance(time.value, str) and cells[row].value is not None:
            cells[row] = cells[row]._replace(value=cells[row].text)
    return cells


def _measure_columns(head: str, by_name: dict[str, list[Cell]], instances: int, footer: int) -> list[Column]:
    """Return a column for each formulation that has this measure, with the best of each row in bold."""
    is_constant = len({cell.text for cells in by_name.values() for cell in cells[:instances]}) == 1
    fact = _CONSTANT.get(head) if is_constant else None
    columns = [Column(head, cells[: instances + footer], name, fact=fact) for name, cells in by_name.items()]
    return best_of_rows([column for column in columns if any(cell.value is not None for cell in column.cells)])
