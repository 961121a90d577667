"""Parses a user's expression. Python's grammar supplies the tree, and nothing in it is ever executed."""

import ast
import re
import warnings
from fractions import Fraction

from mtzbench.algebra.expression import BASE, CUSTOMER_INDICES, Expr, has_variables, symbol, wrap

MAX_LENGTH = 4000
MAX_DEPTH = 30

_ARITY = {"x": 2, "u": 1, "q": 1}
_COMPARISONS = {ast.LtE: "<=", ast.GtE: ">=", ast.Lt: "<", ast.Gt: ">", ast.Eq: "==", ast.NotEq: "!="}
_VOCABULARY = "expressions use numbers, + - * /, comparisons, and, or, min, max, x[i,j], u[i], q[i], Q and n"
_NUMBER = re.compile(r"([0-9]{1,15}(\.[0-9]{0,15})?|\.[0-9]{1,15})([eE][+-]?[0-9])?")


class ExpressionError(ValueError):
    """Shows the text around the fault, with a mark under it."""

    def __init__(self, source: str, column: int, cause: str) -> None:
        start = max(0, column - 50)
        excerpt = "".join(c if c.isprintable() else "?" for c in source[start : column + 30])
        super().__init__(f"{cause}, at character {column + 1}:\n    {excerpt}\n    {' ' * (column - start)}^")


def parse_inequality(source: str) -> Expr:
    parser = _Parser(source)
    node = parser.tree
    if not (isinstance(node, ast.Compare) and len(node.ops) == 1 and isinstance(node.ops[0], ast.LtE | ast.GtE)):
        raise parser.error(node, "an inequality needs exactly one >= or <=")
    sides = parser.value(node.left, 1), parser.value(node.comparators[0], 1)
    return Expr(_COMPARISONS[type(node.ops[0])], sides)


def parse_condition(source: str) -> Expr:
    parser = _Parser(source)
    return parser.condition(parser.tree, 0)


def parse_data(source: str) -> Expr:
    """An expression with no x and no u."""
    parser = _Parser(source)
    return parser.data(parser.tree, 0)


class _Parser:
    def __init__(self, source: str) -> None:
        if len(source) > MAX_LENGTH:
            raise ExpressionError(source, MAX_LENGTH, f"too long: the limit is {MAX_LENGTH} characters")
        self.source = source = re.sub(r"\s", " ", source).strip()
        if foreign := re.search(r"[^A-Za-z0-9_ .,+\-*/<>=!()\[\]]", source):
            raise ExpressionError(source, foreign.start(), f"unexpected {foreign[0]!r}; {_VOCABULARY}")
        depth = 0
        for column, character in enumerate(source):
            depth += (character in "([") - (character in ")]")
            if depth > MAX_DEPTH:
                raise ExpressionError(source, column, f"nested more than {MAX_DEPTH} deep")
        try:
            with warnings.catch_warnings(action="ignore"):
                self.tree = ast.parse(source, mode="eval").body
        except SyntaxError as error:
            column = min((error.offset or len(source) + 1) - 1, len(source))
            raise ExpressionError(source, column, f"malformed ({error.msg.partition('.')[0]})") from None
        except (RecursionError, MemoryError):
            raise ExpressionError(source, 0, f"nested more than {MAX_DEPTH} deep") from None

    def error(self, node: ast.expr, cause: str) -> ExpressionError:
        return ExpressionError(self.source, node.col_offset, cause)

    def condition(self, node: ast.expr, depth: int) -> Expr:
        if isinstance(node, ast.BoolOp):
            parts = tuple(self.condition(part, depth + 1) for part in node.values)
            return Expr("and" if isinstance(node.op, ast.And) else "or", parts)
        if not isinstance(node, ast.Compare) or any(type(op) not in _COMPARISONS for op in node.ops):
            raise self.error(node, "expected a comparison, such as q[i] <= q[j]")
        sides = [self.data(side, depth + 1) for side in (node.left, *node.comparators)]
        links = tuple(Expr(_COMPARISONS[type(op)], (sides[p], sides[p + 1])) for p, op in enumerate(node.ops))
        return links[0] if len(links) == 1 else Expr("and", links)

    def data(self, node: ast.expr, depth: int) -> Expr:
        if has_variables(found := self.value(node, depth)):
            raise self.error(node, "x and u cannot stand here, only numbers, q, Q and n")
        return found

    def value(self, node: ast.expr, depth: int) -> Expr:
        if depth > MAX_DEPTH:
            raise self.error(node, f"nested more than {MAX_DEPTH} deep")
        match node:
            case ast.BinOp(op=ast.Add() | ast.Sub()):
                return self._sum(node, depth + 1)
            case ast.BinOp(op=ast.Mult()):
                return self.value(node.left, depth + 1) * self.value(node.right, depth + 1)
            case ast.BinOp(op=ast.Div()):
                return self.value(node.left, depth + 1) / self.data(node.right, depth + 1)
            case ast.UnaryOp(op=ast.USub()):
                return -self.value(node.operand, depth + 1)
            case ast.UnaryOp(op=ast.UAdd()):
                return self.value(node.operand, depth + 1)
            case ast.Constant() if _NUMBER.fullmatch(digits := self.source[node.col_offset : node.end_col_offset]):
                return wrap(Fraction(digits))
            case ast.Name(id="Q" | "n" as name):
                return symbol(name)
            case ast.Subscript(value=ast.Name(id="x" | "u" | "q" as name)):
                return self._indexed(name, node.slice)
            case ast.Call(func=ast.Name(id="min" | "max" as name), args=[_, _, *_], keywords=[]):
                return Expr(name, tuple(self.data(part, depth + 1) for part in node.args))
        excerpt = self.source[node.col_offset : node.end_col_offset][:30]
        raise self.error(node, f"{excerpt!r} is not allowed here; {_VOCABULARY}")

    def _sum(self, node: ast.expr, depth: int) -> Expr:
        """A long sum is a deep tree to Python, but it is not nested to its writer."""
        parts = []
        while isinstance(node, ast.BinOp) and isinstance(node.op, ast.Add | ast.Sub):
            part = self.value(node.right, depth)
            parts.append(-part if isinstance(node.op, ast.Sub) else part)
            node = node.left
        return Expr("+", (self.value(node, depth), *reversed(parts)))

    def _indexed(self, name: str, inside: ast.expr) -> Expr:
        parts = inside.elts if isinstance(inside, ast.Tuple) else [inside]
        indices = [self.source[part.col_offset : part.end_col_offset] for part in parts]
        allowed = (*CUSTOMER_INDICES, BASE) if name == "x" else CUSTOMER_INDICES
        if not len(indices) == len(set(indices)) == _ARITY[name] or not set(indices) <= set(allowed):
            count = "two different indices" if name == "x" else "one index"
            raise self.error(inside, f"{name} takes {count} from {', '.join(allowed)}")
        return symbol(name, *indices)
