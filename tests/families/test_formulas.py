"""Each family's constraints, as a solver gets them, equal its printed formula. A changed coefficient fails here.

(28) to (39) for unequal demands are held against their tables in test_derive.py, and the three-city constraints for
time against theirs in test_time.py.
"""

import math
import re
from itertools import permutations

import numpy as np
import pytest
from helpers import instance_of, random_instance, row_slacks

from mtzbench.families import linearisation
from mtzbench.families.registry import FAMILIES
from mtzbench.language.variable import x, y
from mtzbench.matrix.numbering import Numbering
from mtzbench.problems import routing, time
from mtzbench.problems.order import v

T1 = "(n-3)*(xik*xkj - xij*xjk) + (n-2)*(xjk*xki - xkj*xji) + 2*(xki*xij - xji*xik)"
T2 = "2*(xij*xjk - xkj*xji) + (n-3)*(xik*xkj - xki*xij) + (n-2)*(xjk*xki - xji*xik)"
EQ2 = ["2 - x1j + (n-3)*xj1 <= uj", "uj <= (n-2) + (3-n)*x1j + xj1"]
ORDER = ["vij + vji == 1 | i < j", "xij <= vij", "vij + xji + vjk + vki <= 2"]
TOURS = {
    "eq1": ["uj - ui >= (2-n) + (n-1)*xij + (n-3)*xji"],
    "eq2": EQ2,
    "eq5": ["uj - ui >= (2-n) + (n-1)*xij"],
    "eq7": [
        "uj - ui >= (2-n) + (n-1)*xij + (n-3)*xji + (xik + xkj) - (xji*xik + xkj*xji) + (n-2)*xik*xkj + (n-4)*xjk*xki"
    ],
    "eq8": ["uj - ui >= (2-n) + (n-1)*xij + (xik + xkj) + (n-2)*xik*xkj + (n-4)*(xji*xik + xkj*xji + xjk*xki)"],
    "eq9": ["uj - ui >= (4-2*n) + (n-1)*(xik + xkj) + n*xij + (n-3)*(xjk + xki) + (n-4)*xji"],
    "eq10": ["uj - ui >= (4-2*n) + (2*n-3)*xij + (n-4)*xji + (n-1)*(xik + xkj)"],
    "eq11": ["uj - ui >= (6-2*n) + (n-1)*xij + (2*n-7)*xji + (n-4)*(xjk + xki)"],
    "eq12": ["-2*ui + uj + uk >= (10-4*n) + (2*n-2)*(xij + xik) + (2*n-8)*(xji + xki) + (2*n-5)*(xjk + xkj) | j < k"],
    "eq13": [f"uj - ui >= (5-2*n) + (2*n-4)*xij + (2*n-6)*xji + 2*xik - 2*xki + (n-3)*xjk + (n-2)*xkj + {T1}"],
    "eq14": ["-ui + 2*uj - uk >= (10-4*n) + (2*n-8)*(xji + xjk) + (2*n-2)*(xij + xkj) + (2*n-5)*(xik + xki) | i < k"],
    "eq15": [f"uj - ui >= (5-2*n) + (2*n-4)*xij + (2*n-6)*xji + (n-2)*xik + (n-3)*xki - 2*xjk + 2*xkj + {T2}"],
    "eq26": ["uj <= (n-1) + (2-n)*x1j"],
    "sd": [
        *EQ2,
        "sum(wih for h in C) + (n-1)*xi1 == ui",
        "sum(whj for h in C) + 1 == uj",
        "xij <= wij",
        "wij <= (n-2)*xij",
        "uj + (n-2)*xij - (n-1)*(1 - xji) <= wij + wji",
        "wij + wji <= uj - (1 - xji)",
    ],
    "gp": ["xij <= vij", "xij + vji <= 1", "xij + xji + vki - vkj <= 1", "xij + xkj + xik + vki - vkj <= 1"],
    "ssb": [*ORDER, "xj1 + x1j <= 1"],
    "ssb2": ["vij + vji == 1 | i < j", "xij <= vij", "x1j + xj1 <= 1", "xij + vjk + xkj + vki + xik <= 2"],
    "sst": [
        *ORDER,
        "x1i <= vij",
        "xi1 <= vji",
        "sijk <= xik",
        "xij + sum(sijh for h in C) == vij",
        "x1k + sum(shjk for h in C) == vkj",
    ],
}
TOURS |= {
    name: [formula for number in numbers for formula in TOURS[f"eq{number}"]]
    for name, numbers in {
        "mtz": [5], "dl": [1, 2], "kara": [26], "clique": [9], "2path-a": [10], "2path-b": [11], "fan-out": [12],
        "fan-in": [14], "quadratic": [7], "sd-quadratic": [8],
    }.items()
}  # fmt: skip
LEAST_LOAD = "qj + sum(qh*xhj for h in C) <= uj"
MOST_BESIDE = "max([qh for h in C if h != j and qh + qj <= Q], default=0)"
ROUTES = {
    "mtz": ["uj - ui >= (qj - Q) + Q*xij | qi + qj <= Q"],
    "dl": [
        "uj - ui >= (qj - Q) + Q*xij + (Q - qi - qj)*xji | qi + qj <= Q",
        LEAST_LOAD,
        f"uj <= Q - (Q - {MOST_BESIDE} - qj)*x1j - sum(qh*xjh for h in C)",
    ],
    "kara": ["uj <= qj*x1j + Q*(1 - x1j)"],
    "quadratic-bound": [LEAST_LOAD, "uj <= qj*x1j + (x1j - 1)*(sum(qh*xjh for h in C) - Q)"],
    "min-fleet": ["sum(x1h for h in C) >= ceil(sum(qh for h in C) / Q)"],
    "gg": ["sum(ghj for h in V) - sum(gjh for h in C) == qj", "gaj <= Q*xaj | qa + qj <= Q"],
    "flow": [
        "sum(fhj for h in V) - sum(fjh for h in C) == qj",
        "qj*xaj <= faj | qa + qj <= Q",
        "faj <= (Q - qa)*xaj | qa + qj <= Q",
    ],
    "subtour2": ["xij + xji <= 1 | i < j"],
    "subtour3": ["xij + xji <= 1 | i < j", "xij + xji + xik + xki + xjk + xkj <= 2 | i < j < k"],
    "star": ["uj - ui >= qj - Q + Q*xij + sum(qh*(xih + xhj) for h in C if h not in (i, j)) | qi + qj <= Q"],
    "set-mtz": [
        "sum(wih for h in V) == ui",
        "sum(whj for h in C) == uj - qj",
        "qi*xib <= wib | qi + qb <= Q",
        "wib <= (Q - qb)*xib | qi + qb <= Q",
    ],
    "mcf": [
        "sum(fkhj for h in V) == sum(fkjh for h in C) + xjk",
        "fkaj <= xaj | qa + qj <= Q",
        "sum(qh*fhaj for h in C) <= (Q - qa - qj)*xaj | qa + qj <= Q",
    ],
    "mcf2": [
        "sum(fkhj for h in V) == sum(fkjh for h in C) + xjk",
        "sum(gkjh for h in V) == sum(gkhj for h in C) + xkj",
        "fkab + gkab <= xab | qa + qb <= Q",
        "sum(qh*(fhab + ghab) for h in C if h not in (a, b)) <= (Q - qa - qb)*xab | qa + qb <= Q",
    ],
    "overfull": [
        "xij + xji + xik + xki + xjk + xkj <= 1 | i < j < k and qi + qj + qk > Q",
        "uj - ui >= (qj - Q) + Q*xij + (Q - qi - qj)*xji"
        " + sum(qh*(xih + xhj) for h in C if h not in (i, j) and qi + qj + qh > Q) | qi + qj <= Q",
    ],
}
LENGTH = {
    "mtz": ["tj - ti >= dij*xij + (ej - li)*(1 - xij)"],
    "dl": [
        "tj - ti >= dij*xij - dji*xji + (ej - li)*(1 - xij - xji)",
        "tj >= sum((eh + dhj)*xhj for h in V)",
        "tj <= sum((lh - djh)*xjh for h in V)",
    ],
    "kara": ["tj <= d1j*x1j + lj*(1 - x1j)"],
}
WINDOWS = {
    "mtz": ["tj - ti >= (ej - li) + (max(dij, ej - li) - (ej - li))*xij | ei + dij <= lj"],
    "dl": [
        "tj - ti >= (ej - li) + (max(dij, ej - li) - (ej - li))*xij + (min(ej - ei, -dji) - (ej - li))*xji"
        " | ei + dij <= lj or ej + dji <= li",
        "sum(max(ej, eh + dhj)*xhj for h in V) <= tj",
        "tj <= sum(min(lj, lh - djh)*xjh for h in V)",
    ],
    "kara": ["tj <= max(ej, e1 + d1j)*x1j + lj*(1 - x1j)"],
}
ORDERS = {
    "mtz": ["uj - ui >= 1 - (n-1)*vji"],
    "dl": ["uj == 1 + sum(vhj for h in C)", "uj - ui >= 2 - xij + (n-3)*xji - n*vji"],
    "between": ["uj - ui >= vik + vkj - (n-2)*vji"],
    "dicycle": ["vij + vjk + vki <= 2 | i < j and i < k"],
}
SHARED = {
    "degree": (routing.ROUTES, ["sum(xih for h in V) == 1", "sum(xhj for h in V) == 1"]),
    "fleet": (routing.FLEET["at-most"], ["sum(x1h for h in C) <= 3", "sum(xh1 for h in C) <= 3"]),
    "depot": (time.DEPOT_ARCS, ["tj >= d1j*x1j + ej*(1 - x1j)", "tj <= (l1 - dj1)*xj1 + lj*(1 - xj1)"]),
    "logic": (
        linearisation.LOGIC,
        [
            "xij - yijk - ykij >= 0",
            "1 - (xij + xji + xik + xki + xjk + xkj) + yijk + yikj + yjik + yjki + ykij + ykji >= 0 | i < j < k",
        ],
    ),
    "mccormick": (linearisation.mccormick(False, False), ["yijk <= xij", "yijk <= xjk", "yijk >= xij + xjk - 1"]),
}


