"""Families joined by `+`, such as `dl+clique+quadratic:rlt`."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cache, cached_property

from mtzbench.algebra.expression import BASE
from mtzbench.algebra.terms import Term
from mtzbench.errors import UsageError, did_you_mean
from mtzbench.families import degree, products
from mtzbench.families.family import Family, Rule
from mtzbench.families.registry import FAMILIES, GROUPS

PAPER_FORMULATIONS = (
    "mtz", "dl", "dl+kara", "dl+kara+clique", "dl+kara+2path", "dl+kara+fan-out+fan-in", "dl+kara+triples",
    "dl+kara+quadratic",
)  # fmt: skip


@dataclass(frozen=True, eq=False)
class Formulation:
    text: str  # as the user typed it
    families: tuple[Family, ...]
    suffix: str | None  # how products of two arcs are replaced; None if there are none

    @cached_property
    def rules(self) -> tuple[Rule, ...]:
        """Of all its families and of its suffix, for any problem."""
        own = tuple(rule for family in self.families for rule in family.rules)
        if self.suffix == "native":
            return tuple(_native(rule) if rule.products == "y" and rule.is_quadratic else rule for rule in own)
        if self.suffix == "mccormick":
            ends = {(t.path[0] == BASE, t.path[2] == BASE) for t in _products(own)} or {(False, False)}
            return (*own, *(rule for end in sorted(ends) for rule in products.mccormick(*end)))
        return (*own, *{"rlt": products.RLT, "logic": products.RLT + products.LOGIC}.get(self.suffix or "", ()))

    def expand(self) -> None:
        """Multiply out the rules, which happens once in a process and so belongs in no job's time."""
        for rule in (*self.rules, *degree.TOUR, *degree.ROUTES):
            _ = rule.variables, rule.definition, rule.indices, rule.resource, [t.tour_coefficient for t in rule.terms]

    @cached_property
    def definition(self) -> str:
        """Changes whenever one of its inequalities does."""
        families = [f"{family.name} {family.problems} {family.cutset}" for family in self.families]
        return "\n".join([*families, *(f"{rule.definition} {rule.problems}" for rule in self.rules)])


def families_named(name: str, own: Mapping[str, Family]) -> list[Family]:
    """One family, or those of a group such as `triples`."""
    known = {**FAMILIES, **own}
    if name not in known and name.lower() not in GROUPS and name.lower() not in known:
        hint = did_you_mean(name, [*known, *GROUPS])
        raise UsageError(f"unknown family {name!r}.{hint} `mtzbench families` lists them.")
    return [known[name]] if name in known else [known[part] for part in GROUPS.get(name.lower(), (name.lower(),))]


def parse_formulation(text: str, own: Mapping[str, Family] | None = None) -> Formulation:
    """`own` holds the user's families. All share one set of product columns, so the strongest suffix counts."""
    families: list[Family] = []
    suffixes = set()
    for part in text.split("+"):
        name, colon, suffix = (piece.strip() for piece in part.partition(":"))
        if not name:
            raise UsageError(f"the formulation {text!r} has an empty part; join families with +, as in dl+triples")
        found = families_named(name, own or {})
        if colon and not found[0].takes_suffix:
            raise UsageError(f"{name} has no products of arcs, so it takes no suffix such as :{suffix}")
        if colon and suffix.lower() not in products.SUFFIXES:
            choices = ", ".join(f":{choice}" for choice in products.SUFFIXES)
            raise UsageError(f"unknown suffix :{suffix}; use {choices}.{did_you_mean(suffix, products.SUFFIXES)}")
        if found[0].takes_suffix:
            suffixes.add(suffix.lower() or products.SUFFIXES[0])
        families += found
    if "native" in suffixes and len(suffixes) > 1:
        raise UsageError(f"{text!r} mixes :native with another suffix; give all its quadratic families the same")
    return Formulation(text, tuple(dict.fromkeys(families)), min(suffixes, key=products.SUFFIXES.index, default=None))


@cache
def _native(rule: Rule) -> Rule:
    return replace(rule, products=None)


def _products(rules: tuple[Rule, ...]) -> list[Term]:
    return [t for rule in rules if rule.products == "y" for t in rule.written_terms if len(t.variables) == 2]
