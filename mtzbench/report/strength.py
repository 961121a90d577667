"""Which formulation is strongest: a section's findings, tables and figures on LP bounds."""

import json
from functools import partial
from typing import Any

import pandas as pd

from mtzbench.problems.kinds import Sense
from mtzbench.report import statistics
from mtzbench.report.content import Plot, Section, coverage, sentences
from mtzbench.report.figures import bars, heat_maps, points
from mtzbench.report.statistics import Bounds
from mtzbench.report.subject import Subject
from mtzbench.report.tables import (
    Best,
    Column,
    Placement,
    Table,
    best_of_column,
    best_of_rows,
    counts,
    instance_columns,
    most,
    numbers,
    words,
)
from mtzbench.results.comparison import TOLERANCE
from mtzbench.results.words import amount, counted, decimal_amount, fixed, is_whole, listed


def add_strength(section: Section, subject: Subject, bounds: Bounds) -> None:
    """Add to the section what there is to say about these LP bounds."""
    stem = _stem(section, bounds)
    reference = subject.reference(bounds)
    best = subject.best.loc[bounds.values.index]
    shares = statistics.share_closed(bounds, reference)
    section.findings.append(headline(bounds))
    section.findings += _against_reference(bounds, reference, shares)
    if not bounds.has_best_known:
        section.findings.append("A run with --heuristic looks for a value where none is known.")
    section.caveats += _caveats(bounds, best)
    if bounds.has_gaps:
        section.items += _means(stem, subject, bounds, reference, shares)
        if len(bounds.compared.columns) > 1:
            section.items += _wins(stem, bounds)
    section.items += _by_instance(stem, bounds, best)


def headline(bounds: Bounds) -> str:
    """Return a sentence that names the strongest formulation and its gap."""
    gaps = bounds.mean_gaps
    strongest = _strongest(bounds)
    where = bounds.compared.index[0] if bounds.is_single else counted(len(bounds.compared), "instance")
    if not bounds.has_best_known:
        where += " with no best known value"
    measure = bounds.measure if bounds.is_single else f"mean {bounds.measure}"
    if len(gaps) == 1 and not bounds.has_best_known:
        return f"There is no gap to give for {strongest[0]} on {where}; the table has the bounds."
    if len(strongest) == len(gaps):
        return f"The {measure} of {listed(strongest)} is {fixed(gaps.min())}%, on {where}."
    verb = "is" if len(strongest) == 1 else "are"
    opening = "On" if bounds.is_single else "Over"
    return f"{opening} {where}, {listed(strongest)} {verb} strongest, with a {measure} of {fixed(gaps.min())}%."


def add_bounds_at_zero(section: Section, subject: Subject) -> None:
    """Add the LP bounds of the instances whose best known value is 0, which no mean gap includes."""
    values = statistics.bounds_at_zero(subject.results, subject.best.best_known, subject.sense)
    if values.empty:
        return
    section.caveats.append(
        f"The best known value of {listed(values.index)} is 0, so there is no gap in percent; a table has the bounds."
    )
    facts, starred = instance_columns(subject.best.loc[values.index])
    caption = sentences("A bound's distance from 0 is its gap, in the units of the costs.", starred)
    columns = facts + _bound_columns(values, subject.sense)
    title = "LP bounds on a best known value of 0"
    section.items.append(Table(f"{section.slug}-zero-bounds", title, caption, columns, Placement.OPEN))