def tour(n):
    return instance_of("atsp", np.zeros((n, n))).network()


def routes(capacity, **fields):
    cost = np.random.default_rng(1).integers(0, 30, (7, 7))
    demands = np.array([0.0, 2, 3, 5, 5, 9, 12])
    return instance_of("cvrp", cost, demands=demands, capacity=capacity, vehicles=3, **fields).network()


def random_point(network, constraints):
    """Any numbers will do, since two polynomials are compared. A variable that does not exist is 0."""
    random, point = np.random.default_rng(0), {}
    numbering = Numbering(
        network, [x, y, *(variable for constraint in constraints for variable in constraint.variables)]
    )
    for variable in numbering.declared:
        exists = numbering.exists(variable, *np.ix_(*map(np.arange, numbering.shape(variable))))
        values = (
            point["x"][:, :, None] * point["x"]
            if variable.is_path
            else random.integers(1, 1000, numbering.shape(variable))
        )
        point[variable.name] = exists * values
    return point


def printed_slacks(formula, network, point):
    """`xij` is x[i, j]. The indices i, j and k are customers, a, b and c are any nodes, and h is summed over."""
    code = re.sub(r"\b([a-gl-z])([ijkabch1]+)\b", lambda m: f"{m[1]}[{','.join(m[2].replace('1', '0'))}]", formula)
    inequality, _, where = code.partition("|")
    left, sense, right = re.split(r"(<=|>=|==)(?![^\[]*, default)", inequality, maxsplit=1)
    indices = sorted(set(re.findall(r"\b[ijkabc]\b", inequality)))
    names = {
        **point,
        **network.data,
        "n": network.n,
        "V": range(network.n),
        "C": range(1, network.n),
        "ceil": math.ceil,
    }
    slacks = {}
    for nodes in permutations(range(network.n), len(indices)):
        scope = names | dict(zip(indices, nodes, strict=True))
        if all(scope[index] for index in indices if index in "ijk") and eval(where or "True", scope):
            slacks[nodes] = (eval(left, scope) - eval(right, scope)) * (-1 if sense == "<=" else 1)
    return slacks


