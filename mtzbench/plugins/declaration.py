"""The decorators `mtzbench.model` and `mtzbench.cuts`, and the plug-ins that they make of a user's functions."""

import inspect
import re
import traceback
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, nullcontext
from contextvars import ContextVar
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, Literal

from mtzbench.errors import MtzbenchError, TooLarge, UsageError, did_you_mean
from mtzbench.plugins.sources import Sources, digest_of
from mtzbench.problems.kinds import PROBLEMS, SCOPES

EVERY_SOLUTION, AN_OPTIMUM = "every solution", "an optimum"
GUROBI_SIZE_LIMIT = 10010  # the errno of gurobipy's error

# While a plug-in's file is executed, this holds its sources and collects what the decorators make.
loading: ContextVar[tuple[Sources, list["Plugin"]] | None] = ContextVar("loading", default=None)


class PluginError(MtzbenchError):
    """A plug-in's code raised an exception, or returned something that cannot be used."""


class InvalidPlugin(MtzbenchError):
    """A plug-in cuts off a real solution, or gives it the wrong cost. `lines` show the evidence."""

    def __init__(self, headline: str, lines: Sequence[str]) -> None:
        super().__init__(headline, tuple(lines))
        self.headline, self.lines = headline, tuple(lines)

    def __str__(self) -> str:
        return f"{self.headline}: {'; '.join(line.strip() for line in self.lines)}".replace(":;", ":")


class TooLargeForGurobipy(TooLarge):
    """A model was built with gurobipy, under a licence that is limited to a smaller size."""

    def __str__(self) -> str:
        return (
            f"{self.args[0]} is too large for your Gurobi licence, and mtzbench does not work round that limit. Get a"
            " full licence (academic ones are free), use a smaller instance, or write the model in highspy,"
            " PySCIPOpt, PuLP or Pyomo"
        )


@dataclass(frozen=True, eq=False)
class Plugin:
    """A decorated function. It can still be called, so that one model may start from another."""

    kind: Literal["model", "cuts"]
    name: str
    function: Callable[..., Any]
    problems: str
    edges: bool = False
    keeps: str = EVERY_SOLUTION
    sources: Sources | None = None  # if it was loaded from a file by `--plugin`

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        return self.function(*arguments, **keywords)

    def __repr__(self) -> str:
        return f"<mtzbench {self.kind} {self.name}>"

    @property
    def label(self) -> str:
        """What its rows are called, as those of a constraint are by its label."""
        return self.name

    @property
    def summary(self) -> str:
        """The first line of the function's docstring."""
        return (inspect.getdoc(self.function) or "").partition("\n")[0]

    @cached_property
    def digest(self) -> str:
        """A hash that changes whenever its code is edited."""
        if self.sources:
            return self.sources.digest
        path = Path(self._code_file)
        return digest_of([path.read_bytes() if path.is_file() else repr(self.function).encode()])

    @contextmanager
    def running(self) -> Iterator[None]:
        """Run the user's code in this context, which turns its exceptions into a PluginError with file and line."""
        files = self.sources.shown_paths if self.sources else {self._code_file: Path(self._code_file).name}
        try:
            with self.sources.importable() if self.sources else nullcontext():
                yield
        except MemoryError as error:
            if type(error) is MemoryError and error.args:  # raised on purpose, with a reason
                raise TooLarge(str(error)) from None
            raise
        except (Exception, SystemExit) as error:
            if getattr(error, "errno", None) == GUROBI_SIZE_LIMIT and type(error).__name__ == "GurobiError":
                raise TooLargeForGurobipy(f"the model of {self.name}") from None
            raise PluginError(f"{self.name} failed{where_and_why(error, files)}") from error

    @property
    def _code_file(self) -> str:
        code = getattr(inspect.unwrap(self.function), "__code__", None)
        return code.co_filename if code else ""


def where_and_why(error: BaseException, files: dict[str, str]) -> str:
    """Describe an exception as ` in FILE, line N: CAUSE`, at the innermost line that is in one of these files.

    `files` maps each path, as Python knows it, to the name that is shown.
    """
    places = [(frame.filename, frame.lineno) for frame in traceback.extract_tb(error.__traceback__)]
    cause = str(error)
    if isinstance(error, SyntaxError) and error.filename in files:
        places.append((error.filename, error.lineno))
        cause = error.msg
    shown = [f" in {files[path]}, line {line}" for path, line in places if path in files]
    return f"{shown[-1] if shown else ''}: {type(error).__name__}: {cause[:500]}".removesuffix(": ")


