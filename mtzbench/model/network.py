"""The data that inequalities refer to: demands, lengths, and which arcs and paths a route can use."""

import math
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np
from scipy.sparse import csgraph

from mtzbench.algebra.evaluate import Lookup, Scope
from mtzbench.arrays import Array
from mtzbench.errors import MtzbenchError
from mtzbench.problems.instance import Instance
from mtzbench.problems.load import as_written
from mtzbench.problems.time import TOLERANCE as LENGTH_TOLERANCE


@dataclass(frozen=True, eq=False)
class Network:
    instance: Instance
    q: Array  # whole numbers above 0, and 0 for the base
    Q: float
    resources: frozenset[str]  # load, length or both
    d: Array  # these three are empty without a length limit
    e: Array
    l: Array
    notes: tuple[str, ...]
    exact: bool = False

    @property
    def n(self) -> int:
        return len(self.q)

    @cached_property
    def arcs(self) -> Array:
        usable = (self.q[:, None] + self.q <= self.Q) & ~np.eye(self.n, dtype=bool) & np.isfinite(self.instance.cost)
        if "length" in self.resources:
            usable &= self.e[:, None] + self.d <= self.l + self._length_slack
        return usable

    def path_exists(self, a: Any, b: Any, c: Any) -> Any:
        """Whether a solution can go from a through b to c."""
        both = self.arcs[a, b] & self.arcs[b, c] & self.lookup("middle", b)
        if self.instance.is_tour:
            return both & ((a != c) | (self.n == 2))
        usable = both & ((a != c) | (a == 0)) & (self.q[a] + self.q[b] + self.q[c] <= self.Q)
        if "length" in self.resources:
            usable &= self.e[a] + self.d[a, b] + self.d[b, c] <= self.l[c] + self._length_slack
        return usable

    def lookup(self, name: str, *nodes: Any) -> Any:
        if name == "path":
            return self.path_exists(*nodes)
        return self._tables[name][nodes] if nodes else self._tables[name]

    def scope(self, nodes: dict[str, Any], lookup: Lookup | None = None) -> Scope:
        return Scope(lookup or self.lookup, self.n, nodes, self.exact, self._tour_constants)

    def in_fractions(self) -> "Network":
        """The same network, whose coefficients come out exact."""
        return replace(self, exact=True)

    @cached_property
    def _tour_constants(self) -> dict[int, Any] | None:
        return {} if self.instance.is_tour else None

    @property
    def _length_slack(self) -> float:
        return LENGTH_TOLERANCE * self.l[0]

    @cached_property
    def _tables(self) -> dict[str, Any]:
        fixed = np.zeros((self.n, self.n), dtype=bool)
        for a, b in self.instance.fixed:
            fixed[a, b] = True
        numbers: dict[str, Any] = {"q": self.q, "d": self.d, "e": self.e, "l": self.l, "Q": self.Q, "n": float(self.n)}
        numbers["m"] = float(self.instance.vehicles or 0)
        if self.exact:
            numbers = {name: np.frompyfunc(Fraction, 1, 1)(values) for name, values in numbers.items()}
        middle = (np.arange(self.n) > 0) | (self.instance.problem == "qtsp")
        return {**numbers, "arc": self.arcs, "fixed": fixed, "middle": middle}


def network_of(instance: Instance) -> Network:
    n, empty = instance.n, np.zeros(0)
    q, capacity, notes = np.minimum(np.arange(n), 1.0), float(n - 1), ()
    network = Network(instance, q, capacity, frozenset({"load"}), empty, empty, empty, notes)
    if instance.demands is not None and instance.capacity is not None:
        network = _with_demands(network, instance.demands, instance.capacity)
    if instance.length_limit is not None and instance.service is not None:
        network = _with_lengths(network, instance.cost + instance.service, instance.length_limit)
    return network


def _with_demands(network: Network, demands: Array, capacity: float) -> Network:
    """An equivalent instance with whole demands above 0: sums are then exact, and labels always grow."""
    notes = []
    if not float(capacity).is_integer() or (demands != np.floor(demands)).any():
        written = [as_written(number) for number in (*demands, capacity)]
        factor = math.lcm(*(number.denominator for number in written))
        if factor * written[-1] > 2**50:
            raise MtzbenchError("the demands have too many decimals to be added exactly; round them")
        *whole, capacity = (float(number * factor) for number in written)
        demands = np.array(whole)
        notes.append(f"demands and capacity are multiplied by {factor} to make them whole")
    if z := int((demands[1:] == 0).sum()):
        demands = np.where(demands > 0, (z + 1) * demands, network.q)
        capacity = (z + 1) * capacity + z
        notes.append(
            f"{z} customer(s) with zero demand: solved as the equivalent instance in which they have demand 1,"
            f" the others {z + 1} times theirs, and the capacity is {capacity:.15g}"
        )
    return replace(network, q=demands, Q=capacity, notes=tuple(notes))


def _with_lengths(network: Network, d: Array, limit: float) -> Network:
    """Shortest paths give the limits of each label, because rounded distances break the triangle inequality."""
    graph = csgraph.csgraph_from_dense(d, null_value=np.inf)  # arcs of length 0 are real
    e, l = csgraph.dijkstra(graph, indices=0), limit - csgraph.dijkstra(graph.T, indices=0)
    l = np.where(e <= l + LENGTH_TOLERANCE * limit, np.maximum(e, l), l)
    resources, notes = {"load", "length"}, network.notes
    if network.instance.capacity is None:
        cycles = csgraph.connected_components(d[1:, 1:] <= LENGTH_TOLERANCE * limit, connection="strong")[0]
        if cycles == network.n - 1:
            resources = {"length"}
        else:
            notes += ("some customers form a cycle of length 0, so load labels count customers to rule it out",)
    return replace(network, resources=frozenset(resources), d=d, e=e, l=l, notes=notes)
