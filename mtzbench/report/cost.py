"""What strength costs, and whether it pays: the findings, tables and figures on times."""

from dataclasses import replace
from functools import partial

import pandas as pd

from mtzbench.report import effort
from mtzbench.report import paper_table as paper
from mtzbench.report.content import Plot, Section, coverage, sentences
from mtzbench.report.figures import profiles, scaling, tradeoff
from mtzbench.report.sections import frame_of
from mtzbench.report.subject import Subject
from mtzbench.report.tables import Column, Table, best_of_column, best_of_rows, counts, numbers, words
from mtzbench.report.times import Times, performance_ratios, run_times, strength_and_time
from mtzbench.results.comparison import Group
from mtzbench.results.words import counted, listed, significant


def add_lp_times(section: Section, subject: Subject, group: Group) -> None:
    times, stem = run_times(frame_of(group.rows), "lp"), f"{section.slug}-lp-{group.slug}"
    _add_tradeoff(section, subject, group, times)
    whole = times.solved.index[times.solved.all(axis=1)].get_level_values("label")
    finished = times.jobs[times.jobs.label.isin(whole) & times.jobs.formulation.isin(times.seconds.columns)]
    if finished.n.nunique() > 1:
        over = coverage(whole.nunique(), times.jobs.label.nunique() - whole.nunique(), times.not_compared)
        caption = f"A point is a geometric mean for instances of like size, {over} Rows in full are those of the whole"
        caption += " formulation, of which the LP that is solved may need few."
        draw = partial(scaling.draw, finished, subject.looks)
        section.items.append(Plot(f"{stem}-scaling", f"Time and rows against n ({group.title})", caption, draw))
    title = f"LP gaps and times ({group.title})"
    table = paper.paper_table(f"{stem}-paper", title, "lp", times, subject.bounds, subject.best)
    families = effort.family_table(f"{stem}-families", f"Rows by family ({group.title})", "lp", times)
    section.items += [
        *([families] if families else []),
        replace(table, folded=True),
        Table(f"{stem}-times", f"LP times ({group.title})", times.basis, _summary(times), folded=True),
    ]


def _add_tradeoff(section: Section, subject: Subject, group: Group, times: Times) -> None:
    found = subject.most_bounds
    table, count = strength_and_time(found, times) if found else (pd.DataFrame(), 0)
    if not found or len(table) < 2:
        return
    reference, strongest = subject.reference(found), table.sort_values(["gap", "seconds"]).index[0]
    finding = f"LP time ({group.title}; {counted(count, 'instance')}): the strongest, {strongest}, takes "
    finding += f"{significant(table.seconds[strongest])} s"
    if reference in table.index and reference != strongest:
        finding += f", {table.seconds[strongest] / table.seconds[reference]:.1f} times as long as {reference}"
    absent = [name for name in found.bounds if name not in table.index]
    unbeaten = f"No other is both stronger and faster than {listed(table.index[table.unbeaten], 8)}."
    section.findings.append(sentences(f"{finding}.", unbeaten, f"Not covered: {listed(absent)}." * bool(absent)))
    caption = "A ring, and a bold name, mark a formulation than which no other is both stronger and faster. Times are "
    caption += f"geometric means with a shift of {times.shift:g} s, "
    caption += coverage(count, times.jobs.label.nunique() - count, absent)
    draw = partial(tradeoff.draw, table, found.measure, subject.looks)
    name = f"{section.slug}-lp-{group.slug}-tradeoff"
    section.items.append(Plot(name, f"Strength against time ({group.title})", caption, draw))


