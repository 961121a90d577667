"""Prints an expression as text, in the syntax of users' families, or as LaTeX."""

from mtzbench.language.expression import ALWAYS, COMPARISONS, Expr, add_up, wrap
from mtzbench.language.terms import Term, simplified, terms_of, with_product_variables
from mtzbench.language.variable import Variable

_BINDING = {"or": 1, "and": 2, "not": 3, **dict.fromkeys(COMPARISONS, 3), "+": 4, "neg": 4, "*": 5, "/": 5}
_LATEX = {
    "<=": r"\le", ">=": r"\ge", "==": "=", "!=": r"\ne", "and": r"\text{ and }", "or": r"\text{ or }",
}  # fmt: skip


def text(expr: Expr) -> str:
    return _show(expr, False)


def latex(expr: Expr) -> str:
    return _show(expr, True)


def variable_text(variable: Variable, tex: bool = False) -> str:
    """Its meaning and its bounds."""
    own = _show(variable[variable.indices], tex)
    limits = [None if bound is None else _show(wrap(bound), tex) for bound in (variable.lower, variable.upper)]
    between = (r" \le " if tex else " <= ").join(filter(None, [limits[0], own, limits[1]]))
    where = f", where {_show(variable.where, tex)}" * (variable.where is not ALWAYS)
    return f"{own} means {_show(variable.means, tex)}, with {between}{where}"


def standard_form(inequality: Expr, products: Variable | None = None) -> Expr:
    """Labels on the left; the constant, the arcs and the products on the right, each with one coefficient."""
    terms = with_product_variables(terms_of(inequality), products) if products else terms_of(inequality)
    left = [term for term in terms if term.variables and len(term.variables[0].indices) == 1]
    left = left or [term for term in terms if term.variables]
    right = [term for term in terms if term not in left]
    left.sort(key=lambda term: term.coefficient.op == "neg")
    right.sort(key=lambda term: (len(term.variables), [(own.name, own.indices) for own in term.variables]))
    sides = add_up(_signed(term, 1) for term in left), add_up(_signed(term, -1) for term in right)
    return Expr("==" if inequality.op == "==" else ">=", sides)


def _signed(term: Term, sign: int) -> Expr:
    return Term(term.variables, simplified(sign * term.coefficient), term.over).expr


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
        case "symbol" | "variable":
            name = expr.name.replace("_", r"\_") if tex else expr.name
            name = rf"\mathrm{{{name}}}" if tex and len(name) > 1 else name
            if not expr.indices:
                return name
            return f"{name}_{{{''.join(expr.indices)}}}" if tex else f"{name}[{','.join(expr.indices)}]"
        case "not":
            return (r"\text{not }" if tex else "not ") + _show(args[0], tex, 4)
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
        case "ceil" | "floor" if tex:
            return rf"\left\l{op} {latex(args[0])} \right\r{op}"
        case "min" | "max" | "ceil" | "floor":
            inside = ", ".join(_show(part, tex) for part in args)
            return rf"\{op}\{{{inside}\}}" if tex else f"{op}({inside})"
        case "sum" | "largest" | "smallest":
            body, (index, where, _) = args
            if op == body.op == "sum" and where is ALWAYS:
                body, (second, where, _) = body.args
                index = f"{index}, {second}"
            name, condition = {"largest": "max", "smallest": "min"}.get(op, op), _show(where, tex)
            if tex:
                return rf"\{name}_{{{index}{' : ' if condition else ''}{condition}}} {_show(body, tex, 5)}"
            return f"{name}({text(body)} for {index}{' if ' if condition else ''}{condition})"
    word = _LATEX.get(op, op) if tex else op
    return f" {word} ".join(_show(part, tex, _BINDING[op]) for part in args)
