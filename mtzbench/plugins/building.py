"""Call a plug-in's function on an instance, and take what it returns: a matrix, and which columns are which arcs."""

import copy
import os
from collections.abc import Mapping
from dataclasses import dataclass, replace
from numbers import Integral, Real
from pathlib import Path
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from mtzbench.arrays import Array
from mtzbench.errors import MtzbenchError, NotApplicable, TooLarge, did_you_mean
from mtzbench.plugins import adapters
from mtzbench.plugins.declaration import Plugin, PluginError
from mtzbench.plugins.loader import loaded
from mtzbench.plugins.matrix import Matrix
from mtzbench.problems.instance import Instance
from mtzbench.problems.kinds import PROBLEMS

# Their objectives are not sums over arcs, so the value of a model's arcs does not say what a solution costs.
NOT_ON_ARCS = ("qtsp", "tvp", "lop")
FIELDS = ("demands", "capacity", "vehicles", "windows", "durations", "precedences")

Key = tuple[Any, ...]


@dataclass(frozen=True, eq=False)
class WrittenModel:
    """A plug-in's model of one instance.

    Row `i * n + j` of `arcs` has a 1 for each variable that is summed into the arc from i to j. With edges, the row
    with i < j stands for both arcs, and the other is empty. A row with i = j holds the variables of a self-loop.
    """

    plugin: Plugin
    instance: Instance
    matrix: Matrix
    arcs: csr_array
    labels: Array | None = None  # the column of each customer's load label, from customer 1 on
    notes: tuple[str, ...] = ()

    @property
    def edges(self) -> bool:
        return self.plugin.edges

    def arc_values(self, values: Array) -> Array:
        """Return the n by n table of arcs, or of edges above the diagonal, for these values of the variables."""
        return (self.arcs @ values).reshape(self.instance.n, -1)


def require_applicable(plugin: Plugin, instance: Instance) -> None:
    """Raise NotApplicable if the plug-in cannot be run on this instance, although it is declared for its problem."""
    if "arcs" not in PROBLEMS[instance.problem].components:
        raise NotApplicable(f"{plugin.name} is written on arcs, and {instance.problem} has none")
    if plugin.kind == "model" and instance.problem in NOT_ON_ARCS:
        raise NotApplicable(f"{plugin.name} is a plug-in model, which needs an objective that is a sum over arcs")
    if plugin.edges and not is_symmetric(instance):
        raise NotApplicable(f"{plugin.name} is written on undirected edges, and this instance is asymmetric")


def is_symmetric(instance: Instance) -> bool:
    """Whether every route is as good in one direction as in the other."""
    has_direction = {"windows", "order"} & set(PROBLEMS[instance.problem].components)
    return not has_direction and np.array_equal(instance.cost, instance.cost.T)


def private_copy(instance: Instance) -> Instance:
    """Return a copy for the user's code, so that changing its arrays cannot change what the model is tested against."""
    return replace(instance, node_ids=instance.node_ids.copy(), components=copy.deepcopy(instance.components))


def build(plugin: Plugin, instance: Instance) -> WrittenModel:
    """Call a model's function, and take its matrix.

    Raises:
        NotApplicable: If the model does not suit the instance.
        TooLarge: If it is a gurobipy model that the user's licence does not hold.
        PluginError: If the function fails, or returns something that is not a linear model with its arcs.
    """
    require_applicable(plugin, instance)
    plugin = loaded(plugin)
    try:
        with plugin.running():
            returned = plugin(private_copy(instance))
    except PluginError as error:
        raise PluginError(f"{error}{hint_on_none(error, instance)}") from error
    try:
        return _written(plugin, instance, returned)
    except (TooLarge, MemoryError):
        raise
    except MtzbenchError as error:
        raise PluginError(f"{plugin.name}: {error}") from error
    except Exception as error:  # from the modelling system, such as for a model that was disposed of
        raise PluginError(f"{plugin.name}: its model cannot be read: {type(error).__name__}: {error}") from error


