"""Which rules and columns a formulation has on one instance."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mtzbench.arrays import Array
from mtzbench.errors import NotApplicable
from mtzbench.families import degree, length, products
from mtzbench.families.family import Cutset, Family, Rule
from mtzbench.families.formulation import Formulation
from mtzbench.families.registry import FAMILIES
from mtzbench.model.columns import ARITY, CARRIED, Columns
from mtzbench.model.indices import count_rows
from mtzbench.model.network import Network, network_of
from mtzbench.problems.instance import Instance


@dataclass(frozen=True, eq=False)
class Model:
    formulation: Formulation
    network: Network
    columns: Columns
    base: tuple[Rule, ...]  # of the problem itself
    own: tuple[Rule, ...]  # of the formulation
    notes: tuple[str, ...]

    @property
    def rules(self) -> tuple[Rule, ...]:
        return (*self.base, *self.own)

    @cached_property
    def cutsets(self) -> tuple[Cutset, ...]:
        applies = "load" in self.network.resources
        return tuple(family.cutset for family in self.formulation.families if family.cutset and applies)

    @cached_property
    def variables(self) -> frozenset[str]:
        labels = {"u" if resource == "load" else "t" for resource in self.network.resources}
        return frozenset({"x", *labels}.union(*(rule.variables for rule in self.rules)))

    @cached_property
    def has_paths(self) -> bool:
        """Whether the y columns of two arcs come with those arcs."""
        return products.RLT[0] in self.rules

    @cached_property
    def on_demand(self) -> frozenset[str]:
        """The variables whose columns come with the first row that needs them."""
        return self.variables & ({"z"} if self.has_paths else {"y", "z"})

    @cached_property
    def has_dl(self) -> bool:
        held = {rule.definition for rule in self.own}
        return all(rule.definition in held for rule in FAMILIES["dl"].rules if applies(rule, self.network))

    @cached_property
    def is_quadratic(self) -> bool:
        return any(rule.products is None for rule in self.own)

    def free_columns(self) -> Array:
        """Those that belong to no arc."""
        return np.concatenate([self.columns.every(name) for name in sorted(self.variables & set("utv"))])

    def arc_columns(self, new: Array, held: Array) -> Array:
        """The columns that come with the arcs in the mask `new`, when those in `held` are there already."""
        columns, arcs = self.columns, np.nonzero(new)
        numbers = [columns.number(name, *arcs)[columns.exists(name, *arcs)] for name in ("x", *self.carried)]
        if self.has_paths:
            both = new | held
            for b in np.flatnonzero(new.any(axis=0) | new.any(axis=1)):
                a, c = np.flatnonzero(both[:, b])[:, None], np.flatnonzero(both[b])
                numbers.append(columns.number("y", a, b, c)[(new[a, b] | new[b, c]) & columns.exists("y", a, b, c)])
        return np.concatenate(numbers)

    def all_columns(self) -> Array:
        """But for those that come on demand."""
        arcs = self.network.arcs
        return np.concatenate([self.arc_columns(arcs, arcs), self.free_columns()])

    @property
    def carried(self) -> list[str]:
        return sorted(self.variables & CARRIED)

    @cached_property
    def row_counts(self) -> dict[Rule, int | None]:
        by_domain: dict[object, int | None] = {}
        counts = {}
        for rule in self.rules:
            domain = (rule.indices, rule.where, rule.symmetric, rule.with_arc)
            if domain not in by_domain:
                by_domain[domain] = count_rows(rule, self.network)
            counts[rule] = by_domain[domain]
        return counts

    @property
    def full_rows(self) -> int | None:
        """None where cuts make the number exponential."""
        counts = [count for count in self.row_counts.values() if count is not None]
        return sum(counts) if len(counts) == len(self.rules) and not self.cutsets else None

    def most_columns(self) -> int:
        """Exact but for product columns, which are counted as if every path of two arcs were usable."""
        arcs = self.network.arcs
        paths = int(arcs.sum(axis=0) @ arcs.sum(axis=1))
        return sum(paths if ARITY[name] == 3 else len(self.columns.every(name)) for name in self.variables)


def applies(rule: Rule, network: Network) -> bool:
    kind = "tours" if network.instance.is_tour else "routes"
    return rule.problems in (kind, "both") and (rule.resource is None or rule.resource in network.resources)


def model_of(instance: Instance, formulation: Formulation) -> Model:
    kind = "tours" if instance.is_tour else "routes"
    for family in formulation.families:
        if family.problems not in (kind, "both"):
            raise NotApplicable(
                f"{family.name} applies to {family.problems} only, and this problem is {instance.problem}"
            )
    network = network_of(instance)
    base = base_rules(network)
    own = {rule.definition: rule for rule in formulation.rules if applies(rule, network) and rule not in base}
    notes = network.notes
    if "length" in network.resources and (names := [f.name for f in formulation.families if _is_load_only(f)]):
        nothing = "" if "load" in network.resources else ", and this instance has no capacity"
        notes += (f"{', '.join(names)}: applies to load alone{nothing}",)
    return Model(formulation, network, Columns(network), base, tuple(own.values()), notes)


def base_rules(network: Network) -> tuple[Rule, ...]:
    instance = network.instance
    return (
        *(degree.TOUR if instance.is_tour else degree.ROUTES),
        *degree.FLEET.get(instance.fleet, ()),
        *([degree.FIXED_ARC if instance.directed else degree.FIXED_EDGE] if instance.fixed else ()),
        *(length.DEPOT if "length" in network.resources else ()),
        *(products.RLT if instance.problem == "qtsp" else ()),
    )


def _is_load_only(family: Family) -> bool:
    resources = {rule.resource for rule in family.rules}
    return "length" not in resources and (bool(family.rules) or family.cutset is not None)
