"""Which rules and columns a formulation has on one instance, and how each of them reaches a solver."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mtzbench.cutsets.cutset import Cutset
from mtzbench.errors import NotApplicable
from mtzbench.families.family import Family
from mtzbench.families.formulation import Formulation
from mtzbench.families.paper import DL
from mtzbench.language.constraint import Constraint
from mtzbench.language.expression import DEPOT
from mtzbench.language.variable import Variable, x
from mtzbench.matrix.indices import count_rows
from mtzbench.matrix.numbering import Numbering
from mtzbench.matrix.rows import CompiledConstraint
from mtzbench.problems.capacity import LOAD, Q, q
from mtzbench.problems.instance import Instance
from mtzbench.problems.network import Network


@dataclass(frozen=True, eq=False)
class Model:
    instance: Instance
    network: Network
    formulation: Formulation
    family_constraints: tuple[Constraint, ...]  # of the formulation, beside the network's
    cutsets: tuple[Cutset, ...]

    @cached_property
    def constraints(self) -> tuple[Constraint, ...]:
        return (*self.network.constraints, *self.family_constraints)

    @cached_property
    def numbering(self) -> Numbering:
        return Numbering(
            self.network, (variable for constraint in self.constraints for variable in constraint.variables)
        )

    @cached_property
    def on_demand(self) -> frozenset[Variable]:
        """Columns of three indices of which a row needs only a few. They come with the first row that does."""
        summed = {
            indexed.head
            for constraint in self.constraints
            for term in constraint.terms
            for indexed in term.variables
            if term.over and len(set(indexed.indices) - {DEPOT}) == 3
        }
        return frozenset(own for own in self.numbering.declared if own.indices[2:]) - summed - set(self.network.costs)

    @cached_property
    def supported(self) -> tuple[Variable, ...]:
        """Columns that come with their arcs."""
        return tuple(own for own in self.numbering.declared if own.support and own not in self.on_demand)

    @cached_property
    def unsupported(self) -> tuple[Variable, ...]:
        """Columns that are there from the start."""
        return tuple(own for own in self.numbering.declared if not own.support and own not in self.on_demand)

    @cached_property
    def linking(self) -> tuple[Constraint, ...]:
        """Rules whose rows come with their arcs."""
        return tuple(
            constraint
            for constraint in self.constraints
            if constraint.linked_path and not self.on_demand.intersection(constraint.variables)
        )

    @cached_property
    def separated(self) -> tuple[Constraint, ...]:
        """Rules whose rows come when they are violated. An equation over a pair always binds, so it is not."""
        return tuple(
            constraint
            for constraint in self.constraints
            if len(constraint.indices) > 1 + constraint.is_equation and constraint not in self.linking
        )

    def compile(self, constraint: Constraint) -> CompiledConstraint:
        if constraint not in self._compiled:
            held = () if constraint in self.separated else (*self.supported, *self.unsupported)
            self._compiled[constraint] = CompiledConstraint(constraint, self.numbering, frozenset(held))
        return self._compiled[constraint]

    @cached_property
    def _compiled(self) -> dict[Constraint, CompiledConstraint]:
        return {}

    @cached_property
    def has_pair_hull(self) -> bool:
        """Whether its rows hold each pair of customers to the hull of their labels and arcs, as those of `dl` do."""
        held = {constraint.definition for constraint in self.family_constraints}
        pairs = (constraint for constraint in DL.constraints if constraint.on_hull and self.network.has(constraint))
        return not self.network.waits and all(constraint.definition in held for constraint in pairs)

    @cached_property
    def is_quadratic(self) -> bool:
        return any(constraint.products is None for constraint in self.family_constraints)

    def owner(self, source: Constraint | Cutset) -> Family | None:
        """None for a row of the problem itself."""
        if isinstance(source, Constraint):
            return self.formulation.owners[source] if source in self.family_constraints else None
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
                and not any(labels.variable in r.variables and network.has(r) for r in family.constraints)
            ]
            if names:
                nothing = "" if LOAD in network.labels else ", and this instance has no capacity and no load labels"
                notes.append(f"{', '.join(names)}: applies to load alone, with no rows for {labels.resource}{nothing}")
        return (*network.notes, *notes)

    @cached_property
    def row_counts(self) -> dict[Constraint, int | None]:
        by_domain: dict[object, int | None] = {}
        counts = {}
        for constraint in self.constraints:
            domain = (constraint.indices, constraint.where, constraint.linked_path, len(constraint.repeats))
            if domain not in by_domain:
                by_domain[domain] = count_rows(constraint, self.network)
            counts[constraint] = by_domain[domain]
        return counts

    @property
    def full_rows(self) -> int | None:
        """None where cuts make the number exponential."""
        counts = [count for count in self.row_counts.values() if count is not None]
        return sum(counts) if len(counts) == len(self.constraints) and not self.cutsets else None

    def most_variables(self) -> int:
        """Exact but for columns of three indices, which are counted as if there were one for each path of two arcs."""
        arcs, declared = self.network.arcs, self.numbering.declared
        paths = int(arcs.sum(axis=0) @ arcs.sum(axis=1)) if x in declared else self.network.n**3
        return sum(paths if variable.indices[2:] else np.size(self.numbering.every(variable)) for variable in declared)


def model_of(instance: Instance, formulation: Formulation, network: Network | None = None) -> Model:
    """In the file's own units, unless `network` is given. A model for a solver comes from `normal_form`."""
    network = network or instance.network()
    formulation = formulation.on(network.problem)
    for family in (own for own, *others in formulation.groups if own.constraints and not others):
        if not any(map(network.may_have, family.constraints)):
            raise NotApplicable(f"{family.name} has no row for this problem, {instance.problem}")
    constraints = {constraint.definition: constraint for constraint in network.constraints}
    for constraint in filter(network.has, formulation.constraints):
        constraints.setdefault(constraint.definition, constraint)
    cutsets = tuple(own.cutset for own in formulation.families if own.cutset and q.name not in network.lacks)
    return Model(
        instance, network, formulation, tuple(r for r in constraints.values() if r not in network.constraints), cutsets
    )


def _is_about_load(family: Family) -> bool:
    by_cuts = family.cutset is not None and family.problems == "routes"
    return by_cuts or any(constraint.mentions & {LOAD.variable, q.name, Q.name} for constraint in family.constraints)