def hint_on_none(error: Exception, instance: Instance) -> str:
    """Return a sentence on the fields that the instance lacks, if the error may come from using one of them."""
    if "NoneType" not in str(error):
        return ""
    if instance.fleet == "unlimited":
        return ". The fleet is unlimited here, so instance.vehicles is None; --vehicles sets it"
    lacking = [name for name in FIELDS if getattr(instance, name) is None]
    return f". On this {instance.problem} instance these are None: {', '.join(lacking)}; see problems= in the decorator"


def _written(plugin: Plugin, instance: Instance, returned: Any) -> WrittenModel:
    if not isinstance(returned, tuple | list) or len(returned) not in (2, 3):
        what = "nothing" if returned is None else f"a {type(returned).__name__}"
        raise PluginError(f"it must return `model, x` or `model, x, u`, and it returns {what}")
    model, x, u = (*returned, None)[:3]
    if isinstance(model, str | os.PathLike) and plugin.sources and not Path(model).exists():
        model = plugin.sources.folder / model
    arc_keys, arc_variables = _flattened(x, "x")
    by_key = {} if u is None else dict(zip(*_flattened(u, "u"), strict=True))
    by_key.pop((0,), None)  # a label of the depot is the model's own affair
    matrix, columns = adapters.read(model, [*arc_variables, *by_key.values()])
    matrix = matrix.checked()
    finder = _Finder(matrix)
    arcs = _arc_sums(plugin, instance.n, matrix, *finder.found("x", arc_keys, arc_variables, columns[: len(arc_keys)]))
    labels = None
    if u is not None:
        customers, found = finder.found("u", list(by_key), list(by_key.values()), columns[len(arc_keys) :])
        if set(customers) != {(customer,) for customer in range(1, instance.n)}:
            raise PluginError(f"u must map each customer, 1 to {instance.n - 1}, to the one variable of its load label")
        labels = np.array(found)[np.argsort([customer for (customer,) in customers])]
    notes: tuple[str, ...] = ()
    if not matrix.integer[arcs.indices].all():
        integer = matrix.integer.copy()
        integer[arcs.indices] = True
        matrix = replace(matrix, integer=integer)
        notes = (f"{plugin.name} has continuous arc variables, which an integer solve makes integer",)
    return WrittenModel(plugin, instance, matrix, arcs, labels, notes)


def _flattened(container: Any, name: str) -> tuple[list[Key], list[Any]]:
    """Return the keys and the variables of a mapping or an array, either of which may be nested."""
    children = _children(container)
    if children is None:
        raise PluginError(f"{name} must be a mapping or an array of variables, not a {type(container).__name__}")
    keys, values = [key if isinstance(key, tuple) else (key,) for key in children], list(children.values())
    if len(set(map(type, values))) == 1 and values[0] is not None and _children(values[0]) is None:
        return keys, values
    flat_keys, variables = [], []
    for key, value in zip(keys, values, strict=True):
        if _children(value) is not None:
            inner_keys, inner_variables = _flattened(value, name)
            flat_keys += [(*key, *rest) for rest in inner_keys]
            variables += inner_variables
        elif value is not None:
            flat_keys.append(key)
            variables.append(value)
    return flat_keys, variables


def _children(container: Any) -> Mapping[Any, Any] | None:
    """Return a container of any modelling system as a mapping, or None for what is no container."""
    if isinstance(container, Mapping):
        return None if hasattr(container, "addterm") else container  # PuLP's expressions are mappings too
    if hasattr(container, "is_indexed") and container.is_indexed():  # Pyomo
        return dict(container.items())
    if isinstance(container, list | tuple):
        return dict(enumerate(container))
    if type(container).__module__.startswith("pandas"):  # by its index, not by position
        return container.to_dict() if container.ndim == 1 else container.to_dict("index")
    if getattr(container, "ndim", 0) and hasattr(container, "tolist"):
        return dict(enumerate(container.tolist()))
    return None


