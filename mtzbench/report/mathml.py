"""Render formulas as MathML, which browsers typeset with no script and no network.

The input is text in the language of users' families, as results folders store it. It is split into tokens, nested by
its parentheses, and translated token by token. So any text can be shown, also that of another release, and every token
is escaped. Browsers do not break a formula across lines, so each of its terms is a <math> element of its own.
"""

import re
from html import escape

Item = str | list["Item"]  # a token, or what a pair of parentheses encloses

_TOKEN = re.compile(r"[^\W\d]\w*(?:\[[^\[\]]*\])?|\d+(?:\.\d+)?|[<>=!]=|\S")
_RELATIONS = {"<=": "≤", ">=": "≥", "==": "=", "!=": "≠", "<": "<", ">": ">"}
_SIGNS = {"+": "+", "-": "\u2212"}
_BRACKETS = {"min": ("{", "}"), "max": ("{", "}"), "ceil": ("⌈", "⌉"), "floor": ("⌊", "⌋")}
_RANGING = ("sum", "min", "max")
_DEEPEST = 60  # parentheses that are nested deeper stay plain tokens


def mathml(text: str) -> str:
    """Return HTML that shows a formula such as `u[j] - u[i] >= q[j] - Q + Q*x[i,j]`."""
    terms: list[list[Item]] = [[]]
    for item in _nested(text):
        starts_term = isinstance(item, str) and (item in _RELATIONS or item in _SIGNS or _is_word(item))
        if starts_term and terms[-1] and not _is_operator(terms[-1][-1]):
            terms.append([])
        terms[-1].append(item)
    return "<wbr>".join(f"<math>{_row(term, continues=k > 0)}</math>" for k, term in enumerate(terms))


def _nested(text: str) -> list[Item]:
    open_groups: list[list[Item]] = [[]]
    for token in _TOKEN.findall(text):
        if token == "(" and len(open_groups) <= _DEEPEST:
            group: list[Item] = []
            open_groups[-1].append(group)
            open_groups.append(group)
        elif token == ")" and len(open_groups) > 1:
            open_groups.pop()
        else:
            open_groups[-1].append(token)
    return open_groups[0]


def _is_operator(item: Item) -> bool:
    return isinstance(item, str) and (item in _RELATIONS or item in _SIGNS or item == "," or _is_word(item))


def _is_word(token: str) -> bool:
    """Say whether a token is a word of prose, such as "and" or "means", and no symbol or function."""
    return token.isalpha() and len(token) > 1 and token not in _BRACKETS and token != "sum"


def _row(items: list[Item], continues: bool = False) -> str:
    """Translate a sequence of items. It `continues` a formula if a sign at its start is that of a difference."""
    parts = []
    for position, item in enumerate(items):
        previous = items[position - 1] if position else None
        following = items[position + 1] if position + 1 < len(items) else None
        if isinstance(item, list):
            if previous in (*_RANGING, *_BRACKETS):
                parts.append(_call(str(previous), item, is_factor=following in ("*", "/")))
            else:
                parts.append(_enclosed(_row(item), "(", ")"))
        elif item in (*_RANGING, *_BRACKETS) and isinstance(following, list):
            continue
        elif item in _SIGNS:
            is_unary = not continues if previous is None else _is_operator(previous)
            parts.append(f'<mo form="{"prefix" if is_unary else "infix"}">{_SIGNS[item]}</mo>')
        elif item == "*":
            after_division = position > 1 and items[position - 2] == "/"
            needs_dot = after_division or (isinstance(following, str) and following[0].isdigit())
            parts.append("<mo>·</mo>" if needs_dot else '<mspace width="0.17em"></mspace>')
        else:
            has_space = not continues if previous is None else isinstance(previous, str) and _is_word(previous)
            parts.append(_token(item, has_space))
    return f"<mrow>{''.join(parts)}</mrow>"


def _call(function: str, inside: list[Item], is_factor: bool) -> str:
    """Translate `sum(body for i if condition)`, the same with min or max, or a function of plain arguments."""
    if function not in _RANGING or "for" not in inside:
        opening, closing = _BRACKETS.get(function, ("(", ")"))
        name = f"<mi>{function}</mi>" if function in _RANGING else ""
        return name + _enclosed(_row(inside), opening, closing)
    split = inside.index("for")
    body = inside[:split]
    below: list[Item] = [":" if item == "if" else item for item in inside[split + 1 :]]
    summand = _row(body)
    if "+" in body or "-" in body:
        summand = _enclosed(summand, "(", ")")
    sign = "∑" if function == "sum" else function
    operator = f'<mo movablelimits="false" lspace="0.1em" rspace="0.17em">{sign}</mo>'
    ranging = f"<mrow><munder>{operator}{_row(below)}</munder>{summand}</mrow>"
    return _enclosed(ranging, "(", ")") if is_factor else ranging


def _enclosed(markup: str, opening: str, closing: str) -> str:
    return f'<mrow><mo stretchy="false">{opening}</mo>{markup}<mo stretchy="false">{closing}</mo></mrow>'


def _token(token: str, has_space: bool) -> str:
    """Translate one token. A word gets a space after it, and one before it unless it `has_space` there already."""
    if token in _RELATIONS:
        return f'<mo form="infix">{escape(_RELATIONS[token])}</mo>'
    if token == "/":
        return '<mo lspace="0" rspace="0">/</mo>'
    if token[0].isdigit():
        return f"<mn>{escape(token)}</mn>"
    if _is_word(token):
        return f"<mtext>{'' if has_space else '&nbsp;'}{escape(token)}&nbsp;</mtext>"
    name, bracket, indices = token.removesuffix("]").partition("[")
    if not name:
        return f"<mo>{escape(token)}</mo>"
    if not bracket:
        return _symbol(name)
    subscript = "".join(_symbol(index.strip()) for index in indices.split(","))
    return f"<msub>{_symbol(name)}<mrow>{subscript}</mrow></msub>"


def _symbol(name: str) -> str:
    if name.isdigit():
        return f"<mn>{escape(name)}</mn>"
    if len(name) == 1 and not name.isalpha():
        return f"<mo>{escape(name)}</mo>"
    return f'<mi class="letter">{escape(name)}</mi>' if len(name) == 1 else f"<mi>{escape(name)}</mi>"
