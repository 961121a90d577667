"""Rewrite a certificate as a person would state it: one line for each kind of variable and constraint, with sums.

A line's terms are grouped by orbit, so that `v[3,2] + v[4,2] + v[5,2]` becomes `sum(v[i,j] for i)`. Where the proofs
for several numbers of nodes have the same lines, they are merged, and each coefficient is given as a function of n.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from mtzbench.arrays import Array
from mtzbench.language.expression import Expr, n, wrap
from mtzbench.language.terms import simplified
from mtzbench.theory.dominance.prove import Certificate
from mtzbench.theory.dominance.symmetry import Blocks, Symmetry, orbits
from mtzbench.theory.dominance.system import ONE, Formula, Name, Rational, System, Terms, unused_stem

LETTERS = "ijkhlmprt"
FEWEST_ORDINARY_NODES = 5


class Symbol(NamedTuple):
    """A variable or a constraint's slack as it is printed, perhaps under sums. With no stem it is the number 1."""

    stem: str = ""
    indices: tuple[str, ...] = ()  # letters, or the numbers of nodes in a file
    is_constraint: bool = False
    is_set: bool = False
    sums: tuple[tuple[str, str], ...] = ()  # each letter, with `S`, `not S`, a list of nodes, or nothing for any


Sum = tuple[tuple[Expr, Symbol], ...]  # coefficients, which are numbers or functions of n, and what they multiply


@dataclass(frozen=True)
class Line:
    """An identity: the left side, negated if `sign` is -1, equals a sum."""

    left: Symbol
    right: Sum
    sign: int = 1
    set_size: int = 0  # of S, if the left side is a cut-set inequality
    sizes: tuple[int, ...] = ()  # the numbers of nodes for which it is meant, if these are not all of its derivation


@dataclass(frozen=True)
class Definition:
    """What a constraint says: its formula, or else its slack written out."""

    symbol: Symbol
    formula: Formula | None
    slack: Sum = ()
    is_equation: bool = False


@dataclass(frozen=True)
class Derivation:
    """A certificate in the form in which it is printed."""

    classes: Blocks  # of the customers that are interchangeable; none if they all are, and letters stand for them
    kept: tuple[str, ...]  # the auxiliary variables that are their namesakes
    substitution: tuple[Line, ...]
    shared: tuple[str, ...]  # the constraints that both formulations have
    steps: tuple[Line, ...]
    of_stronger: tuple[Definition, ...]
    of_weaker: tuple[Definition, ...]
    renamed: tuple[tuple[str, str], ...]  # the weaker formulation's variables that got a prime, as the other has them


def derivation_of(certificate: Certificate) -> Derivation:
    """Return the printed form of a certificate."""
    return _Printer(certificate).derivation()


def concrete_symbol(name: Name, is_constraint: bool = False) -> Symbol:
    """Return the symbol of one variable or constraint, with the node numbers of a file."""
    return Symbol(name.stem, tuple(str(node + 1) for node in name.nodes), is_constraint, name.is_set)


def concrete_sum(system: System, terms: Terms, of_constraints: bool = False) -> Sum:
    """Return a linear expression, or a combination of constraints, term by term."""
    found = []
    for position, value in terms.items():
        name, sign = _name_and_sign(system, position, of_constraints)
        found.append((wrap(sign * value), Symbol() if position == ONE else concrete_symbol(name, of_constraints)))
    return tuple(found)


def merged(derivations: dict[int, Derivation]) -> list[tuple[list[int], Derivation]]:
    """Merge the derivations for several numbers of nodes, and return the largest first, each with its sizes.

    The smallest sizes are often special. They join the others only if that takes no further line.
    """
    sizes, groups = sorted(derivations, reverse=True), []
    while sizes:
        count, best = 1, derivations[sizes[0]]
        for more in range(2, len(sizes) + 1):
            joint = _in_terms_of_n({size: derivations[size] for size in sizes[:more]})
            if joint is None or (sizes[more - 1] < FEWEST_ORDINARY_NODES and _length(joint) > _length(best)):
                break
            count, best = more, joint
        groups.append((sizes[:count], best))
        sizes = sizes[count:]
    return groups


