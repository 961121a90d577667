"""Compose run.json, which holds the settings of a folder's last run and of the runs before it."""

import json
from collections.abc import Mapping
from dataclasses import asdict
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from mtzbench import solvers
from mtzbench.campaign.record import machine
from mtzbench.results.folder import FORMAT
from mtzbench.settings import Settings
from mtzbench.solvers.parameters import is_licence_parameter


def manifest_text(settings: Settings, earlier: Mapping[str, Any]) -> str:
    """Return the text of run.json for a run with `settings`, in a folder whose run.json was `earlier`.

    It holds no absolute path and no parameter of a licence, since results get published.
    """
    current = {key.replace("_", "-"): value for key, value in asdict(settings).items() if key != "out"}
    for key in ("sources", "families"):
        current[key] = [Path(path).name if Path(path).is_absolute() else path for path in current[key]]
    current["names"] = earlier.get("settings", {}).get("names", {}) | current["names"]

    history = list(earlier.get("earlier_settings", []))
    previous = earlier.get("settings")
    current_as_stored = json.loads(json.dumps(current))  # with lists for tuples
    if previous is not None and previous != current_as_stored and previous not in history:
        history.append(previous)

    versions = dict(entry.split(" ") for entry in machine()["versions"].split(", "))
    versions |= {package: solvers.version(name) for name, package in solvers.PACKAGES.items()}
    manifest = {
        "format": FORMAT,
        "started": datetime.now(UTC).isoformat(timespec="seconds"),
        "settings": current,
        "earlier_settings": [_without_secrets(run) for run in history],
        "versions": versions,
        "machine": machine()["machine"],
    }
    return json.dumps(manifest, indent=2) + "\n"


def _without_secrets(settings: Mapping[str, Any]) -> dict[str, Any]:
    """Remove the parameters of a licence, which release 0.1 stored too."""
    tables = {}
    for solver, table in settings.get("solver-params", {}).items():
        tables[solver] = {name: value for name, value in table.items() if not is_licence_parameter(name)}
    return {**settings, "solver-params": tables}
