"""Prints an expression as text, in the syntax of users' families, or as LaTeX."""

from mtzbench.algebra.expression import COMPARISONS, Expr, add_up, total
from mtzbench.algebra.terms import Term, signed_product, simplified, terms_of

_BINDING = {"or": 1, "and": 2, **dict.fromkeys(COMPARISONS, 3), "+": 4, "neg": 4, "*": 5, "/": 5}
_LATEX = {
    "<=": r"\le", ">=": r"\ge", "==": "=", "!=": r"\ne", "and": r"\text{ and }", "or": r"\text{ or }",
}  # fmt: skip


def text(expr: Expr) -> str:
    return _show(expr, False)


def latex(expr: Expr) -> str:
    return _show(expr, True)


def standard_form(inequality: Expr) -> Expr:
    """Labels on the left; the constant, the arcs and the products on the right, each with one coefficient."""
    terms = terms_of(inequality)
    left = [term for term in terms if term.variables and term.variables[0].name in "ut"]
    left = left or [term for term in terms if term.variables]
    right = [term for term in terms if term not in left]
    left.sort(key=lambda term: term.coefficient.op == "neg")
    right.sort(key=lambda term: (len(term.variables), [variable.args for variable in term.variables]))
    sides = add_up(_product(term, 1) for term in left), add_up(_product(term, -1) for term in right)
    return Expr("==" if inequality.op == "==" else ">=", sides)


def _product(term: Term, sign: int) -> Expr:
    product = signed_product(simplified(sign * term.coefficient), *term.variables)
    if term.over is None:
        return product
    if product.op == "neg":
        return -total(product.args[0], term.over, term.where)
    return total(product, term.over, term.where)


def _show(expr: Expr, tex: bool, binding: int = 0) -> str:
    shown = _bare(expr, tex)
    own = _BINDING.get(expr.op, 9)
    if expr.op == "number" and expr.args[0].denominator != 1 and not tex:
        own = _BINDING["/"]
    if own < binding and not (tex and expr.op == "/"):
        return rf"\left({shown}\right)" if tex else f"({shown})"
    return shown


def _bare(expr: Expr, tex: bool) -> str:
    op, args = expr.op, expr.args
    match op:
        case "number":
            fraction = tex and args[0].denominator != 1
            return rf"\tfrac{{{args[0].numerator}}}{{{args[0].denominator}}}" if fraction else str(args[0])
        case "symbol":
            name = rf"\mathrm{{{expr.name}}}" if tex and len(expr.name) > 1 else expr.name
            if not expr.indices:
                return name
            return f"{name}_{{{''.join(expr.indices)}}}" if tex else f"{name}[{','.join(expr.indices)}]"
        case "neg":
            return f"-{_show(args[0], tex, 5)}"
        case "+":
            rest = (f"- {_show(p.args[0], tex, 5)}" if p.op == "neg" else f"+ {_show(p, tex, 5)}" for p in args[1:])
            return " ".join([_show(args[0], tex, 4), *rest])
        case "*":
            first = _show(args[0], tex, 4 if args[0].op == "neg" else 5)
            return (r" \, " if tex else "*").join([first, *(_show(part, tex, 6) for part in args[1:])])
        case "/" if tex:
            return rf"\frac{{{latex(args[0])}}}{{{latex(args[1])}}}"
        case "/":
            return f"{_show(args[0], tex, 5)}/{_show(args[1], tex, 6)}"
        case "ceil" if tex:
            return rf"\left\lceil {latex(args[0])} \right\rceil"
        case "min" | "max" | "ceil":
            inside = ", ".join(_show(part, tex) for part in args)
            return rf"\{op}\{{{inside}\}}" if tex else f"{op}({inside})"
        case "sum" | "largest":
            body, index, where = args
            name, condition = "max" if op == "largest" else op, _show(where, tex)
            if tex:
                return rf"\{name}_{{{index}{' : ' if condition else ''}{condition}}} {_show(body, tex, 5)}"
            return f"{name}({text(body)} for {index}{' if ' if condition else ''}{condition})"
    word = _LATEX.get(op, op) if tex else op
    return f" {word} ".join(_show(part, tex, _BINDING[op]) for part in args)
