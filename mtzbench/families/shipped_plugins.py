"""The shipped families that are written as plug-ins."""

from mtzbench.families.family import Family
from mtzbench.plugins.declaration import Plugin
from mtzbench.plugins.shipped.load_indexed import load_indexed
from mtzbench.plugins.shipped.pq import pq
from mtzbench.plugins.shipped.three_index import three_index
from mtzbench.plugins.shipped.tournament import tournament


def _shipped(plugin: Plugin, summary: str, source: str) -> Family:
    """The manual's page on plug-ins proves each of these valid."""
    return Family(plugin.name, summary, source, problems=plugin.problems, plugin=plugin)


SHIPPED_PLUGINS = (
    _shipped(pq, "a model with each arc's position in the tour", "Picard and Queyranne (1978)"),
    _shipped(load_indexed, "a model with the load on each arc", "a standard model of the CVRP"),
    _shipped(three_index, "a model with each arc's vehicle, and (23)", "a standard model of the CVRP"),
    _shipped(tournament, "cuts for paths that no schedule allows", "Ascheuer, Fischetti and Grötschel (2000)"),
)
