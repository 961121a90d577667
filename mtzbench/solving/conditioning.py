"""Guards an integer solve against a big M. With one of 10^8, all three solvers call wrong answers optimal.

An LP needs no such guard, because its duals are checked.
"""

from dataclasses import replace

from mtzbench.problems.instance import Instance
from mtzbench.problems.load import Q, q
from mtzbench.problems.network import Network

SAFE_RANGE = 1e6  # of a capacity, against the least demand


def without_idle_limits(instance: Instance) -> Instance:
    """An instance with the same solutions."""
    for part, note in [part.without_idle_limit() for part in instance.parts]:
        if note:
            instance = replace(instance.with_part(part), notes=(*instance.notes, note))
    return instance


def doubts(network: Network) -> tuple[str, ...]:
    if network.data[Q.name] <= SAFE_RANGE * network.data[q.name][1:].min():
        return ()
    return ("the capacity is over a million times a demand: the solution is checked, but the bound may be too high",)
