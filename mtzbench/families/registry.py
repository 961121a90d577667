"""List every shipped family. A new family is added to NAMED, whose order is that of `mtzbench families`."""

from mtzbench.families import (
    capacity,
    clique_and_paths,
    dl,
    fans,
    flows,
    hull3,
    linearisation,
    mcf,
    mtz,
    ordering,
    overfull,
    paper,
    path_flow,
    precedence,
    quadratic,
    set_mtz,
    sherali_driscoll,
    shipped_plugins,
    star,
    subtours,
)

_OF_THE_PAPER = (
    mtz.ASSIGNMENT,
    mtz.MTZ,
    dl.DL,
    dl.KARA,
    clique_and_paths.CLIQUE,
    clique_and_paths.TWO_PATH_A,
    clique_and_paths.TWO_PATH_B,
    fans.FAN_OUT,
    fans.FAN_IN,
    quadratic.QUADRATIC,
    quadratic.SD_QUADRATIC,
    dl.QUADRATIC_BOUND,
)

NAMED = (
    *_OF_THE_PAPER,
    linearisation.PATHS,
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
    fans.FAN_LIFTED,
    star.STAR,
    set_mtz.SET_MTZ,
    path_flow.PATH_FLOW,
    capacity.CLUSTER_CAPACITY,
)

# A group is a name for several families. A problem takes those members that apply to it.
GROUPS = {
    "2path": ("2path-a", "2path-b"),
    "triples": ("clique", "2path-a", "2path-b", "fan-out", "fan-in", "between"),
}

PLUGINS = shipped_plugins.SHIPPED_PLUGINS
FAMILIES = {family.name: family for family in (*NAMED, *PLUGINS, *paper.EQUATIONS)}
# The inequalities of the paper that belong to no family of NAMED.
UNNAMED = tuple(FAMILIES[f"eq{number}"] for number in (25, 33, 35, 37, 39))

# A formulation that has these constraints, or copies of them, is separated faster. See `Model.has_pair_hull`.
PAIR_HULL = tuple(constraint for family in NAMED for constraint in family.constraints if constraint.pair_hull)

# A user's family cannot have one of these names. It may have that of a family which was shipped later, and then hides
# that family, so that a new release breaks no user's file.
RELEASED_NAMES = frozenset(
    [family.name for family in (*_OF_THE_PAPER, *paper.EQUATIONS)]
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
