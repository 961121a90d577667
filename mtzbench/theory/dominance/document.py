"""Lay out a proof or a counterexample as a document, and print it as plain text.

A document is a list of headings, paragraphs, identities and definitions. `report/relations/` prints the same as LaTeX.
"""

import textwrap
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from mtzbench.language.expression import wrap
from mtzbench.language.printing import text
from mtzbench.theory.dominance.cases import Case, sizes_text
from mtzbench.theory.dominance.notation import (
    Definition,
    Derivation,
    Line,
    Sum,
    Symbol,
    concrete_sum,
    concrete_symbol,
    derivation_of,
    merged,
)
from mtzbench.theory.dominance.relation import CaseProof, Counterexample, CutOff, Finding, Proof
from mtzbench.theory.dominance.system import ONE, rational

WIDTH = 116


class Heading(NamedTuple):
    """The title of a document, or of one of its sections."""

    text: str
    is_title: bool = False


Block = Heading | str | Line | Definition

_HOW_TO_READ = (
    "The name of a constraint stands for its slack: the larger side less the smaller, or for an equation the left side"
    " less the right. So it is at least 0, and for an equation it is 0 and may have a multiplier of either sign. Node 1"
    " is the depot. In an identity, different letters are different customers. A sum runs over the customers that the"
    " left side does not name, and takes a constraint once even if two choices of indices give it. Where"
    " the constraints are defined, i, j, k and h are customers, and a, b and c are any nodes."
)


def proof_document(finding: Finding, every_case: bool = True) -> list[Block]:
    """Return the proof of a `yes`. Without `every_case`, a proof for the CVRP shows only one choice of demands."""
    first, second, proof = finding.first, finding.second, finding.proof
    assert proof is not None
    blocks: list[Block] = [Heading(f"{first} dominates {second}", is_title=True)]
    claim = f"Whatever the costs, the LP bound of {first} is at least that of {second}."
    if not proof.cases:
        return [*blocks, f"{claim} This holds for all sizes.", _reason_for_all_sizes(first, second, proof)]
    problem = next(iter(proof.cases)).problem
    fleet = " and an unlimited fleet" if problem == "cvrp" else ""
    blocks += [
        f"{claim} This is proved on the {problem.upper()} with every arc{fleet}, for {proof.scope()}."
        " Nothing is claimed for other instances. The identities were checked for every choice of indices, in rational"
        " arithmetic.",
        _HOW_TO_READ,
    ]
    certificates = [case_proof.certificate for case_proof in proof.cases.values()]
    systems = [system for certificate in certificates for system in (certificate.stronger, certificate.weaker)]
    if any(row.name.is_opaque for system in systems for row in system.inequalities):
        blocks.append("A name in quotes is as a plug-in spells it, so any numbers in it may count the nodes from 0.")
    if shared := next(iter(proof.cases.values())).shared_cuts:
        blocks.append(
            f"Under any costs both have the same {listed(shared)} cuts, in x alone, so these are not derived."
        )
    sections = list(_sections(proof, every_case))
    if problem == "cvrp" and not every_case and len(proof.cases) > 1:
        blocks.append("One case is shown here. The text file of the same name has the proof for each.")
    for heading, case_proof, premise, derivation in sections:
        blocks.append(Heading(heading))
        blocks += _argument(first, second, case_proof, premise, derivation)
    return blocks


def _reason_for_all_sizes(first: str, second: str, proof: Proof) -> str:
    if not (theorem := proof.theorem):
        return f"Every constraint of {second} is a constraint of {first}, and more constraints never lower a bound."
    sentences = [f"By {theorem.citation}, {theorem.stronger} dominates {theorem.weaker}. That is cited, not checked."]
    for larger, smaller in ((first, theorem.stronger), (theorem.weaker, second)):
        if larger != smaller:
            sentences.append(f"Every constraint of {smaller} is a constraint of {larger}.")
    return " ".join(sentences)


