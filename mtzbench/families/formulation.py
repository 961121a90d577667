"""Families joined by `+`, such as `dl+clique+quadratic:rlt`."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cache, cached_property

from mtzbench.errors import NotApplicable, UsageError, did_you_mean
from mtzbench.families import linearisation as products
from mtzbench.families.family import Family
from mtzbench.families.registry import FAMILIES, GROUPS
from mtzbench.language.constraint import Constraint
from mtzbench.language.variable import y
from mtzbench.problems.kinds import Problem, scope_text

PAPER_FORMULATIONS = (
    "mtz", "dl", "dl+kara", "dl+kara+clique", "dl+kara+2path", "dl+kara+fan-out+fan-in", "dl+kara+triples",
    "dl+kara+quadratic",
)  # fmt: skip


@dataclass(frozen=True, eq=False)
class Formulation:
    text: str  # as the user typed it
    groups: tuple[tuple[Family, ...], ...]  # for each name in the text, its family or those of its group
    linearisation: str | None  # how products of two arcs are replaced; None if there are none

    @cached_property
    def families(self) -> tuple[Family, ...]:
        return tuple(dict.fromkeys(family for part in self.groups for family in part))

    @cached_property
    def owners(self) -> dict[Constraint, Family]:
        """The rules of all its families and of its suffix, for any problem, each with the family that brings it."""
        owners: dict[Constraint, Family] = {}
        for family in self.families:
            for constraint in family.constraints:
                owners.setdefault(_native(constraint) if self.linearisation == "native" else constraint, family)
        linearising_constraints = products.linearising_constraints(self.linearisation, tuple(owners))
        return owners | {
            constraint: products.PATHS for constraint in linearising_constraints if constraint not in owners
        }

    @property
    def constraints(self) -> tuple[Constraint, ...]:
        return tuple(self.owners)

    @cached_property
    def definition(self) -> str:
        """Changes whenever one of its inequalities or columns does."""
        families = [f"{own.name} {own.problems} {own.cutset and own.cutset.text}" for own in self.families]
        return "\n".join(
            [*families, *(f"{constraint.definition} {constraint.problems}" for constraint in self.constraints)]
        )

    def on(self, problem: Problem) -> "Formulation":
        """Without the members of a group that are for other problems. Raises NotApplicable if a name has none left."""
        groups = tuple(tuple(own for own in part if problem.is_among(own.problems)) for part in self.groups)
        for (first, *_), left in zip(self.groups, groups, strict=True):
            if not left:
                scope = scope_text(first.problems)
                raise NotApplicable(f"{first.name} applies to {scope} only, and this problem is {problem.name}")
        return self if groups == self.groups else replace(self, groups=groups)


def families_named(name: str, own: Mapping[str, Family]) -> list[Family]:
    """One family, or those of a group such as `triples`."""
    known = {**FAMILIES, **own}
    if name not in known and name.lower() not in GROUPS and name.lower() not in known:
        hint = did_you_mean(name, [*known, *GROUPS])
        raise UsageError(f"unknown family {name!r}.{hint} `mtzbench families` lists them.")
    return [known[name]] if name in known else [known[part] for part in GROUPS.get(name.lower(), (name.lower(),))]


def names_in(texts: Iterable[str]) -> frozenset[str]:
    """Return the names of the families in these formulations, in lower case, with the members of each group."""
    names = {part.partition(":")[0].strip().lower() for text in texts for part in text.split("+")}
    return frozenset(names.union(*(GROUPS.get(name, ()) for name in names)))


def parse_formulation(text: str, own: Mapping[str, Family] | None = None) -> Formulation:
    """`own` holds the user's families. All share one set of product columns, so the strongest suffix counts."""
    groups = []
    suffixes = set()
    for part in text.split("+"):
        name, colon, linearisation = (piece.strip() for piece in part.partition(":"))
        if not name:
            raise UsageError(f"the formulation {text!r} has an empty part; join families with +, as in dl+triples")
        found = families_named(name, own or {})
        if colon and not found[0].takes_linearisation:
            raise UsageError(f"{name} has no products of arcs, so it takes no suffix such as :{linearisation}")
        if colon and linearisation.lower() not in products.LINEARISATIONS:
            choices = ", ".join(f":{choice}" for choice in products.LINEARISATIONS)
            raise UsageError(
                f"unknown suffix :{linearisation}; use {choices}.{did_you_mean(linearisation, products.LINEARISATIONS)}"
            )
        if found[0].takes_linearisation:
            suffixes.add(linearisation.lower() or products.LINEARISATIONS[0])
        groups.append(tuple(found))
    if "native" in suffixes and len(suffixes) > 1:
        raise UsageError(f"{text!r} mixes :native with another suffix; give all its quadratic families the same")
    return Formulation(text, tuple(groups), min(suffixes, key=products.LINEARISATIONS.index, default=None))


@cache
def _native(constraint: Constraint) -> Constraint:
    return replace(constraint, products=None) if constraint.products == y and constraint.is_quadratic else constraint
