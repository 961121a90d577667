"""Choose between the simplex method and the interior-point method for each solve of a growing LP.

The dual simplex method starts from the last basis, which nearly always makes it the faster. The exception is a large
multi-commodity LP whose blocks are tied together, as by a vehicle's capacity. It is so degenerate that the simplex
method needs several pivots for each row, while the interior-point method needs some thirty steps in all. Its crossover
leaves a basis, from which the simplex method takes over after a small change.
"""

from mtzbench.engine.benders.blocks import commodity_variables
from mtzbench.matrix.restricted_model import RestrictedModel

LEAST_FLOWS = 2000  # columns with a commodity; below this either method takes under a second
LARGE_CHANGE = 0.03  # the share of new rows and columns from which the last basis is of little use


class MethodChoice:
    """Chooses the method for one restricted LP."""

    def __init__(self, restricted: RestrictedModel) -> None:
        self._restricted = restricted
        self._flows = commodity_variables(restricted.model)
        self._solved_size = 0

    @property
    def is_multi_commodity(self) -> bool:
        """Whether the LP has so many columns with a commodity that each solve is dear."""
        return sum(len(self._restricted.active.of(flow)[0]) for flow in self._flows) >= LEAST_FLOWS

    def wants_interior_point(self) -> bool:
        """Return whether the solve that is about to begin should use the interior-point method."""
        size = sum(self._restricted.shape)
        growth, self._solved_size = size - self._solved_size, size
        return self.is_multi_commodity and growth >= LARGE_CHANGE * size
