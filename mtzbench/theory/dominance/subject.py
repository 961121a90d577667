"""A formulation that is being compared: what is known of its constraints on each case, and its bounds from `run`.

A declared family is one system of constraints, whatever the costs. Two things are not. Cuts may be chosen by the
costs or by a Python function, and a plug-in's model may be built differently for other costs. So a formulation is
described by the constraints that it certainly has, which a proof may assume, and those that it may have, which a proof
must derive.
"""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from mtzbench.arrays import Array
from mtzbench.errors import MtzbenchError, NotApplicable
from mtzbench.families.formulation import PAPER_FORMULATIONS, Formulation, parse_formulation
from mtzbench.families.registry import FAMILIES, NAMED, PLUGINS
from mtzbench.job.result import Request, Status
from mtzbench.job.solve import solve
from mtzbench.language.variable import x
from mtzbench.matrix.model import Model, model_of
from mtzbench.problems.kinds import PROBLEMS
from mtzbench.solvers.protocol import OutOfTime
from mtzbench.theory.dominance import plugin_models
from mtzbench.theory.dominance.cases import Case
from mtzbench.theory.dominance.extract import Writer
from mtzbench.theory.dominance.lp import LpSolver
from mtzbench.theory.dominance.refute import lowest_point
from mtzbench.theory.dominance.system import Inequality, System

GATHERING_ROUNDS, POINTS_PER_ROUND = 8, 20  # at which a plug-in is asked for its cuts


class Unusable(MtzbenchError):
    """`run` gives no bound for a formulation on a small instance. The message says why."""


@dataclass(frozen=True)
class Description:
    """What is known of a formulation's constraints on one case, whatever the costs."""

    certain: System | None  # it has at least these constraints; None if nothing is known
    possible: System | None  # and at most these; None if they cannot be listed
    typical: System  # the constraints to search with
    assumptions: tuple[str, ...] = ()  # what a proof from these takes on trust
    obstacle: str = ""  # why the three may differ
    chosen_cuts: frozenset[str] = frozenset()  # the cut-set inequalities whose sets the costs choose, by label

    @property
    def is_exact(self) -> bool:
        """Whether `typical` gives the formulation's bound under all costs."""
        return self.certain is self.possible is self.typical