def _sections(proof: Proof, every_case: bool) -> Iterator[tuple[str, CaseProof, Derivation | None, Derivation]]:
    """Yield a heading, a proof and the printed forms of its two certificates, with the most instructive case first."""

    def order(case: Case) -> tuple[object, ...]:
        return case.capacity is not None and (case.nodes, len(set(case.demands))) == (5, 4), case

    plain: dict[int, Derivation] = {}  # by size, the proofs that may be merged
    cases = sorted(proof.cases, key=order, reverse=True)
    by_size = {case.nodes: proof.cases[case] for case in cases}
    if cases[0].problem == "atsp" and len({(p.theorem, p.uses_first) for p in by_size.values()}) == 1:
        if not any(case_proof.premise for case_proof in by_size.values()):
            plain = {size: derivation_of(case_proof.certificate) for size, case_proof in by_size.items()}
    for sizes, derivation in merged(plain):
        yield f"Proof for {sizes_text(sizes)}", by_size[sizes[0]], None, derivation
    if not plain:
        for case in cases if every_case or cases[0].problem == "atsp" else cases[:1]:
            case_proof = proof.cases[case]
            premise = derivation_of(case_proof.premise) if case_proof.premise else None
            yield f"Proof for {case}", case_proof, premise, derivation_of(case_proof.certificate)


def _argument(first: str, second: str, proof: CaseProof, premise: Derivation | None, last: Derivation) -> list[Block]:
    if not (theorem := proof.theorem):
        return _derivation(first, second, last)
    blocks: list[Block] = []
    if premise:
        blocks += [f"First, {first} dominates {theorem.stronger}.", *_derivation(first, theorem.stronger, premise)]
    elif first != theorem.stronger:
        blocks.append(f"Every constraint of {theorem.stronger} is a constraint of {first}.")
    blocks.append(
        f"By {theorem.citation}, which is cited and not checked, {theorem.stronger} dominates {theorem.weaker}. So the"
        f" arcs of any point of {first} extend to a point of {theorem.weaker}, whose constraints may be used."
    )
    return blocks + _derivation(f"{first} and {theorem.weaker}" if proof.uses_first else theorem.weaker, second, last)


def _derivation(stronger: str, weaker: str, derivation: Derivation) -> list[Block]:
    blocks: list[Block] = []
    if alike := [members for members in derivation.classes if len(members) > 1]:
        sets = " and within ".join("{" + ", ".join(str(node + 1) for node in members) + "}" for members in alike)
        blocks.append(f"Each identity stands for all that arise from it by renumbering the customers within {sets}.")
    opening = f"Take any point of {stronger}, and keep its {listed(['x', *_few(derivation.kept)])}."
    if derivation.substitution:
        primes = "".join(f" Here {new} is the {old} of {weaker}." for old, new in derivation.renamed[:6])
        blocks += [f"{opening}{primes} Give the other variables of {weaker} these values:", *derivation.substitution]
    else:
        blocks.append(opening)
    sentences = []
    if derivation.shared:
        sentences.append(f"Both formulations have the constraints {listed(_few(derivation.shared))}.")
    if derivation.steps:
        each = "Each other" if derivation.shared else "Each"
        sentences.append(f"{each} constraint of {weaker}, on the left, is a combination of those of {stronger}:")
    blocks += [" ".join(sentences), *derivation.steps]
    for name, definitions in ((weaker, derivation.of_weaker), (stronger, derivation.of_stronger)):
        if definitions:
            blocks += [f"These are the constraints of {name} that occur:", *definitions]
    return blocks


