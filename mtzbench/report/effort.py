"""Where the effort of a solve goes: each family's constraints, root bounds, work, cuts and the time for separation."""

from collections.abc import Sequence
from dataclasses import replace
from statistics import fmean

import pandas as pd

from mtzbench.problems.kinds import Sense
from mtzbench.report.content import sentences
from mtzbench.report.statistics import gaps_to
from mtzbench.report.tables import Column, Table, best_of_column, counts, numbers, words
from mtzbench.report.times import Times
from mtzbench.results.comparison import rows_by_family
from mtzbench.results.words import amount, counted, fixed, significant


def family_table(name: str, title: str, mode: str, times: Times) -> Table | None:
    """Return a table of the constraints that each family added, or None if the results do not count them.

    It covers the LPs that finished, or all the integer solves.
    """
    jobs = times.jobs[times.jobs.solved] if mode == "lp" else times.jobs
    jobs = jobs.sort_values("rank", kind="stable")
    added: dict[tuple[str, str], list[int]] = {}  # by formulation and family, a count for each job
    binding: dict[tuple[str, str], list[int]] = {}
    for formulation, added_text, binding_text in zip(jobs.formulation, jobs.rows_added, jobs.rows_binding, strict=True):
        for family, count in rows_by_family(added_text).items():
            added.setdefault((formulation, family), []).append(count)
        for family, count in rows_by_family(binding_text).items():
            binding.setdefault((formulation, family), []).append(count)
    if not added:
        return None
    unit = "instance" if mode == "lp" else "run"
    sizes = [len(of_jobs) for of_jobs in added.values()]
    is_mean = max(sizes) > 1
    number = "mean number" if is_mean else "number"
    means = [fmean(of_jobs) for of_jobs in added.values()]
    if mode == "mip" and (jobs.generation == "tree").any():
        added_column = _mean_counts("cuts", means)
        caption = f"The {number} of each family's cuts that were separated in the tree."
    else:
        added_column = replace(_mean_counts("constraints added", means), csv_head="rows added")
        caption = f"The {number} of constraints that each family added to the model."
    columns = [
        words("formulation", [formulation for formulation, _ in added]),
        words("family", [family for _, family in added]),
        counts(f"{unit}s", sizes, f"Means are over {counted(sizes[0], unit)}." if is_mean else ""),
        added_column,
    ]
    at_optimum = [binding.get(key) for key in added]
    if any(at_optimum):
        columns.append(_mean_counts("binding", [fmean(of_jobs) if of_jobs else None for of_jobs in at_optimum]))
        binds_on = counts("binds on", [sum(map(bool, of_jobs)) if of_jobs else None for of_jobs in at_optimum])
        columns.append(replace(binds_on, is_csv_only=not is_mean))
        caption += " A constraint binds if it has no slack at the LP's optimum."
        if is_mean:
            caption += " The last column counts the instances on which one does."
    return Table(name, title, caption, columns, keys=2)


def effort_columns(times: Times, best_known: pd.Series, sense: Sense) -> tuple[list[Column], str]:
    """Return a column of means for each measure of effort that the integer solves report, and a caption for them."""
    names = times.seconds.columns
    columns, caption = [], []

    def as_mean_over(runs: str) -> str:
        return f", as a mean over {runs}" if len(times.seconds) > 1 else ""

    root_bounds = times.of("root_bound")
    target = pd.Series(root_bounds.index.get_level_values("label").map(best_known), root_bounds.index, float)
    gaps = gaps_to(target, root_bounds, sense).dropna(axis=1, how="all").dropna()
    if gaps.size:
        columns.append(best_of_column(numbers("root gap %", gaps.mean().reindex(names))))
        caption.append(f"The root gap is that of the bound before branching{as_mean_over(counted(len(gaps), 'run'))}.")
    work = times.where_all_solved("work")
    if work.size:
        columns.append(best_of_column(numbers("work", work.mean().reindex(names), _work)))
        runs = f"the {counted(len(work), 'run')} that all solved"
        caption.append(f"Work is in the solver's own unit{as_mean_over(runs)}.")
    if (times.jobs.generation == "tree").any():
        cuts = replace(times, jobs=_with_cuts(times.jobs)).of("cuts")
        columns.append(counts("cuts", cuts.mean()))
        caption.append(f"Cuts are those separated in the tree{as_mean_over('the runs')}.")
    separating = times.of("separate_s")
    if (separating > 0).any(axis=None):
        columns.append(numbers("separating %", 100 * separating.sum(min_count=1) / times.of("total_s").sum(), _tenths))
        caption.append("Separating is the share of the time that went into finding violated constraints.")
    return columns, sentences(*caption)


def effort_table(name: str, title: str, times: Times) -> Table | None:
    """Return a table with a row for each integer solve, or None if the results tell no more than time and nodes."""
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
    columns = [
        words("instance", jobs.label),
        words("formulation", jobs.formulation),
        counts("seed", jobs.seed, ""),
        words("end", ended, "Each ended as: {}."),
    ]
    columns += [column for column in measures if any(cell.value is not None for cell in column.cells)]
    caption = "The root bound is that before branching, and work is in the solver's own unit."
    return Table(name, title, caption, columns, keys=2)


def _with_cuts(jobs: pd.DataFrame) -> pd.DataFrame:
    totals = jobs.rows_added.map(lambda text: sum(rows_by_family(text).values()) if text else None)
    return jobs.assign(cuts=totals.astype(float).where(jobs.generation == "tree"))


def _mean_counts(head: str, means: Sequence[float | None]) -> Column:
    are_integers = all(mean is None or mean % 1 == 0 for mean in means)
    return counts(head, means) if are_integers else numbers(head, means, _tenths)


def _tenths(value: float) -> str:
    return fixed(value, 1)


def _work(value: float) -> str:
    return str(round(value)) if value % 1 == 0 else significant(value)
