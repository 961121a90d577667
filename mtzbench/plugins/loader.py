"""Execute a plug-in's file, and find the models and cuts that it declares.

A run executes the file in its workers only. What travels between processes is a `Plugin` whose function is a
`Deferred`: the file's sources and a name, from which the real function is found on first use.
"""

import inspect
import sys
from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path
from types import ModuleType
from typing import Any

from mtzbench.errors import FileError, MtzbenchError, UsageError
from mtzbench.plugins.declaration import Plugin, loading, where_and_why
from mtzbench.plugins.sources import Sources, execute, read_sources

_loaded: dict[tuple[Path, str], dict[str, Plugin]] = {}  # by the file's path and the hash of its sources


@dataclass(frozen=True, eq=False)
class Deferred:
    """Stands for a plug-in's function in a process that may not have executed its file."""

    sources: Sources
    name: str
    docstring: str  # the function's, which reports quote

    def __post_init__(self) -> None:
        object.__setattr__(self, "__doc__", self.docstring)

    def __call__(self, *arguments: Any) -> Any:
        return _declared_in(self.sources)[self.name](*arguments)


def load_plugins(path: str | Path) -> dict[str, Plugin]:
    """Execute a Python file in this process, and return the plug-ins that it declares, by name.

    Raises MtzbenchError, with the file and the line, if the file cannot be read, fails or declares nothing.
    """
    return _declared_in(read_sources(Path(path).expanduser()))


def distinct_files(files: Iterable[str]) -> list[str]:
    """Return these paths with each file once, however it is spelt."""
    return list({Path(file).expanduser().resolve(): file for file in files}.values())


def load_all(files: Iterable[str]) -> list[Plugin]:
    """Execute these files in this process, and return all their plug-ins. Raises as `load_plugins` does."""
    return [plugin for file in distinct_files(files) for plugin in load_plugins(file).values()]


def portable(plugin: Plugin) -> Plugin:
    """Return a copy of a loaded plug-in that can be pickled, and so sent to another process or machine."""
    assert plugin.sources is not None
    return replace(plugin, function=Deferred(plugin.sources, plugin.name, inspect.getdoc(plugin.function) or ""))


def loaded(plugin: Plugin) -> Plugin:
    """Return the plug-in with its real function. Its file is executed if this process has not yet done so."""
    if isinstance(plugin.function, Deferred):
        return _declared_in(plugin.function.sources)[plugin.name]
    return plugin


def _declared_in(sources: Sources) -> dict[str, Plugin]:
    if (sources.main.path, sources.digest) not in _loaded:
        plugins = _execute(sources)  # which may add to the sources
        _loaded[sources.main.path, sources.digest] = plugins
    return _loaded[sources.main.path, sources.digest]


def _execute(sources: Sources) -> dict[str, Plugin]:
    path = sources.main.path
    module = ModuleType(f"mtzbench_plugin_{sources.digest}")
    module.__file__ = str(path)
    sys.modules[module.__name__] = module  # dataclasses look their module up there
    declared: list[Plugin] = []
    before, token = set(sys.modules), loading.set((sources, declared))
    try:
        with sources.importable():
            execute(sources.main, module)
            sources.adopt([imported for name, imported in list(sys.modules.items()) if name not in before])
    except MemoryError:
        raise
    except (Exception, SystemExit) as error:
        raise MtzbenchError(f"the plug-in {path.name} failed{where_and_why(error, sources.shown_paths)}") from error
    finally:
        loading.reset(token)

    # A plug-in of an imported module counts only if the file gives it a name.
    named = [value for value in vars(module).values() if isinstance(value, Plugin)]
    plugins: dict[str, Plugin] = {}
    for plugin in declared:
        is_written_here = getattr(plugin.function, "__module__", None) == module.__name__
        is_shipped = str(getattr(plugin.function, "__module__", "")).startswith("mtzbench.")
        if (is_written_here or plugin in named) and not is_shipped:
            if plugins.setdefault(plugin.name, plugin) is not plugin:
                raise UsageError(f"{path.name} declares {plugin.name} twice; give one of them another name")
    if not plugins:
        raise FileError(path.name, None, "it has no function that is decorated with @mtzbench.model or @mtzbench.cuts")
    return plugins
