"""run.json: the settings of a folder's last run and of those before it."""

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
    """With no path of this machine, since results get published."""
    told = {key.replace("_", "-"): value for key, value in asdict(settings).items() if key != "out"}
    for key in ("sources", "families"):
        told[key] = [Path(own).name if Path(own).is_absolute() else own for own in told[key]]
    told["names"] = earlier.get("settings", {}).get("names", {}) | told["names"]
    history = list(earlier.get("earlier_settings", []))
    if earlier.get("settings") not in (None, json.loads(json.dumps(told)), *history):
        history.append(earlier["settings"])
    packages = {package: solvers.version(name) for name, package in solvers.PACKAGES.items()}
    manifest = {
        "format": FORMAT,
        "started": datetime.now(UTC).isoformat(timespec="seconds"),
        "settings": told,
        "earlier_settings": list(map(_without_secrets, history)),
        "versions": dict(part.split(" ") for part in machine()["versions"].split(", ")) | packages,
        "machine": machine()["machine"],
    }
    return json.dumps(manifest, indent=2) + "\n"


def _without_secrets(settings: Mapping[str, Any]) -> dict[str, Any]:
    """Release 0.1 stored the parameters of a licence too."""
    tables = {
        solver: {name: value for name, value in table.items() if not is_licence_parameter(name)}
        for solver, table in settings.get("solver-params", {}).items()
    }
    return {**settings, "solver-params": tables}
