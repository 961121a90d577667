"""Prove that the projection of one system on the arcs lies inside that of another.

The proof is the one that papers give. Each auxiliary variable of the weaker system is set to an affine function of
the stronger system's variables, and each of its inequalities then equals a non-negative combination of the stronger
system's. The coefficients of the substitution and the multipliers are the unknowns of one LP.

Averaging a proof over the symmetries of the two systems gives a proof again. So nothing is lost by taking one
inequality of each orbit, and one unknown for each orbit of coefficients, which makes the LP small. The solution is then
written out for every inequality and checked in rational arithmetic, so that a proof relies neither on the solver nor on
the symmetry.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse import csr_array

from mtzbench.arrays import Array
from mtzbench.theory.dominance.lp import LpSolver, TooHard, region_of
from mtzbench.theory.dominance.symmetry import Blocks, Symmetry, exchanges, generators, orbits
from mtzbench.theory.dominance.system import ONE, Name, System, Terms, combination, simplest

MOST_UNKNOWNS = 200_000
MOST_UNRESTRICTED = 3000  # unknowns; in a larger LP each line may use only terms that share its customers
DISCOUNT = 0.001  # on the weight of a preferred term

Shape = tuple[object, ...]  # of a term in a line of a proof: the two names, and which of their indices are equal


@dataclass(frozen=True, eq=False)
class Certificate:
    """A substitution and multipliers which show that `stronger` dominates `weaker`."""

    symmetry: Symmetry
    substitution: list[Terms]  # for each variable of the weaker system, its value in those of the stronger
    steps: dict[int, Terms]  # for one weaker inequality of each orbit, the multipliers of the stronger inequalities

    @property
    def stronger(self) -> System:
        """The system whose constraints are assumed."""
        return self.symmetry.stronger

    @property
    def weaker(self) -> System:
        """The system whose constraints are derived."""
        return self.symmetry.weaker

    def all_steps(self) -> dict[int, Terms]:
        """Return the multipliers for every weaker inequality, found by renumbering the customers in `steps`."""
        moves = [
            (exchanges(self.weaker)[pair].inequalities.tolist(), exchanges(self.stronger)[pair].inequalities.tolist())
            for pair in generators(self.symmetry.classes)
        ]
        steps, waiting = dict(self.steps), list(self.steps)
        while waiting:
            position = waiting.pop()
            for in_weaker, in_stronger in moves:
                if in_weaker[position] not in steps:
                    steps[in_weaker[position]] = {in_stronger[row]: value for row, value in steps[position].items()}
                    waiting.append(in_weaker[position])
        return steps

    def shapes(self) -> set[Shape]:
        """Return the shapes of all terms in the substitution and the steps."""
        weaker, stronger = self.weaker, self.stronger
        found = {
            _shape(weaker.inequalities[position].name, stronger.inequalities[row].name)
            for position, multipliers in self.steps.items()
            for row in multipliers
        }
        for name, terms in zip(weaker.variables, self.substitution, strict=True):
            found |= {_shape(name, stronger.variables[variable]) for variable in terms}
        return found

    def is_correct(self) -> bool:
        """Check in rational arithmetic that the arcs are kept, and that every weaker inequality is derived."""
        if any(self.substitution[variable] != {variable: 1} for variable in range(self.weaker.first_auxiliary)):
            return False
        steps = self.all_steps()
        for position, inequality in enumerate(self.weaker.inequalities):
            if position not in steps or any(multiplier < 0 for multiplier in steps[position].values()):
                return False
            scale = math.lcm(*(multiplier.denominator for multiplier in steps[position].values()))  # ints are quicker
            wanted = combination((scale * value, self.substitution[key]) for key, value in inequality.terms.items())
            derived = combination(
                (simplest(scale * multiplier), self.stronger.inequalities[row].terms)
                for row, multiplier in steps[position].items()
            )
            if wanted != derived:
                return False
        return True


def prove(stronger: System, weaker: System, solver: LpSolver, like: Certificate | None = None) -> Certificate | None:
    """Return a checked proof that `stronger` dominates `weaker`, or None if none is found.

    Variables of the same name are first taken to be equal, which is quicker and gives the proof that a reader expects.
    `like` is a proof for another number of nodes, whose terms are preferred, so that the two can be stated as one.
    Raises TooHard if the LP is too large or its solution fails the exact check, and OutOfTime at the time limit.
    """
    search = _Search(Symmetry(stronger, weaker), solver, like.shapes() if like else set())
    arcs = {variable: variable for variable in range(weaker.first_auxiliary)}
    by_name = {name: position for position, name in enumerate(stronger.variables)}
    namesakes = {position: by_name[name] for position, name in enumerate(weaker.variables) if name in by_name}
    namesakes = search.whole_orbits(namesakes | arcs)
    certificate = search.certificate(namesakes)
    if certificate is None and namesakes != arcs:
        certificate = search.certificate(arcs)
    if certificate and not certificate.is_correct():
        raise TooHard("the solver's proof did not pass the check in rational arithmetic")
    return certificate


@dataclass(frozen=True)
class _Reduced:
    """The stronger system as one weaker inequality sees it, with one unknown multiplier for each orbit."""

    variables: Array  # one of each orbit; the coefficients of these are compared
    orbit_of_row: Array
    matrix: csr_array  # a row for each of `variables`, and a column for the sum of each orbit of inequalities
    rows: Array  # the first inequality of each orbit
    sizes: Array

    def multipliers(self, solution: Terms, start: int = 0) -> Terms:
        """Return the multiplier of each inequality, from an LP's solution in which these unknowns begin at `start`."""
        unknowns = enumerate((self.orbit_of_row + start).tolist())
        return {row: solution[orbit] for row, orbit in unknowns if orbit in solution}


