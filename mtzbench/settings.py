"""The settings of a run. Flags, TOML configs and the arguments of the Python API all pass the same checks here."""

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
    """What a run is asked to do. Each field is a flag of `mtzbench run` and a key of a config, with - for _.

    A field that is a tuple may have several values, and the run covers them all.
    """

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


_KEYS = [setting.name.replace("_", "-") for setting in fields(Settings)]
_OTHER_SPELLINGS = {"source": "sources", "formulations": "formulation", "modes": "mode", "solvers": "solver"}
_COUNTS = ("vehicles", "customers", "max_nodes", "seeds", "jobs")
_POSITIVE_NUMBERS = ("time_limit", "memory_limit", "capacity")


def checked(settings: Settings, changes: Mapping[str, Any]) -> Settings:
    """Return `settings` with `changes`, by the names of fields. None and () stand for a value that was not given.

    Raises UsageError for a value of the wrong type or outside its range.
    """
    given = {name: value for name, value in changes.items() if value is not None and value != ()}
    return replace(settings, **{name: _checked_value(name, value) for name, value in given.items()})


def read_config(source: str) -> Settings:
    """Read the settings in a TOML file, or in the shipped config of that name.

    A file that the config names is looked for beside the config first. A wrong key or value raises UsageError with
    the file and the line, and a file that cannot be read raises FileError.
    """
    from mtzbench.instances.sources import is_pattern

    path = config_path(source)
    table, text = read_toml(path)
    if not table:
        raise UsageError(f"{path}: the config is empty. For the default campaign, leave out --config")
    settings = Settings()
    spelt_as: dict[str, str] = {}
    for key, value in table.items():
        name = _OTHER_SPELLINGS.get(key.lower(), key.lower()).replace("-", "_")
        try:
            if key == "family":
                raise UsageError("this file defines families; pass it with --families")
            if name in ("plugin", "plugins"):
                raise UsageError("a config never runs code; pass the Python file with --plugin")
            if name.replace("_", "-") not in _KEYS:
                raise UsageError(f"unknown key {key!r}.{did_you_mean(key, _KEYS)}")
            if spelt_as.setdefault(name, key) != key:
                raise UsageError(f"{key} is {spelt_as[name]} again; give it once")
            settings = checked(settings, {name: value})
        except UsageError as error:
            raise UsageError(str(FileError(path, line_of(text, key), str(error)))) from None

    def beside_config(name: str) -> str:
        near = path.parent / name
        is_relative_pattern = is_pattern(name) and not Path(name).is_absolute()
        if near.exists() or (is_relative_pattern and any(path.parent.glob(name))):
            return str(near)
        return name

    return replace(
        settings,
        sources=tuple(map(beside_config, settings.sources)),
        families=tuple(map(beside_config, settings.families)),
    )


def _checked_value(name: str, value: Any) -> Any:
    """Check a value for the field `name`, and return it in the field's type."""
    key = name.replace("_", "-")
    default = getattr(Settings(), name)
    if isinstance(default, tuple):
        listed = value if isinstance(value, list | tuple) else [value]
        if not listed:
            raise UsageError(f"{key} cannot be an empty list")
        return tuple(dict.fromkeys(_text(key, item) for item in listed))
    if name in _COUNTS:
        if type(value) is not int or value < 1:
            raise UsageError(f"{key} must be a whole number of at least 1, not {_shown(value)}")
    elif name in _POSITIVE_NUMBERS:
        if type(value) not in (int, float) or not 0 < value < math.inf:
            raise UsageError(f"{key} must be a number above 0, not {_shown(value)}")
        return float(value)
    elif isinstance(default, bool):
        if not isinstance(value, bool):
            raise UsageError(f"{key} must be true or false, not {_shown(value)}")
    elif name == "solver_params":
        _check_parameters(value)
    elif name == "names":
        if not isinstance(value, dict) or not all(isinstance(text, str) and text.strip() for text in value.values()):
            raise UsageError('each line under [names] gives a formulation a name, as in "dl+triples" = "Lifted"')
    else:
        return _text(key, value)
    return value


def _shown(value: Any) -> str:
    """Show a value that should have been a number, true or false, with advice if only its quotes are wrong."""
    if isinstance(value, str) and re.fullmatch(r"[0-9.,]+|true|false", value.strip().lower()):
        return f"the text {value!r}; write it without quotes, as {value.strip().lower().replace(',', '.')}"
    return repr(value)


def _text(key: str, value: Any) -> str:
    """Check that a value is text. If the key has a list of choices, return the one that it names."""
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
    names = [name for name in CHOICES["solver"] if name != "auto"]
    is_table_of_tables = isinstance(tables, dict) and all(isinstance(table, dict) for table in tables.values())
    if not is_table_of_tables or not all(solver in names for solver in tables):
        raise UsageError(f"parameters go under [solver-params.NAME], where NAME is one of {', '.join(names)}")
    for table in tables.values():
        for name, value in table.items():
            if not isinstance(value, bool | int | float | str):
                raise UsageError(f"the solver parameter {name} must be a number, a text, true or false")
    for solver, table in tables.items():
        solvers.check_parameters(solver, table)
