"""What strength costs, and whether it pays: the findings, tables and figures on times."""

from functools import partial

import numpy as np
import pandas as pd

from mtzbench.report import statistics
from mtzbench.report.content import Plot, Section, counted, left_out, listed
from mtzbench.report.figures import profiles, scaling, tradeoff
from mtzbench.report.figures.style import Looks
from mtzbench.report.sections import Group
from mtzbench.report.statistics import NODE_SHIFT, Bounds, Times, shifted_geometric_mean
from mtzbench.report.tables import Table


def add_lp_times(section: Section, group: Group, found: Bounds | None, reference: str, looks: Looks) -> None:
    times, stem = statistics.run_times(group.rows, "lp"), f"{section.slug}-lp-{group.slug}"
    table, count = statistics.strength_and_time(found, times) if found else (pd.DataFrame(), 0)
    if found and len(table) > 1:
        strongest = table.sort_values(["gap", "seconds"]).index[0]
        finding = f"LP time ({group.title}; {counted(count, 'instance')}): {strongest} takes "
        finding += f"{table.seconds[strongest]:.3g} s"
        if reference in table.index and reference != strongest:
            finding += f", {table.seconds[strongest] / table.seconds[reference]:.1f} times as long as {reference}"
        section.findings.append(f"{finding}. Efficient: {listed(table.index[table.efficient], 8)}.")
        caption = "A ring marks an efficient formulation: no other is both stronger and faster. Over the "
        caption += f"{counted(count, 'instance')} that all finished; {group.rows.label.nunique() - count} left out. "
        caption += f"Times are geometric means with a shift of {times.shift:g} s."
        draw = partial(tradeoff.draw, table, found.measure, looks)
        section.items.append(Plot(f"{stem}-tradeoff", f"Strength against time ({group.title})", caption, draw))
    whole = times.solved.index[times.solved.all(axis=1)].get_level_values("label")
    finished = group.rows[group.rows.label.isin(whole) & group.rows.formulation.isin(times.seconds.columns)]
    finished = finished[finished.status != "time_limit"]
    if finished.n.nunique() > 1:
        caption = f"Geometric means over instances of like size, among the {whole.nunique()} that all finished."
        draw = partial(scaling.draw, finished, looks)
        section.items.append(Plot(f"{stem}-scaling", f"Time and rows against n ({group.title})", caption, draw))
    summary = _summary(times).reset_index(names="formulation")
    section.items.append(Table(f"{stem}-times", f"LP times ({group.title})", _basis(times), summary, True, decimals=3))


def add_integer_times(section: Section, group: Group, found: Bounds | None, reference: str, looks: Looks) -> None:
    times, stem = statistics.run_times(group.rows, "mip"), f"{section.slug}-mip-{group.slug}"
    summary, all_solved = _summary(times), times.solved.all(axis=1)
    if len(seeds := times.seed_means) > 1:
        summary["fastest seed"], summary["slowest seed"] = seeds.min(), seeds.max()
    summary["nodes"] = shifted_geometric_mean(times.nodes[all_solved], NODE_SHIFT).round().astype("Int64")
    caption = f"{_basis(times)} Nodes have a shift of {NODE_SHIFT}, "
    caption += f"over the {counted(all_solved.sum(), 'run')} that all solved."
    section.findings.append(f"Integer solves ({group.title}): {_verdict(summary, reference)}")
    if found and reference in summary.index and summary.solved.any():
        gaps = found.compared.mean()
        if stronger := [name for name in summary.index if gaps.get(name, np.inf) < gaps[reference] - 1e-6]:
            faster = listed(name for name in stronger if summary.seconds[name] < summary.seconds[reference]) or "none"
            section.findings.append(f"Stronger LP than {reference}: {listed(stronger)}. Also faster: {faster}.")
    title = f"Integer solves ({group.title})"
    section.items.append(Table(f"{stem}-times", title, caption, summary.reset_index(names="formulation")))
    if times.solved.any(axis=None):
        caption = f"Dolan-Moré profiles over {counted(len(times.seconds), 'run')}. A time-out counts as never solved."
        draw = partial(profiles.draw, statistics.performance_ratios(times), looks)
        section.items.append(Plot(f"{stem}-profile", f"Performance profiles ({group.title})", caption, draw))
    each = shifted_geometric_mean(times.seconds, times.shift, by="label")
    caption = (
        f"Seconds, as geometric means over the seeds with a shift of {times.shift:g} s. A time-out counts at the limit."
    )
    by_instance = each.reset_index(names="instance", allow_duplicates=True)
    section.items.append(Table(f"{stem}-instances", f"{title}, by instance", caption, by_instance, folded=True))


def _summary(times: Times) -> pd.DataFrame:
    return pd.DataFrame({"solved": times.solved.sum(), "runs": len(times.seconds), "seconds": times.means})


def _basis(times: Times) -> str:
    instances = counted(times.seconds.index.get_level_values("label").nunique(), "instance")
    return (
        f"Times are geometric means with a shift of {times.shift:g} s, and a time-out counts at the limit. Over the "
        f"{instances} that all these formulations finished or took to the limit; "
        + left_out(times.left_out, times.not_compared)
    )


def _verdict(summary: pd.DataFrame, reference: str) -> str:
    def told(name: str) -> str:
        return f"{summary.seconds[name]:.3g} s, {summary.solved[name]} of {summary.runs[name]} solved"

    fastest = summary.index[0]
    if not summary.solved.any():
        return "no run was solved within the limit."
    if len(summary) == 1:
        return f"{fastest} takes {told(fastest)}."
    other = reference if reference in summary.index[1:] else summary.index[1]
    close = "slowest seed" in summary and summary["slowest seed"][fastest] >= summary["fastest seed"][other]
    doubt = " That is within the spread over seeds." * bool(close)
    return f"{fastest} is fastest ({told(fastest)}), against {other} ({told(other)}).{doubt}"
