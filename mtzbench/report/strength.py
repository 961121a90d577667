"""Which formulation is strongest: the findings, tables and figures on LP bounds."""

import json
from functools import partial

import pandas as pd

from mtzbench.problems.kinds import Sense
from mtzbench.report import statistics
from mtzbench.report.content import Plot, Section, coverage, sentences
from mtzbench.report.figures import bars, heat_maps, points
from mtzbench.report.instances import instance_columns
from mtzbench.report.statistics import Bounds
from mtzbench.report.subject import Subject
from mtzbench.report.tables import Column, Table, best_of_column, best_of_rows, counts, most, numbers, words
from mtzbench.results.comparison import TOLERANCE
from mtzbench.results.words import amount, counted, decimal_amount, is_whole, listed


def stem_of(section: Section, found: Bounds) -> str:
    return section.slug + "-no-best-known" * (not found.has_best_known)


def add_strength(section: Section, subject: Subject, found: Bounds) -> None:
    compared, stem, measure, looks = found.compared, stem_of(section, found), found.measure, subject.looks
    reference, best = subject.reference(found), subject.best.loc[found.bounds.index]
    shares = statistics.share_closed(found, reference)
    section.findings += _findings(found, reference, shares, best)
    over = coverage(len(compared), found.left_out, found.not_compared)
    share_basis = f"The share closed is the part of {reference}'s gap that is gone, as a mean over the instances"
    share_basis += f" where it has one: {len(shares):,} of {len(compared):,}." if len(shares) < len(compared) else "."
    (facts, starred), has_holes = instance_columns(best), bool(found.bounds.isna().any(axis=None))
    is_alone = len(found.bounds.columns) == 1
    read_options = sentences(
        "The strongest of a row is bold." * (not is_alone), "A dash is no bound." * has_holes, starred
    )

    columns = _bound_columns(found.bounds, found.sense)
    side = {"min": "Lower", "max": "Upper"}[found.sense]
    caption = sentences(f"{side} bounds on the optimum.", read_options)
    is_all = is_alone and not found.has_best_known
    bounds = Table(f"{stem}-bounds", "LP bounds", caption, facts + columns, folded=not is_all)
    if is_all:
        section.items.append(bounds)
        return

    caption = sentences(found.definition, f"Means are {over}", share_basis * bool(len(shares)))
    dots = "A bar is the mean, and a dot is an instance." * (len(compared) > 1)
    draw = partial(bars.mean_gaps, compared, measure, looks)
    section.items += [
        Table(f"{stem}-summary", f"Mean {measure}", caption, _summary(found, shares)),
        Plot(f"{stem}-mean-gaps", f"Mean {measure}, by formulation", sentences(dots, f"Means are {over}"), draw),
    ]
    title, is_many = f"{measure.capitalize()} by instance, in percent", len(found.bounds) > 1
    if is_many:
        caption = sentences(found.definition, "A grey cell has no bound." * has_holes)
        section.items.append(Plot(f"{stem}-gaps", title, caption, partial(heat_maps.gaps, found.gaps, measure)))
    if len(compared.columns) > 1:
        if len(shares):
            draw = partial(bars.share_closed, shares, reference, looks)
            caption = sentences(dots, share_basis, "Below 0 is weaker." * bool((shares < 0).any(axis=None)))
            section.items.append(
                Plot(f"{stem}-closed", f"Share of the gap of {reference} that is closed", caption, draw)
            )
        wins = statistics.wins(found)
        about = "Which beats which", f"How often the row's bound is stronger than the column's, {over}"
        if is_many:
            section.items.append(Plot(f"{stem}-wins", *about, partial(heat_maps.wins, wins, len(compared))))
        columns = [words("formulation", wins.index), *(counts(name, own) for name, own in wins.items())]
        section.items.append(Table(f"{stem}-wins", *about, columns, folded=True))
    columns = facts + best_of_rows([numbers(name, own) for name, own in found.gaps.items()])
    section.items += [
        Table(f"{stem}-gaps", title, sentences(found.definition, read_options), columns, folded=True),
        bounds,
    ]


def add_bounds_at_zero(section: Section, subject: Subject) -> None:
    """Add the LP bounds of the instances whose best known value is 0, which no mean gap includes."""
    bounds = statistics.bounds_at_zero(subject.rows, subject.sense)
    if bounds.empty:
        return
    section.findings.append(
        f"The best known value of {listed(bounds.index)} is 0, so there is no gap in percent; a table has the bounds."
    )
    facts, starred = instance_columns(subject.best.loc[bounds.index])
    caption = sentences("A bound's distance from 0 is its gap, in the units of the costs.", starred)
    columns = facts + _bound_columns(bounds, subject.sense)
    section.items.append(Table(f"{section.slug}-zero-bounds", "LP bounds on a best known value of 0", caption, columns))


