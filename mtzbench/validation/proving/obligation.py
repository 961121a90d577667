"""Writes the proof obligation of a claim: a formula without quantifiers that is unsatisfiable only if the claim holds.

The formula says that some solution violates the claim. It names the claim's own nodes and the few others that its
sums lead to, and states the problem's facts for those nodes alone, so it has one size for instances of every size.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cache, cached_property
from itertools import combinations, product

from mtzbench.language.expression import CUSTOMER_INDICES, Expr, free_indices, leaves, n
from mtzbench.language.printing import text
from mtzbench.language.variable import follows
from mtzbench.problems.facts import SEQUENCE, Fact, Facts, route, same
from mtzbench.problems.instance import COMPONENTS
from mtzbench.problems.kinds import PROBLEMS
from mtzbench.problems.network import in_file
from mtzbench.validation.claims import Claim
from mtzbench.validation.proving import smt
from mtzbench.validation.proving.smt import DEPOT, Term
from mtzbench.validation.proving.translation import Translator
from mtzbench.validation.proving.unknowns import is_unknown, lemmas, nodes_in, subterms

MOST_NODES = 24
NODE_NUMBER = "number"  # the function that gives a node's place in the tables of one instance

_PRELUDE = """(set-logic ALL)
(declare-sort Node 0)
(declare-fun succ (Node) Node)   ; the next node; for the depot, the first customer of some route
(declare-fun pred (Node) Node)   ; the previous node; for the depot, the last customer of some route
(declare-fun first (Node) Node)  ; the first customer on a customer's route
(declare-fun last (Node) Node)   ; the last customer on a customer's route
(define-fun minimum ((x Real) (y Real)) Real (ite (<= x y) x y))
(define-fun maximum ((x Real) (y Real)) Real (ite (>= x y) x y))
(define-fun round_down ((x Real)) Real (to_real (to_int x)))
(define-fun round_up ((x Real)) Real (- (round_down (- x))))"""


@dataclass(frozen=True)
class Theory:
    """The facts that a proof may use. Problems that give a claim the same theory share its proof."""

    facts: Facts
    is_one_route: bool

    @cached_property
    def symbols(self) -> dict[str, int]:
        """The number of indices of each symbol in the facts."""
        statements = [*(fact.statement for fact in self.facts.statements), *self.facts.sums]
        return {leaf.name: len(leaf.indices) for statement in statements for leaf in leaves(statement)}


def theory_for(claim: Claim, problem: str, local: bool = False) -> Theory:
    """Return a problem's facts on the topics that a claim speaks of, or with `local` only the local ones."""
    quantities = facts_of(problem).quantities
    symbols = [name for name in quantities if name in claim.symbols or in_file(name) in claim.symbols]
    return _theory(problem, frozenset(quantities[name].topic for name in symbols), local)


@cache
def facts_of(problem: str) -> Facts:
    """Return all that a proof may assume of a problem. Load labels are there even where it has no demands."""
    kind, facts = PROBLEMS[problem], SEQUENCE
    for name, component in COMPONENTS.items():
        if name == "load" or name in kind.components:
            facts += component.facts(kind)
    return facts


@cache
def _theory(problem: str, topics: frozenset[str], local: bool) -> Theory:
    facts = facts_of(problem)
    quantities = {name: quantity for name, quantity in facts.quantities.items() if quantity.topic in {"", *topics}}

    def is_relevant(statement: Expr) -> bool:
        return all(leaf.name in quantities for leaf in leaves(statement))

    statements = tuple(
        fact for fact in facts.statements if is_relevant(fact.statement) and (fact.is_local or not local)
    )
    if local:
        return Theory(Facts(quantities, statements), is_one_route=False)
    sums = tuple(filter(is_relevant, facts.sums))
    return Theory(Facts(quantities, statements, sums), is_one_route="fleet" not in PROBLEMS[problem].components)


