"""Solutions from before any job: a heuristic's for `--heuristic`, and the one that `--start` gives every solve."""

import json
from collections.abc import Callable
from contextlib import closing, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from mtzbench import __version__
from mtzbench.campaign.identity import Job
from mtzbench.campaign.references import InstanceReference
from mtzbench.campaign.store.folder import Store
from mtzbench.campaign.store.upgrade import traits_of
from mtzbench.campaign.workers.local import run_locally
from mtzbench.campaign.workers.sandbox import Sandbox, Stopped
from mtzbench.errors import MtzbenchError, NotApplicable
from mtzbench.files import read_text, safe_name, write_whole
from mtzbench.instances.solutions import solution_text
from mtzbench.problems.instance import BestKnown, content_hash
from mtzbench.problems.solutions import checked_value
from mtzbench.results.comparison import problem_key
from mtzbench.settings import Settings

SOURCE = "heuristic"
NONE_FOUND = "the heuristic found no solution"


class _Search(NamedTuple):
    found: BestKnown | str  # or why there is none
    solution: tuple[str, str] | None = None  # a file's ending and text


def with_solutions(jobs: list[Job], settings: Settings, store: Store, say: Callable[[str], None] | None) -> list[Job]:
    """The jobs with their best known values and starts. With no `say`, as in a dry run, nothing is searched for.

    A value that the folder's rows have from the heuristic stays, also without the option.
    """
    earlier = {problem_key(row) for row in store.rows if row["best_known_source"] == SOURCE}
    problems = [reference for reference in dict.fromkeys(job.reference for job in jobs) if not reference.unread]
    starts = settings.start and "mip" in settings.mode
    unknown = {
        reference
        for reference in problems
        if not reference.best_known and (settings.heuristic or reference.key in earlier)
    }
    needy = {
        reference.key: reference
        for reference in problems
        if reference in unknown or (starts and not (reference.best_known and reference.best_known.routes))
    }
    found = {key: _stored(store.folder, reference) for key, reference in needy.items()}
    if say and (missing := [reference for key, reference in needy.items() if found[key] is None]):
        say(f"Running the heuristic on {len(missing)} instance(s).")
        searches = run_locally(
            lambda sandbox, reference: _within_limit(sandbox, reference, settings), missing, settings.jobs
        )
        with closing(searches):
            for reference, search in searches:
                _store(store.folder, reference, search)
                found[reference.key] = search.found
    valued = {reference: _with_value(reference, found[reference.key]) for reference in unknown}
    jobs = [replace(job, reference=valued[job.reference]) if job.reference in valued else job for job in jobs]
    return [
        _with_start(job, found.get(job.reference.key)) if starts and job.request.mode == "mip" else job for job in jobs
    ]


def _with_value(reference: InstanceReference, found: BestKnown | str | None) -> InstanceReference:
    if isinstance(found, str):
        return replace(reference, notes=(*reference.notes, f"--heuristic gives no best known value: {found}"))
    return replace(reference, best_known=found)


def _with_start(job: Job, found: BestKnown | str | None) -> Job:
    known = job.reference.best_known if job.reference.best_known and job.reference.best_known.routes else found
    if isinstance(known, str):
        return replace(job, notes=(*job.notes, f"--start has no solution to start from: {known}"))
    # Before the search, the empty start stands for one that no stored row has.
    return replace(job, request=replace(job.request, start=known.routes if known else ()))


def _within_limit(sandbox: Sandbox, reference: InstanceReference, settings: Settings) -> _Search:
    try:
        return sandbox.call(_search, reference, None, settings.memory_limit)
    except Stopped as stop:
        return _Search(f"the heuristic failed: {stop}")


def _search(reference: InstanceReference, tell: Any) -> _Search:
    from mtzbench.heuristic import heuristic_routes

    instance = reference.instance()
    try:
        routes = heuristic_routes(instance)
    except NotApplicable as error:
        return _Search(str(error))
    if routes is None:
        return _Search(NONE_FOUND)
    value = float(checked_value(instance, routes))
    return _Search(BestKnown(value, False, SOURCE, routes), solution_text(instance, routes, value))


def _path(folder: Path, reference: InstanceReference) -> Path:
    return folder / "heuristic" / f"h{content_hash(reference.key)}.json"


def _store(folder: Path, reference: InstanceReference, search: _Search) -> None:
    path, found = _path(folder, reference), search.found
    about = {"instance": reference.name, "release": __version__}
    for earlier in (folder / "solutions").glob(f"*-heuristic-{path.stem[:9]}.*"):
        earlier.unlink()
    if isinstance(found, BestKnown) and search.solution:
        ending, text = search.solution
        write_whole(folder / "solutions" / f"{safe_name(reference.name)}-heuristic-{path.stem[:9]}{ending}", text)
        write_whole(path, json.dumps({**about, "value": found.value, "routes": found.routes}, default=int))
    elif found == NONE_FOUND:
        write_whole(path, json.dumps({**about, "value": None, "routes": None}))


def _stored(folder: Path, reference: InstanceReference) -> BestKnown | str | None:
    """None if the search is still to do, its file is damaged, or an old release could have got it wrong."""
    with suppress(MtzbenchError, ValueError, LookupError, TypeError):
        stored = json.loads(read_text(_path(folder, reference)))
        if "release" not in stored and traits_of(reference).doubt:
            return None
        if stored["routes"] is None:
            return NONE_FOUND
        routes = tuple(tuple(map(int, route)) for route in stored["routes"])
        value = checked_value(reference.carried, routes) if reference.carried else stored["value"]
        return BestKnown(float(value), False, SOURCE, routes)
    return None