def add_integer_times(section: Section, subject: Subject, group: Group) -> None:
    times, stem = run_times(frame_of(group.rows), "mip"), f"{section.slug}-mip-{group.slug}"
    reference, title = subject.reference(subject.most_bounds), f"Integer solves ({group.title})"
    section.findings.append(f"{title}, {_verdict(times, reference)}")
    section.findings += filter(None, [_whether_strength_pays(subject, times, reference)])
    summary, spread = _summary(times), ""
    if len(seeds := times.seed_means) > 1:
        summary += [
            numbers("fastest seed", seeds.min(), significant),
            numbers("slowest seed", seeds.max(), significant),
        ]
        spread = "A seed's time is its own mean over the instances, and a run is an instance with a seed."
    summary.append(best_of_column(counts("nodes", times.node_means)))
    more, told = effort.effort_columns(times, subject.best.best_known, subject.sense)
    caption = sentences(times.basis, spread, paper.explain_nodes(times), told)
    section.items += [
        paper.paper_table(f"{stem}-paper", title, "mip", times, subject.bounds, subject.best),
        Table(f"{stem}-times", f"Means of integer solves ({group.title})", caption, summary + more),
    ]
    if times.solved.any(axis=None):
        caption = sentences(
            "The share of runs that a formulation solves within a multiple of the fastest one's time, after Dolan and",
            f"Moré, over {counted(len(times.seconds), 'run')}.",
            "A time-out counts as never solved." * (not times.solved.all(axis=None)),
        )
        draw = partial(profiles.draw, performance_ratios(times), subject.looks)
        section.items.append(Plot(f"{stem}-profile", f"Performance profiles ({group.title})", caption, draw))
    each = best_of_rows([Column(name, cells) for name, cells in paper.time_cells(times, "mip").items()])
    by_instance = [words("instance", times.jobs.label.unique()), *each]
    tables = (
        effort.family_table(f"{stem}-families", f"Rows by family, in integer solves ({group.title})", "mip", times),
        Table(
            f"{stem}-instances",
            f"Times by instance ({group.title})",
            paper.explain_times(times, "mip"),
            by_instance,
            True,
        ),
        effort.effort_table(f"{stem}-effort", f"Root bound and work of each solve ({group.title})", times),
    )
    section.items += filter(None, tables)


def _summary(times: Times) -> list[Column]:
    means = numbers("seconds", times.means, significant)
    marked = [
        cell if is_whole else cell._replace(text=f">{cell.text}")
        for cell, is_whole in zip(means.cells, times.solved.all(), strict=True)
    ]
    seconds, solved, runs = replace(means, cells=marked), times.solved.sum(), counted(len(times.seconds), "run")
    return [
        words("formulation", times.seconds.columns),
        counts("solved", solved, f"Each formulation solved {{}} of {runs}."),
        counts(
            "runs",
            [len(times.seconds)] * len(times.seconds.columns),
            f"Solved is out of {runs}." * (solved.nunique() > 1),
        ),
        best_of_column(seconds) if times.solved.any(axis=None) else seconds,
    ]


def _verdict(times: Times, reference: str) -> str:
    solved, seeds = times.solved.sum(), times.seed_means

    def told(name: str) -> str:
        over = "over " * int(solved[name] < len(times.seconds))
        return f"{over}{significant(times.means[name])} s, {solved[name]} of {len(times.seconds)} solved"

    left_out = times.jobs.label.nunique() - times.instances
    where = f"on {counted(times.instances, 'instance')}" + f" of {times.instances + left_out}" * bool(left_out)
    absent = f" Not covered, for lack of shared instances: {listed(times.not_compared)}." * bool(times.not_compared)
    if not solved.any():
        return f"{where}: no run was solved within the limit.{absent}"
    first, *others = sorted(solved.index, key=lambda name: (-solved[name], times.means[name]))
    if not others:
        return f"{where}: {first} takes {told(first)}.{absent}"
    other = reference if reference in others else others[0]
    is_fastest = times.means[first] <= times.means.min()
    close = is_fastest and len(seeds) > 1 and seeds[first].max() >= seeds[other].min()
    merit, doubt = (
        "is fastest" if is_fastest else "is fastest of those that solve most",
        " That is within the spread over seeds." * bool(close),
    )
    return f"{where}: {first} {merit} ({told(first)}), against {other} ({told(other)}).{doubt}{absent}"


def _whether_strength_pays(subject: Subject, times: Times, reference: str) -> str:
    found, means, solved = subject.most_bounds, times.means, times.solved.sum()
    if not found or reference not in means or not solved.any():
        return ""
    gaps = found.compared.mean()
    if not (stronger := list(gaps.index[gaps < gaps[reference] - 1e-6])):
        return ""
    timed = [name for name in stronger if name in means]
    faster = [name for name in timed if means[name] < means[reference] and solved[name] >= max(1, solved[reference])]
    untimed, unbounded = [name for name in stronger if name not in means], [n for n in means.index if n not in gaps]
    sizes = counted(len(found.compared), "instance"), counted(times.instances, "instance")
    is_alike = set(found.compared.index) == set(times.seconds.index.get_level_values("label"))
    return sentences(
        f"Stronger LP than {reference}: {listed(stronger, 8)}.",
        f"Also faster: {listed(faster, 8) or 'none'}." * bool(timed),
        f"No integer solves to compare for {listed(untimed, 8)}." * bool(untimed),
        f"No LP bounds to compare for {listed(unbounded, 8)}." * bool(unbounded),
        f"The bounds cover {sizes[0]}, and the times {sizes[1]}." * (not is_alike),
    )
