"""Desrochers and Laporte's model of the TSP, in each modelling system and in a different style each time.

u[i] - u[j] + (n-1) x[i,j] + (n-3) x[j,i] <= n - 2
2 - x[0,j] + (n-3) x[j,0] <= u[j] <= (n-2) + (3-n) x[0,j] + x[j,0]
"""

import tempfile
from itertools import permutations
from pathlib import Path

import mtzbench

FOLDER = tempfile.TemporaryDirectory()


def constraints(n, x, u, total):
    """Yields each constraint with its name."""
    for j in range(n):
        yield f"leave[{j}]", total(x(j, b) for b in range(n) if b != j) == 1
        yield f"enter[{j}]", total(x(a, j) for a in range(n) if a != j) == 1
    for i, j in permutations(range(1, n), 2):
        yield f"dl[{i},{j}]", u[i] - u[j] + (n - 1) * x(i, j) + (n - 3) * x(j, i) <= n - 2
    for j in range(1, n):
        yield f"low[{j}]", u[j] + x(0, j) - (n - 3) * x(j, 0) >= 2
        yield f"high[{j}]", u[j] + (n - 3) * x(0, j) - x(j, 0) <= n - 2


@mtzbench.model(problems="tours")
def in_gurobipy(instance):
    """With self-loops that are fixed at 0, a range, a lazy constraint, and a negated cost that is maximised."""
    import gurobipy as gp

    n, model = instance.n, gp.Model(env=gp.Env(params={"OutputFlag": 0}))
    x = model.addVars(n, n, vtype="B", name="x")
    u = model.addVars(range(1, n), lb=-gp.GRB.INFINITY, name="u")
    for j in range(n):
        x[j, j].UB = 0
    for j in range(1, n):
        model.addRange(u[j], 1, n - 1, name=f"range[{j}]")
    for name, constraint in constraints(n, lambda a, b: x[a, b], u, gp.quicksum):
        model.addConstr(constraint, name=name).Lazy = name.startswith("dl")
    model.setObjective(-gp.quicksum(instance.cost[arc] * x[arc] for arc in instance.arcs), gp.GRB.MAXIMIZE)
    return model, x, u


@mtzbench.model(problems="tours")
def in_scip(instance):
    """With one name for all arcs, and a constant that the costs make up for."""
    import pyscipopt

    n, model = instance.n, pyscipopt.Model()
    x = {arc: model.addVar("x", vtype="B") for arc in instance.arcs}
    u = {j: model.addVar(f"u{j}", lb=1, ub=n - 1) for j in range(1, n)}
    for name, constraint in constraints(n, lambda a, b: x[a, b], u, pyscipopt.quicksum):
        model.addCons(constraint, name=name)
    model.setObjective(pyscipopt.quicksum((instance.cost[arc] - 5) * x[arc] for arc in x) + 5 * n)
    return model, x, u


@mtzbench.model(problems="tours")
def in_highspy(instance):
    """With arrays of variables, and no names."""
    import highspy

    n, model = instance.n, highspy.Highs()
    model.silent()
    x = model.addBinaries(n, n, ub=[float(a != b) for a in range(n) for b in range(n)])
    u = model.addVariables(n, lb=1, ub=n - 1)
    for _, constraint in constraints(n, lambda a, b: x[a, b], u, model.qsum):
        model.addConstr(constraint)
    model.setObjective(model.qsum(instance.cost[arc] * x[arc] for arc in instance.arcs))
    return model, x, u


@mtzbench.model(problems="tours")
def in_pulp(instance):
    """With nested dicts, whose self-loops the problem never uses."""
    import pulp

    n, model = instance.n, pulp.LpProblem("dl", pulp.LpMaximize)
    x = pulp.LpVariable.dicts("x", (range(n), range(n)), cat="Binary")
    u = pulp.LpVariable.dicts("u", range(1, n), 1, n - 1)
    for name, constraint in constraints(n, lambda a, b: x[a][b], u, pulp.lpSum):
        model += constraint, name
    model += -pulp.lpSum(instance.cost[a, b] * x[a][b] for a, b in instance.arcs)
    return model, x, u


@mtzbench.model(problems="tours")
def in_pyomo(instance):
    """With a block, a block that is switched off, a fixed variable and ranges."""
    import pyomo.environ as pyo

    n, model = instance.n, pyo.ConcreteModel()
    model.x = pyo.Var(instance.arcs, domain=pyo.Binary)
    model.labels = pyo.Block()
    model.labels.u = u = pyo.Var(range(n))
    u[0].fix(7)
    model.labels.range = pyo.Constraint(range(1, n), rule=lambda _, j: (8, u[j] + u[0], n + 6))
    model.labels.rows = pyo.ConstraintList()
    for _, constraint in constraints(n, lambda a, b: model.x[a, b], u, pyo.quicksum):
        model.labels.rows.add(constraint)
    model.unused = pyo.Block()
    model.unused.impossible = pyo.Constraint(expr=u[1] ** 2 <= -1)
    model.unused.deactivate()
    model.cost = pyo.Objective(expr=sum(instance.cost[arc] * model.x[arc] for arc in instance.arcs) + u[0] - 7)
    return model, model.x, u


def file_of(system, ending):
    """Declares the model that is read from the file which this system writes."""

    @mtzbench.model(problems="tours", name=f"{system}-{ending}")
    def from_file(instance):
        path, arcs = str(Path(FOLDER.name) / f"{system}.{ending}"), instance.arcs
        if system == "gurobipy":
            in_gurobipy(instance)[0].write(path)
            return path, {(a, b): f"x[{a},{b}]" for a, b in arcs}
        if system == "highspy":
            in_highspy(instance)[0].writeModel(path)
            return path, {(a, b): f"c{a * instance.n + b}" for a, b in arcs}
        if system == "scip":
            model, x, _ = in_scip(instance)
            model.writeProblem(path, genericnames=True, verbose=False)
            return path, {arc: f"x{index}" for index, arc in enumerate(x)}
        if system == "pulp":
            model = in_pulp(instance)[0]
            model.writeLP(path) if ending == "lp" else model.writeMPS(path)
            return Path(path), {(a, b): f"x_{a}_{b}" for a in range(instance.n) for b in range(instance.n)}
        in_pyomo(instance)[0].write(path, io_options={"symbolic_solver_labels": True})
        return path, {(a, b): f"x({a}_{b})" for a, b in arcs}


for system in ("gurobipy", "highspy", "scip", "pulp", "pyomo"):
    for ending in ("lp", "mps"):
        file_of(system, ending)
