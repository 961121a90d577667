"""Keep the secrets of a Gurobi licence out of messages, logs and stored results.

A secret is found in two ways: as the value after a name such as `WLSSecret`, and as any value that this machine's
licence files give to such a name.
"""

import os
import re
from pathlib import Path

from mtzbench.solvers.parameters import GUROBI_ENV, assignments

HIDDEN = "***"
_SHORTEST = 4  # a shorter value would be found all over a text

_NAME = r"\w*(?:secret|password|access_?id|wls_?token|auth_?token|cloud_?key|license_?id|wls_?proxy)(?:_?key)?"
_VALUE = r"""(?:"(?:\\.|[^"\\\n])*"|'(?:\\.|[^'\\\n])*'|[^\s,;)}]+)"""
_SETTING = re.compile(rf"""\b({_NAME}(["']?)(?:\s*[=:]\s*| to value ))({_VALUE})""", re.IGNORECASE)
_HOLDER = re.compile(r"(?i:(?<=license )\d{4,}|(?<=registered to )\S+)|(?<=://)[^\s/@]+(?=@)")


def redacted(text: str) -> str:
    """Return `text` with every secret of a licence replaced by `***`."""
    if not text:
        return text
    for secret in sorted(_secrets(), key=len, reverse=True):
        text = re.sub(rf"(?<![\w.]){re.escape(secret)}(?!\w|\.\d)", HIDDEN, text)
    return _HOLDER.sub(HIDDEN, _SETTING.sub(_hidden, text))


def _hidden(setting: re.Match[str]) -> str:
    """Hide the value of a setting. It is put in quotes if the name is, so that JSON stays JSON."""
    return f"{setting[1]}{setting[2]}{HIDDEN}{setting[2]}"


def _secrets() -> set[str]:
    """Return the secret values in gurobi.env, and in the licence files that Gurobi would look at."""
    folders = (os.path.expanduser("~"), "/opt/gurobi", "/Library/gurobi", "C:/gurobi")
    named = os.environ.get("GRB_LICENSE_FILE")
    files = [Path(named)] if named else [Path(folder, "gurobi.lic") for folder in (".", *folders)]
    secrets = set()
    for path in (GUROBI_ENV, *files):
        for name, value in assignments(path):
            if re.fullmatch(f"{_NAME}|c?key", name, re.IGNORECASE) and len(value) >= _SHORTEST:
                secrets.add(value)
    return secrets