class _Search:
    def __init__(self, symmetry: Symmetry, solver: LpSolver, preferred: set[Shape]) -> None:
        self.symmetry, self.solver, self.preferred = symmetry, solver, preferred
        self.stronger, self.weaker = symmetry.stronger, symmetry.weaker
        self._reduced: dict[Blocks, _Reduced] = {}

    @cached_property
    def representatives(self) -> list[int]:
        return np.unique(orbits(self.weaker, self.symmetry.classes).inequalities).tolist()

    def whole_orbits(self, equal: dict[int, int]) -> dict[int, int]:
        """Return these pairs of a weaker and a stronger variable if the symmetries keep them, or else only the arcs."""
        for pair in generators(self.symmetry.classes):
            in_weaker, in_stronger = exchanges(self.weaker)[pair].variables, exchanges(self.stronger)[pair].variables
            if any(equal.get(in_weaker[one]) != in_stronger[other] for one, other in equal.items()):
                return {variable: variable for variable in range(self.weaker.first_auxiliary)}
        return equal

    def certificate(self, equal: dict[int, int]) -> Certificate | None:
        """Look for a proof in which each weaker variable among the keys of `equal` is the stronger variable given."""
        substitution: list[Terms] = [
            {equal[key]: 1} if key in equal else {} for key in range(len(self.weaker.variables))
        ]
        steps, coupled = {}, []
        for position in self.representatives:
            terms = self.weaker.inequalities[position].terms
            if not terms.keys() <= equal.keys():
                coupled.append(position)
            elif (multipliers := self._derived(position, substitution)) is not None:
                steps[position] = multipliers
            else:
                return None
        if coupled:
            found = self._derived_together(coupled, substitution)
            if found is None:
                return None
            steps |= found
        return Certificate(self.symmetry, substitution, dict(sorted(steps.items())))

    def _known_part(self, position: int, substitution: list[Terms]) -> Terms:
        terms = self.weaker.inequalities[position].terms
        return combination((value, substitution[variable]) for variable, value in terms.items())

    def _dense(self, terms: Terms) -> Array:
        values = np.zeros(len(self.stronger.variables))
        values[list(terms)] = list(terms.values())
        return values

    def _derived(self, position: int, substitution: list[Terms]) -> Terms | None:
        """Return multipliers for one inequality, all of whose variables have been substituted."""
        terms = self._known_part(position, substitution)
        if not terms:
            return {}
        if (same := self.stronger.positions.get(frozenset(terms.items()))) is not None:
            return {same: 1}
        reduced = self._reduced_for(position)
        target = self._dense(terms)[reduced.variables]
        solution = self.solver.sparse_solution(reduced.matrix, target, self._multiplier_weights(position))
        return None if solution is None else reduced.multipliers(solution)

    def _derived_together(self, positions: list[int], substitution: list[Terms]) -> dict[int, Terms] | None:
        """Return multipliers for inequalities that share unknown variables, and fill those into the substitution."""
        free = [variable for variable, terms in enumerate(substitution) if not terms]
        labels = self.symmetry.orbits_of_variable_pairs()[free]
        pairs, unknown, sizes = np.unique(labels, return_inverse=True, return_counts=True)
        unknown_of = dict(zip(free, unknown.reshape(labels.shape), strict=True))
        blocks = [self._reduced_for(position) for position in positions]
        starts = np.cumsum([2 * len(sizes), *(block.matrix.shape[1] for block in blocks)]).tolist()
        if starts[-1] > MOST_UNKNOWNS:
            raise TooHard(f"the LP for a proof would have {starts[-1]:,} unknowns")

        rows, columns, values = [], [], []
        targets: list[Array] = []
        for position, block in zip(positions, blocks, strict=True):
            first_row = sum(map(len, targets))
            for variable, value in self.weaker.inequalities[position].terms.items():
                if variable in unknown_of:
                    rows.append(first_row + np.arange(len(block.variables)))
                    columns.append(unknown_of[variable][block.variables])
                    values.append(np.full(len(block.variables), float(value)))
            targets.append(self._dense(self._known_part(position, substitution))[block.variables])
        target = np.concatenate(targets)
        entries = np.concatenate(values), (np.concatenate(rows), np.concatenate(columns))
        substituted = csr_array(entries, shape=(len(target), len(sizes)))
        derived = sparse.block_diag([block.matrix for block in blocks])
        # A coefficient of the substitution has either sign, so it is the difference of two unknowns.
        matrix = csr_array(sparse.hstack([-substituted, substituted, derived]))
        matrix.eliminate_zeros()
        weights = self._substitution_weights(pairs, sizes)
        weights = np.concatenate([weights, weights, *map(self._multiplier_weights, positions)])
        restricted = None
        for kept in self._choices_of_unknowns(pairs, positions, starts[-1]):
            part = csr_array(matrix[:, kept])
            needed = np.flatnonzero((np.diff(part.indptr) > 0) | (target != 0))
            restricted = self.solver.sparse_solution(part[needed], target[needed], weights[kept])
            if restricted is not None:
                break
        if restricted is None:
            return None
        solution = {int(kept[unknown]): value for unknown, value in restricted.items()}

        for variable, unknowns in unknown_of.items():
            signed = (solution.get(key, 0) - solution.get(key + len(sizes), 0) for key in unknowns.tolist())
            substitution[variable] = {other: value for other, value in enumerate(signed) if value}
        return {
            key: block.multipliers(solution, start)
            for key, block, start in zip(positions, blocks, starts[:-1], strict=True)
        }

    def _reduced_for(self, position: int) -> _Reduced:
        blocks = self.symmetry.fixing_inequality(position)
        if blocks not in self._reduced:
            first = orbits(self.stronger, blocks)
            variables = np.unique(first.variables)
            rows, orbit_of_row, sizes = np.unique(first.inequalities, return_inverse=True, return_counts=True)
            count = len(orbit_of_row)
            sums = csr_array((np.ones(count), (orbit_of_row, np.arange(count))), shape=(len(sizes), count))
            matrix = csr_array((sums @ self.stronger.matrix)[:, variables].T)
            self._reduced[blocks] = _Reduced(variables, orbit_of_row, matrix, rows, sizes)
        return self._reduced[blocks]

    def _multiplier_weights(self, position: int) -> Array:
        """Return the cost of each orbit of stronger inequalities in one step, which grows with its number of terms."""
        reduced, derived = self._reduced_for(position), self.weaker.inequalities[position]
        used = [self.stronger.inequalities[row] for row in reduced.rows.tolist()]
        weights = reduced.sizes * self._discounts((derived.name, inequality.name) for inequality in used)
        if derived.side:  # an equation is best derived from equations, for then one line gives both its sides
            weights = weights * [1 if inequality.side else 20 for inequality in used]
        weights[ONE] *= 0.05
        return weights

    def _substitution_weights(self, pairs: Array, sizes: Array) -> Array:
        """Return the cost of each orbit of pairs of variables. A short substitution matters more than short steps."""
        variables, others = np.divmod(pairs, len(self.stronger.variables))
        alike = np.bincount(orbits(self.weaker, self.symmetry.classes).variables)[variables]
        indices = zip(variables.tolist(), others.tolist(), strict=True)
        names = ((self.weaker.variables[one], self.stronger.variables[other]) for one, other in indices)
        magnitudes = np.minimum(region_of(self.stronger).upper[others], self.weaker.nodes).clip(1)
        return 10 * magnitudes * sizes / alike * self._discounts(names)

    def _choices_of_unknowns(self, pairs: Array, positions: list[int], count: int) -> Iterator[Array]:
        """Yield the unknowns to try: all of them if they are few, and else those of proofs such as papers give.

        There the customers of a term are among those of its line, or the reverse. Failing that, they overlap.
        """
        if count <= MOST_UNRESTRICTED:
            yield np.arange(count)
            return
        variables, others = np.divmod(pairs, len(self.stronger.variables))
        of_weaker, of_stronger = (_customers(system.variables) for system in (self.weaker, self.stronger))
        lines, terms = [of_weaker[variables]] * 2, [of_stronger[others]] * 2
        of_rows = _customers([inequality.name for inequality in self.stronger.inequalities])
        for position in positions:
            terms.append(of_rows[self._reduced_for(position).rows])
            lines.append(_customers([self.weaker.inequalities[position].name]).repeat(len(terms[-1])))
        line, term = np.concatenate(lines), np.concatenate(terms)
        is_nested = ((line & term) == line) | ((line & term) == term)
        yield np.flatnonzero(is_nested)
        overlaps = is_nested | (((line & term) > 0) & (np.arange(count) >= 2 * len(pairs)))
        if (overlaps != is_nested).any():
            yield np.flatnonzero(overlaps)

    def _discounts(self, terms: Iterable[tuple[Name, Name]]) -> Array | float:
        if not self.preferred:
            return 1.0
        return np.array([DISCOUNT if _shape(*names) in self.preferred else 1.0 for names in terms])


def _customers(names: Sequence[Name]) -> Array:
    """Return the customers among the indices of each name, as a bit set."""
    return np.array([sum(1 << node for node in set(name.nodes) - {0}) for name in names])


def _shape(left: Name, term: Name) -> Shape:
    def pattern(nodes: tuple[int, ...]) -> tuple[object, ...]:
        return tuple("depot" if node == 0 else left.nodes.index(node) if node in left.nodes else None for node in nodes)

    return left.stem, pattern(left.nodes), term.stem, pattern(term.nodes)
