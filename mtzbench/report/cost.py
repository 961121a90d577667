"""What strength costs, and whether it pays: a section's findings, tables and figures on times."""

from dataclasses import replace
from functools import partial

from mtzbench.report import effort
from mtzbench.report import paper_table as paper
from mtzbench.report.content import Plot, Section, coverage, sentences
from mtzbench.report.figures import profiles, scaling, tradeoff
from mtzbench.report.subject import Subject
from mtzbench.report.tables import Column, Placement, Table, best_of_column, best_of_rows, counts, numbers, words
from mtzbench.report.times import Times, performance_ratios, strength_and_time
from mtzbench.results.comparison import Group
from mtzbench.results.words import counted, listed, significant


def add_lp_times(section: Section, subject: Subject, group: Group, times: Times) -> None:
    """Add to the section what there is to say about the times of one timing group's LPs."""
    stem = f"{section.slug}-lp-{group.slug}"
    _add_tradeoff(section, subject, group, times)
    all_finished = times.solved.index[times.solved.all(axis=1)].get_level_values("label")
    finished = times.jobs[times.jobs.label.isin(all_finished) & times.jobs.formulation.isin(times.seconds.columns)]
    if finished.n.nunique() > 1:
        count = all_finished.nunique()
        over = coverage(count, times.jobs.label.nunique() - count, times.not_compared)
        caption = (
            f"A point is a geometric mean for instances of similar size, {over} Row generation may put few of the"
            " constraints of the full model into the LP that is solved."
        )
        draw = partial(scaling.draw, finished, subject.looks)
        section.items.append(Plot(f"{stem}-scaling", f"Time and constraints against n ({group.title})", caption, draw))
    families = effort.family_table(f"{stem}-families", f"Constraints by family ({group.title})", "lp", times)
    if families:
        section.items.append(families)
    title = f"LP gaps and times ({group.title})"
    section.items += [
        paper.paper_table(f"{stem}-paper", title, "lp", times, subject.bounds, subject.best),
        Table(f"{stem}-times", f"LP times ({group.title})", times.basis, _summary_columns(times)),
    ]


def add_integer_times(section: Section, subject: Subject, group: Group, times: Times) -> None:
    """Add to the section what there is to say about one timing group's integer solves."""
    stem = f"{section.slug}-mip-{group.slug}"
    title = f"Integer solves ({group.title})"
    reference = subject.reference(subject.most_bounds)
    section.findings.append(f"{title}, {verdict(times, reference)}")
    pays = _whether_strength_pays(subject, times, reference)
    if pays:
        section.findings.append(pays)

    columns = _summary_columns(times)
    spread = ""
    if len(times.seed_means) > 1:
        columns.append(numbers("fastest seed", times.seed_means.min(), significant))
        columns.append(numbers("slowest seed", times.seed_means.max(), significant))
        if not times.is_single:
            spread = "A seed's time is its mean over the instances, and a run is an instance with a seed."
    columns.append(best_of_column(counts("nodes", times.node_means)))
    effort_columns, effort_caption = effort.effort_columns(times, subject.best.best_known, subject.sense)
    caption = sentences(times.basis, spread, paper.explain_nodes(times), effort_caption)
    summary_title = f"Summary of the integer solves ({group.title})"
    section.items += [
        Table(f"{stem}-times", summary_title, caption, columns + effort_columns, Placement.OPEN),
        paper.paper_table(f"{stem}-paper", title, "mip", times, subject.bounds, subject.best),
    ]
    if times.solved.any(axis=None):
        section.items.append(_profile(f"{stem}-profile", f"Performance profiles ({group.title})", subject, times))

    time_columns = best_of_rows([Column(name, cells) for name, cells in paper.time_cells(times, "mip").items()])
    columns = [words("instance", times.jobs.label.unique()), *time_columns]
    tables = (
        effort.family_table(
            f"{stem}-families", f"Constraints by family, in integer solves ({group.title})", "mip", times
        ),
        Table(f"{stem}-instances", f"Times by instance ({group.title})", paper.explain_times(times, "mip"), columns),
        effort.effort_table(f"{stem}-effort", f"Root bound and work of each solve ({group.title})", times),
    )
    section.items += [table for table in tables if table]


def mean_time_column(times: Times) -> Column:
    """Return the mean times. One with a time-out in it is only a lower limit, and is marked with >."""
    column = numbers("seconds", times.means, significant)
    cells = [
        cell if all_solved else cell._replace(text=f">{cell.text}")
        for cell, all_solved in zip(column.cells, times.solved.all(), strict=True)
    ]
    column = replace(column, cells=cells)
    return best_of_column(column) if times.solved.any(axis=None) else column


