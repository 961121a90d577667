"""Offer each numbered inequality of Dietz, Adams and Yang as a family of its own, `eq1` to `eq39`."""

from mtzbench.families import clique_and_paths, dl, fans, mtz, quadratic
from mtzbench.families.family import PAPER, Family
from mtzbench.language.constraint import Constraint

# The inequalities by their numbers in the paper, each with its counterpart for time if it has one.
_NUMBERED: dict[int, tuple[Constraint, ...]] = {
    2: dl.EQ2,
    8: (quadratic.EQ8,),
    16: (dl.EQ16, dl.EQ16_TIME),
    17: (*dl.EQ17, *dl.EQ17_TIME),
    18: (dl.EQ18, dl.EQ18_TIME),
    23: (mtz.EQ23, mtz.EQ23_TIME),
    27: dl.EQ27,
    28: (quadratic.EQ28, quadratic.EQ28_TIME),
    29: (clique_and_paths.EQ29, clique_and_paths.EQ29_TIME),
    30: (clique_and_paths.EQ30, clique_and_paths.EQ30_TIME),
    31: (clique_and_paths.EQ31, clique_and_paths.EQ31_TIME),
    32: (fans.EQ32,),
    33: (fans.EQ33,),
    34: (fans.EQ34,),
    35: (fans.EQ35,),
    36: (fans.EQ36,),
    37: (fans.EQ37,),
    38: (fans.EQ38,),
    39: (fans.EQ39,),
}
# The paper's numbers for the TSP, each with the inequality for the CVRP of which it is the case q = 1, Q = n - 1.
TOUR_CASES = {1: 16, 5: 23, 7: 28, 9: 29, 10: 30, 11: 31, 12: 32, 13: 33, 14: 36, 15: 37, 25: 17, 26: 18}
_IN_EVERY_FORMULATION = (3, 4, 6, 19, 20, 21, 22, 24)


def _equation(number: int) -> Family:
    name, source = f"eq{number}", f"{PAPER}, ({number})"
    if number in _IN_EVERY_FORMULATION:
        return Family(name, f"constraint ({number}) of the paper, which every formulation has", source)
    if number <= 15 or number in TOUR_CASES:
        problems = "tours"
    elif number == 27:
        problems = "routes"
    else:
        problems = "both"
    constraints = _NUMBERED[TOUR_CASES.get(number, number)]
    return Family(name, f"inequality ({number}) of the paper alone", source, constraints, problems)


EQUATIONS = tuple(_equation(number) for number in range(1, 40))
