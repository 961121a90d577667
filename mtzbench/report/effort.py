"""Where the effort goes: each family's rows, root bounds, work, cuts and the time spent separating."""

from dataclasses import replace

import pandas as pd

from mtzbench.problems.kinds import Sense
from mtzbench.report.content import sentences
from mtzbench.report.statistics import gaps_to
from mtzbench.report.tables import Column, Table, best_of_column, counts, numbers, words
from mtzbench.report.times import Times
from mtzbench.results.comparison import rows_by_family
from mtzbench.results.words import amount, counted, fixed, significant


def family_table(name: str, title: str, mode: str, times: Times) -> Table | None:
    """For an LP, of the finished jobs. For an integer solve, of all."""
    jobs = times.jobs[times.jobs.solved] if mode == "lp" else times.jobs
    jobs = jobs.sort_values("place", kind="stable")
    records = []
    for formulation, added_text, binding_text in zip(jobs.formulation, jobs.rows_added, jobs.rows_binding, strict=True):
        added, binding = rows_by_family(added_text), rows_by_family(binding_text)
        records += [(formulation, family, count, binding.get(family)) for family, count in added.items()]
    if not records:
        return None
    rows = pd.DataFrame(records, columns=["formulation", "family", "added", "binding"]).astype({"binding": float})
    rows["binds"] = (rows.binding > 0).astype(float).where(rows.binding.notna())
    families = rows.groupby(["formulation", "family"], sort=False)
    means = families[["added", "binding"]].mean().reset_index()
    unit = "instance" if mode == "lp" else "run"
    in_tree = (jobs.generation == "tree").any() and mode == "mip"
    columns = [
        words("formulation", means.formulation),
        words("family", means.family),
        counts(f"{unit}s", families.size(), f"Means are over {counted(families.size().iloc[0], unit)}."),
        _mean_counts("cuts" if in_tree else "rows added", means.added),
    ]
    caption = f"The mean number of rows that each family added {'in the tree' if in_tree else 'to the model'}."
    if means.binding.notna().any():
        columns += [_mean_counts("binding", means.binding), counts("binds on", families.binds.sum(min_count=1))]
        caption += " A row binds if it has no slack at the LP's optimum. The last column counts the instances with one."
    return Table(name, title, caption, columns, folded=mode != "lp" and not in_tree, keys=2)


def effort_columns(times: Times, best_known: pd.Series, sense: Sense) -> tuple[list[Column], str]:
    """Means for each compared formulation, of those measures that the rows have, and what a caption says of them."""
    names, roots = times.seconds.columns, times.of("root_bound")
    target = pd.Series(roots.index.get_level_values("label").map(best_known), roots.index, float)
    gaps = gaps_to(target, roots, sense).dropna(axis=1, how="all").dropna()
    work, separating = times.where_all_solved("work"), times.of("separate_s")
    columns, told = [], []
    if gaps.size:
        columns.append(best_of_column(numbers("root gap %", gaps.mean().reindex(names))))
        told.append(f"The root gap is that of the bound before branching, as a mean over {counted(len(gaps), 'run')}.")
    if work.size:
        columns.append(best_of_column(numbers("work", work.mean().reindex(names), _work)))
        told.append(
            f"Work is in the solver's own unit, as a mean over the {counted(len(work), 'run')} that all solved."
        )
    if (times.jobs.generation == "tree").any():
        cuts = replace(times, jobs=_with_cuts(times.jobs)).of("cuts")
        columns.append(counts("cuts", cuts.mean()))
        told.append("Cuts are the rows added in the tree, as a mean.")
    if (separating > 0).any(axis=None):
        columns.append(numbers("separating %", 100 * separating.sum(min_count=1) / times.of("total_s").sum(), _tenths))
        told.append("Separating is the share of all the time that went into finding violated rows.")
    return columns, sentences(*told)


def effort_table(name: str, title: str, times: Times) -> Table | None:
    jobs = _with_cuts(times.jobs)
    if jobs[["root_bound", "work", "separate_s"]].isna().all(axis=None):
        return None
    ended = jobs.stopped_by.mask(jobs.stopped_by == "", jobs.status.str.replace("_", " "))
    measures = [
        numbers("root bound", jobs.root_bound, amount),
        counts("nodes", jobs.nodes),
        numbers("work", jobs.work, _work),
        counts("cuts", jobs.cuts),
        numbers("separating s", jobs.separate_s, significant),
        numbers("seconds", jobs.total_s, significant),
    ]
    columns = [words("instance", jobs.label), words("formulation", jobs.formulation), counts("seed", jobs.seed, "")]
    columns += [
        words("end", ended, "Each ended as: {}."),
        *(own for own in measures if any(c.value is not None for c in own.cells)),
    ]
    caption = "The root bound is that before branching, and work is in the solver's own unit."
    return Table(name, title, caption, columns, folded=True, keys=2)


def _with_cuts(jobs: pd.DataFrame) -> pd.DataFrame:
    totals = jobs.rows_added.map(lambda text: sum(rows_by_family(text).values()) if text else None)
    return jobs.assign(cuts=totals.astype(float).where(jobs.generation == "tree"))


def _mean_counts(head: str, means: pd.Series) -> Column:
    return counts(head, means) if (means.dropna() % 1 == 0).all() else numbers(head, means, _tenths)


def _tenths(value: float) -> str:
    return fixed(value, 1)


def _work(value: float) -> str:
    return str(round(value)) if value % 1 == 0 else significant(value)
