"""Make a user's limits on work, iterations and nodes hold for a whole job.

A solver counts each call from zero, and a job calls it again after every round of separation or pricing. So the job
adds up what its calls have used, and gives each call what is left.
"""

from collections import defaultdict

from mtzbench.solvers.parameters import Parameters, key, number_in


class Budget:
    """The effort that one job has used so far, by the name of the parameter that limits it."""

    def __init__(self) -> None:
        self._spent: dict[str, float] = defaultdict(float)

    def spend(self, limit: str, amount: float) -> None:
        """Count `amount` against the parameter named `limit`. A negative amount is a solver's word for none."""
        self._spent[key(limit)] += max(amount, 0)

    def left(self, parameters: Parameters) -> dict[str, int | float]:
        """Return what remains of each limit in `parameters` that the job has drawn on. A negative limit is no limit."""
        remaining: dict[str, int | float] = {}
        for name in parameters:
            spent = self._spent.get(key(name))
            limit = number_in(parameters, name)
            if spent and limit is not None and limit >= 0:
                rest = max(limit - spent, 0.0)
                remaining[name] = int(rest) if rest.is_integer() and rest < 2**63 else rest
        return remaining