def counterexample_text(finding: Finding, command: str = "") -> str:
    """Return the account of a `no`: both bounds, the fractional point and what cuts it off.

    `command` is one that reproduces the bounds, if the instance has been written to a file.
    """
    first, second, example = finding.first, finding.second, finding.counterexample
    assert example is not None
    width = len(str(example.cost.max()))
    arcs = (arc for arc in Case(example.case.nodes).arcs if example.point[arc] > 1e-7)
    values = [f"x[{a + 1},{b + 1}] = {number_text(example.point[a, b])}" for a, b in arcs]
    parts = [
        f"{first} does not dominate {second}",
        _wrapped(f"For {example.case} and these costs, {bounds_text(finding)}. Node 1 is the depot."),
        "\n".join("    " + " ".join(f"{cost:{width}}" for cost in row) for row in example.cost.tolist()),
        *(["To reproduce both bounds:", f"    {command}"] if command else []),
        f"An optimal point of {first} has these arcs:",
        "\n".join("    " + "   ".join(values[start : start + 5]) for start in range(0, len(values), 5)),
    ]
    if cut_off := example.cut_off:
        multipliers = concrete_sum(cut_off.system, cut_off.multipliers, of_constraints=True)
        parts += [
            f"It is cut off by {cut_off_names(example)} of {second}. Add up these multiples of its constraints:",
            _broken(_terms_text(multipliers)),
            "Any auxiliary variables cancel, which leaves an inequality that the point violates:",
            _broken(inequality_text(cut_off)),
            "The constraints are:",
            "\n".join(map(_definition_text, _definitions(cut_off))),
        ]
    else:
        parts.append(f"The point is cheaper than the bound of {second}, but no constraints were found that exclude it.")
    return "\n\n".join(parts) + "\n"


def instance_text(example: Counterexample, name: str) -> str:
    """Return the instance of a counterexample as a TSPLIB or a CVRPLIB file."""
    case = example.case
    lines = [f"NAME : {name}", f"TYPE : {case.instance(example.cost).problem.upper()}", f"DIMENSION : {case.nodes}"]
    if case.capacity is not None:
        lines.append(f"CAPACITY : {case.capacity}")
    lines += ["EDGE_WEIGHT_TYPE : EXPLICIT", "EDGE_WEIGHT_FORMAT : FULL_MATRIX", "EDGE_WEIGHT_SECTION"]
    lines += [" ".join(map(str, row)) for row in example.cost.tolist()]
    if case.capacity is not None:
        demands = (f"{node} {demand}" for node, demand in enumerate((0, *case.demands), 1))
        lines += ["DEMAND_SECTION", *demands, "DEPOT_SECTION", "1", "-1"]
    return "\n".join([*lines, "EOF", ""])


def note_text(finding: Finding) -> str:
    """Say in one line how a counterexample separates the two formulations, or why a pair is open."""
    if not (example := finding.counterexample):
        return finding.note
    cut_off = f"; the point is cut off by {cut_off_names(example)}" if example.cut_off else ""
    return f"for {example.case}, {bounds_text(finding)}{cut_off}"


def bounds_text(finding: Finding) -> str:
    """Say what the two bounds of a counterexample are."""
    example = finding.counterexample
    assert example is not None
    first, second = number_text(example.first_bound), number_text(example.second_bound)
    return f"the LP bound of {finding.first} is {first}, and that of {finding.second} is {second}"


def cut_off_names(example: Counterexample) -> str:
    """Name the constraints that exclude a counterexample's point: each one if they are few, or else their kinds."""
    assert example.cut_off is not None
    system = example.cut_off.system
    used = [system.inequalities[row] for row in example.cut_off.multipliers if row != ONE]
    telling = [inequality for inequality in used if len(inequality.terms.keys() - {ONE}) > 1] or used
    names = list(dict.fromkeys(inequality.name for inequality in telling))
    if len(names) <= 3:
        return listed([symbol_text(concrete_symbol(name, True)) for name in names])
    return listed(_few(list(dict.fromkeys(name.stem for name in names))))


def inequality_text(cut_off: CutOff) -> list[str]:
    """Return the pieces of the inequality in the arcs that cuts off a point, with its positive terms on the left."""
    terms = {variable: value for variable, value in sorted(cut_off.inequality.items()) if variable != ONE}
    limit, sense = -cut_off.inequality.get(ONE, 0), ">="
    if sum(value < 0 for value in terms.values()) > len(terms) / 2:
        terms, limit, sense = {variable: -value for variable, value in terms.items()}, -limit, "<="
    ordered = dict(sorted(terms.items(), key=lambda term: term[1] < 0))
    return [*_terms_text(concrete_sum(cut_off.system, ordered)), f"{sense} {limit}"]


