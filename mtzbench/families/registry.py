"""Every shipped family, in the order in which they are listed."""

from mtzbench.families import (
    capacity,
    fan_lifted,
    flows,
    hull3,
    mcf,
    ordering,
    overfull,
    paper,
    path_flow,
    precedence,
    set_mtz,
    sherali_driscoll,
    star,
    subtours,
)
from mtzbench.families import linearisation as products

NAMED = (
    *paper.NAMED,
    products.PATHS,
    ordering.BETWEEN,
    ordering.DICYCLE,
    subtours.SUBTOUR2,
    subtours.SUBTOUR3,
    subtours.DFJ,
    capacity.MIN_FLEET,
    capacity.FRACTIONAL_CAPACITY,
    capacity.ROUNDED_CAPACITY,
    flows.GG,
    flows.FLOW,
    mcf.MCF,
    mcf.MCF2,
    sherali_driscoll.SD,
    precedence.GP,
    precedence.SSB,
    precedence.SSB2,
    precedence.SST,
    hull3.HULL3,
    overfull.OVERFULL,
    fan_lifted.FAN_LIFTED,
    star.STAR,
    set_mtz.SET_MTZ,
    path_flow.PATH_FLOW,
    capacity.CLUSTER_CAPACITY,
)

# Of a group, a problem takes the families that apply to it.
GROUPS = {
    "2path": ("2path-a", "2path-b"),
    "triples": ("clique", "2path-a", "2path-b", "fan-out", "fan-in", "between"),
}

FAMILIES = {family.name: family for family in (*NAMED, *paper.EQUATIONS)}
UNNAMED = tuple(FAMILIES[f"eq{number}"] for number in (25, 33, 35, 37, 39))  # in no family of NAMED

# A user's family cannot have one of these names. It may have that of a family which came later, and then hides it.
RELEASED_NAMES = frozenset(
    [family.name for family in (*paper.NAMED, *paper.EQUATIONS)]
    + [
        *GROUPS,
        "paths",
        "dfj",
        "fractional-capacity",
        "gg",
        "flow",
        "min-fleet",
        "sd",
        "gp",
        "hull3",
        "overfull",
        "fan-lifted",
    ]
)
