"""Find the models and cuts in the files of `--plugin`, without running the user's code in the planning process."""

from collections.abc import Iterable, Sequence
from contextlib import closing
from typing import Any

from mtzbench.campaign.workers.local import run_locally
from mtzbench.campaign.workers.sandbox import Sandbox, Stopped
from mtzbench.errors import MtzbenchError
from mtzbench.families.family import Family
from mtzbench.families.from_plugins import families_of
from mtzbench.plugins.declaration import Plugin
from mtzbench.plugins.loader import distinct_files, load_plugins, portable
from mtzbench.solvers import redacted


def plugin_families(
    files: Sequence[str], taken: Iterable[str], time_limit: float | None, memory_limit: float | None
) -> dict[str, Family]:
    """Execute each file in a worker, under a job's limits, and return a family for each plug-in that it declares.

    `taken` has the names of the user's other families. Raises MtzbenchError if a file fails or a name is taken.
    """
    if not files:
        return {}

    def declared_in(sandbox: Sandbox, file: str) -> list[Plugin] | str:
        try:
            return sandbox.call(_declared_in, file, time_limit, memory_limit)
        except Stopped as stop:
            return f"the plug-in {file} could not be loaded: {stop}"

    plugins: list[Plugin] = []
    with closing(run_locally(declared_in, distinct_files(files), 1)) as answers:
        for _, answer in answers:
            if isinstance(answer, str):
                raise MtzbenchError(answer)
            plugins += answer
    return families_of(plugins, taken)


def _declared_in(file: str, tell: Any) -> list[Plugin] | str:
    """Return the file's plug-ins, or the reason why it has none."""
    try:
        return [portable(plugin) for plugin in load_plugins(file).values()]
    except MtzbenchError as error:
        return redacted(str(error))