class Obligation:
    """The obligation of one claim in one theory. Building it raises TooComplex if it would be too large.

    With `neighbours` it also names the successor and the predecessor of each of the claim's nodes.
    """

    def __init__(self, claim: Claim, theory: Theory, neighbours: bool = False) -> None:
        self.claim, self.theory = claim, theory
        translator = Translator(theory.facts, theory.is_one_route)
        self._violation, slack = _violation(claim, translator)
        named = nodes_in(*claim.indices, self._violation)
        if neighbours and follows.name in theory.facts.quantities:
            named = nodes_in(*named, *product(("succ", "pred"), claim.indices))
        self._lemmas = lemmas(self._violation, slack, named, translator)
        self.terms = subterms(self._violation, *self._lemmas)
        unknowns = filter(is_unknown, self.terms)
        self.unknowns = {term: f"{smt.head_of(term)}_{place}" for place, term in enumerate(unknowns, 1)}
        self.nodes = nodes_in(*named, *self._lemmas)
        if len(self.nodes) > MOST_NODES:
            raise smt.TooComplex
        self.symbols = theory.symbols | claim.symbols | {NODE_NUMBER: 1}
        del self.symbols[same.name]

    def smtlib(self, integers: bool, more: Sequence[Term] = ()) -> str:
        """Return the obligation in SMT-LIB, with `more` assertions.

        Unless `integers` is true, positions and loads are real numbers. That only admits more violations, and it makes
        products of demands decidable.
        """
        return "\n".join([self.declarations(integers), self._assertions, *map(self._assertion, more), "(check-sat)\n"])

    def declarations(self, integers: bool) -> str:
        """Return the part of the SMT-LIB text that declares the nodes and the functions."""
        lines = [_PRELUDE, *(f"(declare-const {node} Node)" for node in self.nodes if isinstance(node, str))]
        for name, arity in sorted(self.symbols.items()):
            sort, domain = self.theory.facts.sort_of(name), " ".join(["Node"] * arity)
            if sort == "Int" and integers:
                indices = list("abc"[:arity])
                whole = smt.text((f"whole_{name}", *indices))
                lines.append(f"(declare-fun whole_{name} ({domain}) Int)")
                lines.append(f"(define-fun {name} ({_parameters(indices)}) Real (to_real {whole}))")
            else:
                lines.append(f"(declare-fun {name} ({domain}) {'Bool' if sort == 'Bool' else 'Real'})")
        lines += [f"(declare-const {name} Real)  ; {smt.text(term)}" for term, name in self.unknowns.items()]
        return "\n".join(lines)

    @cached_property
    def _assertions(self) -> str:
        lines = ["\n; What the names of the nodes mean, and how many nodes there must be"]
        lines += [self._assertion(meaning) for meaning in map(_meaning, self.nodes) if meaning != smt.TRUE]
        customers = sum(index in CUSTOMER_INDICES for index in self.claim.indices) if self.claim.bounded is None else 1
        lines.append(self._assertion((">=", (n.name,), Fraction(1 + max(1, customers)))))
        for number, fact in enumerate(self.theory.facts.statements, 1):
            if uses := list(self._uses(fact, f"fact_{number}")):
                lines += [_definition(number, self.theory), self._assertion(smt.all_of(*uses))]
        if self._lemmas:
            lines += ["\n; What is known of the sums and maxima that have no closed form"]
            lines += map(self._assertion, self._lemmas)
        return "\n".join([*lines, "\n; The claim is violated", self._assertion(self._violation)])

    def _uses(self, fact: Fact, name: str) -> Iterator[Term]:
        """The fact for each choice of named nodes that are of the kinds that its indices range over."""
        indices, matches = sorted(free_indices(fact.statement)), [dict[str, Term]()]
        if fact.trigger is not None:
            mentions = (smt.arguments_of(term) for term in self.terms if smt.head_of(term) == fact.trigger.name)
            matches = [dict(zip(fact.trigger.indices, nodes, strict=True)) for nodes in mentions]
        for bound in matches:
            for nodes in product(*([bound[index]] if index in bound else self.nodes for index in indices)):
                customers = (node for index, node in zip(indices, nodes, strict=True) if index in CUSTOMER_INDICES)
                if (are_customers := smt.all_of(*map(smt.is_customer, customers))) != smt.FALSE:
                    yield smt.implication(are_customers, (name, *nodes))

    def _assertion(self, term: Term) -> str:
        return f"(assert {smt.text(self._with_unknowns_named(term) if self.unknowns else term)})"

    def _with_unknowns_named(self, term: Term) -> Term:
        if term in self.unknowns:
            return (self.unknowns[term],)
        return (term[0], *map(self._with_unknowns_named, term[1:])) if isinstance(term, tuple) else term


def _violation(claim: Claim, translator: Translator) -> tuple[Term, smt.Polynomial]:
    """The condition that a claim fails, and its slack. It also fails wherever it divides by 0."""
    nodes = {index: index for index in claim.indices}
    if claim.bounded is None:
        applies = smt.all_of(*(smt.negation(smt.same_node(*pair)) for pair in combinations(claim.indices, 2)))
    else:
        applies = translator.existence(claim.bounded, claim.bounded.indices)
    where = translator.condition(claim.constraint.condition, nodes)
    in_conditions = len(translator.divisors)
    slack = translator.value(claim.slack, nodes)
    by_zero = [("=", divisor, Fraction(0)) for divisor in translator.divisors]
    fails = ("distinct" if claim.constraint.is_equation else "<", slack.as_term(), Fraction(0))
    violated = smt.all_of(applies, where, smt.any_of(fails, *by_zero[in_conditions:]))
    return smt.any_of(violated, *by_zero[:in_conditions]), slack


@cache
def _definition(number: int, theory: Theory) -> str:
    """One of a theory's facts as a function of its indices."""
    statement = theory.facts.statements[number - 1].statement
    indices = sorted(free_indices(statement))
    body = Translator(theory.facts, theory.is_one_route).condition(statement, {index: index for index in indices})
    return f"\n; {text(statement)}\n(define-fun fact_{number} ({_parameters(indices)}) Bool {smt.text(body)})"


def _parameters(indices: Sequence[str]) -> str:
    return " ".join(f"({index} Node)" for index in indices)


def _meaning(node: Term) -> Term:
    """What a node's name says of it. It is a plain term, since simplifying assumes it and would reduce it to true."""
    match node:
        case ("succ", tail):
            return (follows.name, tail, node)
        case ("pred", head):
            return (follows.name, node, head)
        case ("first" | "last" as end, other):
            depot_arc = (follows.name, DEPOT, node) if end == "first" else (follows.name, node, DEPOT)
            on_route = ("=", (route.name, node), (route.name, other))
            return smt.all_of(depot_arc, smt.implication(smt.is_customer(other), on_route))
    return ("distinct", node, DEPOT) if str(node).startswith(CUSTOMER_INDICES) else smt.TRUE
