"""Which rules and columns a formulation has on one instance, and how each of them reaches a solver."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mtzbench.algebra.column import Column, x
from mtzbench.algebra.expression import BASE
from mtzbench.algebra.rule import Rule
from mtzbench.cuts.cutset import Cutset
from mtzbench.errors import NotApplicable
from mtzbench.families.family import Family
from mtzbench.families.formulation import Formulation
from mtzbench.families.paper import DL
from mtzbench.model.columns import Columns
from mtzbench.model.indices import count_rows
from mtzbench.model.rows import CompiledRule
from mtzbench.problems.instance import Instance
from mtzbench.problems.load import LOAD, Q, q
from mtzbench.problems.network import Network


@dataclass(frozen=True, eq=False)
class Model:
    instance: Instance
    network: Network
    formulation: Formulation
    own: tuple[Rule, ...]  # of the formulation, beside the network's
    cutsets: tuple[Cutset, ...]

    @cached_property
    def rules(self) -> tuple[Rule, ...]:
        return (*self.network.rules, *self.own)

    @cached_property
    def columns(self) -> Columns:
        return Columns(self.network, (column for rule in self.rules for column in rule.columns))

    @cached_property
    def on_demand(self) -> frozenset[Column]:
        """Columns of three indices of which a row needs only a few. They come with the first row that does."""
        summed = {
            variable.head
            for rule in self.rules
            for term in rule.terms
            for variable in term.variables
            if term.over and len(set(variable.indices) - {BASE}) == 3
        }
        return frozenset(own for own in self.columns.declared if own.indices[2:]) - summed - set(self.network.costs)

    @cached_property
    def tied(self) -> tuple[Column, ...]:
        """Columns that come with their arcs."""
        return tuple(own for own in self.columns.declared if own.tie and own not in self.on_demand)

    @cached_property
    def free(self) -> tuple[Column, ...]:
        """Columns that are there from the start."""
        return tuple(own for own in self.columns.declared if not own.tie and own not in self.on_demand)

    @cached_property
    def anchored(self) -> tuple[Rule, ...]:
        """Rules whose rows come with their arcs."""
        return tuple(rule for rule in self.rules if rule.anchor and not self.on_demand.intersection(rule.columns))

    @cached_property
    def separated(self) -> tuple[Rule, ...]:
        """Rules whose rows come when they are violated. An equation over a pair always binds, so it is not."""
        return tuple(
            rule for rule in self.rules if len(rule.indices) > 1 + rule.is_equation and rule not in self.anchored
        )

    def compile(self, rule: Rule) -> CompiledRule:
        if rule not in self._compiled:
            held = () if rule in self.separated else (*self.tied, *self.free)
            self._compiled[rule] = CompiledRule(rule, self.columns, frozenset(held))
        return self._compiled[rule]

    @cached_property
    def _compiled(self) -> dict[Rule, CompiledRule]:
        return {}

    @cached_property
    def has_pair_hull(self) -> bool:
        """Whether its rows hold each pair of customers to the hull of their labels and arcs, as those of `dl` do."""
        held = {rule.definition for rule in self.own}
        pairs = (rule for rule in DL.rules if rule.on_hull and self.network.has(rule))
        return not self.network.waits and all(rule.definition in held for rule in pairs)

    @cached_property
    def is_quadratic(self) -> bool:
        return any(rule.products is None for rule in self.own)

    def owner(self, source: Rule | Cutset) -> Family | None:
        """None for a row of the problem itself."""
        if isinstance(source, Rule):
            return self.formulation.owners[source] if source in self.own else None
        return next(family for family in self.formulation.families if family.cutset == source)

    @cached_property
    def notes(self) -> tuple[str, ...]:
        """With those on families that have no counterpart for some of the problem's labels."""
        network, notes = self.network, []
        for labels in (own for own in network.labels if own != LOAD):
            names = [
                family.name
                for family in self.formulation.families
                if _is_about_load(family)
                and not any(labels.column in r.columns and network.has(r) for r in family.rules)
            ]
            if names:
                nothing = "" if LOAD in network.labels else ", and this instance has no capacity and no load labels"
                notes.append(f"{', '.join(names)}: applies to load alone, with no rows for {labels.resource}{nothing}")
        return (*network.notes, *notes)

    @cached_property
    def row_counts(self) -> dict[Rule, int | None]:
        by_domain: dict[object, int | None] = {}
        counts = {}
        for rule in self.rules:
            domain = (rule.indices, rule.where, rule.anchor, len(rule.repeats))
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
        """Exact but for columns of three indices, which are counted as if there were one for each path of two arcs."""
        arcs, declared = self.network.arcs, self.columns.declared
        paths = int(arcs.sum(axis=0) @ arcs.sum(axis=1)) if x in declared else self.network.n**3
        return sum(paths if column.indices[2:] else np.size(self.columns.every(column)) for column in declared)


def model_of(instance: Instance, formulation: Formulation, network: Network | None = None) -> Model:
    """In the file's own units, unless `network` is given. A model for a solver comes from `normal_form`."""
    network = network or instance.network()
    formulation = formulation.on(network.problem)
    for family in (own for own, *others in formulation.parts if own.rules and not others):
        if not any(map(network.may_have, family.rules)):
            raise NotApplicable(f"{family.name} has no row for this problem, {instance.problem}")
    rules = {rule.definition: rule for rule in network.rules}
    for rule in filter(network.has, formulation.rules):
        rules.setdefault(rule.definition, rule)
    cutsets = tuple(own.cutset for own in formulation.families if own.cutset and q.name not in network.lacks)
    return Model(instance, network, formulation, tuple(r for r in rules.values() if r not in network.rules), cutsets)


def _is_about_load(family: Family) -> bool:
    by_cuts = family.cutset is not None and family.problems == "routes"
    return by_cuts or any(rule.mentions & {LOAD.column, q.name, Q.name} for rule in family.rules)
