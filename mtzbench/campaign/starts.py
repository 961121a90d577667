"""Find solutions before any job runs: best known values for `--heuristic`, and starting solutions for `--start`.

The heuristic runs at most once for an instance. What it finds is kept in the results folder, so that every formulation
and every later run gets the same solution.
"""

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

SOURCE = "heuristic"  # in the column `best_known_source`


class _Search(NamedTuple):
    """What the heuristic gives for one instance."""

    found: BestKnown | None = None
    solution_file: tuple[str, str] | None = None  # the ending and the text
    failure: str = ""  # why it could not search to its end; a later run then tries again

    @property
    def why_none(self) -> str:
        return self.failure or "the heuristic found no solution"


def with_solutions(jobs: list[Job], settings: Settings, store: Store, say: Callable[[str], None] | None) -> list[Job]:
    """Return the jobs with the best known values and the starts that `settings` ask for.

    If `say` is None, as in a dry run, only stored solutions are used. A value that the folder's results have from the
    heuristic stays, even without `--heuristic`.
    """
    valued_earlier = {problem_key(result) for result in store.results if result.best_known_source == SOURCE}
    wants_starts = settings.start and "mip" in settings.mode
    lack_a_value = set()
    to_search = {}
    for reference in dict.fromkeys(job.reference for job in jobs):
        if reference.unread:
            continue
        if not reference.best_known and (settings.heuristic or reference.key in valued_earlier):
            lack_a_value.add(reference)
        if reference in lack_a_value or (wants_starts and not _has_routes(reference)):
            to_search[reference.key] = reference

    searches = {key: _stored_search(store.folder, reference) for key, reference in to_search.items()}
    missing = [reference for key, reference in to_search.items() if searches[key] is None]
    if say and missing:
        say(f"Running the heuristic on {len(missing)} instance(s).")
        running = run_locally(lambda sandbox, each: _search_in_worker(sandbox, each, settings), missing, settings.jobs)
        with closing(running):
            for reference, search in running:
                _store_search(store.folder, reference, search)
                searches[reference.key] = search

    valued = {reference: _with_value(reference, searches[reference.key]) for reference in lack_a_value}
    prepared = []
    for job in jobs:
        if job.reference in valued:
            job = replace(job, reference=valued[job.reference])
        if wants_starts and job.request.mode == "mip":
            job = _with_start(job, searches.get(job.reference.key))
        prepared.append(job)
    return prepared


def _has_routes(reference: InstanceReference) -> bool:
    return bool(reference.best_known and reference.best_known.routes)


def _with_value(reference: InstanceReference, search: _Search | None) -> InstanceReference:
    if search is None:
        return reference
    if search.found is None:
        return replace(reference, notes=(*reference.notes, f"--heuristic gives no best known value: {search.why_none}"))
    return replace(reference, best_known=search.found)


def _with_start(job: Job, search: _Search | None) -> Job:
    known = job.reference.best_known
    if known and known.routes:
        start = known.routes
    elif search is None:
        start = ()  # before the search, the empty start stands for one that no stored result has
    elif search.found and search.found.routes is not None:
        start = search.found.routes
    else:
        return replace(job, notes=(*job.notes, f"--start has no solution to start from: {search.why_none}"))
    return replace(job, request=replace(job.request, start=start))


def _search_in_worker(sandbox: Sandbox, reference: InstanceReference, settings: Settings) -> _Search:
    try:
        return sandbox.call(_search, reference, None, settings.memory_limit)
    except Stopped as stop:
        return _Search(failure=f"the heuristic failed: {stop}")


def _search(reference: InstanceReference, tell: Any) -> _Search:
    from mtzbench.heuristic import heuristic_routes

    instance = reference.instance()
    try:
        routes = heuristic_routes(instance)
    except NotApplicable as error:
        return _Search(failure=str(error))
    if routes is None:
        return _Search()
    value = float(checked_value(instance, routes))
    return _Search(BestKnown(value, False, SOURCE, routes), solution_text(instance, routes, value))


def _search_path(folder: Path, reference: InstanceReference) -> Path:
    return folder / "heuristic" / f"h{content_hash(reference.key)}.json"


def _store_search(folder: Path, reference: InstanceReference, search: _Search) -> None:
    path = _search_path(folder, reference)
    suffix = f"-heuristic-{path.stem[:9]}"
    for earlier in (folder / "solutions").glob(f"*{suffix}.*"):
        earlier.unlink()
    if search.failure:
        return
    stored: dict[str, Any] = {"instance": reference.name, "release": __version__, "value": None, "routes": None}
    if search.found and search.solution_file:
        ending, text = search.solution_file
        write_whole(folder / "solutions" / f"{safe_name(reference.name)}{suffix}{ending}", text)
        stored |= {"value": search.found.value, "routes": search.found.routes}
    write_whole(path, json.dumps(stored, default=int))


def _stored_search(folder: Path, reference: InstanceReference) -> _Search | None:
    """Return None if the search is still to do, its file is damaged, or an old release could have got it wrong."""
    with suppress(MtzbenchError, ValueError, LookupError, TypeError):
        stored = json.loads(read_text(_search_path(folder, reference)))
        if "release" not in stored and traits_of(reference).doubt:
            return None
        if stored["routes"] is None:
            return _Search()
        routes = tuple(tuple(map(int, route)) for route in stored["routes"])
        value = checked_value(reference.carried, routes) if reference.carried else stored["value"]
        return _Search(BestKnown(float(value), False, SOURCE, routes))
    return None
