"""Write a formulation on a small instance as a system of named constraints with rational coefficients."""

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from itertools import combinations

import numpy as np

from mtzbench.arrays import Array
from mtzbench.cutsets.cutset import Cutset, Support
from mtzbench.engine.clock import Clock
from mtzbench.language.constraint import Constraint
from mtzbench.language.expression import ALWAYS, Expr, has_variables, wrap
from mtzbench.language.printing import latex, standard_form, text
from mtzbench.language.terms import simplified
from mtzbench.language.variable import Variable, x
from mtzbench.matrix.embedding import Embedding
from mtzbench.matrix.indices import all_index_tuples
from mtzbench.matrix.model import Model
from mtzbench.matrix.numbering import Numbering
from mtzbench.matrix.rows import CompiledConstraint
from mtzbench.problems.capacity import Q, for_tours, q, u
from mtzbench.theory.dominance import plugin_models
from mtzbench.theory.dominance.cases import Case
from mtzbench.theory.dominance.system import (
    ONE,
    Formula,
    Inequality,
    Name,
    System,
    Terms,
    equation,
    new_system,
    on_edges,
    simplest,
    unused_stem,
)


class Writer:
    """Numbers the variables of a model on one case, and writes its constraints and its cuts."""

    def __init__(self, model: Model, case: Case) -> None:
        self.model, self.case, self.network = model, case, model.network.in_fractions()
        self.is_alone = model.formulation.is_model_alone
        self.has_edges = self.is_alone and model.formulation.plugins[0].edges
        self.arcs = case.arcs if self.has_edges else Case(case.nodes).arcs
        self.arc_position = {arc: 1 + number for number, arc in enumerate(self.arcs)}
        self.variables = [Name("1"), *(Name("e" if self.has_edges else x.name, arc) for arc in self.arcs)]
        self._labels: set[str] = set()
        self._inequalities = [] if self.is_alone else list(self._declared())
        if model.embedding:
            self._inequalities += self._written(model.embedding)

    def system(self, cuts: list[Inequality]) -> System:
        """Return the system of the model's constraints and these cuts."""
        system = new_system(self.case.nodes, self.arcs, self.variables, [*self._inequalities, *cuts])
        if self.case.symmetric and not self.has_edges:
            system = on_edges(system)
        return plugin_models.with_indices(system) if self.model.embedding else system

    def listed_cuts(self) -> list[Inequality]:
        """Return the cut-set inequalities of the families that take every set of customers."""
        return [cut for cutset in self.model.cutsets if cutset.takes_every_set for cut in self.every_cut(cutset)]

    def every_cut(self, cutset: Cutset) -> list[Inequality]:
        """Return the cut-set inequality of each set of customers. The last is that of all customers."""
        customers = range(1, self.case.nodes)
        return [self._cut(cutset, members) for size in customers for members in combinations(customers, size)]

    def violated_cuts(self, point: Array, clock: Clock) -> list[Inequality]:
        """Return cuts that a matrix of arcs violates, of the plug-ins and of the families that choose their sets."""
        network, found = self.model.network, []
        tails, heads = np.nonzero(point > 1e-9)
        support = Support(
            tails, heads, point[tails, heads], network.demands, network.capacity, self.model.instance.cost
        )
        for cutset in self.model.cutsets:
            if not cutset.takes_every_set:
                for members in cutset.violated(support, True, clock.check):
                    found.append(self._cut(cutset, tuple(np.flatnonzero(members).tolist())))
        for generator in self.model.generators:
            for cut in generator.violated(point, clock.check):
                terms = {ONE: plugin_models.exact(cut.limit)}
                for code, value in zip(cut.arcs.tolist(), cut.values.tolist(), strict=True):
                    if position := self.arc_position.get(divmod(code, self.case.nodes)):
                        terms[position] = -plugin_models.exact(value)
                name = Name(f"cut {len(found) + 1} of {generator.label}", is_opaque=True)
                found.append(Inequality(name, _nonzero(terms)))
        return found

    def _cut(self, cutset: Cutset, members: tuple[int, ...]) -> Inequality:
        demand = Fraction(sum(self.network.lookup(q.name, member) for member in members))
        inflow = cutset.inflow(np.array([demand], dtype=object), self.network.lookup(Q.name))[0]
        entering = [(a, b) for a, b in self.arcs if a not in members and b in members and self.network.arcs[a, b]]
        terms: Terms = {self.arc_position[arc]: 1 for arc in entering}
        terms[ONE] = -simplest(inflow)
        return Inequality(Name(cutset.label, members, is_set=True), terms, 0, Formula(("S",), cutset.text, ""))

    def _written(self, embedding: Embedding) -> list[Inequality]:
        """Return a plug-in model's constraints, and the equations that tie its variables to the arcs.

        A variable that is the only one of its arc is that arc, and a label that the families share is theirs.
        """
        written, n = embedding.written, self.case.nodes
        positions: dict[int, int] = {}
        members = {}  # the model's columns for each arc, edge or self-loop
        for tail, head in np.ndindex(n, n):
            members[tail, head] = written.arcs.indices[slice(*written.arcs.indptr[tail * n + head :][:2])].tolist()
            if len(members[tail, head]) == 1 and tail != head and written.edges == self.has_edges:
                positions[members.pop((tail, head))[0]] = self.arc_position[tail, head]
        if written.labels is not None and (self.is_alone or embedding.load_factor):
            for customer, column in enumerate(written.labels.tolist(), 1):
                positions[column] = self._position_of(Name(u.name, (customer,)))
        columns = range(len(written.matrix.cost))
        for column, name in enumerate(plugin_models.quoted([written.matrix.variable_name(key) for key in columns])):
            if column not in positions:
                positions[column] = len(self.variables)
                self.variables.append(name)
        found = plugin_models.inequalities_of(written, [positions[column] for column in columns], self.variables)
        found = [replace(row, name=row.name._replace(stem=unused_stem(row.name.stem, self._labels))) for row in found]

        for (tail, head), summed in members.items():
            if (tail > head and written.edges) or (tail == head and (self.is_alone or tail == 0)):
                continue
            arcs = {(tail, head), (head, tail)} if written.edges else {(tail, head)}
            terms: Terms = {self.arc_position[arc]: 1 for arc in arcs if arc in self.arc_position}
            terms |= {positions[column]: -1 for column in summed}
            found += equation(Name("arc sum", (tail, head)), terms)
        return found

    def _position_of(self, name: Name) -> int:
        if name not in self.variables:
            self.variables.append(name)
        return self.variables.index(name)

    def _declared(self) -> Iterator[Inequality]:
        """Number the declared variables, and yield their bounds and the declared constraints."""
        self._numbering = Numbering(self.network, self.model.without_plugins.numbering.declared)
        usable = [arc for arc in self.arcs if self.network.arcs[arc]]
        self._position = {self._numbering.id_of(x, *arc): self.arc_position[arc] for arc in usable}
        stems = [x.name]
        for variable in self._numbering.declared:
            members = self._members(variable)
            stem = x.name if variable == x else unused_stem(variable.name, stems)
            if variable != x:
                stems.append(stem)
                self._position |= {key: len(self.variables) + number for number, key in enumerate(members)}
                self.variables += [Name(stem, nodes) for nodes in members.values()]
            yield from self._bounds(variable, stem, members)
        formula = Formula(("a", "b"), "x[a,b] == 0   if q[a] + q[b] > Q", r"x_{ab} = 0 \quad \text{if } q_a + q_b > Q")
        for arc in self.arcs:
            if arc not in usable:
                yield from equation(Name("excluded", arc), {self.arc_position[arc]: 1}, formula)
        for constraint in self.model.constraints:
            yield from self._constraints(constraint)

    def _members(self, variable: Variable) -> dict[int, tuple[int, ...]]:
        """Return the nodes of each column of a variable, by its id."""
        ids = self._numbering.every(variable)
        if not variable.indices:
            return dict.fromkeys(ids.tolist(), ())
        nodes = np.unravel_index(ids - self._numbering.offsets[variable], self._numbering.shape(variable))
        return dict(zip(ids.tolist(), map(tuple, np.transpose(nodes).tolist()), strict=True))

    def _bounds(self, variable: Variable, stem: str, members: dict[int, tuple[int, ...]]) -> Iterator[Inequality]:
        nodes = np.array(list(members.values()), dtype=int).reshape(len(members), len(variable.indices)).T
        lower, upper = self._numbering.bounds(variable, *nodes)
        indexed = variable[variable.indices]
        for side, sign, bound, limits in (("lower", 1, variable.lower, lower), ("upper", -1, variable.upper, upper)):
            if bound is None:
                continue
            statement = Constraint(side, indexed >= bound if sign > 0 else indexed <= bound)
            label, formula = self._new_label(f"{stem} {side}"), self._formula(statement, variable.indices)
            for key, limit in zip(members, np.broadcast_to(limits, len(members)).tolist(), strict=True):
                terms = _nonzero({self._position[key]: sign, ONE: -sign * limit})
                yield Inequality(Name(label, members[key]), terms, 0, formula)

    def _constraints(self, constraint: Constraint) -> Iterator[Inequality]:
        index_tuples = all_index_tuples(constraint, self.network)
        if not index_tuples.shape[1]:
            return
        rows = CompiledConstraint(constraint, self._numbering).rows(index_tuples)
        expressions: list[Terms] = [{ONE: -limit} for limit in rows.lower.tolist()]
        for row, key, value in zip(*(part.tolist() for part in rows.listed), strict=True):
            if (variable := self._position.get(key)) is not None:  # a variable that does not exist is 0
                expressions[row][variable] = expressions[row].get(variable, 0) + value
        label, formula = self._new_label(constraint.label), self._formula(constraint)
        for nodes, terms in zip(index_tuples.T.tolist(), expressions, strict=True):
            if constraint.is_equation:
                yield from equation(Name(label, tuple(nodes)), _nonzero(terms), formula)
            else:
                yield Inequality(Name(label, tuple(nodes)), _nonzero(terms), 0, formula)

    def _new_label(self, label: str) -> str:
        label = unused_stem(label, self._labels)
        self._labels.add(label)
        return label

    def _formula(self, constraint: Constraint, indices: tuple[str, ...] = ()) -> Formula:
        """Print a constraint with its product variables, and for a tour at q = 1 and Q = n - 1."""
        shown, condition = constraint.inequality, constraint.where
        if self.network.is_one_route:
            shown, condition = for_tours(shown), ALWAYS if {q.name, Q.name} & constraint.reads else condition
        has_labels = any(len(variable.indices) == 1 for variable in constraint.variables)
        if constraint.is_quadratic or (
            shown is not constraint.inequality and has_labels and len(constraint.indices) > 1
        ):
            shown = standard_form(shown, constraint.products)
        elif shown is not constraint.inequality:
            shown = _tidied(shown)
        if condition is ALWAYS:
            return Formula(indices or constraint.indices, text(shown), latex(shown))
        as_latex = rf"{latex(shown)} \quad \text{{if }} {latex(condition)}"
        return Formula(indices or constraint.indices, f"{text(shown)}   if {text(condition)}", as_latex)


def _tidied(expression: Expr) -> Expr:
    """Multiply out the coefficients that q = 1 and Q = n - 1 leave behind, such as n - 1 - 1."""
    if expression.op in ("<=", ">=", "==", "+", "neg") and has_variables(expression):
        return Expr(expression.op, tuple(map(_tidied, expression.args)))
    if expression.op == "*" and has_variables(expression):
        factors = [factor for factor in map(_tidied, expression.args) if factor is not wrap(1)]
        return Expr("*", tuple(factors)) if len(factors) > 1 else factors[0]
    return expression if has_variables(expression) else simplified(expression)


def _nonzero(terms: Terms) -> Terms:
    return {
        variable: simplest(Fraction(value)) if type(value) is not int else value
        for variable, value in terms.items()
        if value
    }
