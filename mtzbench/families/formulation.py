"""Parse a formulation, which is families joined by `+`, such as `dl+clique+quadratic:rlt`."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cache, cached_property

from mtzbench.errors import NotApplicable, UsageError, did_you_mean
from mtzbench.families.family import Family
from mtzbench.families.linearisation import LINEARISATIONS, PATHS, linearising_constraints
from mtzbench.families.registry import FAMILIES, GROUPS
from mtzbench.language.constraint import Constraint
from mtzbench.language.variable import y
from mtzbench.plugins.declaration import Plugin
from mtzbench.problems.kinds import Problem, scope_text

PAPER_FORMULATIONS = (
    "mtz", "dl", "dl+kara", "dl+kara+clique", "dl+kara+2path", "dl+kara+fan-out+fan-in", "dl+kara+triples",
    "dl+kara+quadratic",
)  # fmt: skip


@dataclass(frozen=True, eq=False)
class Formulation:
    """The families that are added to a problem's own constraints.

    Attributes:
        text: The formulation as the user typed it.
        groups: For each name in the text, its family, or the members of the group of that name.
        linearisation: How products of two arcs are replaced, or None if there are no products.
    """

    text: str
    groups: tuple[tuple[Family, ...], ...]
    linearisation: str | None

    @cached_property
    def families(self) -> tuple[Family, ...]:
        """Return each family of the formulation once, in the order of the text."""
        return tuple(dict.fromkeys(family for group in self.groups for family in group))

    @cached_property
    def plugins(self) -> tuple[Plugin, ...]:
        """Return the models and the generators of cuts among its families."""
        return tuple(family.plugin for family in self.families if family.plugin)

    @property
    def plugin_model(self) -> Plugin | None:
        """Return its plug-in model, of which it has at most one."""
        return next((plugin for plugin in self.plugins if plugin.kind == "model"), None)

    @property
    def is_model_alone(self) -> bool:
        """Say whether it is a plug-in model with nothing joined to it, which is then measured as it is written."""
        return self.plugin_model is not None and len(self.families) == 1

    @cached_property
    def without_plugins(self) -> "Formulation":
        """Return the formulation of its declared families alone."""
        groups = tuple(group for group in self.groups if not group[0].plugin)
        return replace(self, groups=groups) if self.plugins else self

    @cached_property
    def owners(self) -> dict[Constraint, Family]:
        """Map each constraint, for any problem, to the first family that has it. `paths` has the linearisation's."""
        owners: dict[Constraint, Family] = {}
        for family in self.families:
            for constraint in family.constraints:
                owners.setdefault(_native(constraint) if self.linearisation == "native" else constraint, family)
        for constraint in linearising_constraints(self.linearisation, tuple(owners)):
            owners.setdefault(constraint, PATHS)
        return owners

    @property
    def constraints(self) -> tuple[Constraint, ...]:
        """Return the constraints of all the families, and then those of the linearisation."""
        return tuple(self.owners)

    @cached_property
    def definition(self) -> str:
        """Return a text for cache keys, which changes whenever one of the constraints or variables does."""
        lines = [f"{family.name} {family.problems} {family.cutset and family.cutset.text}" for family in self.families]
        lines += [f"{constraint.definition} {constraint.problems}" for constraint in self.constraints]
        for plugin in self.plugins:
            lines.append(f"{plugin.name} {plugin.kind} {plugin.edges} {plugin.keeps} {plugin.digest}")
        return "\n".join(lines)

    def on(self, problem: Problem) -> "Formulation":
        """Return the formulation without those members of its groups that are for other problems.

        Raises:
            NotApplicable: A family that was named, or every member of a group, is for other problems.
        """
        groups = []
        for group in self.groups:
            applicable = tuple(family for family in group if problem.is_among(family.problems))
            if not applicable:
                scope = scope_text(group[0].problems)
                raise NotApplicable(f"{group[0].name} applies to {scope} only, and this problem is {problem.name}")
            groups.append(applicable)
        return self if tuple(groups) == self.groups else replace(self, groups=tuple(groups))


def families_named(name: str, user_families: Mapping[str, Family]) -> list[Family]:
    """Return the family of this name, or the members of a group such as `triples`.

    Raises:
        UsageError: No family or group has the name, either as it is or in lower case.
    """
    known = {**FAMILIES, **user_families}
    if name in known:
        return [known[name]]
    if name.lower() in GROUPS:
        return [known[member] for member in GROUPS[name.lower()]]
    if name.lower() in known:
        return [known[name.lower()]]
    hint = did_you_mean(name, [*known, *GROUPS])
    raise UsageError(f"unknown family {name!r}.{hint} `mtzbench families` lists them.")


def names_in(texts: Iterable[str]) -> frozenset[str]:
    """Return the names of the families in these formulations, in lower case, with the members of each group."""
    names = {part.partition(":")[0].strip().lower() for text in texts for part in text.split("+")}
    return frozenset(names.union(*(GROUPS.get(name, ()) for name in names)))


def parse_formulation(text: str, user_families: Mapping[str, Family] | None = None) -> Formulation:
    """Parse a formulation whose names are those of shipped families, groups or `user_families`.

    All its families share the variables for products of arcs, so the strongest linearisation that is named applies.

    Raises:
        UsageError: A name or a linearisation is unknown, a linearisation cannot stand where it does, or there are
            two plug-in models.
    """
    groups = []
    linearisations = set()
    for part in text.split("+"):
        name, colon, linearisation = (piece.strip() for piece in part.partition(":"))
        if not name:
            raise UsageError(f"the formulation {text!r} has an empty part; join families with +, as in dl+triples")
        group = families_named(name, user_families or {})
        if colon and not group[0].takes_linearisation:
            raise UsageError(f"{name} has no products of arcs, so it takes no linearisation such as :{linearisation}")
        if colon and linearisation.lower() not in LINEARISATIONS:
            choices = ", ".join(f":{choice}" for choice in LINEARISATIONS)
            hint = did_you_mean(linearisation, LINEARISATIONS)
            raise UsageError(f"unknown linearisation :{linearisation}; use {choices}.{hint}")
        if group[0].takes_linearisation:
            linearisations.add(linearisation.lower() or LINEARISATIONS[0])
        groups.append(tuple(group))
    if "native" in linearisations and len(linearisations) > 1:
        raise UsageError(f"{text!r} mixes :native with another linearisation; give all its quadratic families the same")
    formulation = Formulation(text, tuple(groups), min(linearisations, key=LINEARISATIONS.index, default=None))
    models = [plugin.name for plugin in formulation.plugins if plugin.kind == "model"]
    if len(models) > 1:
        raise UsageError(f"{text!r} joins {' and '.join(models)}, but a formulation has at most one model")
    return formulation


@cache
def _native(constraint: Constraint) -> Constraint:
    """Return the constraint with its products of arcs left as products."""
    return replace(constraint, products=None) if constraint.products == y and constraint.is_quadratic else constraint
