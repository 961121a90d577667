"""Prints expressions as plain text, in the syntax of users' families, or as LaTeX.

Job hashes cover the plain text, so any change to it makes stored results stale.
"""

from mtzbench.language.expression import ALWAYS, COMPARISONS, Expr, add_up, wrap
from mtzbench.language.terms import Term, simplified, terms_of, with_product_variables
from mtzbench.language.variable import Variable

# How tightly each operator binds. An operand that binds less tightly than its context asks is put in brackets.
_BINDING = {"or": 1, "and": 2, "not": 3, **dict.fromkeys(COMPARISONS, 3), "+": 4, "neg": 4, "*": 5, "/": 5}
_LATEX = {
    "<=": r"\le", ">=": r"\ge", "==": "=", "!=": r"\ne", "and": r"\text{ and }", "or": r"\text{ or }",
}  # fmt: skip


def text(expr: Expr) -> str:
    """Print an expression in the syntax that the parser reads."""
    return _show(expr, False)


def latex(expr: Expr) -> str:
    """Print an expression for LaTeX's math mode."""
    return _show(expr, True)


def variable_text(variable: Variable, tex: bool = False) -> str:
    """Describe a variable by its meaning, its bounds and its condition, with the formulas in LaTeX if `tex` is set."""
    indexed = variable[variable.indices]
    chain = [_show(wrap(side), tex) for side in (variable.lower, indexed, variable.upper) if side is not None]
    bounds = (r" \le " if tex else " <= ").join(chain)
    description = f"{_show(indexed, tex)} means {_show(variable.means, tex)}, with {bounds}"
    if variable.where is not ALWAYS:
        description += f", where {_show(variable.where, tex)}"
    return description


def standard_form(inequality: Expr, products: Variable | None = None) -> Expr:
    """Rewrite an inequality with its labels on the left, and the constant, the arcs and the products on the right.

    Each variable gets one coefficient. If there is no label, all variables go to the left. If `products` is given,
    it replaces each product of two arcs.
    """
    terms = with_product_variables(terms_of(inequality), products) if products else terms_of(inequality)
    left = [term for term in terms if term.variables and len(term.variables[0].indices) == 1]
    left = left or [term for term in terms if term.variables]
    right = [term for term in terms if term not in left]
    left.sort(key=lambda term: term.coefficient.op == "neg")
    right.sort(key=lambda term: (len(term.variables), [(leaf.name, leaf.indices) for leaf in term.variables]))
    sides = add_up(_signed(term, 1) for term in left), add_up(_signed(term, -1) for term in right)
    return Expr("==" if inequality.op == "==" else ">=", sides)


def _signed(term: Term, sign: int) -> Expr:
    return Term(term.variables, simplified(sign * term.coefficient), term.over).expr


def _show(expr: Expr, tex: bool, binding: int = 0) -> str:
    """Print an expression, in brackets if its operator binds less tightly than `binding`."""
    shown = _bare(expr, tex)
    strength = _BINDING.get(expr.op, 9)
    if expr.op == "number" and expr.args[0].denominator != 1 and not tex:
        strength = _BINDING["/"]
    if strength < binding and not (tex and expr.op == "/"):
        return rf"\left({shown}\right)" if tex else f"({shown})"
    return shown


def _bare(expr: Expr, tex: bool) -> str:
    """Print an expression with no brackets round it."""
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
            shown = _show(args[0], tex, 4)
            for term in args[1:]:
                shown += f" - {_show(term.args[0], tex, 5)}" if term.op == "neg" else f" + {_show(term, tex, 5)}"
            return shown
        case "*":
            first = _show(args[0], tex, 4 if args[0].op == "neg" else 5)
            return (r" \, " if tex else "*").join([first, *(_show(factor, tex, 6) for factor in args[1:])])
        case "/" if tex:
            return rf"\frac{{{latex(args[0])}}}{{{latex(args[1])}}}"
        case "/":
            return f"{_show(args[0], tex, 5)}/{_show(args[1], tex, 6)}"
        case "ceil" | "floor" if tex:
            return rf"\left\l{op} {latex(args[0])} \right\r{op}"
        case "min" | "max" | "ceil" | "floor":
            inside = ", ".join(_show(operand, tex) for operand in args)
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
    return f" {word} ".join(_show(operand, tex, _BINDING[op]) for operand in args)
