"""Print a proof as a LaTeX document that needs only amsmath."""

import re
from collections.abc import Sequence
from itertools import groupby

from mtzbench.language.expression import wrap
from mtzbench.language.printing import latex
from mtzbench.report.latex_text import latex_text
from mtzbench.theory.dominance.document import Block, Heading, condition_text
from mtzbench.theory.dominance.notation import Definition, Line, Sum, Symbol

# Each identity is a paragraph in math mode, so that TeX itself breaks long ones, between their terms.
_PREAMBLE = r"""\documentclass{article}
\usepackage{amsmath}
\newcommand{\slack}[1]{\langle\textsf{#1}\rangle}
\newenvironment{identities}
  {\begin{list}{}{\leftmargin=4em \itemindent=-2.5em \itemsep=2pt \parsep=0pt \topsep=4pt}\raggedright
   \binoppenalty=0 \relpenalty=100 \lineskiplimit=2pt \lineskip=2pt}
  {\end{list}}
\setlength{\parindent}{0pt}
\setlength{\parskip}{4pt}
\begin{document}
\sloppy
"""


def as_latex(blocks: Sequence[Block]) -> str:
    """Return a whole document, whose body can also be pasted into a paper along with its two definitions."""
    parts = []
    for is_formula, group in groupby(blocks, key=lambda block: isinstance(block, Line | Definition)):
        printed = [_block(block) for block in group]
        if is_formula:
            parts.append("\n".join([r"\begin{identities}", *printed, r"\end{identities}"]))
        else:
            parts += printed
    return _PREAMBLE + "\n" + "\n\n".join(parts) + "\n\n\\end{document}\n"


def _block(block: Block) -> str:
    if isinstance(block, Heading):
        return rf"\{'section' if block.is_title else 'subsection'}*{{{_prose(block.text)}}}"
    if isinstance(block, Line):
        condition = rf"\quad if {_prose(condition_text(block))}" if condition_text(block) else ""
        return rf"\item ${'-' if block.sign < 0 else ''}{_symbol(block.left)} = {_sum(block.right)}${condition}"
    if not isinstance(block, Definition):
        return _prose(block)
    if not block.formula:
        statement = f"${_sum(block.slack)} {'=' if block.is_equation else chr(92) + 'ge'} 0$"
    elif block.formula.latex:
        breakable = block.formula.latex.replace(r"\left(", "(").replace(r"\right)", ")")
        statement = f"${breakable}$"
    else:
        statement = rf"\texttt{{{latex_text(block.formula.text)}}}"
    return rf"\item ${_symbol(block.symbol)}$:\quad {statement}"


def _prose(text: str) -> str:
    escaped = latex_text(text).replace(latex_text("|S|"), "$|S|$")
    return re.sub(r"\b([nqQ]) = (\d+|\([\d, ]+\))", r"$\1 = \2$", escaped)


def _symbol(symbol: Symbol) -> str:
    indices = (
        "" if any(map(str.isalpha, symbol.indices)) and all(len(index) == 1 for index in symbol.indices) else ","
    ).join(symbol.indices)
    subscript = rf"_{{\{{{','.join(symbol.indices)}\}}}}" if symbol.is_set else f"_{{{indices}}}" if indices else ""
    if symbol.is_constraint:
        name = rf"\slack{{{latex_text(symbol.stem)}}}"
    elif re.fullmatch(r"[A-Za-z]'*", symbol.stem):
        name = symbol.stem
    else:
        name = rf"\textit{{{latex_text(symbol.stem)}}}"
    ranges = {"": "", "S": r" \in S", "not S": r" \notin S"}
    sums = [letter + ranges.get(over, rf" \in \{{{over}\}}") for letter, over in symbol.sums]
    return (rf"\sum_{{{', '.join(sums)}}} " if sums else "") + name + subscript


def _sum(terms: Sum) -> str:
    printed = ""
    for coefficient, symbol in terms:
        is_negative = coefficient.op == "neg"
        size = coefficient.args[0] if is_negative else coefficient
        factor = f"({latex(size)})" if size.op == "+" else latex(size)
        body = factor if not symbol.stem else _symbol(symbol) if size is wrap(1) else rf"{factor} \, {_symbol(symbol)}"
        printed += (" - " if is_negative else " + " if printed else "") + body
    return printed.strip() or "0"