@dataclass(frozen=True, eq=False)
class Subject:
    """A formulation, with the solver that gives its bounds. `example` is any case of the problem at hand."""

    formulation: Formulation
    example: Case
    solver_name: str
    solver: LpSolver
    _descriptions: dict[Case, Description | Unusable] = field(default_factory=dict)
    _solutions: dict[tuple[Case, bytes], tuple[float, Array]] = field(default_factory=dict)

    @property
    def name(self) -> str:
        """The formulation as it was typed."""
        return self.formulation.text

    @property
    def needs_symmetric_costs(self) -> bool:
        """Whether a plug-in of it is written on undirected edges."""
        return any(plugin.edges for plugin in self.formulation.plugins)

    def contains(self, other: "Subject") -> bool:
        """Whether it has the objective and every constraint of another formulation, on instances of any size."""
        if self.formulation.plugin_model != other.formulation.plugin_model:
            return False
        if any(plugin.kind == "cuts" for plugin in other.formulation.plugins):
            return self is other  # which cuts a function finds may depend on the points that it is shown
        return other._definitions <= self._definitions

    def describe(self, case: Case) -> Description:
        """Return its constraints on a case. Raises Unusable if `run` would give no bound there."""
        if case not in self._descriptions:
            self.solver.clock.check()
            try:
                self._descriptions[case] = self._description(case)
            except MtzbenchError as error:
                fleet = "" if case.capacity is None else " and an unlimited fleet"
                self._descriptions[case] = Unusable(f"{self.name} has no bound for {case}{fleet}: {error}")
        found = self._descriptions[case]
        if isinstance(found, Unusable):
            raise found
        return found

    def solve(self, case: Case, cost: Array) -> tuple[float, Array]:
        """Return the bound that `run` gives under a cost matrix, and the matrix of its LP solution.

        Raises Unusable if there is no bound, and OutOfTime at the time limit.
        """
        key = case, cost.astype(float).tobytes()
        if key not in self._solutions:
            request = Request(solver=self.solver_name, time_limit=self.solver.clock.check(), keep_details=True)
            result = solve(case.instance(cost), self.formulation, request)
            if result.status == Status.TIME_LIMIT:
                raise OutOfTime
            if result.status != Status.OPTIMAL or result.bound is None or result.details is None:
                raise Unusable(result.notes[0] if result.notes else f"it is {result.status}")
            point = result.details.values(x.name)
            if self.formulation.is_model_alone and self.needs_symmetric_costs:  # an edge is half each of its arcs
                point = (np.triu(point) + np.triu(point).T) / 2
            self._solutions[key] = result.bound, point * (1 - np.eye(case.nodes))
        return self._solutions[key]

    def system_under(self, case: Case, cost: Array, point: Array) -> System:
        """Return its constraints under one cost matrix. Of unlisted cuts, it has those that `point` violates."""
        description = self.describe(case)
        if description.is_exact:
            return description.typical
        writer = Writer(self._model(case, cost), case)
        return writer.system([*writer.listed_cuts(), *writer.violated_cuts(point, self.solver.clock)])

    @cached_property
    def _definitions(self) -> frozenset[object]:
        case = replace(self.example, symmetric=self.needs_symmetric_costs)
        model = self._model(case, case.trial_costs(0))
        return frozenset([*(constraint.definition for constraint in model.constraints), *model.cutsets])

    def _model(self, case: Case, cost: Array) -> Model:
        return model_of(case.instance(cost), self.formulation)

    def _description(self, case: Case) -> Description:
        unshipped = [family for family in self.formulation.families if FAMILIES.get(family.name) is not family]
        if unshipped:
            self.solve(case, case.trial_costs(0))  # which tests their constraints on this case
        model = self._model(case, case.trial_costs(0))
        description = _of_declared_cuts(Writer(model, case), self.name)
        plugin = self.formulation.plugin_model
        if any(family.plugin == plugin for family in unshipped if plugin):
            description = self._allowing_for_costs(description, model, case)
        if model.generators:
            obstacle = f"the cuts of {model.generators[0].label} cannot be listed, so no proof can use or derive them"
            typical = self._with_gathered_cuts(Writer(model, case), case)
            description = replace(description, possible=None, typical=typical, obstacle=obstacle)
        return description

    def _allowing_for_costs(self, description: Description, model: Model, case: Case) -> Description:
        """Build a user's model for several cost matrices, and keep it for proofs only if it stays the same."""
        assert model.embedding is not None
        first = model.embedding.written
        name, others = first.plugin.name, plugin_models.rebuilt(first.plugin, case)
        if not all(plugin_models.minimises_arc_costs(written, self.solver) for written in (first, *others)):
            obstacle = f"the objective of {name} is not the cost of its arcs at every point of its LP"
            return Description(None, None, description.typical, obstacle=obstacle)
        checked = f"as was checked for {len(others) + 1} cost matrices"
        if all(plugin_models.has_same_constraints(first, written) for written in others):
            assumption = f"the costs enter {name} only as those of its arcs in the objective, {checked}"
            return replace(description, assumptions=(assumption,))
        obstacle = f"the constraints of {name} depend on the costs, so no proof can use or derive them"
        if self.formulation.is_model_alone:
            return Description(None, None, description.typical, obstacle=obstacle)
        certain = _of_declared_cuts(Writer(model.without_plugins, case), self.name).certain
        assumption = f"the objective of {name} is the cost of its arcs, {checked}"
        return Description(certain, None, description.typical, (assumption,), obstacle)

    def _with_gathered_cuts(self, writer: Writer, case: Case) -> System:
        """Return the system with the cuts that the plug-ins give at some of its vertices, and then at the new ones."""
        random = np.random.default_rng(0)
        cuts: dict[object, Inequality] = {cut.key: cut for cut in writer.listed_cuts()}
        for _ in range(GATHERING_ROUNDS):
            system, count = writer.system(list(cuts.values())), len(cuts)
            for _ in range(POINTS_PER_ROUND):
                side = random.random(case.nodes) < 0.5
                cost = random.random((case.nodes, case.nodes)) + random.integers(3) * (side[:, None] != side)
                point = case.matrix(lowest_point(system, case.on_arcs(cost), self.solver)) / (
                    2 if case.symmetric else 1
                )
                cuts |= {cut.key: cut for cut in writer.violated_cuts(point, self.solver.clock)}
            if len(cuts) == count:
                break
        return writer.system(list(cuts.values()))


def _of_declared_cuts(writer: Writer, name: str) -> Description:
    """Describe a model as it was built, with all cut-set inequalities that it may have and without a plug-in's cuts."""
    chosen = {cutset.label: writer.every_cut(cutset) for cutset in writer.model.cutsets if not cutset.takes_every_set}
    largest = writer.system([*writer.listed_cuts(), *(cut for cuts in chosen.values() for cut in cuts)])
    if not chosen:
        return Description(largest, largest, largest)
    # Whatever the costs, such a family has the cut of the set of all customers, which is listed last.
    certain = writer.system([*writer.listed_cuts(), *(cuts[-1] for cuts in chosen.values())])
    obstacle = f"the costs decide which cuts {name} has"
    return Description(certain, largest, largest, obstacle=obstacle, chosen_cuts=frozenset(chosen))


def why_not_applicable(formulation: Formulation, case: Case) -> str:
    """Say why a formulation has no LP on the problem of a case, or return nothing if it has one."""
    case = replace(case, symmetric=any(plugin.edges for plugin in formulation.plugins))
    try:
        model = model_of(case.instance(1 - np.eye(case.nodes)), formulation)
    except NotApplicable as error:
        return str(error)
    return ":native products have no LP; use :logic, :rlt or :mccormick" if model.is_quadratic else ""


def shipped_formulations(case: Case) -> list[Formulation]:
    """Return the shipped families that apply to a case, each alone, and the formulations of the paper's study."""
    names = dict.fromkeys([*(family.name for family in (*NAMED, *PLUGINS)), *PAPER_FORMULATIONS])
    return [found for found in map(parse_formulation, names) if not why_not_applicable(found, case)]


def theorems(problem: str) -> list[tuple[Formulation, Formulation, str]]:
    """Return the declared dominance relations that cite a theorem: the stronger, the weaker and the citation."""
    return [
        (parse_formulation(relation.stronger), parse_formulation(relation.weaker), relation.theorem)
        for family in NAMED
        for relation in family.dominance
        if relation.theorem and PROBLEMS[problem].is_among(relation.problems)
    ]
