"""What is known of a sum that has no closed form, and of a maximum over nodes.

Each is an unknown number in the proof, and is pinned down with the help of a *witness*, a new node. If a sum is greater
than its terms at the nodes that the claim names, then some other customer has a positive term, and likewise if it is
less. A maximum is attained at some node, and no named node exceeds it. All of this is true of any solution.
"""

from collections.abc import Iterator, Sequence
from fractions import Fraction

from mtzbench.language.expression import CUSTOMER_INDICES, k
from mtzbench.language.variable import before, follows
from mtzbench.validation.proving import smt
from mtzbench.validation.proving.smt import Polynomial, Term, product, sum_of
from mtzbench.validation.proving.translation import UNKNOWN_MAXIMUM, UNKNOWN_SUM, Translator, at_customer

MOST_UNKNOWNS = 8  # any more are left free, which can only make a proof fail

_ZERO = Fraction(0)


def is_unknown(term: Term) -> bool:
    """Return whether a term is a sum or a maximum that the translation has left."""
    return smt.head_of(term) in (UNKNOWN_SUM, UNKNOWN_MAXIMUM)


def subterms(*terms: Term) -> list[Term]:
    """Return all parts of these terms, each once and inner ones first, without looking inside an unknown."""
    found: dict[Term, None] = {}

    def visit(term: Term) -> None:
        if term not in found:
            for argument in () if is_unknown(term) else smt.arguments_of(term):
                visit(argument)
            found[term] = None

    for term in terms:
        visit(term)
    return list(found)


def nodes_in(*terms: Term) -> list[Term]:
    """Return the depot and all the nodes that these terms name."""
    is_node = ("succ", "pred", "first", "last").__contains__
    return [term for term in subterms(smt.DEPOT, *terms) if isinstance(term, str) or is_node(smt.head_of(term))]


def lemmas(goal: Term, slack: Polynomial, named: Sequence[Term], translator: Translator) -> list[Term]:
    """Return true statements about the unknowns in a proof's goal and in its slack, given the nodes that it names."""
    found = list(_on_all_sums_together(slack, named, translator))
    treated: list[Term] = []
    while len(treated) < MOST_UNKNOWNS:
        waiting = [term for term in subterms(goal, *found) if is_unknown(term) and term not in treated]
        if not waiting:
            break
        treated.append(waiting[0])
        if smt.head_of(waiting[0]) == UNKNOWN_SUM:
            found += _on_one_sum(waiting[0], named, translator)
        else:
            found.append(_is_attained(waiting[0], named, translator))
    every_node = nodes_in(*named, *found)
    for maximum in treated:
        if smt.head_of(maximum) == UNKNOWN_MAXIMUM:
            for node in every_node:
                counts, value = _candidate(maximum, node)
                found.append(smt.implication(counts, (">=", maximum, value)))
    return found


def _summand(total: Term, node: Term) -> Polynomial:
    name, condition, *factors = smt.arguments_of(total)
    return product([condition], factors).renamed({name: node})


def _witnessed(total: Polynomial, summand: Polynomial, witness: str, named: Sequence[Term]) -> Term:
    """`total` is the sum of `summand`, which is written for the customer `witness`."""
    rest = total
    for place, node in enumerate(named):
        is_new = [smt.negation(smt.same_node(node, earlier)) for earlier in named[:place]]
        rest -= product(is_new) * at_customer(summand, witness, node)
    is_unnamed = smt.all_of(*(smt.negation(smt.same_node(witness, node)) for node in named))
    return smt.all_of(
        *(
            smt.implication((sign, rest.as_term(), _ZERO), smt.all_of(is_unnamed, (sign, summand.as_term(), _ZERO)))
            for sign in "<>"
        )
    )


def _on_one_sum(total: Term, named: Sequence[Term], translator: Translator) -> Iterator[Term]:
    """Compare it with 0, and with the closed form of the same sum without its conditions on data."""
    witness, value = translator.new_name(k), product(factors=[total])
    yield _witnessed(value, _summand(total, witness), witness, named)
    witness = translator.new_name(k)
    summand = _summand(total, witness)
    for monomial, _ in summand:
        on_order = frozenset(part for part in monomial.conditions if smt.head_of(part) in (before.name, follows.name))
        wider = monomial._replace(conditions=on_order)
        if (closed := translator.closed_form(witness, wider)) is not None:
            yield _witnessed(closed - value, product(*wider) - summand, witness, named)


def _on_all_sums_together(slack: Polynomial, named: Sequence[Term], translator: Translator) -> Iterator[Term]:
    """Compare the unknown sums of an inequality with each other, customer by customer."""
    witness = translator.new_name(k)
    values, summands = [], []
    for monomial, coefficient in slack:
        totals = [factor for factor in monomial.factors if smt.head_of(factor) == UNKNOWN_SUM]
        if len(totals) == 1:
            others = [factor for factor in monomial.factors if factor not in totals]
            values.append(product(*monomial, coefficient))
            summands.append(product(monomial.conditions, others, coefficient) * _summand(totals[0], witness))
    if len(values) > 1:
        yield _witnessed(sum_of(values), sum_of(summands), witness, named)


def _candidate(maximum: Term, node: Term) -> tuple[Term, Term]:
    """Whether a node counts for a maximum, and its value."""
    name, condition, value = smt.arguments_of(maximum)
    is_of_kind = smt.is_customer(node) if str(name).startswith(CUSTOMER_INDICES) else smt.TRUE
    return smt.all_of(is_of_kind, smt.renamed(condition, {name: node})), smt.renamed(value, {name: node})


def _is_attained(maximum: Term, named: Sequence[Term], translator: Translator) -> Term:
    """A maximum over no node at all is 0."""
    witness = translator.new_name(str(smt.arguments_of(maximum)[0])[0])
    counts, value = _candidate(maximum, witness)
    is_empty = smt.all_of(*(smt.negation(_candidate(maximum, node)[0]) for node in named))
    return smt.any_of(smt.all_of(counts, ("=", maximum, value)), smt.all_of(is_empty, ("=", maximum, _ZERO)))
