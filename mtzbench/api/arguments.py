"""Checks what a caller passes."""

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
from mtzbench.files import MAX_TOML_BYTES, config_path, read_text
from mtzbench.problems.instance import Instance
from mtzbench.settings import Settings, checked

Families = str | os.PathLike[str] | list[Any] | tuple[Any, ...] | None

_TOML = re.compile(r"\[\s*family|\bfamily\.\S+\s*=")  # what tells the text of a file from its name


def wrong_type(name: str, wanted: str, value: object) -> UsageError:
    return UsageError(f"{name} must be {wanted}, not {'None' if value is None else f'a {type(value).__name__}'}")


@contextmanager
def as_path(value: object, name: str, hint: str = "") -> Iterator[Path]:
    """And what the system says against it becomes an MtzbenchError."""
    if not isinstance(value, str | os.PathLike) or not isinstance(text := os.fspath(value), str):
        raise UsageError(f"{wrong_type(name, 'a path or a name', value)}{hint}")
    try:
        yield Path(text)
    except (OSError, ValueError, RuntimeError) as error:
        raise MtzbenchError(f"{text[:80]!r} cannot be read: {getattr(error, 'strerror', error)}") from error


def options(**given: Any) -> dict[str, Any]:
    """As `run` would take them. Each is one value, and None only where that is the default."""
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
    if not isinstance(value, Instance):
        raise UsageError(f"{wrong_type('instance', 'an Instance', value)}; load_instance and make_instance give one")


def formulation_of(text: object, families: Families, time_limit: float | None = None) -> Formulation:
    if not isinstance(text, str):
        raise wrong_type("formulation", 'text, such as "dl+triples"', text)
    own: dict[str, Family] = {}
    needed = names_in([text])
    for source in families if isinstance(families, list | tuple) else () if families is None else [families]:
        if isinstance(source, str) and _TOML.search(source):
            found = _parsed(Path("families"), source, needed)
        else:
            with as_path(source, "families", ", or the text of such a file") as path:
                found = _parsed(config_path(path), read_text(config_path(path), MAX_TOML_BYTES), needed)
        for name in found.keys() & own.keys():
            raise UsageError(f"the family {name} is defined twice")
        own |= found
    used = {name: _verified(family, time_limit) for name, family in own.items() if name.lower() in needed}
    return parse_formulation(text, own | used)


@lru_cache(maxsize=16)
def _parsed(path: Path, text: str, needed: frozenset[str]) -> dict[str, Family]:
    from mtzbench.family_files.reader import parse_families

    return parse_families(text, path, needed)


@lru_cache(maxsize=16)
def _verified(family: Family, time_limit: float | None) -> Family:
    from mtzbench.validation.verify import require_valid

    return require_valid(family, time_limit)
