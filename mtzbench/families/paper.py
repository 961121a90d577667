"""The families of Dietz, Adams and Yang, by name and by equation number."""

from dataclasses import replace

from mtzbench.families import fans, ordering, three_city, time, two_city
from mtzbench.families.family import UNTIMED, Dominates, Family
from mtzbench.language.constraint import Constraint
from mtzbench.language.expression import Expr, i, j, k, minimum
from mtzbench.problems.capacity import q

PAPER = "Dietz, Adams and Yang"
_WITH_BG = f"{PAPER}; for tours, Bektaş and Gouveia (2014)"

# The paper's numbers for routes, each with its counterpart for time if it has one.
_NUMBERED: dict[int, tuple[Constraint, ...]] = {
    2: two_city.EQ2,
    8: (three_city.EQ8,),
    16: (two_city.EQ16, time.EQ16),
    17: (*two_city.EQ17, *time.EQ17),
    18: (two_city.EQ18, time.EQ18),
    23: (two_city.EQ23, time.EQ23),
    27: two_city.EQ27,
    28: (three_city.EQ28, time.EQ28),
    29: (three_city.EQ29, time.EQ29),
    30: (three_city.EQ30, time.EQ30),
    31: (three_city.EQ31, time.EQ31),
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


def _narrowed(constraint: Constraint, condition: Expr) -> Constraint:
    return replace(constraint, where=constraint.where & condition)


def _equation(number: int) -> Family:
    if number in _IN_EVERY_FORMULATION:
        return Family(f"eq{number}", f"({number}), which every formulation has", PAPER)
    problems = "tours" if number <= 15 or number in TOUR_CASES else "routes" if number == 27 else "both"
    return Family(f"eq{number}", f"({number}) alone", PAPER, _NUMBERED[TOUR_CASES.get(number, number)], problems)


ASSIGNMENT = Family("assignment", "degree rows alone", f"{PAPER} (3)-(4), (19)-(22)", problems="all")

MTZ = Family(
    "mtz",
    "plain pair rows (5), (23)",
    "Miller, Tucker and Zemlin (1960); Kulkarni and Bhave (1985)",
    constraints=(*_NUMBERED[23], ordering.MTZ),
    problems="all",
)

DL = Family(
    "dl",
    "lifted pairs and bounds (1)-(2), (16)-(17)",
    "Desrochers and Laporte (1991); Kara, Laporte and Bektaş (2004)",
    constraints=(
        *_NUMBERED[16],
        *two_city.EQ2,
        *(replace(constraint, problems="routes") for constraint in two_city.EQ17),
        *time.EQ17,
        *ordering.DL,
    ),
    problems="all",
    dominance=(Dominates("dl", "mtz"),),
)

KARA = Family("kara", "bound for a route's first customer (26), (18)", "Kara (2010)", _NUMBERED[18])
CLIQUE = Family("clique", "three cities, all six arcs (9), (29)", _WITH_BG, _NUMBERED[29])
TWO_PATH_A = Family("2path-a", "three cities, path i-k-j (10), (30)", _WITH_BG, _NUMBERED[30])
TWO_PATH_B = Family("2path-b", "three cities, path j-k-i (11), (31)", _WITH_BG, _NUMBERED[31])

# At equal demands (34) is (32) and (38) is (36), and each row is written once.
FAN_OUT = Family(
    "fan-out",
    "two cities after one (12), (32), (34)",
    _WITH_BG,
    constraints=(fans.EQ32, _narrowed(fans.EQ34, q[i] > minimum(q[j], q[k]))),
)

FAN_IN = Family(
    "fan-in",
    "two cities before one (14), (36), (38)",
    _WITH_BG,
    constraints=(fans.EQ36, _narrowed(fans.EQ38, q[j] > minimum(q[i], q[k]))),
)

QUADRATIC = Family(
    "quadratic",
    "the unweakened table (7), (28)",
    PAPER,
    constraints=_NUMBERED[28],
    dominance=(
        Dominates("dl+quadratic:logic", "triples", f"{UNTIMED}, dcvrp"),
        Dominates("dl+quadratic:logic", "sd-quadratic:logic", "tours"),
    ),
)

SD_QUADRATIC = Family("sd-quadratic", "its weaker forerunner (8)", "Sherali and Driscoll (2002)", _NUMBERED[8], "tours")
QUADRATIC_BOUND = Family("quadratic-bound", "quadratic bounds on a label (27)", PAPER, _NUMBERED[27], "routes")

NAMED = (
    ASSIGNMENT, MTZ, DL, KARA, CLIQUE, TWO_PATH_A, TWO_PATH_B, FAN_OUT, FAN_IN, QUADRATIC, SD_QUADRATIC,
    QUADRATIC_BOUND,
)  # fmt: skip
EQUATIONS = tuple(map(_equation, range(1, 40)))
