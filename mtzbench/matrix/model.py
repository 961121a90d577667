"""Applies a formulation to an instance, and decides how each constraint and variable reaches a solver.

The LP is solved by row and column generation, so a model sorts its variables and constraints by when they enter:

    variables     `unsupported` at the start, `supported` with their arcs, `on_demand` with the first row to use them
    constraints   `linking` with their arcs, `separated` when they are violated, and all others at the start

A plug-in's model is there from the start, with all its variables and constraints.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from mtzbench.cutsets.cutset import Cutset
from mtzbench.errors import NotApplicable
from mtzbench.families.family import Family
from mtzbench.families.formulation import Formulation
from mtzbench.families.registry import PAIR_HULL
from mtzbench.language.constraint import Constraint
from mtzbench.language.expression import DEPOT
from mtzbench.language.variable import Variable, x
from mtzbench.matrix.embedding import Embedding
from mtzbench.matrix.indices import count_rows
from mtzbench.matrix.numbering import Numbering
from mtzbench.matrix.rows import CompiledConstraint, ListedRows
from mtzbench.plugins.building import build, require_applicable
from mtzbench.plugins.declaration import Plugin
from mtzbench.plugins.generators import CutGenerator
from mtzbench.problems.instance import Instance
from mtzbench.problems.network import Labels, Network

RowSource = Constraint | Cutset | Plugin  # what a block of rows comes from


@dataclass(frozen=True, eq=False)
class Model:
    """The constraints, cut-set inequalities and variables that a formulation has on one instance."""

    instance: Instance
    network: Network
    formulation: Formulation
    family_constraints: tuple[Constraint, ...]  # those that the formulation adds to the problem's
    cutsets: tuple[Cutset, ...]

    @cached_property
    def constraints(self) -> tuple[Constraint, ...]:
        """The constraints of the problem, followed by those of the formulation."""
        return (*self.network.constraints, *self.family_constraints)

    @cached_property
    def numbering(self) -> Numbering:
        """The ids of all the columns that the model could have."""
        return self.embedding or Numbering(self.network, self._variables)

    @cached_property
    def _variables(self) -> tuple[Variable, ...]:
        return tuple(variable for constraint in self.constraints for variable in constraint.variables)

    @cached_property
    def embedding(self) -> Embedding | None:
        """The formulation's plug-in model, if it has one. The first use calls the plug-in's function."""
        if self.formulation.plugin_model is None:
            return None
        written, load_factor = build(self.formulation.plugin_model, self.instance), None
        if written.labels is not None and self.network.load.variable in self._variables:
            load_factor = self._load_factor()
        return Embedding(self.network, self._variables, written, self.formulation.is_model_alone, load_factor)

    def _load_factor(self) -> float | None:
        """How many times the file's loads the labels are. With a demand of 0 they are no multiple of those."""
        demands = self.instance.demands
        if demands is None:
            return 1.0
        return float(round(self.network.demands[1] / demands[1])) if demands[1:].all() else None

    @property
    def written_rows(self) -> list[ListedRows]:
        """The rows of its plug-in model, which a solver always gets in full."""
        return self.embedding.rows if self.embedding else []

    @cached_property
    def generators(self) -> tuple[CutGenerator, ...]:
        """The generators of cuts among its plug-ins."""
        plugins = self.formulation.plugins
        return tuple(CutGenerator(plugin, self.instance) for plugin in plugins if plugin.kind == "cuts")

    @property
    def has_cuts(self) -> bool:
        """Whether it has cut-set inequalities or a generator of cuts, whose rows can only be separated."""
        return bool(self.cutsets or self.generators)

    @cached_property
    def without_plugins(self) -> "Model":
        """The model of the declared families alone."""
        return replace(self, formulation=self.formulation.without_plugins) if self.formulation.plugins else self

    @cached_property
    def on_demand(self) -> frozenset[Variable]:
        """The three-index variables whose columns enter the LP with the first row that uses them.

        They have no cost and are in no sum, so a row needs only a few of their columns.
        """
        summed = {
            indexed.head
            for constraint in self.constraints
            for term in constraint.terms
            for indexed in term.variables
            if term.over and len(set(indexed.indices) - {DEPOT}) == 3
        }
        cubic = frozenset(variable for variable in self.numbering.declared if variable.is_cubic)
        return cubic - summed - set(self.network.costs)

    @cached_property
    def supported(self) -> tuple[Variable, ...]:
        """The variables whose columns enter the LP with the arcs that support them."""
        declared = self.numbering.declared
        return tuple(variable for variable in declared if variable.support and variable not in self.on_demand)

    @cached_property
    def unsupported(self) -> tuple[Variable, ...]:
        """The variables, such as labels, that no arc supports. Their columns are in the LP from the start."""
        declared = self.numbering.declared
        return tuple(variable for variable in declared if not variable.support and variable not in self.on_demand)

    @cached_property
    def linking(self) -> tuple[Constraint, ...]:
        """The linking constraints, such as w[a,b] <= Q*x[a,b], whose rows enter the LP with their arcs."""
        return tuple(
            constraint
            for constraint in self.constraints
            if constraint.linked_path and not self.on_demand.intersection(constraint.variables)
        )

    @cached_property
    def separated(self) -> tuple[Constraint, ...]:
        """The constraints whose rows enter the LP when they are violated.

        These are inequalities with two or more indices, and equations with three or more. An equation over a pair
        always binds, so nothing is gained by leaving it out.
        """
        return tuple(
            constraint
            for constraint in self.constraints
            if len(constraint.indices) >= (3 if constraint.is_equation else 2) and constraint not in self.linking
        )

    def compile(self, constraint: Constraint) -> CompiledConstraint:
        """Return the object that builds the constraint's rows. It is made once for each constraint."""
        if constraint not in self._compiled:
            may_look_up = () if constraint in self.separated else (*self.supported, *self.unsupported)
            self._compiled[constraint] = CompiledConstraint(constraint, self.numbering, frozenset(may_look_up))
        return self._compiled[constraint]

    @cached_property
    def _compiled(self) -> dict[Constraint, CompiledConstraint]:
        return {}

    @cached_property
    def has_pair_hull(self) -> bool:
        """Whether the constraints keep each pair of customers within the convex hull of their labels and arcs.

        They do if they include every constraint that a family declares as `pair_hull` and that applies here. The
        comparison is by definition, so that a user's copy of such a constraint counts too.
        """
        present = {constraint.definition for constraint in self.family_constraints}
        needed = filter(self.network.has, PAIR_HULL)
        return not self.network.waits and all(constraint.definition in present for constraint in needed)

    @cached_property
    def is_quadratic(self) -> bool:
        """Whether some constraint leaves its products of two arcs to the solver, with no linearisation."""
        return any(constraint.products is None for constraint in self.family_constraints)

    def owner(self, source: RowSource) -> Family | None:
        """Return the family that a block of rows comes from, or None if it is the problem's."""
        if isinstance(source, Constraint):
            return self.formulation.owners[source] if source in self.family_constraints else None
        if isinstance(source, Plugin):
            return next(family for family in self.formulation.families if family.name == source.name)
        return next(family for family in self.formulation.families if family.cutset == source)

    @cached_property
    def notes(self) -> tuple[str, ...]:
        """The network's notes, and one on the families that constrain load but not the problem's other labels."""
        network, notes = self.network, []
        for labels in network.labels:
            if labels == network.load:
                continue
            names = [
                family.name
                for family in self.formulation.families
                if self._is_about_load(family) and not self._constrains(family, labels)
            ]
            if names:
                note = f"{', '.join(names)}: applies to load alone, with no constraints for {labels.resource}"
                if network.load not in network.labels:
                    note += ", and this instance has no capacity and no load labels"
                notes.append(note)
        return (*network.notes, *notes, *self._notes_on_joining())

    def _notes_on_joining(self) -> list[str]:
        """Say what families that are joined to a plug-in's model do not share with it, and what else they bring."""
        if self.embedding is None or self.embedding.is_alone:
            return []
        notes, name = [], self.embedding.written.plugin.name
        if count := self.embedding.pruned_arcs():
            notes.append(f"joining anything to {name} also removes {count:,} of its arcs, which no solution can use")
        for labels in self.network.labels:
            if not any(labels.variable in constraint.variables for constraint in self.family_constraints):
                continue
            if labels != self.network.load:
                cause = "only load labels can be shared"
            elif self.embedding.written.labels is None:
                cause = f"{name} returns no u"
            elif self.embedding.load_factor is None:
                cause = "a demand is 0"
            else:
                continue
            notes.append(
                f"{cause}, so the joined families have {labels.resource} labels of their own and share only arcs"
            )
        return notes

    def _is_about_load(self, family: Family) -> bool:
        if family.cutset is not None and family.problems == "routes":
            return True
        load = self.network.load
        symbols = {load.variable, load.demand, load.capacity}
        return any(constraint.mentions & symbols for constraint in family.constraints)

    def _constrains(self, family: Family, labels: Labels) -> bool:
        return any(
            labels.variable in constraint.variables and self.network.has(constraint)
            for constraint in family.constraints
        )

    @cached_property
    def row_counts(self) -> dict[Constraint, int | None]:
        """The number of rows that each constraint has in the full matrix, or None if they are too many to count."""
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
        """The number of rows in the full matrix, or None if it is exponential or too large to count."""
        counts = [count for count in self.row_counts.values() if count is not None]
        if len(counts) < len(self.constraints) or self.has_cuts:
            return None
        return sum(counts) + sum(len(block.lower) for block in self.written_rows)

    def most_variables(self) -> int:
        """Count the columns of the full matrix, taking a three-index variable to have one for each path of two arcs."""
        arcs, declared = self.network.arcs, self.numbering.declared
        paths = int(arcs.sum(axis=0) @ arcs.sum(axis=1)) if x in declared else self.network.n**3
        return sum(paths if variable.is_cubic else np.size(self.numbering.every(variable)) for variable in declared)


