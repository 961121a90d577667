"""From settings to the list of jobs, each with an identity that changes when its answer could."""

import json
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from itertools import product
from pathlib import Path

from mtzbench import solvers
from mtzbench.campaign.settings import Settings
from mtzbench.errors import FileError, MtzbenchError, UsageError, printable
from mtzbench.families.family import Family
from mtzbench.families.formulation import PAPER_FORMULATIONS, Formulation, parse_formulation
from mtzbench.instances import catalog, sources
from mtzbench.instances.load import Reading, pose, read_contents
from mtzbench.problems.instance import Instance, content_hash
from mtzbench.solving.result import Request


@dataclass(frozen=True)
class Job:
    """All that a worker needs, with no file to read."""

    id: str
    slot: str  # shared with the jobs that this one supersedes: the same file and settings, with other content
    instance: Instance
    source: str
    formulation: str
    own_families: tuple[Family, ...]
    definition: str  # a hash of the formulation's inequalities
    request: Request
    keep_log: bool


@dataclass
class Plan:
    jobs: list[Job] = field(default_factory=list)
    refused: list[str] = field(default_factory=list)  # a message for each source that gives no job


def verified_families(files: tuple[str, ...]) -> dict[str, Family]:
    """The user's own. One that fails verification stops the run before it starts."""
    if not files:
        return {}
    from mtzbench.logic.family_file import read_all_families
    from mtzbench.logic.verify import verify

    own = read_all_families(files)
    for family in own.values():
        if failure := verify(family).counterexample:
            raise FileError(family.source, None, f"family {family.name} fails verification:\n{failure}")
    return own


def plan(settings: Settings) -> Plan:
    if settings.vehicles and settings.fleet == ("unlimited",):
        raise UsageError("--vehicles has no meaning with --fleet unlimited")
    own = verified_families(settings.families)
    texts = settings.formulation or (("dl", *(f"dl+{name}" for name in own)) if own else PAPER_FORMULATIONS)
    formulations = [parse_formulation(text, own) for text in texts]
    requests = [
        Request(mode, solver, settings.rows, seed, settings.time_limit, settings.memory_limit, settings.solver_params)
        for mode, solver in product(settings.mode, settings.solver)
        for seed in range(settings.seeds if mode == "mip" else 1)
    ]
    planned = Plan()
    jobs: dict[str, Job] = {}
    for path, instance in _instances(settings, planned.refused):
        place = str(path.resolve())
        for formulation, request in product(formulations, requests):
            job = _job(place, instance, formulation, own, request, settings.keep_logs)
            jobs.setdefault(job.id, job)
    planned.jobs = list(jobs.values())
    return planned


def parameters_text(request: Request, solver: str) -> str:
    used = {name: table for name, table in request.parameters.items() if table and solver in (name, "auto")}
    return json.dumps(used.get(solver, used), sort_keys=True) if used else ""


def _instances(settings: Settings, refused: list[str]) -> Iterator[tuple[Path, Instance]]:
    for source in settings.sources or (catalog.BUNDLED,):
        paths, missing = sources.find(source, settings.max_nodes)
        refused += missing
        for path in paths:
            try:
                contents = read_contents(path)
                if settings.max_nodes is None or contents.n <= settings.max_nodes:
                    for fleet in settings.fleet:
                        reading = Reading(fleet, settings.vehicles, settings.rounding, settings.objective)
                        yield path, pose(contents, path, reading)
            except MtzbenchError as error:
                refused.append(str(error))


def _job(
    place: str, instance: Instance, formulation: Formulation, own: Mapping[str, Family], request: Request, log: bool
) -> Job:
    used = solvers.PACKAGES if request.solver == "auto" else [request.solver]
    versions = [solvers.version(name) for name in used if request.solver != "auto" or name != "scip"]
    choices = (
        formulation.text, instance.fleet, instance.vehicles, instance.rounding, instance.objective, request.mode,
        request.solver, request.rows, request.seed, request.time_limit, parameters_text(request, request.solver),
    )  # fmt: skip
    definition = content_hash(formulation.definition)
    # The leading letters keep a spreadsheet from reading a hash as a number.
    return Job(
        id="j" + content_hash(instance.name, instance.digest, definition, versions, choices),
        slot="s" + content_hash(place, choices)[:12],
        instance=instance,
        source=printable("/".join(Path(place).parts[-2:]).lstrip("/")),
        formulation=formulation.text,
        own_families=tuple(family for family in formulation.families if family.name in own),
        definition=definition,
        request=request,
        keep_log=log,
    )