def add_points(section: Section, subject: Subject, bounds: Bounds, stored: dict[str, str]) -> None:
    """Add a figure of the LP solutions of the reference and of the strongest formulation.

    `stored` has the lines of points.jsonl. The instance is a small one on which the two bounds differ much.
    """
    reference = subject.reference(bounds)
    finished = statistics.finished_lps(subject.results)
    by_instance: dict[str, dict[str, Any]] = {}
    for result in finished[["label", "formulation", "bound", "n", "job", "instance_id"]].itertuples():
        if result.job in stored and result.instance_id in stored and result.label in bounds.values.index:
            by_instance.setdefault(result.label, {}).setdefault(result.formulation, result)
    candidates = []
    for label, results in by_instance.items():
        if len(results) < 2:
            continue
        weak, *_, strong = sorted(results.values(), key=lambda result: bounds.sense.signed(result.bound))
        beats_reference = False
        if reference in results:
            gain = bounds.sense.signed(strong.bound - results[reference].bound)
            beats_reference = gain > TOLERANCE * abs(strong.bound)
        if beats_reference:
            weak = results[reference]
        before, after = bounds.gaps.at[label, weak.formulation], bounds.gaps.at[label, strong.formulation]
        layout = json.loads(stored[weak.instance_id])
        is_map = layout["true_places"]
        is_legible = 10 <= weak.n <= 35 and len(set(map(tuple, layout["places"]))) == weak.n
        merit = (before > after + 1e-4, beats_reference, is_legible, is_map, (before - after) / (1 + before))
        candidates.append((merit, label, weak, strong, is_map))
    if not candidates:
        return
    _, label, weak, strong, is_map = max(candidates, key=lambda candidate: candidate[:2])
    panels = [points.Panel(result.formulation, result.bound, stored[result.job]) for result in (weak, strong)]
    caption = (
        "An arc bends to its right. It is dashed if it is fractional, wider the larger its value, and coloured where"
        " its value is larger than in the other panel. The square is the depot."
    )
    if not is_map:
        caption += " The file has no coordinates, so the positions of the nodes are fitted to the costs."
    draw = partial(points.draw, stored[weak.instance_id], panels, subject.looks)
    section.items.append(Plot(f"{_stem(section, bounds)}-points", f"LP solutions on {label}", caption, draw))


def _stem(section: Section, bounds: Bounds) -> str:
    return section.slug if bounds.has_best_known else f"{section.slug}-no-best-known"


def _strongest(bounds: Bounds) -> list[str]:
    gaps = bounds.mean_gaps
    return list(gaps.index[gaps <= gaps.min() + 1e-6])


def _against_reference(bounds: Bounds, reference: str, shares: pd.DataFrame) -> list[str]:
    strongest = _strongest(bounds)
    if reference in strongest or shares.empty:
        return []
    gap, share = fixed(bounds.mean_gaps[reference]), fixed(shares[strongest[0]].mean(), 1)
    if bounds.is_single:
        return [f"That closes {share}% of the gap of {reference}, which is {gap}%."]
    return [f"Against {reference}, whose mean is {gap}%, that closes on average {share}% of an instance's gap."]


def _caveats(bounds: Bounds, best: pd.DataFrame) -> list[str]:
    caveats = []
    if bounds.left_out:
        instances = counted(bounds.left_out, "instance")
        caveats.append(f"The comparisons leave out {instances} that not every formulation finished.")
    if bounds.not_compared:
        caveats.append(f"Not compared, for lack of shared instances: {listed(bounds.not_compared)}.")
    unproven = (best.best_known_proven[bounds.compared.index] != "yes").sum()
    if bounds.has_best_known and unproven:
        instances = counted(unproven, "instance")
        caveats.append(f"On {instances} the best known value is not proven, so gaps may be too large.")
    return caveats


def _means(stem: str, subject: Subject, bounds: Bounds, reference: str, shares: pd.DataFrame) -> list[Plot | Table]:
    """Return the summary, and the figures of the mean gaps and of the share closed."""
    compared = bounds.compared
    share_basis = f"The share closed is the part of the gap of {reference} that a formulation removes"
    if bounds.is_single:
        title = f"LP {bounds.measure} on {compared.index[0]}"
        basis = dots = ""
        share_basis += "."
        first = second = Placement.FILES_ONLY
    else:
        title = f"Mean LP {bounds.measure}"
        basis = f"Means are {coverage(len(compared), bounds.left_out, bounds.not_compared)}"
        dots = "A bar is the mean, and a dot is an instance."
        share_basis += ", as a mean over the instances"
        share_basis += f" that have one: {len(shares):,} of {len(compared):,}." if len(shares) < len(compared) else "."
        first, second = Placement.OPEN, Placement.FOLDED
    caption = sentences(bounds.definition, basis, "" if shares.empty else share_basis)
    draw = partial(bars.mean_gaps, compared, bounds.measure, subject.looks)
    items: list[Plot | Table] = [
        Table(f"{stem}-summary", title, caption, _summary_columns(bounds, shares), first),
        Plot(f"{stem}-mean-gaps", f"{title}, by formulation", sentences(dots, basis), draw, first),
    ]
    if bounds.is_single:
        items.append(_single_instance_table(stem, subject, bounds))
    if len(compared.columns) > 1 and not shares.empty:
        caption = sentences(dots, share_basis, "Below 0 is weaker." if (shares < 0).any(axis=None) else "")
        draw = partial(bars.share_closed, shares, reference, subject.looks)
        items.append(Plot(f"{stem}-closed", f"Share of the gap of {reference} that is closed", caption, draw, second))
    return items