def _definitions(cut_off: CutOff) -> list[Definition]:
    found: dict[Symbol, Definition] = {}
    for row in sorted(cut_off.multipliers.keys() - {ONE}):
        inequality = cut_off.system.inequalities[row]
        if inequality.formula:
            definition = Definition(Symbol(inequality.name.stem, inequality.formula.indices, True), inequality.formula)
        else:
            terms = {key: (inequality.side or 1) * value for key, value in inequality.terms.items()}
            slack = concrete_sum(cut_off.system, terms)
            definition = Definition(concrete_symbol(inequality.name, True), None, slack, bool(inequality.side))
        found.setdefault(definition.symbol, definition)
    return list(found.values())


def number_text(number: float) -> str:
    """Return a solver's number as a fraction if it is a simple one, and else in decimals."""
    simple = rational(float(number), 200)
    return str(simple) if abs(simple - number) < 1e-7 else f"{number:.6g}"


def listed(names: Sequence[str]) -> str:
    """Join names as a sentence does, with commas and `and`."""
    return " and ".join([", ".join(names[:-1]), names[-1]]) if len(names) > 1 else "".join(names)


def _few(names: Sequence[str], most: int = 12) -> list[str]:
    return list(names) if len(names) <= most else [*names[: most - 1], f"{len(names) - most + 1} more"]


def as_text(blocks: Sequence[Block]) -> str:
    """Print a document as plain text."""
    printed, previous = "", None
    for block in blocks:
        if isinstance(block, Heading):
            part = f"{block.text}\n{('=' if block.is_title else '-') * len(block.text)}"
        elif isinstance(block, Line):
            condition = [f"  if {condition_text(block)}"] if condition_text(block) else []
            left = f"{'-' if block.sign < 0 else ''}{symbol_text(block.left)}"
            part = _broken([f"{left} =", *_terms_text(block.right), *condition])
        else:
            part = _wrapped(block) if isinstance(block, str) else _definition_text(block)
        is_continued = isinstance(block, Line | Definition) and type(block) is type(previous)
        printed += ("" if previous is None else "\n" if is_continued else "\n\n") + part
        previous = block
    return printed + "\n"


def condition_text(line: Line) -> str:
    """Say for which sets and numbers of nodes a line is meant, or return nothing if it is for all."""
    conditions = [f"|S| = {line.set_size}" if line.set_size else "", sizes_text(line.sizes) if line.sizes else ""]
    return " and ".join(filter(None, conditions))


def symbol_text(symbol: Symbol) -> str:
    """Print a variable or a constraint, with its sums."""
    indices = ",".join(symbol.indices)
    printed = symbol.stem + (f"[{{{indices}}}]" if symbol.is_set else f"[{indices}]" if indices else "")
    ranges = {"": "", "S": " in S", "not S": " not in S"}
    sums = [letter + ranges.get(over, f" in {{{over}}}") for letter, over in symbol.sums]
    return f"sum({printed} for {', '.join(sums)})" if sums else printed


def _terms_text(terms: Sum) -> list[str]:
    pieces: list[str] = []
    for coefficient, symbol in terms:
        is_negative = coefficient.op == "neg"
        size = coefficient.args[0] if is_negative else coefficient
        factor = f"({text(size)})" if size.op == "+" else text(size)
        body = (
            factor if not symbol.stem else symbol_text(symbol) if size is wrap(1) else f"{factor}*{symbol_text(symbol)}"
        )
        pieces.append(f"{'-' if is_negative else '+'} {body}" if pieces else f"{'-' if is_negative else ''}{body}")
    return pieces or ["0"]


def _definition_text(definition: Definition) -> str:
    name = f"{symbol_text(definition.symbol)}:"
    if definition.formula:
        return _broken([name, *definition.formula.text.split(" ")])
    return _broken([name, *_terms_text(definition.slack), "== 0" if definition.is_equation else ">= 0"])


def _broken(pieces: Sequence[str]) -> str:
    """Indent a formula, and break it between its pieces."""
    lines = ["    " + pieces[0]]
    for piece in pieces[1:]:
        if len(lines[-1]) + len(piece) < WIDTH:
            lines[-1] += " " + piece
        else:
            lines.append(" " * 8 + piece)
    return "\n".join(lines)


def _wrapped(paragraph: str) -> str:
    return textwrap.fill(paragraph, WIDTH, break_on_hyphens=False, break_long_words=False)
