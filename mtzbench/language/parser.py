"""Parses a user's expression, in the syntax that `printing` writes. Nothing in it is ever executed.

The parser is by recursive descent, with one method for each line of this grammar:

    constraint   value, then one or two of <=, >= or == with a value each
    condition    comparisons joined by "and" and "or"
    comparison   "not" comparison | "(" condition ")" | a named condition | data compared with data
    value        products joined by + and -
    product      factors joined by * and /
    factor       a signed factor | "(" value ")" | number | call | leaf
    call         sum, min, max, ceil or floor, as in min(Q, q[i]) or sum(x[i,j] for i if q[i] > 1)
    leaf         a variable or a symbol, with its indices

`data` is a value with no variables. Every function here raises ExpressionError for text that does not parse.
"""

import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple, TypeVar

from mtzbench.errors import did_you_mean
from mtzbench.language.expression import (
    ALWAYS,
    COMPARISONS,
    CUSTOMER_INDICES,
    DEPOT,
    NODE_INDICES,
    RANGING,
    Expr,
    Over,
    add_up,
    free_indices,
    leaves,
    subtrees,
    symbol,
    wrap,
)
from mtzbench.language.variable import Variable

T = TypeVar("T")

MAX_LENGTH = 4000
MAX_DEPTH = 30
MAX_NESTED_SUMS = 2

LETTERS = (*CUSTOMER_INDICES, *NODE_INDICES)
FUNCTIONS = ("sum", "min", "max", "ceil", "floor")
KEYWORDS = (*FUNCTIONS, "for", "if", "and", "or", "not")

_RANGING = {"sum": "sum", "max": "largest", "min": "smallest"}
_TOKEN = re.compile(r"[0-9.]+(?:[eE][+-]?[0-9]+)?|[A-Za-z_][A-Za-z0-9_]*|[<>=!]=|\*\*|\S")
_NUMBER = re.compile(r"([0-9]{1,15}(\.[0-9]{0,15})?|\.[0-9]{1,15})([eE][+-]?[0-9])?")
_HINTS = {
    "=": "write == for an equation",
    "**": "there are no powers; multiply instead",
    "^": "there are no powers; multiply instead",
    "≤": "write <=",
    "≥": "write >=",
    "\u2212": "write a plain -",
    "in": "an index says by its letter what it ranges over, as in sum(x[i,j] for i)",
}


@dataclass(frozen=True)
class Vocabulary:
    """The names that an expression may use. Data, facts and conditions are given with their number of indices."""

    variables: Mapping[str, Variable]
    data: Mapping[str, int]
    facts: Mapping[str, int]  # about a solution; only the meaning of a variable may use them
    conditions: Mapping[str, int]


class ExpressionError(ValueError):
    """A fault in an expression. The message shows the text around the fault, with a mark under it."""

    def __init__(self, source: str, position: int, cause: str) -> None:
        start = max(0, position - 50)
        excerpt = "".join(c if c.isprintable() else "?" for c in source[start : position + 30])
        super().__init__(f"{cause}, at character {position + 1}:\n    {excerpt}\n    {' ' * (position - start)}^")


def parse_constraint(source: str, words: Vocabulary) -> list[Expr]:
    """Parse a constraint into one inequality or equation, or into two inequalities if it is two-sided."""
    return _Parser(source, words).entire(_Parser.constraint)


def parse_condition(source: str, words: Vocabulary) -> Expr:
    """Parse a condition on indices and data, such as q[i] + q[j] <= Q."""
    return _Parser(source, words).entire(_Parser.condition)


def parse_data(source: str, words: Vocabulary) -> Expr:
    """Parse an expression that has no variables, such as a bound."""
    return _Parser(source, words).entire(_Parser.data)


def parse_meaning(source: str, words: Vocabulary) -> Expr:
    """Parse the meaning of a variable, which may use facts about a solution as well as data and variables."""
    return _Parser(source, words, facts=True).entire(_Parser.value)


class _Token(NamedTuple):
    text: str  # empty at the end
    position: int


