"""Puts a report together."""

from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from mtzbench import __version__
from mtzbench.report import cost, statistics, strength
from mtzbench.report.content import Report, Section, counted, listed
from mtzbench.report.figures.style import Looks, looks_of
from mtzbench.report.page import write_page
from mtzbench.report.sections import Group, read_rows, require_one_of, sections, timing_groups
from mtzbench.report.tables import Table
from mtzbench.results.columns import FREE_LICENCE
from mtzbench.results.points import MOST_NODES, read_points
from mtzbench.solving.result import FAILED


def write_report(
    folders: Sequence[Path], out: Path, reference: str | None, formulations: Sequence[str], draw: str | None
) -> Report:
    rows = read_rows(folders, formulations)
    if reference:
        require_one_of(reference, rows.formulation, "formulation")
    lines = read_points([folder.parent if folder.is_file() else folder for folder in folders])
    if draw:
        require_one_of(draw, rows.instance, "instance")
        lines = {key: lines[key] for key in rows[rows.instance == draw][["job", "instance_id"]].stack() if key in lines}
    looks, groups = looks_of(rows.formulation), list(sections(rows))
    parts = [_section(group, reference, lines, looks) for group in groups]
    notices = [FREE_LICENCE] * bool((rows.licence == "free").any())
    if clashes := [f"{name} on {label}" for group in groups for label, name in statistics.disagreements(group.rows)]:
        notices.append(f"Rows disagree on the LP bound of {listed(clashes)}. The weaker bound is shown.")
    if draw and not any(item.name.endswith("-points") for part in parts for item in part.items):
        notices.append(f"{draw} is not drawn: that needs two finished LPs, and at most {MOST_NODES} nodes.")
    report = Report([*parts, *_jobs(rows)], notices, _about(rows))
    write_page(report, out)
    return report


def _section(group: Group, wanted: str | None, lines: dict[str, str], looks: Looks) -> Section:
    section, rows = Section(group.slug, group.title), group.rows
    every = [found for found in statistics.lp_bounds(rows) if len(found.compared)]
    for found in every:
        reference = strength.reference_of(found, wanted)
        if wanted and wanted != reference:
            section.findings.append(f"{wanted} has no bounds to compare here, so the reference is {reference}.")
        strength.add_strength(section, rows, found, reference, looks)
        strength.add_points(section, rows, found, reference, lines, looks)
    largest = max(every, key=lambda own: len(own.compared), default=None)
    reference = strength.reference_of(largest, wanted) if largest else wanted or "dl"
    for timed in timing_groups(rows, "lp"):
        cost.add_lp_times(section, timed, largest, reference, looks)
    for timed in timing_groups(rows, "mip"):
        cost.add_integer_times(section, timed, largest, reference, looks)
    if not section.findings:
        counts = [f"{count:,} {status}" for status, count in rows.status.value_counts().items()]
        section.findings.append(f"No job gave a bound: {listed(counts)}.")
    return section


def _jobs(rows: pd.DataFrame) -> list[Section]:
    section, is_failed = Section("jobs", "Failures and notes"), rows.status.isin(FAILED)
    if is_failed.any():
        section.findings.append(f"{counted(is_failed.sum(), 'job')} failed, and no mean includes a failed job.")
        failed = rows[is_failed][["label", "formulation", "mode", "solver", "fleet", "status", "message"]]
        failed = failed.rename(columns={"label": "instance"})
        section.items.append(Table("failed", "Failed jobs", "The same run command tries them again.", failed))
    noted = rows[~is_failed & ((rows.message != "") | (rows.status != "optimal"))].groupby(["status", "message"])
    if noted.ngroups:
        notes = pd.DataFrame({"jobs": noted.size()})
        for name, column in (("instances", "label"), ("formulations", "formulation")):
            notes[name] = noted[column].unique().map(lambda own: listed(own, 4))
        caption = "Jobs that were skipped, stopped at a limit or infeasible, and those with a note."
        section.items.append(Table("notes", "Notes", caption, notes.reset_index()))
    return [section] if section.items else []


def _about(rows: pd.DataFrame) -> str:
    sizes = (counted(len(rows), "job"), counted(rows.label.nunique(), "instance"))
    machines = listed(name for name in rows.machine.unique() if name) or "an unknown machine"
    return f"{sizes[0]} on {sizes[1]}, run on {machines}. Written by mtzbench {__version__}."
