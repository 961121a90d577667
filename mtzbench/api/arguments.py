"""Check the arguments of the public functions, so that each mistake raises an MtzbenchError that names it."""

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache
from numbers import Integral, Real
from pathlib import Path
from typing import Any

from mtzbench.errors import MtzbenchError, UsageError
from mtzbench.families.family import Family
from mtzbench.families.formulation import Formulation, names_in, parse_formulation
from mtzbench.families.from_plugins import families_of
from mtzbench.files import MAX_TOML_BYTES, config_path, read_text
from mtzbench.plugins.declaration import Plugin
from mtzbench.problems.instance import Instance
from mtzbench.settings import Settings, checked

Families = str | os.PathLike[str] | Plugin | list[Any] | tuple[Any, ...] | None

_TOML = re.compile(r"\[\s*family|\bfamily\.\S+\s*=")  # what tells the text of a file from its name


def wrong_type(name: str, wanted: str, value: object) -> UsageError:
    """Return the error for the argument `name`, which should have been `wanted` and is `value`."""
    given = "None" if value is None else f"a {type(value).__name__}"
    return UsageError(f"{name} must be {wanted}, not {given}")


@contextmanager
def as_path(value: object, name: str, hint: str = "") -> Iterator[Path]:
    """Yield the argument `name` as a Path, and turn the system's errors within the `with` block into MtzbenchError.

    A value that is no path raises UsageError, whose message ends with `hint`.
    """
    text = os.fspath(value) if isinstance(value, os.PathLike) else value
    if not isinstance(text, str):
        raise UsageError(f"{wrong_type(name, 'a path or a name', value)}{hint}")
    try:
        yield Path(text)
    except (OSError, ValueError, RuntimeError) as error:
        raise MtzbenchError(f"{text[:80]!r} cannot be read: {getattr(error, 'strerror', error)}") from error


def options(**given: Any) -> dict[str, Any]:
    """Check options as `mtzbench run` does, and return them in their usual spelling.

    Each must be one value, and may be None only where that is its default. Raises UsageError otherwise.
    """
    values = {}
    for name, value in given.items():
        default = getattr(Settings(), name)
        if isinstance(value, list | tuple) or (value is None and default is not None):
            raise wrong_type(name, "one value", value)
        if isinstance(value, Real) and not isinstance(value, bool):  # numpy's numbers too
            value = int(value) if isinstance(value, Integral) else float(value)
        value = getattr(checked(Settings(), {name: value}), name)
        values[name] = value[0] if isinstance(value, tuple) else value
    return values


def require_instance(value: object) -> None:
    """Raise UsageError unless `value` is an Instance."""
    if not isinstance(value, Instance):
        raise UsageError(f"{wrong_type('instance', 'an Instance', value)}; load_instance and make_instance give one")


def formulation_of(
    text: object, families: Families, time_limit: float | None = None, instance: Instance | None = None
) -> Formulation:
    """Parse a formulation, which may use the user's `families`. Those that it uses are verified within `time_limit`.

    With an `instance`, a family need only be valid for that one.
    Raises MtzbenchError if a family is unknown, cannot be read, is defined twice, or fails verification.
    """
    if isinstance(text, Plugin):
        raise UsageError(f'formulation must be text: give "{text.name}", and the function itself as families=')
    if not isinstance(text, str):
        raise wrong_type("formulation", 'text, such as "dl+triples"', text)
    needed = names_in([text])
    user_families: dict[str, Family] = {}
    for source in _as_list(families):
        for name, family in _families_from(source, needed).items():
            if name in user_families:
                raise UsageError(f"the family {name} is defined twice")
            user_families[name] = family
    for name, family in user_families.items():
        if name.lower() in needed and not family.plugin:
            user_families[name] = _verified(family, time_limit, instance)
    return parse_formulation(text, user_families)


def _as_list(families: Families) -> list[Any]:
    if families is None:
        return []
    return list(families) if isinstance(families, list | tuple) else [families]


def _families_from(source: object, needed: frozenset[str]) -> dict[str, Family]:
    """Read the families in a TOML file, or in the text of one, or make one of a decorated function."""
    if isinstance(source, Plugin):
        return families_of([source])
    if callable(source):
        raise UsageError("a function among the families must be decorated with @mtzbench.model or @mtzbench.cuts")
    if isinstance(source, str) and _TOML.search(source):
        return _parsed(Path("families"), source, needed)
    with as_path(source, "families", ", or the text of such a file") as path:
        file = config_path(path)
        return _parsed(file, read_text(file, MAX_TOML_BYTES), needed)


@lru_cache(maxsize=16)
def _parsed(path: Path, text: str, needed: frozenset[str]) -> dict[str, Family]:
    from mtzbench.family_files.reader import parse_families

    return parse_families(text, path, needed)


@lru_cache(maxsize=4)
def _verified(family: Family, time_limit: float | None, instance: Instance | None) -> Family:
    from mtzbench.validation.verify import require_valid

    return require_valid(family, time_limit, instances=None if instance is None else [instance])