def _length(derivation: Derivation) -> int:
    return len(derivation.substitution) + len(derivation.steps)


def _name_and_sign(system: System, position: int, of_constraints: bool) -> tuple[Name, int]:
    if of_constraints:
        return system.inequalities[position].name, system.inequalities[position].side or 1
    return system.variables[position], 1


@dataclass(frozen=True)
class _Frame:
    """The customers as one line sees them: those that its left side names, and blocks that sums run over."""

    names: dict[int, str]
    ranges: dict[int, str]  # for each other customer, what its letter ranges over
    blocks: Blocks
    cut_set: tuple[int, ...]  # the customers that S stands for

    def symbol(self, name: Name, is_constraint: bool) -> Symbol:
        if name.is_set and name.nodes == self.cut_set:
            return Symbol(name.stem, ("S",), is_constraint)
        letters = (letter for letter in LETTERS if letter not in self.names.values())
        summed = {node: next(letters) for node in dict.fromkeys(name.nodes) if node not in self.names}
        indices = tuple((self.names | summed)[node] for node in name.nodes)
        sums = tuple((letter, self.ranges[node]) for node, letter in summed.items())
        return Symbol(name.stem, indices, is_constraint, name.is_set, sums)


class _Printer:
    def __init__(self, certificate: Certificate) -> None:
        self.certificate, self.symmetry = certificate, certificate.symmetry
        self.stronger, self.weaker = certificate.stronger, certificate.weaker
        systems = self.stronger, self.weaker
        names = [name for system in systems for name in system.variables]
        names += [inequality.name for system in systems for inequality in system.inequalities]
        self.has_letters = len(self.symmetry.classes) == 1 and not any(name.is_opaque for name in names)

    def derivation(self) -> Derivation:
        kept, renamed, substitution = self._substitution()
        by_label: dict[str, list[int]] = defaultdict(list)
        for position in self.certificate.steps:
            if position != ONE:
                by_label[self.weaker.inequalities[position].name.stem].append(position)
        shared = [label for label, positions in by_label.items() if all(map(self._is_shared, positions))]
        derived = [position for label in by_label if label not in shared for position in by_label[label]]
        steps: list[Line] = []
        for line in map(self._step, derived):
            opposite = tuple((simplified(-coefficient), symbol) for coefficient, symbol in line.right)
            if not any(
                other.left == line.left and set(other.right) == set(opposite) for other in steps if line.sign < 0
            ):
                steps.append(line)
        used = sorted({row for position in derived for row in self.certificate.steps[position]} - {ONE})
        return Derivation(
            () if self.has_letters else self.symmetry.classes,
            kept,
            substitution,
            tuple(shared),
            tuple(steps),
            self._definitions(self.stronger, used, {}),
            self._definitions(self.weaker, derived, renamed),
            tuple(renamed.items()),
        )

    def _substitution(self) -> tuple[tuple[str, ...], dict[str, str], tuple[Line, ...]]:
        """Return the names of the variables that are kept, new names for others that clash, and the lines."""
        weaker, values = self.weaker, self.certificate.substitution
        auxiliary = range(weaker.first_auxiliary, len(weaker.variables))
        namesakes = {name: {position: 1} for position, name in enumerate(self.stronger.variables)}
        stems = dict.fromkeys(weaker.variables[key].stem for key in auxiliary)
        changed = {
            weaker.variables[key].stem for key in auxiliary if values[key] != namesakes.get(weaker.variables[key])
        }
        taken = {name.stem for name in self.stronger.variables}
        renamed = {stem: unused_stem(stem, {*taken, *stems}) for stem in stems if stem in changed and stem in taken}
        lines = []
        for position in np.unique(orbits(weaker, self.symmetry.classes).variables).tolist():
            name = weaker.variables[position]
            if position in auxiliary and name.stem in changed:
                frame = self._frame(name, self.symmetry.fixing_variable(position))
                left = frame.symbol(name._replace(stem=renamed.get(name.stem, name.stem)), False)
                lines.append(Line(left, self._grouped(self.stronger, values[position], frame, False)))
        return tuple(stem for stem in stems if stem not in changed), renamed, tuple(lines)

    def _is_shared(self, position: int) -> bool:
        inequality, multipliers = self.weaker.inequalities[position], self.certificate.steps[position]
        same = [self.stronger.inequalities[row] for row, value in multipliers.items() if value == 1]
        if len(multipliers) != 1 or not same:
            return False
        return (same[0].name, same[0].side, same[0].formula) == (inequality.name, inequality.side, inequality.formula)

    def _step(self, position: int) -> Line:
        inequality = self.weaker.inequalities[position]
        frame = self._frame(inequality.name, self.symmetry.fixing_inequality(position))
        right = self._grouped(self.stronger, self.certificate.steps[position], frame, True)
        return Line(frame.symbol(inequality.name, True), right, inequality.side or 1, len(frame.cut_set))

    def _frame(self, name: Name, fixing: Blocks) -> _Frame:
        """`fixing` has the blocks of customers that can be permuted without changing what is named."""
        cut_set = name.nodes if name.is_set and self.has_letters else ()
        named = [] if name.is_set else [node for node in dict.fromkeys(name.nodes) if node]
        blocks = tuple(rest for block in fixing if (rest := tuple(node for node in block if node not in named)))
        if self.has_letters and len(blocks) <= 1 + bool(cut_set):
            names = dict(zip(named, "j" if len(named) == 1 else LETTERS, strict=False))
            others = (node for block in blocks for node in block)
            ranges = {node: "" if not cut_set else "S" if node in cut_set else "not S" for node in others}
        else:
            names = {node: str(node + 1) for node in (*named, *(block[0] for block in blocks if len(block) == 1))}
            ranges = {node: ", ".join(str(member + 1) for member in block) for block in blocks for node in block}
            if name.is_set:
                return _Frame({node: str(node + 1) for node in range(self.weaker.nodes)}, {}, (), ())
        return _Frame({0: "1"} | names, ranges, blocks, cut_set)

    def _grouped(self, system: System, terms: Terms, frame: _Frame, of_constraints: bool) -> Sum:
        first = orbits(system, frame.blocks)
        labels: Array = first.inequalities if of_constraints else first.variables
        members: dict[int, list[int]] = defaultdict(list)
        for position in sorted(terms):
            is_opaque = _name_and_sign(system, position, of_constraints)[0].is_opaque
            members[-position if is_opaque else labels[position]].append(position)
        found = []
        for positions in members.values():
            spellings = []
            for position in positions:
                name, sign = _name_and_sign(system, position, of_constraints)
                spellings.append((Symbol() if position == ONE else frame.symbol(name, of_constraints), sign))
            symbol, sign = min(spellings)
            found.append((sign * terms[positions[0]], symbol))
        found.sort(key=lambda term: (term[0] < 0, of_constraints and not term[1].stem))
        return tuple((wrap(value), symbol) for value, symbol in found)

    def _definitions(self, system: System, positions: Iterable[int], renamed: dict[str, str]) -> tuple[Definition, ...]:
        found: dict[Symbol, Definition] = {}
        alone = Symmetry(system, system)
        for position in positions:
            inequality = system.inequalities[position]
            if inequality.formula:
                symbol = Symbol(inequality.name.stem, inequality.formula.indices, True)
                found.setdefault(symbol, Definition(symbol, inequality.formula))
            else:
                frame = self._frame(
                    inequality.name, alone.fixing_inequality(position) if self.has_letters else self._singletons()
                )
                symbol = frame.symbol(inequality.name, True)
                terms = {key: (inequality.side or 1) * value for key, value in inequality.terms.items()}
                slack = self._grouped(system, terms, frame, False)
                found.setdefault(symbol, Definition(symbol, None, slack, bool(inequality.side)))
        return tuple(found.values())

    def _singletons(self) -> Blocks:
        return tuple((customer,) for customer in range(1, self.weaker.nodes))


