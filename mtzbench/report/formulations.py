"""What each formulation of a report is: its families, and each family's constraints and source.

A user's family is described by the results folder, and a shipped one by this release. Where neither is sure to be the
family that was solved, the page says that it does not know.
"""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from mtzbench.campaign.identity import definition_of
from mtzbench.errors import UsageError
from mtzbench.families.description import Description, describe
from mtzbench.families.formulation import parse_formulation
from mtzbench.families.registry import RELEASED_NAMES
from mtzbench.problems.kinds import PROBLEMS, Problem
from mtzbench.results.columns import StoredResult

_NOT_STORED = (
    "This folder does not hold the text of this family. The same run command, into the same folder, stores it"
    " without solving anything again, unless the family has changed since."
)

# What the symbols of the formulas stand for. The page explains those that occur.
_SYMBOLS = {
    "x[a,b]": "is 1 if a vehicle drives from node a to node b, and otherwise 0. Node 1 is the depot.",
    "u[j]": "is the label of customer j: the load of its vehicle up to and including j, or in a tour its position.",
    "q[j]": "is the demand of customer j, which is 1 in a tour.",
    "Q": "is the capacity of a vehicle, which is n \u2212 1 in a tour.",
    "n": "is the number of nodes.",
    "t[j]": "is the time at which the service at j starts, or the length of the route up to j.",
    "e[j]": "is the earliest time at j.",
    "l[j]": "is the latest time at j.",
    "d[a,b]": "is the time from a to b, with the service.",
    "v[i,j]": "is 1 if i comes before j, and otherwise 0.",
    "y[a,b,c]": "is 1 if a vehicle drives from a through b to c, and otherwise 0.",
    "before[i,j]": "is 1 in a solution that visits i earlier than j on the same route.",
    "arc[a,b]": "holds if a solution may drive from a to b.",
    "path[a,b,c]": "holds if a solution may drive from a through b to c.",
    "middle[b]": "holds for every customer, and for the depot if turns have a cost.",
}


@dataclass(frozen=True)
class Entry:
    """A formulation: its display name, its text, and the positions of its families in the catalogue."""

    name: str
    typed: str
    families: list[int]


@dataclass(frozen=True)
class Catalogue:
    """The formulations of a report, their distinct families, and the meanings of the symbols in those."""

    formulations: list[Entry]
    families: list[Description]
    symbols: dict[str, str]


def catalogue_of(results: Sequence[StoredResult], stored: Mapping[str, list[Description]]) -> Catalogue:
    """Return the catalogue for selected results, in their order. `stored` has the folders' own descriptions."""
    kinds = {result.problem for result in results}
    problems = [problem for name, problem in PROBLEMS.items() if name in kinds]
    formulations: dict[str, StoredResult] = {}
    for result in results:
        if result.formulation not in formulations or result.definition in stored:
            formulations[result.formulation] = result
    positions: dict[Description, int] = {}
    entries = []
    for name, result in formulations.items():
        families = _families(result["typed"], result.definition, stored.get(result.definition, []), problems)
        members = [positions.setdefault(family, len(positions)) for family in dict.fromkeys(families)]
        entries.append(Entry(name, result["typed"], members))
    return Catalogue(entries, list(positions), _symbols_in(positions))


def _families(typed: str, definition: str, stored: list[Description], problems: list[Problem]) -> list[Description]:
    try:
        shipped = parse_formulation(typed)
    except UsageError:
        shipped = None
    is_shipped = shipped is not None and definition in ("", definition_of(shipped))
    users = {family.name: family for family in stored}
    descriptions = []
    for part in typed.split("+"):
        name = part.partition(":")[0].strip()
        user_family = users.get(name) or users.get(name.lower())
        if user_family:
            descriptions.append(user_family)
        elif is_shipped or stored or name.lower() in RELEASED_NAMES:  # else a user's family may have had the name
            try:
                parsed = parse_formulation(part)
            except UsageError:
                descriptions.append(Description(name, "", "", "", remark=_NOT_STORED))
                continue
            linearisation = (shipped or parsed).linearisation
            used = [each for each in parsed.families if any(problem.is_among(each.problems) for problem in problems)]
            for family in used or parsed.families:
                descriptions.append(users.get(family.name) or describe(family, linearisation, problems))
        else:
            descriptions.append(Description(name, "", "", "", remark=_NOT_STORED))
    return descriptions


def _symbols_in(families: Iterable[Description]) -> dict[str, str]:
    used = {"x"}
    for family in families:
        names = set(re.findall(r"\w+", " ".join(f"{formula.text} {formula.where}" for formula in family.formulas)))
        declared = {formula.text.partition("[")[0] for formula in family.formulas if formula.heading == "variable"}
        used |= names - declared
    return {symbol: meaning for symbol, meaning in _SYMBOLS.items() if symbol.partition("[")[0] in used}