class _Finder:
    """Finds the columns of what an adapter did not know: names, and the 0 that stands for no variable."""

    def __init__(self, matrix: Matrix) -> None:
        self._names = matrix.variable_names
        self._by_name: dict[str, int] = {}

    def found(
        self, mapping: str, keys: list[Key], variables: list[Any], known: list[Any]
    ) -> tuple[list[Key], list[int]]:
        """Return the keys that have a variable, and the columns of those. `known` has the adapter's answers."""
        if None not in known:
            return keys, known
        columns = [
            self._column(mapping, key, variable) if column is None else column
            for key, variable, column in zip(keys, variables, known, strict=True)
        ]
        kept = [key for key, column in zip(keys, columns, strict=True) if column is not None]
        return kept, [column for column in columns if column is not None]

    def _column(self, mapping: str, key: Key, variable: Any) -> int | None:
        if isinstance(variable, str) and self._by_name.get(variable, -1) >= 0:
            return self._by_name[variable]
        entry = f"{mapping}[{', '.join(map(str, key))}]"
        if isinstance(variable, Real) and variable == 0:
            return None
        if not isinstance(variable, str):
            raise PluginError(
                f"{entry} is a {type(variable).__name__}, and must be a variable of the returned model, or its name."
                " For a sum, give each variable under a further index, as in x[i, j, k]"
            )
        if not self._by_name:
            for column, name in enumerate(self._names):
                self._by_name[name] = -1 if name in self._by_name else column
        if variable not in self._by_name:
            if key[:1] == key[1:2]:  # a file leaves out a self-loop that is never used
                return None
            hint = (
                did_you_mean(variable, list(self._by_name)[:5000]) or f" It has {', '.join(list(self._by_name)[:3])}."
            )
            raise PluginError(f"{entry} is {variable!r}, and the model has no variable of that name.{hint}")
        if self._by_name[variable] < 0:
            raise PluginError(f"{entry} is {variable!r}, and the model has several variables of that name")
        return self._by_name[variable]


def _ends(keys: list[Key], n: int) -> Array:
    """Return the tails and the heads in these keys. Raises PluginError, with the first key that has none."""
    if min(map(len, keys)) >= 2:
        tails, heads = [key[0] for key in keys], [key[1] for key in keys]
        if all(issubclass(kind, Integral) for kind in {*map(type, tails), *map(type, heads)}):
            if {*tails, *heads} <= set(range(n)):
                return np.array([tails, heads], dtype=int)
    for key in keys:
        if len(key) < 2 or not isinstance(key[0], Integral) or not isinstance(key[1], Integral):
            raise PluginError(f"each key of x must start with two nodes, as in (i, j) or (i, j, k), and one is {key!r}")
    outside = next(key for key in keys if key[0] not in range(n) or key[1] not in range(n))
    raise PluginError(
        f"x has the key {outside!r}, but the nodes are 0 to {n - 1}, with the depot at 0. If a node is a copy of the"
        " depot, call it 0 in the keys. A vehicle's or a position's index comes last"
    )


def _arc_sums(plugin: Plugin, n: int, matrix: Matrix, keys: list[Key], found: list[int]) -> csr_array:
    if not keys:
        raise PluginError("x has no variables")
    (tails, heads), columns = _ends(keys, n), np.array(found)
    if plugin.edges:
        tails, heads = np.minimum(tails, heads), np.maximum(tails, heads)
    codes, arc_of = tails * n + heads, np.full(len(matrix.cost), -1)
    arc_of[columns] = codes
    if (clashes := arc_of[columns] != codes).any():
        first = clashes.argmax()
        one, other = divmod(int(codes[first]), n), divmod(int(arc_of[columns[first]]), n)
        hint = "; if the keys are undirected edges, say edges=True" if one == other[::-1] else ""
        raise PluginError(
            f"x gives the variable {matrix.variable_name(columns[first])} for {one} and for {other}{hint}"
        )
    used = np.flatnonzero(arc_of >= 0)
    return csr_array((np.ones(len(used)), (arc_of[used], used)), shape=(n * n, len(matrix.cost)))
