"""Put a report together from results folders, with a section for each set of instances that may be averaged."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import pandas as pd

from mtzbench import __version__
from mtzbench.job.result import FAILED
from mtzbench.report import cost, overview, statistics, strength
from mtzbench.report.content import Plot, Report, Section, sentences
from mtzbench.report.figures.style import looks_of
from mtzbench.report.formulations import catalogue_of
from mtzbench.report.overview import Comparison
from mtzbench.report.page import write_page
from mtzbench.report.selection import Choices, frame_of, labelled, one_of, selected_results
from mtzbench.report.subject import Subject
from mtzbench.report.tables import Placement, Table, counts, words
from mtzbench.report.times import run_times
from mtzbench.results.columns import FREE_LICENCE, StoredResult
from mtzbench.results.comparison import Group, problem_sets, sense_of, timing_groups
from mtzbench.results.descriptions import read_descriptions
from mtzbench.results.points import MOST_NODES, read_points
from mtzbench.results.suspects import upgrade_warning
from mtzbench.results.words import counted, listed, validity_note


def write_report(folders: Sequence[Path], out: Path, choices: Choices) -> Report:
    """Write the report on these results folders into the folder `out`, and return its content.

    Raises:
        MtzbenchError: A folder cannot be read, or holds no results.
        UsageError: `choices` names a formulation or an instance that the results lack.
    """
    results = selected_results(folders, choices)
    by_rank = sorted(results, key=lambda result: result["rank"])
    frame = frame_of(labelled(results))
    typed = {result.formulation: result["typed"] for result in by_rank}
    display_name = {name: name for name in typed} | {text: name for name, text in typed.items()}
    wanted = choices.reference and display_name[one_of(choices.reference, display_name, "formulation")]
    references = [name for name in (wanted, display_name.get("dl")) if name]
    directories = [folder.parent if folder.is_file() else folder for folder in folders]
    points = _points_to_draw(directories, frame, choices.draw)
    looks = looks_of(typed)

    sections = []
    gaps: list[Comparison] = []
    times: list[Comparison] = []
    disagreements = []
    for group in problem_sets(results):
        group = replace(group, results=labelled(group.results))
        subject = Subject(frame_of(group.results), sense_of(group.results[0]), references, looks)
        section, integer_solves = _section(group, subject, wanted, points)
        section.items += _released_items(group, subject, section, points)
        sections.append(section)
        gaps += [overview.gap_comparison(section, bounds) for bounds in subject.bounds if bounds.has_gaps]
        times += integer_solves
        disagreements += [f"{name} on {label}" for label, name in statistics.disagreements(subject.results)]

    notices = _warnings(results, disagreements)
    unused_names = [name for name in choices.names if name not in display_name]
    if unused_names and not choices.only:
        notices.append(f"The config gives a name to {listed(unused_names)}, which the results do not have.")
    if choices.draw and not any(item.name.endswith("-points") for section in sections for item in section.items):
        notices.append(
            f"{choices.draw} is not drawn: that needs two finished LPs with arcs, and at most {MOST_NODES} nodes."
        )
    report = Report(
        overview.overview_of(gaps, times, typed, looks, validity_note(by_rank)),
        catalogue_of(by_rank, read_descriptions(directories)),
        [*sections, *_names_section(typed), *_jobs_section(frame)],
        notices,
        _about(frame),
    )
    write_page(report, out)
    return report


def _points_to_draw(folders: list[Path], frame: pd.DataFrame, instance: str | None) -> dict[str, str]:
    """Return the stored LP solutions, and only those of `instance` if one is given."""
    points = read_points(folders)
    if not instance:
        return points
    drawn = frame[frame.instance == one_of(instance, frame.instance, "instance")]
    return {key: points[key] for key in (*drawn.job, *drawn.instance_id) if key in points}


def _section(
    group: Group, subject: Subject, wanted_reference: str | None, points: dict[str, str]
) -> tuple[Section, list[Comparison]]:
    """Return the section on one set of instances, and what its integer solves can give to the overview."""
    labels = subject.best.index
    extent = labels[0] if len(labels) == 1 else counted(len(labels), "instance")
    section = Section(group.slug, group.title, extent, is_single=len(labels) == 1)
    for bounds in subject.bounds:
        reference = subject.reference(bounds)
        if wanted_reference and wanted_reference != reference:
            section.caveats.append(f"{wanted_reference} has no bounds to compare, so the reference is {reference}.")
        strength.add_strength(section, subject, bounds)
        strength.add_points(section, subject, bounds, points)
    strength.add_bounds_at_zero(section, subject)
    for timed in timing_groups(group.results, "lp"):
        cost.add_lp_times(section, subject, timed, run_times(frame_of(timed.results), "lp"))
    integer_solves = []
    for timed in timing_groups(group.results, "mip"):
        times = run_times(frame_of(timed.results), "mip")
        cost.add_integer_times(section, subject, timed, times)
        reference = subject.reference(subject.most_bounds)
        integer_solves.append(overview.time_comparison(section, timed.title, times, reference))
    if not section.findings and not section.caveats:
        ends = [f"{count:,} {status}" for status, count in subject.results.status.value_counts().items()]
        section.caveats.append(f"No job gave a bound: {listed(ends)}.")
    elif not (subject.results["mode"] == "lp").any():
        section.findings.append("There are no LP gaps; a run with --mode lp into the same folder adds them.")

    note = validity_note(sorted(group.results, key=lambda result: result["rank"]))
    if note:
        section.caveats.append(note)
    items = [replace(item, subject=group.title) if isinstance(item, Table) else item for item in section.items]
    section.items = [_with_remark(item, note) for item in items]
    return section, integer_solves


def _released_items(group: Group, subject: Subject, section: Section, points: dict[str, str]) -> list[Plot | Table]:
    """Return the further files that release 0.2 wrote, because it took a best known value of 0 for none."""
    best_values = subject.results.best_known
    if not (best_values == 0).any():
        return []
    as_released = replace(subject, results=subject.results.assign(best_known=best_values.mask(best_values == 0)))
    released, _ = _section(group, as_released, None, points)
    written = {(type(item), item.name) for item in section.items}
    missing = [item for item in released.items if (type(item), item.name) not in written]
    remark = "A best known value of 0 counts as none here."
    return [replace(_with_remark(item, remark), placement=Placement.FILES_ONLY) for item in missing]


def _with_remark(item: Plot | Table, remark: str) -> Plot | Table:
    if isinstance(item, Plot):
        return replace(item, caption=sentences(item.caption, remark))
    return replace(item, explanation=sentences(item.explanation, remark))


def _warnings(results: list[StoredResult], disagreements: list[str]) -> list[str]:
    warnings = []
    if any(result.licence == "free" for result in results):
        warnings.append(FREE_LICENCE)
    suspect = upgrade_warning(results)
    if suspect:
        warnings.append(suspect)
    if disagreements:
        warnings.append(f"Results disagree on the LP bound of {listed(disagreements)}. The weaker bound is shown.")
    return warnings


def _names_section(typed: dict[str, str]) -> list[Section]:
    """Return a section with a paper's table of the display names, if there are any."""
    if all(name == text for name, text in typed.items()):
        return []
    columns = [words("name", typed), words("families", typed.values())]
    caption = "The families of constraints that each name stands for."
    return [Section("names", "Names", items=[Table("formulations", "Formulations", caption, columns, Placement.OPEN)])]


