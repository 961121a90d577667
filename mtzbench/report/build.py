"""Puts a report together."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import pandas as pd

from mtzbench import __version__
from mtzbench.job.result import FAILED
from mtzbench.report import cost, statistics, strength
from mtzbench.report.content import Plot, Report, Section, sentences
from mtzbench.report.figures.style import looks_of
from mtzbench.report.page import write_page
from mtzbench.report.sections import Choices, frame_of, in_order, labelled, one_of, report_rows
from mtzbench.report.subject import Subject
from mtzbench.report.tables import Table, counts, words
from mtzbench.results.columns import FREE_LICENCE
from mtzbench.results.comparison import Group, problem_sets, sense_of, timing_groups
from mtzbench.results.points import MOST_NODES, read_points
from mtzbench.results.suspects import upgrade_warning
from mtzbench.results.words import counted, listed, validity_note


def write_report(folders: Sequence[Path], out: Path, choices: Choices) -> Report:
    records = report_rows(folders, choices)
    rows = frame_of(labelled(records))
    shown = dict(zip([*rows.formulation, *rows.typed], [*rows.formulation, *rows.formulation], strict=True))
    wanted = choices.reference and shown[one_of(choices.reference, shown, "formulation")]
    references = [name for name in (wanted, shown.get("dl")) if name]
    lines = read_points([folder.parent if folder.is_file() else folder for folder in folders])
    if draw := choices.draw:
        drawn = rows[rows.instance == one_of(draw, rows.instance, "instance")]
        lines = {key: lines[key] for key in (*drawn.job, *drawn.instance_id) if key in lines}
    looks, parts, clashes = looks_of(in_order(rows)), [], []
    for group in problem_sets(records):
        group = replace(group, rows=labelled(group.rows))
        subject = Subject(frame_of(group.rows), sense_of(group.rows[0]), references, looks)
        parts.append(_section(group, subject, wanted, lines))
        clashes += [f"{name} on {label}" for label, name in statistics.disagreements(subject.rows)]
    notices = [FREE_LICENCE] * bool((rows.licence == "free").any())
    if warning := upgrade_warning(records):
        notices.append(warning)
    if clashes:
        notices.append(f"Rows disagree on the LP bound of {listed(clashes)}. The weaker bound is shown.")
    if not choices.only and (unused := [name for name in choices.names if name not in shown]):
        notices.append(f"The config gives a name to {listed(unused)}, which the results do not have.")
    if draw and not any(item.name.endswith("-points") for part in parts for item in part.items):
        notices.append(f"{draw} is not drawn: that needs two finished LPs with arcs, and at most {MOST_NODES} nodes.")
    report = Report([*parts, *_names(rows), *_jobs(rows)], notices, _about(rows))
    write_page(report, out)
    return report


def _section(group: Group, subject: Subject, wanted: str | None, lines: dict[str, str]) -> Section:
    section = Section(group.slug, group.title)
    for found in subject.bounds:
        if wanted and wanted != (reference := subject.reference(found)):
            section.findings.append(f"{wanted} has no bounds to compare here, so the reference is {reference}.")
        strength.add_strength(section, subject, found)
        strength.add_points(section, subject, found, lines)
    strength.add_bounds_at_zero(section, subject)
    for timed in timing_groups(group.rows, "lp"):
        cost.add_lp_times(section, subject, timed)
    for timed in timing_groups(group.rows, "mip"):
        cost.add_integer_times(section, subject, timed)
    if not section.findings:
        ends = [f"{count:,} {status}" for status, count in subject.rows.status.value_counts().items()]
        section.findings.append(f"No job gave a bound: {listed(ends)}.")
    elif not (subject.rows["mode"] == "lp").any():
        section.findings.append("There are no LP gaps; a run with --mode lp into the same folder adds them.")
    if note := validity_note(sorted(group.rows, key=lambda row: row["place"])):
        section.findings.append(note)
    for place, item in enumerate(section.items):
        if isinstance(item, Plot):
            section.items[place] = replace(item, caption=sentences(item.caption, note))
        else:
            explanation = sentences(item.explanation, note)
            section.items[place] = replace(item, explanation=explanation, subject=group.title)
    return section


def _names(rows: pd.DataFrame) -> list[Section]:
    named = rows.drop_duplicates("formulation").sort_values("place")
    if (named.formulation == named.typed).all():
        return []
    columns = [words("name", named.formulation), words("families", named.typed)]
    table = Table("formulations", "Formulations", "The families that each name stands for.", columns)
    return [Section("names", "Names", items=[table])]


def _jobs(rows: pd.DataFrame) -> list[Section]:
    section, is_failed = Section("jobs", "Failures and notes"), rows.status.isin(FAILED)
    if is_failed.any():
        section.findings.append(f"{counted(is_failed.sum(), 'job')} failed, and no mean includes a failed job.")
        failed = rows[is_failed]
        columns = [words("instance", failed.label), words("formulation", failed.formulation)]
        columns += [
            words(own, failed[own], None if own == "message" else f"The {own} of all is {{}}.")
            for own in ("mode", "solver", "fleet", "status", "message")
        ]
        section.items.append(Table("failed", "Failed jobs", "The same run command tries them again.", columns, keys=2))
    noted = rows[~is_failed & ((rows.message != "") | (rows.status != "optimal"))].sort_values("place", kind="stable")
    if len(noted):
        notes = noted.groupby(["status", "message"])
        sizes = notes.size().reset_index(name="jobs")
        columns = [words("status", sizes.status), words("message", sizes.message), counts("jobs", sizes.jobs)]
        for head, column in (("instances", "label"), ("formulations", "formulation")):
            columns.append(words(head, (listed(own, 4) for own in notes[column].unique())))
        caption = "Jobs that were skipped, stopped at a limit or infeasible, and those with a note."
        section.items.append(Table("notes", "Notes", caption, columns))
    return [section] if section.items else []


def _about(rows: pd.DataFrame) -> str:
    sizes = counted(len(rows), "job"), counted(len(rows.drop_duplicates(["instance", "source"])), "instance")
    machines = listed(name for name in rows.machine.unique() if name) or "an unknown machine"
    return f"{sizes[0]} on {sizes[1]}, run on {machines}. Written by mtzbench {__version__}."
