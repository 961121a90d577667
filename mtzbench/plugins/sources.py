"""The code of a plug-in: its file, and the modules that it imports from its folder.

The code is read once, when a run is planned. Those bytes are hashed, sent to the workers and executed there. So a
result always belongs to the code that its hash names, even if a file is edited during the run or a worker cannot see
the folder, and two plug-ins may each have a module of one name.
"""

import ast
import hashlib
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from importlib.machinery import ModuleSpec
from pathlib import Path
from types import ModuleType
from typing import Any, NamedTuple

from mtzbench.errors import FileError

MOST_BYTES = 20_000_000


class Source(NamedTuple):
    """A Python file of a plug-in, with its content."""

    path: Path
    code: bytes


@dataclass(eq=False)
class Sources:
    """A plug-in's file and its local modules. It is also the finder and loader by which Python imports those."""

    main: Source
    modules: dict[str, Source]  # by the name under which each is imported
    _imported: dict[str, ModuleType] = field(default_factory=dict, repr=False)
    _is_importable: bool = False

    def __reduce__(self) -> tuple[Any, ...]:
        return Sources, (self.main, self.modules)

    @property
    def folder(self) -> Path:
        return self.main.path.parent

    @property
    def digest(self) -> str:
        """A hash of all the code, whichever folder it is in."""
        named = [part for name in sorted(self.modules) for part in (name.encode(), self.modules[name].code)]
        return digest_of([self.main.code, *named])

    @property
    def shown_paths(self) -> dict[str, str]:
        """Map the path of each file to its path within the folder, which is all that a published result may show."""
        paths = (source.path for source in (self.main, *self.modules.values()))
        return {str(path): path.relative_to(self.folder).as_posix() for path in paths}

    @contextmanager
    def importable(self) -> Iterator[None]:
        """Let the local modules be imported, and hide them again afterwards."""
        if self._is_importable:
            yield
            return
        hidden = {name: sys.modules.pop(name) for name in self.modules if name in sys.modules}
        sys.modules.update(self._imported)
        sys.meta_path.insert(0, self)
        sys.path.append(str(self.folder))
        self._is_importable = True
        try:
            yield
        finally:
            self._is_importable = False
            with suppress(ValueError):
                sys.path.remove(str(self.folder))
            sys.meta_path.remove(self)
            self._imported = {name: sys.modules.pop(name) for name in self.modules if name in sys.modules}
            sys.modules.update(hidden)

    def adopt(self, imported: Iterable[ModuleType]) -> None:
        """Add those of these modules that came from the folder by a way that reading the code does not show."""
        for module in imported:
            path = Path(getattr(module, "__file__", None) or "").absolute()
            is_local = path.is_relative_to(self.folder) and not {"site-packages", "dist-packages"} & set(path.parts)
            if is_local and path.suffix == ".py" and path.is_file() and not _is_reserved(module.__name__):
                self.modules.setdefault(module.__name__, _read(path))

    def find_spec(self, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        if name not in self.modules:
            return None
        file = self.modules[name].path
        spec = ModuleSpec(name, self, origin=str(file))  # type: ignore[arg-type]
        spec.has_location = True
        if file.name == "__init__.py":
            spec.submodule_search_locations = [str(file.parent)]
        return spec

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        execute(self.modules[module.__name__], module)


def execute(source: Source, module: ModuleType) -> None:
    """Run the code as the body of this module."""
    exec(compile(source.code, str(source.path), "exec", dont_inherit=True), vars(module))


def read_sources(path: Path) -> Sources:
    """Read a plug-in's file, and each module of its folder that it imports, directly or not, without running any.

    Raises FileError if the file cannot be read.
    """
    if not path.is_file():
        raise FileError(path, None, "there is no such plug-in file")
    if path.suffix.lower() != ".py":
        raise FileError(path, None, "a plug-in is a Python file, ending in .py; a TOML file goes to --families")
    sources = Sources(_read(path.resolve()), {})
    pending = list(_imports(sources.main, ""))
    while pending:
        name = pending.pop()
        if name not in sources.modules and (found := _local_module(name, sources.folder)):
            sources.modules[name] = found
            package = name if found.path.name == "__init__.py" else name.rpartition(".")[0]
            pending += _imports(found, package)
            pending += [name.rpartition(".")[0]] if "." in name else []
    # A folder with no __init__.py is a package only if something is imported from it.
    for name in list(sources.modules):
        while name := name.rpartition(".")[0]:
            sources.modules.setdefault(name, Source(sources.folder.joinpath(*name.split("."), "__init__.py"), b""))
    return sources


def digest_of(parts: Iterable[bytes]) -> str:
    """Hash some code. Line endings do not count, so that a checkout on Windows has the same hash."""
    return hashlib.sha256(b"\0".join(part.replace(b"\r\n", b"\n") for part in parts)).hexdigest()[:20]


def _read(path: Path) -> Source:
    try:
        if path.stat().st_size > MOST_BYTES:
            raise FileError(path, None, f"a plug-in's module may have at most {MOST_BYTES:,} bytes")
        return Source(path, path.read_bytes())
    except OSError as error:
        raise FileError(path, None, f"it cannot be read: {error.strerror}") from error


def _is_reserved(name: str) -> bool:
    """Whether a local file of this name would hide a module that mtzbench or a modelling system needs."""
    top = name.partition(".")[0]
    libraries = ("mtzbench", "numpy", "scipy", "gurobipy", "highspy", "pyscipopt", "pulp", "pyomo")
    return top in libraries or top in sys.stdlib_module_names


def _local_module(name: str, folder: Path) -> Source | None:
    if _is_reserved(name) or not all(part.isidentifier() for part in name.split(".")):
        return None
    stem = folder.joinpath(*name.split("."))
    paths = [path for path in (stem / "__init__.py", stem.with_suffix(".py")) if path.is_file()]
    return _read(paths[0]) if paths else None


def _imports(source: Source, package: str) -> Iterator[str]:
    """Yield the names that may be modules which this code imports, also inside its functions."""
    try:
        tree = ast.parse(source.code)
    except (SyntaxError, ValueError):  # executing the code reports it, with its line
        return
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            parents = package.split(".")[: package.count(".") + 2 - node.level] if node.level else []
            base = ".".join(filter(None, [*parents, node.module]))
            yield from (base, *(f"{base}.{alias.name}" for alias in node.names))
        elif isinstance(node, ast.Call) and ast.unparse(node.func).endswith(("import_module", "__import__")):
            yield from (str(name.value) for name in node.args[:1] if isinstance(name, ast.Constant))