def _in_terms_of_n(derivations: dict[int, Derivation]) -> Derivation | None:
    """Return one derivation that gives each of these when its n is put in, or None if they differ in kind."""
    largest = derivations[max(derivations)]
    outlines = {(one.classes, one.kept, one.shared, one.renamed) for one in derivations.values()}
    if largest.classes or len(outlines) > 1:
        return None
    of_stronger = _joint_definitions({size: one.of_stronger for size, one in derivations.items()})
    of_weaker = _joint_definitions({size: one.of_weaker for size, one in derivations.items()})
    if of_stronger is None or of_weaker is None:
        return None
    substitution = _joint_lines({size: one.substitution for size, one in derivations.items()})
    steps = _joint_lines({size: one.steps for size, one in derivations.items()})
    return replace(largest, substitution=substitution, steps=steps, of_stronger=of_stronger, of_weaker=of_weaker)


def _joint_lines(lines: dict[int, tuple[Line, ...]]) -> tuple[Line, ...]:
    """Return each line once for as many sizes as one formula in n covers, from the largest size down."""
    versions: dict[Line, dict[int, Sum]] = defaultdict(dict)
    for size in sorted(lines, reverse=True):
        for line in lines[size]:
            versions[replace(line, right=())][size] = line.right
    joint = []
    for line, sums in versions.items():
        sizes = list(sums)
        while sizes:
            for count in range(len(sizes), 0, -1):
                if (right := _joint_sum({size: sums[size] for size in sizes[:count]})) is not None:
                    joint.append(replace(line, right=right, sizes=() if count == len(lines) else tuple(sizes[:count])))
                    sizes = sizes[count:]
                    break
    return tuple(joint)