def assert_as_printed(constraints, formulas, network):
    point = random_point(network, constraints)
    ours = [
        found
        for constraint in constraints
        if network.has(constraint) and (found := row_slacks(constraint, network, point))
    ]
    assert ours == [pytest.approx(printed_slacks(formula, network, point)) for formula in formulas]


@pytest.mark.parametrize("n", [5, 7])
@pytest.mark.parametrize("name", TOURS)
def test_a_tour_is_the_case_of_unit_demands(name, n):
    assert_as_printed(FAMILIES[name].constraints, TOURS[name], tour(n))


@pytest.mark.parametrize("capacity", [13.0, 16.0])
@pytest.mark.parametrize("name", ROUTES)
def test_constraints_for_routes(name, capacity):
    assert_as_printed(FAMILIES[name].constraints, ROUTES[name], routes(capacity))


@pytest.mark.parametrize("name", LENGTH)
def test_constraints_for_length(name):
    constraints = [constraint for constraint in FAMILIES[name].constraints if time.t in constraint.variables]
    assert_as_printed(constraints, LENGTH[name], routes(99.0, length_limit=200.0, service=np.arange(7.0)))


@pytest.mark.parametrize("name", WINDOWS)
def test_constraints_for_time_windows(name):
    constraints = [constraint for constraint in FAMILIES[name].constraints if time.t in constraint.variables]
    assert_as_printed(constraints, WINDOWS[name], random_instance("tsptw", 7, 3).network())