def _jobs_section(results: pd.DataFrame) -> list[Section]:
    """Return a section on the jobs that failed, were not solved or left a note, if there are any."""
    section = Section("jobs", "Failures and notes")
    is_failed = results.status.isin(FAILED)
    if is_failed.any():
        failed = results[is_failed]
        section.caveats.append(f"{counted(len(failed), 'job')} failed, and no comparison includes a failed job.")
        columns = [words("instance", failed.label), words("formulation", failed.formulation)]
        for head in ("mode", "solver", "fleet", "status"):
            columns.append(words(head, failed[head], f"The {head} of all is {{}}."))
        columns.append(words("message", failed.message))
        caption = "The same run command tries them again."
        section.items.append(Table("failed", "Failed jobs", caption, columns, Placement.OPEN, keys=2))
    noted = results[~is_failed & ((results.message != "") | (results.status != "optimal"))]
    if len(noted):
        notes = noted.sort_values("rank", kind="stable").groupby(["status", "message"])
        sizes = notes.size().reset_index(name="jobs")
        columns = [words("status", sizes.status), words("message", sizes.message), counts("jobs", sizes.jobs)]
        for head, column in (("instances", "label"), ("formulations", "formulation")):
            columns.append(words(head, (listed(names, 4) for names in notes[column].unique())))
        caption = "Jobs that were skipped, stopped at a limit or infeasible, and those with a note."
        section.items.append(Table("notes", "Notes", caption, columns, Placement.OPEN))
    return [section] if section.items else []


def _about(results: pd.DataFrame) -> str:
    jobs = counted(len(results), "job")
    instances = counted(len(results.drop_duplicates(["instance", "source"])), "instance")
    machines = listed(name for name in results.machine.unique() if name) or "an unknown machine"
    return f"{jobs} on {instances}, run on {machines}. Written by mtzbench {__version__}."
