"""The example plug-ins that several test files use."""

import warnings
from pathlib import Path

import mtzbench
from mtzbench.plugins.loader import load_plugins

EXAMPLES = Path(__file__).parent / "plugins" / "examples"
SYSTEMS = load_plugins(EXAMPLES / "dl_systems.py")
MODELS = load_plugins(EXAMPLES / "mtz_models.py")
mtz = MODELS["plain"].function.__globals__["mtz"]


def mistaken(**mistake):
    """The MTZ model with this mistake, under the name `mine`."""
    return mtzbench.model(lambda instance: mtz(instance, **mistake), name="mine")


def solution(instance, formulation, *plugins, solver="highs", **options):
    instance = mtzbench.load_instance(instance) if isinstance(instance, str) else instance
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return mtzbench.solve(instance, formulation, [*MODELS.values(), *plugins], solver=solver, **options)
