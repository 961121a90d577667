"""Keeps the secrets of a Gurobi licence out of messages, logs and stored results."""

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
    """Without the values of licence parameters, be they named in the text or known from this machine's files."""
    if not text:
        return text
    for secret in sorted(_secrets(), key=len, reverse=True):
        text = re.sub(rf"(?<![\w.]){re.escape(secret)}(?!\w|\.\d)", HIDDEN, text)
    return _HOLDER.sub(HIDDEN, _SETTING.sub(_hidden, text))


def _hidden(setting: re.Match[str]) -> str:
    """In quotes where the name is, so that JSON stays JSON."""
    return f"{setting[1]}{setting[2]}{HIDDEN}{setting[2]}"


def _secrets() -> set[str]:
    folders = (os.path.expanduser("~"), "/opt/gurobi", "/Library/gurobi", "C:/gurobi")
    named = os.environ.get("GRB_LICENSE_FILE")
    files = [Path(named)] if named else [Path(folder, "gurobi.lic") for folder in (".", *folders)]
    return {
        value
        for path in (GUROBI_ENV, *files)
        for name, value in assignments(path)
        if re.fullmatch(f"{_NAME}|c?key", name, re.IGNORECASE) and len(value) >= _SHORTEST
    }
