"""The orders that LP bounds must obey, whatever the instance."""

from functools import cache

from mtzbench.errors import UsageError
from mtzbench.families.formulation import parse_formulation

# A formulation with all the rows of the first may as well have those of the second.
_IMPLIED = (
    ("dl", "mtz"),
    ("dl+hull3", "triples+fan-lifted"),
    ("paths:rlt", "paths:mccormick"),
    ("dl+quadratic:logic", "triples"),
    ("flow", "gg"),
)
_IMPLIED_FOR_TOURS = (("dl+quadratic:logic", "sd-quadratic:logic"), ("sd", "dl"), ("dfj", "gg"))


@cache
def is_at_most(weaker: str, stronger: str, tour: bool) -> bool:
    """Whether the first formulation's bound is known never to pass the second's."""
    held, wanted = set(_parts(stronger, tour)), _parts(weaker, tour)
    implied = _IMPLIED + _IMPLIED_FOR_TOURS * tour
    for _ in implied:
        for cause, effect in implied:
            if _parts(cause, tour) <= held:
                held |= _parts(effect, tour)
    # `gg` implies that labels exist for `mtz`, which says nothing about further rows on those labels.
    return wanted <= held or (tour and wanted == _parts("mtz", tour) and _parts("gg", tour) <= held)


@cache
def _parts(text: str, tour: bool) -> frozenset[str]:
    """The labels of its inequalities. A user's family counts as one, under its name."""
    parts = set()
    for name in text.split("+"):
        try:
            formulation = parse_formulation(name)
        except UsageError:
            parts.add(f"own {name.strip()}")
            continue
        rules = [rule for rule in formulation.rules if rule.problems in ("both", "tours" if tour else "routes")]
        parts |= {rule.label for rule in rules if not (tour and rule.resource == "length")}
        parts |= {family.cutset.label for family in formulation.families if family.cutset}
    return frozenset(parts)
