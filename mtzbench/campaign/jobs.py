"""From settings to the list of jobs."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any

from mtzbench import solvers
from mtzbench.campaign.identity import Job, definition_of
from mtzbench.campaign.references import instance_references
from mtzbench.errors import UsageError
from mtzbench.families.family import Family
from mtzbench.families.formulation import PAPER_FORMULATIONS, names_in, parse_formulation
from mtzbench.instances import catalog, sources
from mtzbench.job.result import Request
from mtzbench.settings import Settings
from mtzbench.solvers.parameters import key


@dataclass(frozen=True)
class Plan:
    jobs: list[Job]
    refused: list[str]  # a message for each source that gives no job
    user_families: Mapping[str, Family]


def verified_families(
    files: tuple[str, ...], formulations: Sequence[str], time_limit: float | None, say: Callable[[str], object]
) -> dict[str, Family]:
    """Read the user's families, and verify those that the formulations use, or all if no formulation is given.

    Each verification stops at `time_limit`, and `say` hears of its progress. A family that fails raises FileError.
    """
    if not files:
        return {}
    from mtzbench.family_files.reader import read_all_families
    from mtzbench.validation.verify import require_valid

    needed = names_in(formulations) if formulations else None
    families = read_all_families(files, needed)
    for name, family in families.items():
        if needed is None or name.lower() in needed:
            families[name] = require_valid(family, time_limit, say)
    return families


def plan(settings: Settings, say: Callable[[str], object] = str) -> Plan:
    if settings.vehicles and settings.fleet == ("unlimited",):
        raise UsageError("--vehicles has no meaning with --fleet unlimited")
    own = verified_families(settings.families, settings.formulation, settings.time_limit, say)
    texts = settings.formulation or (("dl", *(f"dl+{name}" for name in own)) if own else PAPER_FORMULATIONS)
    formulations = [
        (parsed.text, tuple(family for family in parsed.families if family.name in own), definition_of(parsed))
        for parsed in (parse_formulation(text, own) for text in texts)
    ]
    requests = list(_requests(settings))
    most_nodes = None if settings.customers else settings.max_nodes  # of the files that a set of the catalog gives
    found = [sources.find(source, most_nodes) for source in settings.sources or (catalog.BUNDLED,)]
    problems, refused = instance_references([path for paths, _ in found for path in paths], settings)
    jobs: dict[str, Job] = {}
    for reference, formulation, (request, notes) in product(problems, formulations, requests):
        job = Job(reference, *formulation, request, settings.keep_logs, notes)
        jobs.setdefault(job.cache_key(*job.asked).task, job)
    return Plan(list(jobs.values()), [message for _, missing in found for message in missing] + refused, own)


def _requests(settings: Settings) -> Iterator[tuple[Request, tuple[str, ...]]]:
    """Each with its notes. Starts come later, since they depend on the instance."""
    limits, parameters = (settings.time_limit, settings.memory_limit), _parameters(settings)
    integer_only = {
        "--rows tree": settings.rows == "tree", "--plain": settings.plain, "--start": settings.start,
        "--seeds": settings.seeds > 1,
    }  # fmt: skip
    idle = ", ".join(option for option, given in integer_only.items() if given)
    for mode, solver in product(settings.mode, settings.solver):
        if mode == "mip":
            for seed in range(settings.seeds):
                yield Request(mode, solver, settings.rows, seed, *limits, parameters, plain=settings.plain), ()
        else:
            request = Request(
                mode, solver, "lazy" if settings.rows == "tree" else settings.rows, 0, *limits, parameters
            )
            yield request, (f"{idle}: for integer solves only, so not used for this LP",) if idle else ()


def _parameters(settings: Settings) -> dict[str, dict[str, Any]]:
    """The user's, over those that a solver would take from the working folder."""
    tables = {}
    for solver in solvers.PACKAGES:
        if {solver, "auto"} & set(settings.solver):
            given = settings.solver_params.get(solver, {})
            spelt = set(map(key, given))
            ambient = solvers.ambient_parameters(solver)
            tables[solver] = {name: value for name, value in ambient.items() if key(name) not in spelt} | dict(given)
    return tables
