"""Choose the order in which formulations are shown, and their display names, from the settings of a folder's runs."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from mtzbench.errors import printable
from mtzbench.results.folder import read_manifest


def formulation_order(present: Iterable[str], folders: Sequence[Path], wanted: Sequence[str] = ()) -> list[str]:
    """Order the formulations that are `present`: first the `wanted`, then as the runs listed them, then as they come.

    A later run puts the formulations that it lists in its order, and leaves the others where they are.
    """
    order: list[str] = []
    for settings in _settings(folders):
        given = settings.get("formulation")
        listed = list(dict.fromkeys(map(str, given))) if isinstance(given, list) else []
        order += [name for name in listed if name not in order]
        in_turn = iter(listed)
        order = [next(in_turn) if name in listed else name for name in order]
    distinct = dict.fromkeys(present)
    return [name for name in dict.fromkeys([*wanted, *order, *distinct]) if name in distinct]


def display_names(present: Sequence[str], folders: Sequence[Path], wanted: Mapping[str, str]) -> dict[str, str]:
    """Return the name to show for each formulation: that in `wanted`, or else the one that the latest run gave it.

    Two formulations that would look the same get their typed text added.
    """
    given: dict[str, Any] = {}
    for settings in _settings(folders):
        if isinstance(settings.get("names"), dict):
            given |= settings["names"]
    given |= wanted
    shown = {name: printable(str(given.get(name) or name)) for name in present}
    uses = Counter(shown.values())
    for name, text in shown.items():
        if text != name and uses[text] > 1:
            shown[name] = f"{text} ({name})"
    return shown


def _settings(folders: Sequence[Path]) -> Iterator[dict[str, Any]]:
    """Yield the settings of every run into these folders, the earliest first."""
    for folder in folders:
        manifest = read_manifest(folder.parent if folder.is_file() else folder)
        earlier = manifest.get("earlier_settings")
        runs = earlier if isinstance(earlier, list) else []
        for settings in (*runs, manifest.get("settings")):
            if isinstance(settings, dict):
                yield settings
