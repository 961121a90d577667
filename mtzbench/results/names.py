"""The one order in which formulations are shown, and their display names."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from mtzbench.errors import printable
from mtzbench.results.folder import read_manifest


def formulation_order(present: Iterable[str], folders: Sequence[Path], wanted: Sequence[str] = ()) -> list[str]:
    """First the `wanted`, then as the runs listed them, then as they come.

    A later run puts its own formulations in its order, and leaves the others where they are.
    """
    order: list[str] = []
    for settings in _settings(folders):
        given = settings.get("formulation")
        listed = list(dict.fromkeys(map(str, given))) if isinstance(given, list) else []
        order += [name for name in listed if name not in order]
        in_turn = iter(listed)
        order = [next(in_turn) if name in listed else name for name in order]
    there = dict.fromkeys(present)
    return [name for name in dict.fromkeys([*wanted, *order, *there]) if name in there]


def display_names(present: Sequence[str], folders: Sequence[Path], wanted: Mapping[str, str]) -> dict[str, str]:
    """For each formulation. Two that would look the same get their own text added."""
    given: dict[str, Any] = {}
    for settings in _settings(folders):
        given |= settings["names"] if isinstance(settings.get("names"), dict) else {}
    given |= wanted
    shown = {name: printable(str(given.get(name) or name)) for name in present}
    taken = list(shown.values())
    return {name: own if own == name or taken.count(own) == 1 else f"{own} ({name})" for name, own in shown.items()}


def _settings(folders: Sequence[Path]) -> Iterator[dict[str, Any]]:
    """Of every run into these folders, the earliest first."""
    for folder in folders:
        manifest = read_manifest(folder.parent if folder.is_file() else folder)
        earlier = manifest.get("earlier_settings")
        for settings in (*(earlier if isinstance(earlier, list) else ()), manifest.get("settings")):
            if isinstance(settings, dict):
                yield settings