def _summary_columns(bounds: Bounds, shares: pd.DataFrame) -> list[Column]:
    """Return columns with a row for every formulation, and with means for those that are compared."""
    names = bounds.values.columns
    measures = {
        "mean gap %": bounds.mean_gaps,
        "median %": bounds.compared.median(),
        "largest %": bounds.compared.max(),
    }
    return [
        words("formulation", names),
        *(best_of_column(numbers(head, values.reindex(names))) for head, values in measures.items()),
        best_of_column(numbers("% closed", shares.mean().reindex(names), fact="" if shares.empty else None), most),
        counts("finished", bounds.values.count(), ""),
    ]


def _single_instance_table(stem: str, subject: Subject, bounds: Bounds) -> Table:
    """Return the table that the page shows in place of a summary when only one instance is compared."""
    label = bounds.compared.index[0]
    columns = [
        words("formulation", bounds.values.columns),
        best_of_column(numbers("LP bound", bounds.values.loc[label], decimal_amount), _strongest_cell(bounds.sense)),
        best_of_column(numbers("gap %", bounds.gaps.loc[label])),
    ]
    caption = bounds.definition
    if bounds.has_best_known:
        status = "is optimal" if subject.best.best_known_proven[label] == "yes" else "is not proven optimal"
        caption += f" The best known value, {amount(bounds.target[label])}, {status}."
    return Table(f"{stem}-instance", f"LP bounds and gaps on {label}", caption, columns, Placement.OPEN)


def _wins(stem: str, bounds: Bounds) -> list[Plot | Table]:
    wins = statistics.wins(bounds)
    title = "Pairwise comparison of LP bounds"
    over = coverage(len(bounds.compared), bounds.left_out, bounds.not_compared)
    caption = f"How often the bound of the row's formulation is stronger than that of the column's, {over}"
    placement = Placement.FILES_ONLY if bounds.is_single else Placement.FOLDED
    items: list[Plot | Table] = []
    if len(bounds.values) > 1:
        draw = partial(heat_maps.wins, wins, len(bounds.compared))
        items.append(Plot(f"{stem}-wins", title, caption, draw, placement))
    columns = [words("formulation", wins.index), *(counts(name, column) for name, column in wins.items())]
    items.append(Table(f"{stem}-wins", title, caption, columns, placement))
    return items


def _by_instance(stem: str, bounds: Bounds, best: pd.DataFrame) -> list[Plot | Table]:
    """Return the heat map and the tables that have a row for each instance."""
    facts, starred = instance_columns(best)
    has_holes = bounds.values.isna().any(axis=None)
    how_to_read = sentences(
        "The strongest of a row is bold." if len(bounds.values.columns) > 1 else "",
        "A dash is no bound." if has_holes else "",
        starred,
    )
    placement = Placement.FOLDED if bounds.has_gaps else Placement.OPEN
    items: list[Plot | Table] = []
    if bounds.has_gaps:
        title = f"LP {bounds.measure} by instance, in percent"
        if len(bounds.values) > 1:
            caption = sentences(bounds.definition, "A grey cell has no bound." if has_holes else "")
            items.append(Plot(f"{stem}-gaps", title, caption, partial(heat_maps.gaps, bounds.gaps, bounds.measure)))
        else:
            placement = Placement.FILES_ONLY  # the table of the single instance says the same
        columns = facts + best_of_rows([numbers(name, gaps) for name, gaps in bounds.gaps.items()])
        items.append(Table(f"{stem}-gaps", title, sentences(bounds.definition, how_to_read), columns, placement))
    side = "Lower" if bounds.sense is Sense.MIN else "Upper"
    caption = sentences(f"{side} bounds on the optimum.", how_to_read)
    columns = facts + _bound_columns(bounds.values, bounds.sense)
    items.append(Table(f"{stem}-bounds", "LP bounds", caption, columns, placement))
    return items


def _bound_columns(table: pd.DataFrame, sense: Sense) -> list[Column]:
    columns = []
    for name, values in table.items():
        are_integers = all(is_whole(value) for value in values.tolist() if not pd.isna(value))
        columns.append(numbers(name, values, amount if are_integers else decimal_amount))
    return best_of_rows(columns, _strongest_cell(sense))


def _strongest_cell(sense: Sense) -> Best:
    return partial(max, key=lambda cell: sense.signed(cell.value))