class _Parser:
    """The state of one parse. `facts` says whether the text may use facts about a solution."""

    def __init__(self, source: str, words: Vocabulary, facts: bool = False) -> None:
        if len(source) > MAX_LENGTH:
            raise ExpressionError(source, MAX_LENGTH, f"too long: the limit is {MAX_LENGTH} characters")
        self.source = re.sub(r"\s", " ", source).strip()
        self.words, self.facts = words, facts
        self.tokens = [_Token(found[0], found.start()) for found in _TOKEN.finditer(self.source)]
        self.tokens.append(_Token("", len(self.source)))
        self.cursor = self.depth = 0
        self.sums: list[tuple[_Token, int]] = []  # for each sum so far, its index and how many sums deep it reaches

    def entire(self, parse: Callable[["_Parser"], T]) -> T:
        """Apply a rule of the grammar, which must use up all the text."""
        found = parse(self)
        self.expect("", "an operator or the end")
        return found

    @property
    def next(self) -> _Token:
        return self.tokens[self.cursor]

    def take(self, *texts: str) -> str:
        """Consume and return the next token if it is one of these. Otherwise return an empty string."""
        if self.next.text not in texts:
            return ""
        self.cursor += 1
        return self.tokens[self.cursor - 1].text

    def error(self, token: _Token, cause: str) -> ExpressionError:
        return ExpressionError(self.source, token.position, cause)

    def unexpected(self, wanted: str) -> ExpressionError:
        text = self.next.text
        found = f"{text[:30]!r} is not allowed here" if text else "malformed: it ends too early"
        return self.error(self.next, f"{found}; {_HINTS.get(text, f'expected {wanted}')}")

    def expect(self, text: str, wanted: str = "") -> None:
        if self.next.text != text:
            raise self.unexpected(wanted or repr(text))
        if text:  # the empty token marks the end, and is never consumed
            self.cursor += 1

    @contextmanager
    def nested(self) -> Iterator[None]:
        self.depth += 1
        if self.depth > MAX_DEPTH:
            raise self.error(self.next, f"nested more than {MAX_DEPTH} deep")
        yield
        self.depth -= 1

    def constraint(self) -> list[Expr]:
        sides, senses = [self.value()], list[str]()
        while self.next.text in COMPARISONS:
            sense = self.next.text
            if [*senses, sense] not in (["<="], [">="], ["=="], ["<=", "<="], [">=", ">="]):
                cause = "a constraint has one <=, >= or ==, or it is two-sided, with two <= or two >="
                raise self.error(self.next, cause)
            senses.append(self.take(sense))
            sides.append(self.value())
        if not senses:
            raise self.unexpected("<=, >= or ==")
        return [Expr(sense, pair) for sense, pair in zip(senses, pairwise(sides), strict=True)]

    def condition(self) -> Expr:
        return self.joined("or", lambda: self.joined("and", self.comparison))

    def joined(self, word: str, parse: Callable[[], Expr]) -> Expr:
        found = [parse()]
        while self.take(word):
            found.append(parse())
        return Expr(word, tuple(found)) if len(found) > 1 else found[0]

    def comparison(self) -> Expr:
        if self.take("not"):
            with self.nested():
                return Expr("not", (self.comparison(),))
        if self.next.text == "(" and self.brackets_condition():
            with self.nested():
                self.expect("(")
                found = self.condition()
                self.expect(")", "'and', 'or' or ')'")
                return found
        if name := self.take(*self.words.conditions):
            return symbol(name, *self.indices(name, self.words.conditions[name]))
        left, links = self.data(), []
        while sense := self.take(*COMPARISONS):
            right = self.data()
            links.append(Expr(sense, (left, right)))
            left = right
        if not links:
            raise self.unexpected("a comparison, such as q[i] <= q[j]")
        return Expr("and", tuple(links)) if len(links) > 1 else links[0]

    def brackets_condition(self) -> bool:
        """Look ahead to tell whether the bracket that opens here holds a condition, as against a value."""
        is_call: list[bool] = []  # for each open bracket; a comparison inside a call belongs to that call's `if`
        for ahead in range(self.cursor, len(self.tokens)):
            text = self.tokens[ahead].text
            if text == "(":
                is_call.append(self.tokens[ahead - 1].text in FUNCTIONS)
            elif text == ")":
                is_call.pop()
            if not is_call or (not any(is_call) and (text in COMPARISONS or text in self.words.conditions)):
                break
        return bool(is_call) and bool(text)

    def data(self) -> Expr:
        start = self.next
        return self.as_data(start, self.value())

    def as_data(self, start: _Token, found: Expr) -> Expr:
        """Return an expression that began at `start`, after checking that it has only numbers and data."""
        for leaf in leaves(found):
            if leaf.is_variable or leaf.name in self.words.facts:
                raise self.error(start, f"{leaf.name} cannot stand here, only numbers and {', '.join(self.words.data)}")
        return found

    def value(self) -> Expr:
        found = [self.product()]
        while sign := self.take("+", "-"):
            found.append(-self.product() if sign == "-" else self.product())
        return add_up(found)

    def product(self) -> Expr:
        found, divisions = self.factor(), 0
        while operator := self.take("*", "/"):
            start = self.next
            if operator == "*":
                found = found * self.factor()
                continue
            divisions += 1  # each one makes the tree a level deeper
            if divisions > MAX_DEPTH:
                raise self.error(start, f"nested more than {MAX_DEPTH} deep")
            found = found / self.as_data(start, self.factor())
        return found

    def factor(self) -> Expr:
        token = self.next
        with self.nested():
            if sign := self.take("+", "-"):
                return -self.factor() if sign == "-" else self.factor()
            if self.take("("):
                found = self.value()
                self.expect(")", "an operator or ')'")
                return found
            if _NUMBER.fullmatch(token.text):
                return wrap(Fraction(self.take(token.text)))
            if self.take(*FUNCTIONS):
                return self.call(token.text)
            return self.leaf()

    def leaf(self) -> Expr:
        token, words = self.next, self.words
        if name := self.take(*words.variables):
            return words.variables[name][self.indices(name, len(words.variables[name].indices))]
        if token.text in words.facts and not self.facts:
            raise self.error(token, f"{token.text} can stand only in a variable's `means`; declare a variable for it")
        symbols = {**words.data, **(words.facts if self.facts else {})}
        if name := self.take(*symbols):
            return symbol(name, *self.indices(name, symbols[name]))
        names = [*words.variables, *symbols]
        wanted = f"a number, a bracket, {', '.join(FUNCTIONS)} or one of {', '.join(names)}"
        if token.text.isidentifier() and self.tokens[self.cursor + 1].text == "[":
            wanted += f".{did_you_mean(token.text, names)} A variable of your own goes under `variables`"
        raise self.unexpected(wanted)

    def indices(self, name: str, count: int) -> tuple[str, ...]:
        found: list[str] = []
        wanted = f"{name} with {count} {'index' if count == 1 else 'indices'} from {', '.join(LETTERS)} and {DEPOT}"
        for _ in range(count):
            self.expect("," if found else "[", wanted)
            found.append(self.take(*LETTERS, DEPOT))
            if not found[-1]:
                raise self.unexpected(wanted)
        if count:
            self.expect("]", wanted)
        return tuple(found)

    def call(self, name: str) -> Expr:
        self.expect("(")
        start, earlier_sums = self.next, len(self.sums)
        found = [self.value()]
        if name != "sum":
            self.as_data(start, found[0])
        if name in _RANGING and self.next.text == "for":
            return self.ranging(_RANGING[name], found[0], earlier_sums)
        while name in ("min", "max") and self.take(","):
            found.append(self.data())
        if name in _RANGING and len(found) == 1:
            wanted = f"'for', as in {name}(q[i] for i)"
            raise self.unexpected(wanted if name == "sum" else f"{wanted} or a comma")
        self.expect(")", "an operator or ')'")
        return Expr(name, tuple(found))

    def ranging(self, op: str, body: Expr, earlier_sums: int) -> Expr:
        """Parse the range that follows `body`. `earlier_sums` is how many sums had been read before the body."""
        letters = []
        while self.take("for", ","):
            letters.append(self.next)
            if not self.take(*LETTERS):
                raise self.unexpected(f"an index: {', '.join(LETTERS)}")
        where = self.condition() if self.take("if") else ALWAYS
        self.expect(")", "'if' or ')'")
        if len(letters) > 1 and op != "sum":
            raise self.error(letters[1], "min and max range over one index")
        for token in reversed(letters):
            inner_sums = self.sums[earlier_sums:]
            depth = 1 + max((inner_depth for _, inner_depth in inner_sums), default=0)
            if depth > MAX_NESTED_SUMS:
                raise self.error(token, f"at most {MAX_NESTED_SUMS} sums can be nested")
            if token.text in [inner.text for inner, _ in inner_sums]:
                raise self.error(token, f"{token.text} is also the index of a sum inside this one; use another letter")
            self.sums.append((token, depth))
            body, where = Expr(op, (body, Over(token.text, where))), ALWAYS
        return body


def clashing_index(expr: Expr, outer: frozenset[str]) -> str:
    """Return the index of a sum that is also free in `expr` or among `outer`, or an empty string if there is none."""
    taken = outer | free_indices(expr)
    for subtree in subtrees(expr):
        if subtree.op in RANGING and subtree.args[1].letter in taken:
            return subtree.args[1].letter
    return ""