@pytest.mark.parametrize("name", ORDERS)
def test_constraints_for_orders(name):
    constraints = [constraint for constraint in FAMILIES[name].constraints if v in constraint.variables]
    assert_as_printed(constraints, ORDERS[name], random_instance("tvp", 6, 0).network())


@pytest.mark.parametrize("name", SHARED)
def test_constraints_that_come_with_a_problem_or_a_linearisation(name):
    assert_as_printed(*SHARED[name], routes(99.0, length_limit=200.0, service=np.arange(7.0)))


def test_eq25_is_eq17_on_a_point_that_meets_the_degree_constraints():
    network = tour(6)
    point = random_point(network, [])
    point["x"] = sum(weight * np.roll(np.eye(6), shift, axis=1) for shift, weight in ((1, 0.2), (2, 0.3), (5, 0.5)))
    ours = [
        row_slacks(constraint, network, point) for constraint in FAMILIES["eq25"].constraints if network.has(constraint)
    ]
    printed = ["2 - x1j <= uj", "uj <= (n-2) + (3-n)*x1j + xj1"]
    assert ours == [pytest.approx(printed_slacks(formula, network, point)) for formula in printed]


def test_example_1_meets_the_lifted_constraints_and_violates_those_on_three_cities():
    network = instance_of(
        "cvrp", np.zeros((6, 6)), demands=np.array([0.0] + [1] * 5), capacity=4.0, vehicles=2
    ).network()
    x = np.zeros((6, 6))
    x[0, 4:] = x[4:, 0] = 1
    x[1:4, 1:4] = 0.5 * (1 - np.eye(3))
    point = {"x": x, "u": np.array([0, 2, 2, 2, 1, 1])}
    for constraint in (
        *FAMILIES["dl"].constraints,
        *FAMILIES["kara"].constraints,
        *routing.ROUTES,
        *routing.FLEET["exactly"],
    ):
        assert not network.has(constraint) or min(row_slacks(constraint, network, point).values()) >= 0
    violations = [
        -row_slacks(FAMILIES[f"eq{number}"].constraints[0], network, point)[1, 2, 3] for number in (29, 30, 31)
    ]
    assert violations == [3, 2, 0.5]