def verdict(times: Times, reference: str) -> str:
    """Say which formulation is fastest, and how the reference fares, in words that begin with "on"."""
    solved, seeds = times.solved_counts, times.seed_means

    def record(name: str) -> str:
        over = "over " if solved[name] < len(times.seconds) else ""
        return f"{over}{significant(times.means[name])} s, {solved[name]} of {len(times.seconds)} solved"

    where = f"on {counted(len(times.labels), 'instance')}"
    if times.left_out:
        where += f" of {len(times.labels) + times.left_out}"
    elif times.is_single:
        where = f"on {times.labels[0]}"
    first, *others = sorted(solved.index, key=lambda name: (-solved[name], times.means[name]))
    if not solved.any():
        text = f"{where}: no run was solved within the limit."
    elif not others:
        text = f"{where}: {first} takes {record(first)}."
    else:
        other = reference if reference in others else others[0]
        is_fastest = times.means[first] <= times.means.min()
        merit = "is fastest" if is_fastest else "is fastest of those that solve most"
        text = f"{where}: {first} {merit} ({record(first)}), against {other} ({record(other)})."
        if is_fastest and len(seeds) > 1 and seeds[first].max() >= seeds[other].min():
            text += " That is within the spread over seeds."
    if times.not_compared:
        text += f" Not covered, for lack of shared instances: {listed(times.not_compared)}."
    return text


def _add_tradeoff(section: Section, subject: Subject, group: Group, times: Times) -> None:
    bounds = subject.most_bounds
    if bounds is None:
        return
    table, count = strength_and_time(bounds, times)
    if len(table) < 2:
        return
    absent = [name for name in bounds.values if name not in table.index]
    caption = "A ring and a bold name mark the best trade-offs: no other formulation is both stronger and faster."
    if count > 1:
        over = coverage(count, times.jobs.label.nunique() - count, absent)
        caption += f" Times are geometric means with a shift of {times.shift:g} s, {over}"
        reference = subject.reference(bounds)
        strongest = table.sort_values(["gap", "seconds"]).index[0]
        finding = f"LP time ({group.title}; {counted(count, 'instance')}): the strongest, {strongest}, takes"
        finding += f" {significant(table.seconds[strongest])} s"
        if reference in table.index and reference != strongest:
            finding += f", {table.seconds[strongest] / table.seconds[reference]:.1f} times as long as {reference}"
        finding += f". Best trade-offs of gap and time: {listed(table.index[table.unbeaten], 8)}."
        if absent:
            finding += f" Not covered: {listed(absent)}."
        section.findings.append(finding)
    label = f"Mean {bounds.measure} (%)" if count > 1 else f"{bounds.measure.capitalize()} (%)"
    draw = partial(tradeoff.draw, table, label, subject.looks)
    name = f"{section.slug}-lp-{group.slug}-tradeoff"
    placement = Placement.FOLDED if count > 1 else Placement.FILES_ONLY
    section.items.append(Plot(name, f"LP gap against time ({group.title})", caption, draw, placement))


def _profile(name: str, title: str, subject: Subject, times: Times) -> Plot:
    caption = (
        "The share of runs that a formulation solves within a multiple of the fastest one's time, after Dolan and"
        f" Moré, over {counted(len(times.seconds), 'run')}."
    )
    if not times.solved.all(axis=None):
        caption += " A time-out counts as never solved."
    draw = partial(profiles.draw, performance_ratios(times), subject.looks)
    return Plot(name, title, caption, draw, Placement.FILES_ONLY if times.is_single else Placement.FOLDED)


def _summary_columns(times: Times) -> list[Column]:
    names, solved = times.seconds.columns, times.solved_counts
    runs = counted(len(times.seconds), "run")
    return [
        words("formulation", names),
        counts("solved", solved, f"Each formulation solved {{}} of {runs}."),
        counts("runs", [len(times.seconds)] * len(names), f"Solved is out of {runs}." if solved.nunique() > 1 else ""),
        mean_time_column(times),
    ]


def _whether_strength_pays(subject: Subject, times: Times, reference: str) -> str:
    """Say which formulations have a stronger LP than the reference, and which of those also solve faster."""
    bounds, means, solved = subject.most_bounds, times.means, times.solved_counts
    if not bounds or reference not in means or not solved.any() or times.is_single:
        return ""
    gaps = bounds.mean_gaps
    stronger = list(gaps.index[gaps < gaps[reference] - 1e-6])
    if not stronger:
        return ""
    parts = [f"Stronger LP than {reference}: {listed(stronger, 8)}."]
    timed = [name for name in stronger if name in means]
    if timed:
        least_solved = max(1, solved[reference])
        faster = [name for name in timed if means[name] < means[reference] and solved[name] >= least_solved]
        parts.append(f"Also faster: {listed(faster, 8) or 'none'}.")
    untimed = [name for name in stronger if name not in means]
    if untimed:
        parts.append(f"No integer solves to compare for {listed(untimed, 8)}.")
    without_bound = [name for name in means.index if name not in gaps]
    if without_bound:
        parts.append(f"No LP bounds to compare for {listed(without_bound, 8)}.")
    if set(bounds.compared.index) != set(times.labels):
        bounded, timed_on = counted(len(bounds.compared), "instance"), counted(len(times.labels), "instance")
        parts.append(f"The bounds cover {bounded}, and the times {timed_on}.")
    return sentences(*parts)
