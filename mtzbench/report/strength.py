"""Which formulation is strongest: the findings, tables and figures on LP bounds."""

import json
from dataclasses import replace
from functools import partial

import pandas as pd

from mtzbench.report import statistics
from mtzbench.report.content import Plot, Section, counted, left_out, listed
from mtzbench.report.figures import bars, heat_maps, points
from mtzbench.report.figures.style import Looks
from mtzbench.report.statistics import Bounds
from mtzbench.report.tables import Table


def reference_of(found: Bounds, wanted: str | None) -> str:
    names = list(found.compared.columns)
    return next(name for name in (wanted or "dl", "dl", names[0]) if name in names)


def stem_of(section: Section, found: Bounds) -> str:
    return section.slug + "-no-best-known" * (not found.has_best_known)


def add_strength(section: Section, rows: pd.DataFrame, found: Bounds, reference: str, looks: Looks) -> None:
    compared, stem, measure = found.compared, stem_of(section, found), found.measure
    shares = statistics.share_closed(found, reference)
    basis = f"Over the {counted(len(compared), 'instance')} that all these formulations finished; "
    basis += left_out(found.left_out, found.not_compared)
    definition = "The gap is 100 (best known - bound) / best known."
    if not found.has_best_known:
        definition = "With no best known value, the gap is to the best LP bound of these formulations."
    no_gap = len(compared) - len(shares)
    share_basis = f"The share closed is a mean over the {counted(len(shares), 'instance')} where {reference} has a gap"
    share_basis += f"; it has none on {no_gap}." if no_gap else "."
    facts = _instances(rows, found)
    section.findings += _findings(found, reference, shares, facts)

    bounds = Table(f"{stem}-bounds", "LP bounds", "An empty cell has no bound.", _beside(facts, found.bounds))
    if len(found.bounds.columns) == 1 and not found.has_best_known:
        section.items.append(bounds)
        return
    summary = pd.DataFrame({"mean gap %": compared.mean(), "median %": compared.median(), "largest %": compared.max()})
    summary["% closed"], summary["finished"] = shares.mean(), found.bounds.count()
    summary = summary.reset_index(names="formulation")
    draw_means = partial(bars.mean_gaps, compared, measure, looks)
    section.items += [
        Table(f"{stem}-summary", f"Mean {measure}", f"{definition} {basis} {share_basis}", summary),
        Plot(f"{stem}-mean-gaps", f"Mean {measure}, by formulation", f"A dot is an instance. {basis}", draw_means),
    ]
    by_instance = f"{measure.capitalize()} by instance, in percent", f"{definition} An empty cell has no bound."
    section.items.append(Plot(f"{stem}-gaps", *by_instance, partial(heat_maps.gaps, found.gaps, measure)))
    if len(compared.columns) > 1:
        if len(shares):
            title, draw = (
                f"Share of the gap of {reference} that is closed",
                partial(bars.share_closed, shares, reference, looks),
            )
            section.items.append(Plot(f"{stem}-closed", title, f"A dot is an instance. {share_basis}", draw))
        counts = statistics.wins(found)
        about = "Which beats which", f"The instances on which the row's bound is above the column's. {basis}"
        section.items += [
            Plot(f"{stem}-wins", *about, partial(heat_maps.wins, counts, len(compared))),
            Table(f"{stem}-wins", *about, counts.reset_index(names="formulation"), folded=True),
        ]
    section.items += [
        Table(f"{stem}-gaps", *by_instance, _beside(facts, found.gaps), folded=True),
        replace(bounds, folded=True),
    ]


def add_points(
    section: Section, rows: pd.DataFrame, found: Bounds, reference: str, lines: dict[str, str], looks: Looks
) -> None:
    """The reference beside the strongest, on a small instance where that gains much."""
    rows = rows[
        (rows["mode"] == "lp") & (rows.status == "optimal") & rows.job.isin(lines) & rows.instance_id.isin(lines)
    ]
    rows = rows[rows.label.isin(found.bounds.index)].drop_duplicates(["label", "formulation"])
    options = []
    for label, own in rows.groupby("label"):
        if len(own) > 1:
            own = own.sort_values("bound", kind="stable")
            weak = own[(own.formulation == reference) & (own.bound < own.bound.max() - 1e-6)]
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
        draw = partial(points.draw, lines[pair[0].instance_id], panels, looks)
        section.items.append(Plot(f"{stem_of(section, found)}-points", f"The LP points of {label}", caption, draw))


def _instances(rows: pd.DataFrame, found: Bounds) -> pd.DataFrame:
    best = rows.sort_values(["best_known", "best_known_proven"], ascending=[True, False]).groupby("label").first()
    best = best.loc[found.bounds.index]
    facts = pd.DataFrame({"instance": best.index, "n": best.n.round().astype("Int64")})
    if found.has_best_known:
        source = best.best_known_source.where(best.best_known_proven == "yes", best.best_known_source + ", not proven")
        facts["best known"], facts["from"] = found.target, source.str.lstrip(", ")
    return facts


def _beside(facts: pd.DataFrame, values: pd.DataFrame) -> pd.DataFrame:
    return pd.concat([facts, values], axis=1)


def _findings(found: Bounds, reference: str, shares: pd.DataFrame, facts: pd.DataFrame) -> list[str]:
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
        if reference not in best:
            closed = f"an average of {shares[best[0]].mean():.1f}% of an instance's gap is closed"
            lines.append(f"Against {reference}, whose mean is {mean[reference]:.2f}%, {closed}.")
    if found.left_out:
        lines.append(f"The means leave out {counted(found.left_out, 'instance')} that not every formulation finished.")
    if found.not_compared:
        lines.append(f"Not in the means, for lack of shared instances: {listed(found.not_compared)}.")
    if found.has_best_known and (unproven := facts["from"][compared.index].str.endswith("not proven").sum()):
        lines.append(
            f"On {counted(unproven, 'instance')} the best known value is not proven, so gaps may be too large."
        )
    return lines
