"""Every shipped family, by name and by equation number."""

from dataclasses import replace

from mtzbench.algebra.expression import Expr, i, j, k, minimum, q
from mtzbench.families import beyond, fans, hull3, length, three_city, two_city, yardsticks
from mtzbench.families.family import Family, Problems, Rule

PAPER = "Dietz, Adams and Yang"

# The paper's numbers for routes, each with its counterpart for length if it has one.
_NUMBERED: dict[int, tuple[Rule, ...]] = {
    2: two_city.EQ2,
    8: (three_city.EQ8,),
    16: (two_city.EQ16, length.EQ16),
    17: (*two_city.EQ17, *length.EQ17),
    18: (two_city.EQ18, length.EQ18),
    23: (two_city.EQ23, length.EQ23),
    27: two_city.EQ27,
    28: (three_city.EQ28, length.EQ28),
    29: (three_city.EQ29, length.EQ29),
    30: (three_city.EQ30, length.EQ30),
    31: (three_city.EQ31, length.EQ31),
    32: (fans.EQ32,),
    33: (fans.EQ33,),
    34: (fans.EQ34,),
    35: (fans.EQ35,),
    36: (fans.EQ36,),
    37: (fans.EQ37,),
    38: (fans.EQ38,),
    39: (fans.EQ39,),
}
# The paper's numbers for tours, and the inequality of which each is the case q = 1, Q = n - 1.
TOUR_CASES = {1: 16, 5: 23, 7: 28, 9: 29, 10: 30, 11: 31, 12: 32, 13: 33, 14: 36, 15: 37, 25: 17, 26: 18}
_IN_EVERY_FORMULATION = (3, 4, 6, 19, 20, 21, 22, 24)


def _narrowed(rule: Rule, condition: Expr) -> Rule:
    return replace(rule, where=rule.where & condition)


_DL = (*_NUMBERED[16], *two_city.EQ2, *(replace(rule, problems="routes") for rule in _NUMBERED[17]))
# At equal demands (34) is (32) and (38) is (36), and each row is written once.
_FAN_OUT = (fans.EQ32, _narrowed(fans.EQ34, q[i] > minimum(q[j], q[k])))
_FAN_IN = (fans.EQ36, _narrowed(fans.EQ38, q[j] > minimum(q[i], q[k])))
_BG = "; for tours, Bektaş and Gouveia (2014)"

NAMED = (
    Family("assignment", "degree rows alone", f"{PAPER} (3)-(4), (19)-(22)"),
    Family("mtz", "plain pair rows (5), (23)", "Miller, Tucker and Zemlin (1960); Kulkarni and Bhave (1985)",
           _NUMBERED[23]),
    Family("dl", "lifted pairs and bounds (1)-(2), (16)-(17)",
           "Desrochers and Laporte (1991); Kara, Laporte and Bektaş (2004)", _DL),
    Family("kara", "bound for a route's first customer (26), (18)", "Kara (2010)", _NUMBERED[18]),
    Family("clique", "three cities, all six arcs (9), (29)", PAPER + _BG, _NUMBERED[29]),
    Family("2path-a", "three cities, path i-k-j (10), (30)", PAPER + _BG, _NUMBERED[30]),
    Family("2path-b", "three cities, path j-k-i (11), (31)", PAPER + _BG, _NUMBERED[31]),
    Family("fan-out", "two cities after one (12), (32), (34)", PAPER + _BG, _FAN_OUT),
    Family("fan-in", "two cities before one (14), (36), (38)", PAPER + _BG, _FAN_IN),
    Family("quadratic", "the unweakened table (7), (28)", PAPER, _NUMBERED[28]),
    Family("sd-quadratic", "its weaker forerunner (8)", "Sherali and Driscoll (2002)", _NUMBERED[8], "tours"),
    Family("quadratic-bound", "quadratic bounds on a label (27)", PAPER, _NUMBERED[27], "routes"),
    Family("paths", "product columns and their rows alone", "the reformulation-linearization technique"),
    Family("dfj", "subtour cuts: the Held-Karp bound", "Dantzig, Fulkerson and Johnson (1954)",
           problems="tours", cutset=yardsticks.DFJ, complete=True),
    Family("fractional-capacity", "capacity cuts, not rounded", "a standard relaxation of the CVRP",
           problems="routes", cutset=yardsticks.FRACTIONAL_CAPACITY, complete=True),
    Family("gg", "single-commodity flow", "Gavish and Graves", yardsticks.GG, complete=True),
    Family("flow", "the same with tight bounds on the flow", "after Gavish and Graves", yardsticks.FLOW,
           complete=True),
    Family("min-fleet", "enough routes for the total demand", "a standard bound", (yardsticks.MIN_FLEET,), "routes"),
    Family("sd", "columns for u[i] x[i,j]", "Sherali and Driscoll (2002)", yardsticks.SD, "tours", complete=True),
    Family("gp", "columns for 'i before j'", "Gouveia and Pires (1999)", yardsticks.GP, "tours", complete=True),
    Family("hull3", "the limit of three-city reasoning", "mtzbench, docs/beyond.md", hull3.RULES),
    Family("overfull", "triples that no vehicle can hold", "mtzbench, docs/beyond.md", beyond.OVERFULL,
           complete=True),
    Family("fan-lifted", "fans that are facets at unequal demands", "mtzbench, docs/beyond.md", beyond.FAN_LIFTED),
)  # fmt: skip

GROUPS = {"2path": ("2path-a", "2path-b"), "triples": ("clique", "2path-a", "2path-b", "fan-out", "fan-in")}


def _equation(number: int) -> Family:
    problems: Problems = "tours" if number <= 15 or number in TOUR_CASES else "routes" if number == 27 else "both"
    if number in _IN_EVERY_FORMULATION:
        return Family(f"eq{number}", f"({number}), which every formulation has", PAPER)
    rules = [
        rule for rule in _NUMBERED[TOUR_CASES.get(number, number)] if problems != "tours" or rule.resource != "length"
    ]
    return Family(f"eq{number}", f"({number}) alone", PAPER, tuple(rules), problems)


FAMILIES = {family.name: family for family in (*NAMED, *map(_equation, range(1, 40)))}
UNNAMED = tuple(FAMILIES[f"eq{number}"] for number in (25, 33, 35, 37, 39))  # in no family of NAMED