def model_of(instance: Instance, formulation: Formulation, network: Network | None = None) -> Model:
    """Apply a formulation to an instance. A constraint that several families share is taken once.

    The model is in the units of the instance's file, unless `network` is given. A model that is meant for a solver
    comes from `normal_form` instead.

    Raises:
        NotApplicable: A family that the formulation names has no constraint for this problem, or is a plug-in that
            does not suit the instance.
    """
    network = network or instance.network()
    formulation = formulation.on(network.problem)
    for plugin in formulation.plugins:
        require_applicable(plugin, instance)
    if formulation.is_model_alone:  # nothing is added to it, not even the problem's own constraints
        return Model(instance, replace(network, constraints=(), labels=(), notes=()), formulation, (), ())
    for family, *others in formulation.groups:
        if family.constraints and not others and not any(map(network.may_have, family.constraints)):
            raise NotApplicable(f"{family.name} has no constraint for this problem, {instance.problem}")
    distinct = {constraint.definition: constraint for constraint in network.constraints}
    for constraint in filter(network.has, formulation.constraints):
        distinct.setdefault(constraint.definition, constraint)
    added = tuple(constraint for constraint in distinct.values() if constraint not in network.constraints)
    cutsets = tuple(family.cutset for family in formulation.families if family.cutset and network.has_demands)
    return Model(instance, network, formulation, added, cutsets)
