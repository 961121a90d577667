"""Find, from the declarations alone, variables that fall into independent blocks.

A variable such as `f[k,a,b]` has the two indices of the arc that supports it and one more, its *commodity*. Suppose
that each constraint speaks of one commodity only. Once the other variables are fixed, the constraints then fall into
one independent block for each node that the commodity can be, and Benders cuts can stand in for all of them.

A constraint that sums over the commodities, as a vehicle's capacity does, ties the blocks together. Its variables
stay in the LP.
"""

from dataclasses import dataclass
from functools import cached_property

from mtzbench.families.family import Family
from mtzbench.language.constraint import Constraint
from mtzbench.language.expression import DEPOT, Expr
from mtzbench.language.terms import Term
from mtzbench.language.variable import Variable, x
from mtzbench.matrix.model import Model, RowSource
from mtzbench.matrix.numbering import Numbering


@dataclass(frozen=True, eq=False)
class Blocks:
    """Variables and all the constraints that hold them, which fall into one block for each commodity."""

    variables: tuple[Variable, ...]
    constraints: dict[Constraint, str]  # each with the index that names its commodity


def commodity_position(variable: Variable) -> int | None:
    """Return the position of the index that is not its arc's, or None unless it has an arc and one more index."""
    if not variable.is_cubic or len(variable.support) != 2 or DEPOT in variable.support:
        return None
    return next(position for position, index in enumerate(variable.indices) if index not in variable.support)


def commodity_variables(model: Model) -> list[Variable]:
    """Return the formulation's variables that have a copy for each arc and each commodity."""
    return [
        variable
        for variable in (*model.supported, *sorted(model.on_demand, key=repr))
        if commodity_position(variable) is not None and variable not in model.network.variables
    ]


def independent_blocks(model: Model) -> list[Blocks]:
    """Return each set of the model's variables that can be projected out. Two sets share no constraint."""
    found = []
    for variables in _connected_sets(commodity_variables(model), model.constraints):
        if model.on_demand.issuperset(variables):  # no sum holds them, so an LP needs only a few
            continue
        constraints = [constraint for constraint in model.constraints if set(variables) & set(constraint.variables)]
        commodities = {constraint: _commodity_index(constraint, variables, model) for constraint in constraints}
        if all(commodities.values()):
            found.append(Blocks(variables, commodities))
    return found


def master_problem(model: Model, projected: list[Blocks]) -> Model:
    """Return the model without these blocks. Its variables keep their ids."""
    if not projected:
        return model
    removed = {constraint for blocks in projected for constraint in blocks.constraints}
    kept = tuple(constraint for constraint in model.family_constraints if constraint not in removed)
    variables = frozenset(variable for blocks in projected for variable in blocks.variables)
    return _Master(model.instance, model.network, model.formulation, kept, model.cutsets, model, variables)


@dataclass(frozen=True, eq=False)
class _Master(Model):
    """A model without some of the `full` model's variables, and without the constraints that hold them."""

    full: Model
    projected: frozenset[Variable]

    @cached_property
    def numbering(self) -> Numbering:
        return self.full.numbering

    @cached_property
    def on_demand(self) -> frozenset[Variable]:
        return self.full.on_demand - self.projected

    @cached_property
    def supported(self) -> tuple[Variable, ...]:
        return tuple(variable for variable in self.full.supported if variable not in self.projected)

    def owner(self, source: RowSource) -> Family | None:
        return self.full.owner(source)


def _connected_sets(variables: list[Variable], constraints: tuple[Constraint, ...]) -> list[tuple[Variable, ...]]:
    """Group the variables so that two that share a constraint are together."""
    group_of = {variable: number for number, variable in enumerate(variables)}
    for constraint in constraints:
        joined = {group_of[variable] for variable in constraint.variables if variable in group_of}
        group_of = {variable: min(joined) if group in joined else group for variable, group in group_of.items()}
    return [
        tuple(variable for variable in variables if group_of[variable] == group)
        for group in sorted(set(group_of.values()))
    ]


def _commodity_index(constraint: Constraint, variables: tuple[Variable, ...], model: Model) -> str:
    """Return the index that names the constraint's one commodity, or "" if the constraint cannot go into a block."""
    commodities = set()
    for term in constraint.terms:
        for reference in term.variables:
            if reference.head in variables and _is_in_one_row(reference, term, constraint):
                commodities.add(reference.indices[commodity_position(reference.head) or 0])
            elif reference.head != x and reference.head not in model.unsupported:
                return ""  # a cut needs the arcs, and variables that the LP has from the start, but no others
    if len(commodities) == 1 and commodities <= set(constraint.indices) - set(constraint.linked_path):
        return commodities.pop()
    return ""


def _is_in_one_row(reference: Expr, term: Term, constraint: Constraint) -> bool:
    """Whether the variable's indices name the one row in which this term holds it, so that it can be priced."""
    return {*constraint.indices, *(over.letter for over in term.over)} == set(reference.indices) - {DEPOT}
