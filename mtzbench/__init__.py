"""How strong is each Miller-Tucker-Zemlin formulation, and your own, for tours, routes and orders?

The public API is the names in `__all__`. Every submodule is internal and may change.
"""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from mtzbench.api import (
        Instance,
        MtzbenchError,
        gurobi_model,
        load_instance,
        lp_bound,
        make_instance,
        read_results,
        relate,
        solve,
    )
    from mtzbench.plugins.declaration import cuts, model

__version__ = "0.3.0"
__all__ = [
    "Instance",
    "MtzbenchError",
    "cuts",
    "gurobi_model",
    "load_instance",
    "lp_bound",
    "make_instance",
    "model",
    "read_results",
    "relate",
    "solve",
]


def __getattr__(name: str) -> Any:
    """Import numpy and the rest on first use, so that `mtzbench --help` is quick."""
    if name not in __all__:
        raise AttributeError(f"module 'mtzbench' has no attribute {name!r}")
    if name in ("model", "cuts"):  # the shipped plug-ins need these while the rest is still being imported
        from mtzbench.plugins import declaration

        return getattr(declaration, name)
    from mtzbench import api

    return getattr(api, name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
