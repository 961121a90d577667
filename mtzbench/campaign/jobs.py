"""Plan a run: turn its settings into a job for each instance, formulation, mode, solver and seed."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from typing import Any

from mtzbench import solvers
from mtzbench.campaign.identity import Job, definition_of
from mtzbench.campaign.plugin_files import plugin_families
from mtzbench.campaign.references import instance_references
from mtzbench.errors import UsageError
from mtzbench.families.family import Family
from mtzbench.families.formulation import PAPER_FORMULATIONS, names_in, parse_formulation
from mtzbench.instances import catalog, sources
from mtzbench.job.result import Request
from mtzbench.problems.instance import Instance
from mtzbench.settings import Settings
from mtzbench.solvers.parameters import key


@dataclass(frozen=True)
class Plan:
    """The jobs of a run, and the sources that it cannot use."""

    jobs: list[Job]
    refused: list[str]  # a message for each source that is missing or refused
    refused_files: list[Path]  # those of them that the reader has refused
    user_families: Mapping[str, Family]


def verified_families(
    files: tuple[str, ...],
    formulations: Sequence[str],
    time_limit: float | None,
    say: Callable[[str], object],
    instances: Sequence[Instance | str] | None = None,
) -> dict[str, Family]:
    """Read the user's families, and verify those that the formulations use, or all if no formulation is given.

    Each verification stops at `time_limit`, and `say` hears of its progress. A family that fails raises FileError.
    See `require_valid` for `instances`.
    """
    if not files:
        return {}
    from mtzbench.family_files.reader import read_all_families
    from mtzbench.validation.verify import require_valid

    needed = names_in(formulations) if formulations else None
    families = read_all_families(files, needed)
    for name, family in families.items():
        if needed is None or name.lower() in needed:
            families[name] = require_valid(family, time_limit, say, instances)
    return families


def plan(settings: Settings, say: Callable[[str], object] = str, plugins: Sequence[str] = ()) -> Plan:
    """Read the instances and the user's families, and return the distinct jobs that `settings` ask for.

    `say` hears of the progress of verifying the families. A bad setting raises UsageError and a bad family raises
    FileError, whereas a bad instance file is only listed in the plan, so that the other files still run.
    `plugins` are Python files to execute. They are no setting, so that no config can name one.
    """
    if settings.vehicles and settings.fleet == ("unlimited",):
        raise UsageError("--vehicles has no meaning with --fleet unlimited")
    if not settings.families and not plugins:
        for text in settings.formulation:  # a wrong name is reported before any instance is read
            parse_formulation(text)
    paths, missing = _instance_files(settings)
    references, refusals = instance_references(paths, settings)
    instances = [reference.carried or reference.problem for reference in references]
    user_families = verified_families(settings.families, settings.formulation, settings.time_limit, say, instances)
    user_families |= plugin_families(plugins, user_families, settings.time_limit, settings.memory_limit)
    formulations = []
    for text in settings.formulation or _default_formulations(user_families):
        formulation = parse_formulation(text, user_families)
        used = tuple(family for family in formulation.families if family.name in user_families)
        formulations.append((formulation.text, used, definition_of(formulation)))
    requests = list(_requests(settings))

    jobs: dict[str, Job] = {}
    for reference, (text, used, definition), (request, notes) in product(references, formulations, requests):
        job = Job(reference, text, used, definition, request, settings.keep_logs, notes)
        jobs.setdefault(job.cache_key(*job.asked).task, job)
    return Plan(list(jobs.values()), [*missing, *refusals.values()], list(refusals), user_families)


def _default_formulations(user_families: Mapping[str, Family]) -> Sequence[str]:
    if user_families:
        models = [name for name, family in user_families.items() if family.plugin and family.plugin.kind == "model"]
        return ["dl", *(name if name in models else f"dl+{name}" for name in user_families)]
    return PAPER_FORMULATIONS


def _instance_files(settings: Settings) -> tuple[list[Path], list[str]]:
    """Return the files that the sources name, and a message for each that is missing."""
    # --customers cuts a large instance down, so its size in the catalog is no reason to leave it out of a set.
    most_nodes = None if settings.customers else settings.max_nodes
    paths: list[Path] = []
    missing: list[str] = []
    for source in settings.sources or (catalog.BUNDLED,):
        found, messages = sources.find(source, most_nodes)
        paths += found
        missing += messages
    return paths, missing


def _requests(settings: Settings) -> Iterator[tuple[Request, tuple[str, ...]]]:
    """Yield each request with its notes. Starts are added later, since they depend on the instance."""
    limits = (settings.time_limit, settings.memory_limit)
    parameters = _solver_parameters(settings)
    lp_generation = "lazy" if settings.rows == "tree" else settings.rows
    for mode, solver in product(settings.mode, settings.solver):
        if mode == "mip":
            for seed in range(settings.seeds):
                yield Request(mode, solver, settings.rows, seed, *limits, parameters, plain=settings.plain), ()
        else:
            yield Request(mode, solver, lp_generation, 0, *limits, parameters), _notes_for_an_lp(settings)


def _notes_for_an_lp(settings: Settings) -> tuple[str, ...]:
    is_given = {
        "--rows tree": settings.rows == "tree",
        "--plain": settings.plain,
        "--start": settings.start,
        "--seeds": settings.seeds > 1,
    }
    unused = [option for option, given in is_given.items() if given]
    return (f"{', '.join(unused)}: for integer solves only, so not used for this LP",) if unused else ()


def _solver_parameters(settings: Settings) -> dict[str, dict[str, Any]]:
    """Return each solver's parameters. The user's override those that it would take from the working folder."""
    tables = {}
    for solver in solvers.PACKAGES:
        if solver in settings.solver or "auto" in settings.solver:
            given = settings.solver_params.get(solver, {})
            overridden = {key(name) for name in given}
            ambient = solvers.ambient_parameters(solver)
            kept = {name: value for name, value in ambient.items() if key(name) not in overridden}
            tables[solver] = kept | dict(given)
    return tables