def _bound_columns(bounds: pd.DataFrame, sense: Sense) -> list[Column]:
    columns = [
        numbers(name, values, amount if all(map(is_whole, values.dropna())) else decimal_amount)
        for name, values in bounds.items()
    ]
    return best_of_rows(columns, partial(max, key=lambda cell: sense.signed(cell.value)))


def add_points(section: Section, subject: Subject, found: Bounds, lines: dict[str, str]) -> None:
    """The reference beside the strongest, on a small instance where that gains much."""
    rows, reference = subject.rows, subject.reference(found)
    rows = rows.assign(cost=found.sense.signed(rows.bound))[
        (rows["mode"] == "lp") & (rows.status == "optimal") & rows.job.isin(lines) & rows.instance_id.isin(lines)
    ]
    rows = rows[rows.label.isin(found.bounds.index)].drop_duplicates(["label", "formulation"])
    options = []
    for label, own in rows.groupby("label"):
        if len(own) > 1:
            own = own.sort_values("cost", kind="stable")
            weak = own[(own.formulation == reference) & (own.cost < own.cost.max() - TOLERANCE * abs(own.cost.max()))]
            pair = (weak if len(weak) else own).iloc[0], own.iloc[-1]
            before, after = (found.gaps.at[label, row.formulation] for row in pair)
            layout = json.loads(lines[pair[0].instance_id])
            is_map, is_clear = layout["true_places"], 10 <= len(set(map(tuple, layout["places"]))) == pair[0].n <= 35
            merit = (before > after + 1e-4, len(weak), is_clear, is_map, (before - after) / (1 + before))
            options.append((merit, label, pair, is_map))
    if options:
        _, label, pair, is_map = max(options, key=lambda option: option[:2])
        panels = [points.Panel(row.formulation, row.bound, lines[row.job]) for row in pair]
        caption = (
            "An arc bends to its right. It is dashed if fractional, wider the larger its value, and coloured where"
        )
        caption += " it carries more than in the other panel. The square is the base."
        caption += " The file has no coordinates, so places are fitted to the costs." * (not is_map)
        draw = partial(points.draw, lines[pair[0].instance_id], panels, subject.looks)
        section.items.append(Plot(f"{stem_of(section, found)}-points", f"The LP points of {label}", caption, draw))


def _summary(found: Bounds, shares: pd.DataFrame) -> list[Column]:
    """A row for every formulation, with means for those that are compared."""
    names, gaps = found.bounds.columns, found.compared
    measures = {"mean gap %": gaps.mean(), "median %": gaps.median(), "largest %": gaps.max()}
    return [
        words("formulation", names),
        *(best_of_column(numbers(head, own.reindex(names))) for head, own in measures.items()),
        best_of_column(numbers("% closed", shares.mean().reindex(names), fact="" if shares.empty else None), most),
        counts("finished", found.bounds.count(), ""),
    ]


def _findings(found: Bounds, reference: str, shares: pd.DataFrame, known: pd.DataFrame) -> list[str]:
    compared = found.compared
    mean = compared.mean()
    best = list(mean.index[mean <= mean.min() + 1e-6])
    where = f"{counted(len(compared), 'instance')}{' with no best known value' * (not found.has_best_known)}"
    if len(mean) == 1 and not found.has_best_known:
        lines = [f"There is no gap to give for {best[0]} on {where}; the table has the bounds."]
    elif len(best) == len(mean):
        lines = [f"The mean {found.measure} of {listed(best)} is {mean.min():.2f}%, on {where}."]
    else:
        strongest = f"{listed(best)} {'are' if best[1:] else 'is'} strongest"
        lines = [f"Over {where}, {strongest}, with a mean {found.measure} of {mean.min():.2f}%."]
        if reference not in best and len(shares):
            closed = f"an average of {shares[best[0]].mean():.1f}% of an instance's gap is closed"
            lines.append(f"Against {reference}, whose mean is {mean[reference]:.2f}%, {closed}.")
    if found.left_out:
        lines.append(f"The means leave out {counted(found.left_out, 'instance')} that not every formulation finished.")
    if found.not_compared:
        lines.append(f"Not in the means, for lack of shared instances: {listed(found.not_compared)}.")
    if found.has_best_known and (unproven := (known.best_known_proven[compared.index] != "yes").sum()):
        lines.append(
            f"On {counted(unproven, 'instance')} the best known value is not proven, so gaps may be too large."
        )
    if not found.has_best_known and (known.best_known.isna()).any():
        lines.append("A run with --heuristic looks for a value where none is known.")
    return lines