def _joint_definitions(definitions: dict[int, tuple[Definition, ...]]) -> tuple[Definition, ...] | None:
    versions: dict[Definition, dict[int, Sum]] = defaultdict(dict)
    for size in sorted(definitions, reverse=True):
        for definition in definitions[size]:
            versions[replace(definition, slack=())][size] = definition.slack
    joint = []
    for definition, slacks in versions.items():
        if (slack := _joint_sum(slacks)) is None:
            return None
        joint.append(replace(definition, slack=slack))
    return tuple(joint)


def _joint_sum(sums: dict[int, Sum]) -> Sum | None:
    sizes = sorted(sums)
    values = [{symbol: value_of(coefficient) for coefficient, symbol in sums[size]} for size in sizes]
    if any(known.keys() - values[-1].keys() for known in values):
        return None
    joint = []
    for symbol in values[-1]:
        coefficient = _fitted(sizes, [known.get(symbol, 0) for known in values])
        if coefficient is None:
            return None
        joint.append((coefficient, symbol))
    return tuple(joint)


def value_of(number: Expr) -> Rational:
    """Return the value of a coefficient that does not depend on n."""
    return -value_of(number.args[0]) if number.op == "neg" else number.args[0]


def _fitted(sizes: Sequence[int], values: Sequence[Rational]) -> Expr | None:
    """Return a constant or a simple function of n that has these values, or None if there is none."""
    if len(set(values)) == 1:
        return wrap(values[0])
    if values[-1] < 0:
        opposite = _fitted(sizes, [-value for value in values])
        return None if opposite is None else -opposite
    denominators = [(0, 1), *((slope, -shift) for slope in (1, 2) for shift in range(slope * sizes[0]))]
    for degree in range(min(3, len(sizes) - 1)):
        for slope, offset in denominators:
            scaled = [Fraction(value) * (slope * size + offset) for size, value in zip(sizes, values, strict=True)]
            if (numerator := _polynomial(sizes, scaled, degree)) is not None:
                return numerator / simplified(slope * n + offset) if slope else numerator
    return None


def _polynomial(sizes: Sequence[int], values: Sequence[Fraction], degree: int) -> Expr | None:
    """Return the polynomial in n of this degree through all the points, by Newton's divided differences, or None."""
    differences, leading = list(values), []
    for order in range(degree + 1):
        leading.append(differences[0])
        steps = range(len(differences) - 1)
        differences = [(differences[k + 1] - differences[k]) / (sizes[k + order + 1] - sizes[k]) for k in steps]
    if any(differences):
        return None
    polynomial = wrap(leading[-1])
    for order in reversed(range(degree)):
        polynomial = polynomial * (n - sizes[order]) + leading[order]
    return simplified(polynomial)
