"""The settings of a run, from flags and TOML configs."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from pathlib import Path
from typing import Any

from mtzbench import solvers
from mtzbench.choices import CHOICES
from mtzbench.errors import FileError, UsageError, did_you_mean
from mtzbench.files import config_path, line_of, read_toml


@dataclass(frozen=True)
class Settings:
    """Each field is a config key, with - for _."""

    sources: tuple[str, ...] = ()
    formulation: tuple[str, ...] = ()
    out: str = "results/run"
    mode: tuple[str, ...] = ("lp",)
    solver: tuple[str, ...] = ("auto",)
    rows: str = "lazy"
    fleet: tuple[str, ...] = ("auto",)
    vehicles: int | None = None
    capacity: float | None = None
    rounding: str = "auto"
    objective: str = "length"
    problem: str | None = None
    customers: int | None = None
    table: str | None = None
    max_nodes: int | None = None
    time_limit: float | None = None
    memory_limit: float | None = None
    seeds: int = 1
    jobs: int = 1
    scheduler: str | None = None
    families: tuple[str, ...] = ()
    plain: bool = False
    heuristic: bool = False
    start: bool = False
    keep_logs: bool = False
    names: Mapping[str, str] = field(default_factory=dict)  # what the report calls each formulation
    solver_params: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)


_KEYS = [own.name.replace("_", "-") for own in fields(Settings)]
_OTHER_SPELLINGS = {"source": "sources", "formulations": "formulation", "modes": "mode", "solvers": "solver"}
_COUNTS = ("vehicles", "customers", "max_nodes", "seeds", "jobs")
_LIMITS = ("time_limit", "memory_limit", "capacity")


def checked(settings: Settings, changes: Mapping[str, Any]) -> Settings:
    """With the values that are given; None and () are not."""
    given = {name: _value(name, value) for name, value in changes.items() if value is not None and value != ()}
    return replace(settings, **given)


def read_config(source: str) -> Settings:
    """Files that a config names are looked for beside it first."""
    from mtzbench.instances.sources import is_pattern

    path = config_path(source)
    table, text = read_toml(path)
    if not table:
        raise UsageError(f"{path}: the config is empty. For the default campaign, leave out --config")
    settings, given = Settings(), dict[str, str]()
    for key, value in table.items():
        name = _OTHER_SPELLINGS.get(key.lower(), key.lower()).replace("-", "_")
        try:
            if key == "family":
                raise UsageError("this file defines families; pass it with --families")
            if name.replace("_", "-") not in _KEYS:
                raise UsageError(f"unknown key {key!r}.{did_you_mean(key, _KEYS)}")
            if given.setdefault(name, key) != key:
                raise UsageError(f"{key} is {given[name]} again; give it once")
            settings = checked(settings, {name: value})
        except UsageError as error:
            raise UsageError(str(FileError(path, line_of(text, key), str(error)))) from None

    def beside(name: str) -> str:
        near = path.parent / name
        found = near.exists() or (is_pattern(name) and not Path(name).is_absolute() and any(path.parent.glob(name)))
        return str(near) if found else name

    return replace(
        settings, sources=tuple(map(beside, settings.sources)), families=tuple(map(beside, settings.families))
    )


def _value(name: str, value: Any) -> Any:
    key, default = name.replace("_", "-"), getattr(Settings(), name)
    if isinstance(default, tuple):
        listed = value if isinstance(value, list | tuple) else [value]
        if not listed:
            raise UsageError(f"{key} cannot be an empty list")
        return tuple(dict.fromkeys(_text(key, item) for item in listed))
    if name in _COUNTS:
        if type(value) is not int or value < 1:
            raise UsageError(f"{key} must be a whole number of at least 1, not {_shown(value)}")
    elif name in _LIMITS:
        if type(value) not in (int, float) or not 0 < value < math.inf:
            raise UsageError(f"{key} must be a number above 0, not {_shown(value)}")
        return float(value)
    elif isinstance(default, bool):
        if not isinstance(value, bool):
            raise UsageError(f"{key} must be true or false, not {_shown(value)}")
    elif name == "solver_params":
        _check_parameters(value)
    elif name == "names":
        if not isinstance(value, dict) or not all(isinstance(own, str) and own.strip() for own in value.values()):
            raise UsageError('each line under [names] gives a formulation a name, as in "dl+triples" = "Lifted"')
    else:
        return _text(key, value)
    return value


def _shown(value: Any) -> str:
    """A value that should have been a number, true or false."""
    if isinstance(value, str) and re.fullmatch(r"[0-9.,]+|true|false", value.strip().lower()):
        return f"the text {value!r}; write it without quotes, as {value.strip().lower().replace(',', '.')}"
    return repr(value)


def _text(key: str, value: Any) -> str:
    if not isinstance(value, str):
        raise UsageError(f"{key} must be text in quotes, not {value!r}")
    if key not in CHOICES:
        return value
    if value.lower() not in CHOICES[key]:
        raise UsageError(
            f"{key} must be one of {', '.join(CHOICES[key])}, not {value!r}.{did_you_mean(value, CHOICES[key])}"
        )
    return value.lower()


def _check_parameters(tables: Any) -> None:
    names = CHOICES["solver"][1:]
    if not isinstance(tables, dict) or not all(s in names and isinstance(t, dict) for s, t in tables.items()):
        raise UsageError(f"parameters go under [solver-params.NAME], where NAME is one of {', '.join(names)}")
    for name, value in (item for table in tables.values() for item in table.items()):
        if not isinstance(value, bool | int | float | str):
            raise UsageError(f"the solver parameter {name} must be a number, a text, true or false")
    for solver, table in tables.items():
        solvers.check_parameters(solver, table)