def model(
    function: Callable[..., Any] | None = None,
    /,
    *,
    problems: str | Sequence[str] = "both",
    edges: bool = False,
    keeps: str = EVERY_SOLUTION,
    name: str | None = None,
) -> Any:
    """Declare a function that builds a model, so that it can be measured as a formulation.

    The function takes an instance, and returns `model, x` or `model, x, u`. The model is one of gurobipy, PySCIPOpt,
    highspy, PuLP or Pyomo, or the path of an .lp or .mps file. `x` maps each arc `(i, j)` to its variable, or to that
    variable's name; further indices are summed over. `u` maps each customer to its load label.

    Args:
        function: The function, when the decorator is used without parentheses.
        problems: What it is for: "tours", "routes", "timed", "both" (tours and routes), or names such as "cvrp".
        edges: Whether the keys of `x` are undirected edges. Asymmetric instances are then skipped.
        keeps: "an optimum" if the model cuts off solutions on purpose, to break symmetry.
        name: The formulation's name. By default it is the function's, with - for _.

    Returns:
        The function as a plug-in, which `--plugin` finds in a file and `families=` takes.

    Raises:
        MtzbenchError: If an argument is not one of those above.
    """
    if keeps not in (EVERY_SOLUTION, AN_OPTIMUM):
        raise UsageError(f'keeps must be "{EVERY_SOLUTION}" or "{AN_OPTIMUM}", not {keeps!r}')
    decorator = _decorator("model", _checked_problems(problems), edges, keeps, name)
    return decorator if function is None else decorator(function)


def cuts(
    function: Callable[..., Any] | None = None,
    /,
    *,
    problems: str | Sequence[str] = "both",
    edges: bool = False,
    name: str | None = None,
) -> Any:
    """Declare a generator of cuts, so that it can be joined to any formulation.

    The function takes an instance and the current point `x`, as an n by n array. It yields `coefficients, limit` for
    each violated cut `sum(coefficients * x) <= limit`, with the coefficients as a dict by arc or as an n by n array.

    Args:
        function: The function, when the decorator is used without parentheses.
        problems: What it is for: "tours", "routes", "timed", "both" (tours and routes), or names such as "cvrp".
        edges: Whether `x[i, j]` and each coefficient stand for an edge, which is the sum of its two arcs.
        name: The family's name. By default it is the function's, with - for _.

    Returns:
        The function as a plug-in, which `--plugin` finds in a file and `families=` takes.

    Raises:
        MtzbenchError: If an argument is not one of those above.
    """
    decorator = _decorator("cuts", _checked_problems(problems), edges, EVERY_SOLUTION, name)
    return decorator if function is None else decorator(function)


def _decorator(
    kind: Literal["model", "cuts"], problems: str, edges: bool, keeps: str, name: str | None
) -> Callable[[Any], Plugin]:
    if not isinstance(edges, bool):
        raise UsageError(f"edges must be True or False, not {edges!r}")

    def declare(function: Any) -> Plugin:
        if not callable(function):
            raise UsageError(f'mtzbench.{kind} takes its options by name, as in @mtzbench.{kind}(problems="tours")')
        chosen = getattr(function, "__name__", "").strip("_").replace("_", "-") if name is None else name
        if not isinstance(chosen, str) or not re.fullmatch(r"[A-Za-z0-9][A-Za-z0-9_.-]{0,59}", chosen):
            raise UsageError(f"{chosen!r} cannot name a formulation; give name=, with letters, digits, - and _ only")
        sources, declared = loading.get() or (None, [])
        plugin = Plugin(kind, chosen, function, problems, edges, keeps, sources)
        declared.append(plugin)
        return plugin

    return declare


def _checked_problems(problems: object) -> str:
    listed = problems if isinstance(problems, list | tuple) else str(problems).split(",")
    names, known = [str(name).strip().lower() for name in listed], [*SCOPES, *PROBLEMS]
    for name in names or [""]:
        if name not in known:
            raise UsageError(f"problems must be among {', '.join(known)}, not {name!r}.{did_you_mean(name, known)}")
    return ", ".join(names)
