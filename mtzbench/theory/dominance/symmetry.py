"""Find which customers a system treats alike, so that one constraint can stand for all those of its kind.

Nothing is assumed: exchanging two customers is a symmetry only if some permutation of the variables, which acts on the
arcs as the exchange does, maps the set of inequalities onto itself. The indices of a declared variable say where it
goes. A plug-in's variables have no indices that we know of, so they are matched by colour refinement: each variable is
coloured again and again by the colours of its constraints, until the colours tell the variables apart.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import combinations
from typing import NamedTuple

import numpy as np

from mtzbench.arrays import Array
from mtzbench.theory.dominance.system import System

Blocks = tuple[tuple[int, ...], ...]  # a partition of the customers


class Exchange(NamedTuple):
    """Where each variable and each inequality of a system goes when two customers are exchanged."""

    variables: Array
    inequalities: Array


@lru_cache(maxsize=256)
def exchanges(system: System) -> dict[tuple[int, int], Exchange]:
    """Return the exchanges of two customers that are symmetries of the system, by the customers in ascending order."""
    found: dict[tuple[int, int], Exchange] = {}
    classes: list[list[int]] = []
    for customer in range(1, system.nodes):
        for leader, *others in classes:
            if exchange := _exchange(system, leader, customer):
                found[leader, customer] = exchange
                for other in others:  # (other customer) is (leader other)(leader customer)(leader other)
                    parts = zip(found[leader, other], exchange, strict=True)
                    found[other, customer] = Exchange(*(outer[inner[outer]] for outer, inner in parts))
                next(members for members in classes if members[0] == leader).append(customer)
                break
        else:
            classes.append([customer])
    return found


@dataclass(frozen=True, eq=False)
class Symmetry:
    """The exchanges of customers that two systems have in common."""

    stronger: System
    weaker: System

    @cached_property
    def pairs(self) -> list[tuple[int, int]]:
        """The pairs of customers that both systems treat alike."""
        return [pair for pair in exchanges(self.stronger) if pair in exchanges(self.weaker)]

    @cached_property
    def classes(self) -> Blocks:
        """The sets of customers that both systems treat alike."""
        return self._blocks(self.pairs)

    def fixing_inequality(self, position: int) -> Blocks:
        """Return the sets of customers that can be permuted without changing an inequality of the weaker system."""
        moves = exchanges(self.weaker)
        return self._blocks(pair for pair in self.pairs if moves[pair].inequalities[position] == position)

    def fixing_variable(self, position: int) -> Blocks:
        """Return the sets of customers that can be permuted without changing a variable of the weaker system."""
        moves = exchanges(self.weaker)
        return self._blocks(pair for pair in self.pairs if moves[pair].variables[position] == position)

    def orbits_of_variable_pairs(self) -> Array:
        """Label each pair of a weaker and a stronger variable by its orbit, in a matrix with a row for each weaker."""
        shape = len(self.weaker.variables), len(self.stronger.variables)
        moves = []
        for pair in generators(self.classes):
            rows, columns = exchanges(self.weaker)[pair].variables, exchanges(self.stronger)[pair].variables
            moves.append((rows[:, None] * shape[1] + columns).ravel())
        return _first_of_orbit(shape[0] * shape[1], moves).reshape(shape)

    def _blocks(self, pairs: Iterable[tuple[int, int]]) -> Blocks:
        linked = set(pairs)
        blocks: list[list[int]] = []
        for customer in range(1, self.weaker.nodes):
            fitting = [block for block in blocks if all((member, customer) in linked for member in block)]
            if fitting:
                fitting[0].append(customer)
            else:
                blocks.append([customer])
        return tuple(map(tuple, blocks))


@lru_cache(maxsize=4096)
def orbits(system: System, blocks: Blocks) -> Exchange:
    """Return for each variable and inequality of a system the first that permuting within the blocks maps it to."""
    moves = [exchanges(system)[pair] for pair in generators(blocks)]
    return Exchange(
        _first_of_orbit(len(system.variables), [move.variables for move in moves]),
        _first_of_orbit(len(system.inequalities), [move.inequalities for move in moves]),
    )


def generators(blocks: Blocks) -> list[tuple[int, int]]:
    """Return exchanges from which every permutation within the blocks can be composed."""
    return [(block[0], other) for block in blocks for other in block[1:]]


def _first_of_orbit(size: int, permutations: Sequence[Array]) -> Array:
    first = np.arange(size)
    while True:
        before = first
        for permutation in permutations:
            first = np.minimum(first, first[permutation])
        if np.array_equal(first, before):
            return first


def _exchange(system: System, first: int, second: int) -> Exchange | None:
    variables = _matched_variables(system, {first: second, second: first})
    if variables is None:
        return None
    moved, inequalities = variables.tolist(), []
    for inequality in system.inequalities:
        key = frozenset((moved[variable], value) for variable, value in inequality.terms.items())
        if key not in system.positions:
            return None
        inequalities.append(system.positions[key])
    return Exchange(variables, np.array(inequalities))


def _matched_variables(system: System, swap: dict[int, int]) -> Array | None:
    """Return the likely image of each variable, or None if there is none. The caller checks it."""
    palette: dict[object, int] = {}
    is_undirected = set(system.arcs) == set(combinations(range(system.nodes), 2))

    def colours(renumbering: dict[int, int]) -> Array:
        found = []
        for position, name in enumerate(system.variables):
            nodes = tuple(renumbering.get(node, node) for node in name.nodes)
            if position < system.first_auxiliary:
                colour: object = tuple(sorted(nodes)) if is_undirected else nodes
            else:
                colour = (name.stem, nodes) if nodes else "no indices"
            found.append(palette.setdefault(colour, len(palette)))
        return _mixed(np.array(found, dtype=np.uint64))

    before, after = colours(swap), colours({})
    while True:
        if len(np.unique(before)) < len(before):
            before, after = _refined(system, before), _refined(system, after)
        if not np.array_equal(np.sort(before), np.sort(after)):
            return None
        values, counts = np.unique(before, return_counts=True)
        if counts.max() == 1:
            return np.argsort(after)[np.argsort(np.argsort(before))]
        # Some variables are interchangeable, as those of two vehicles are. Pair off the first of them, and go on.
        supported = before[np.isin(before, values[counts > 1])][0]
        for side in (before, after):
            side[np.argmax(side == supported)] += np.uint64(1)


def _refined(system: System, colours: Array) -> Array:
    entries = system.matrix.tocoo()
    coefficients = _mixed(entries.data.view(np.uint64))
    count = 0
    while count < (count := len(np.unique(colours))):
        of_rows = np.zeros(entries.shape[0], dtype=np.uint64)
        np.add.at(of_rows, entries.row, _mixed(colours[entries.col] + coefficients))
        colours = _mixed(colours)
        np.add.at(colours, entries.col, _mixed(_mixed(of_rows)[entries.row] + coefficients))
    return colours


def _mixed(numbers: Array) -> Array:
    """Hash 64-bit integers, by the last step of the generator SplitMix64."""
    numbers = numbers + np.uint64(0x9E3779B97F4A7C15)
    numbers = (numbers ^ (numbers >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    numbers = (numbers ^ (numbers >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return numbers ^ (numbers >> np.uint64(31))
