"""An equation in LaTeX, broken into lines that fit a page."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence

import sympy as sp
from sympy import Expr

from fctheory.symbolic.brackets import with_nested_brackets
from fctheory.symbolic.latex import in_order, joined, latex, over_root_two
from fctheory.symbolic.terms import Over, Term, bound_symbols

LINE_WIDTH = 54
"""In characters of typeset text; a line of this width and its equation number fit the `article` class."""
_NAMED_FUNCTIONS = ("tanh", "sinh", "cosh", "sin", "cos", "exp", "ln")
_TOKEN_WIDTHS = {"+": 2.2, "-": 2.2, r"\sum": 3.2, r"\int": 2, r"\sqrt": 1.6, r"\left": 0.3, r"\right": 0.3, "m": 1.6}
_TOKEN_WIDTHS |= dict.fromkeys((r"\operatorname", r"\!", r"\,", r"\Bigl", r"\Bigr"), 0)


def _width(text: str) -> float:
    """Roughly how many characters wide `text` is when typeset."""
    return _group_width(iter(re.findall(r"\\[A-Za-z]+|\\.|\S", text)))


def _group_width(tokens: Iterator[str]) -> float:
    def argument() -> float:
        return _group_width(tokens) if next(tokens, "") == "{" else 1

    total = script = 0.0
    for token in tokens:
        if token == "}":
            break
        if token in "_^":
            # A subscript and a superscript stand one above the other.
            width = 0.7 * argument()
            total, script = total + max(0, width - script), max(script, width)
            continue
        if token == "{":
            total += _group_width(tokens)
        elif token in (r"\frac", r"\binom"):
            total += max(argument(), argument()) + (0.6 if token == r"\frac" else 2.8)
        else:
            total += _TOKEN_WIDTHS.get(token, 0.9 * len(token) - 0.6 if token[1:] in _NAMED_FUNCTIONS else 1)
        script = 3 if token == r"\sum" else 0
    return total


def _sign(over: Over) -> str:
    variable, low, high = (latex(sp.S(part)) for part in over[1:])
    return {
        "sum": rf"\sum_{{{variable}={low}}}^{{{high}}}",
        "product": rf"\prod_{{{variable}={low}}}^{{{high}}}",
        "sign": rf"\sum_{{{variable}=\pm 1}}",
        "gauss": rf"\int\!D{variable}\,",
        "integral": rf"\int_{{{low}}}^{{{high}}}\!d{variable}\,",
    }[over.kind]


def _summands(total: Expr) -> list[str]:
    first, *rest = map(latex, in_order(total))
    return [first, *(text if text.startswith("-") else "+ " + text for text in rest)]


def _small_then_large(product: Expr) -> list[Expr]:
    large = [factor for factor in product.as_ordered_factors() if factor.has(sp.Add, sp.Function)]
    small = sp.Mul(*(factor for factor in product.args if factor not in large))
    return [small] * (small != 1) + large


def _pieces(factor: Expr, is_alone: bool) -> list[str]:
    """One factor, cut into pieces between which a line may break."""
    text = latex(factor)
    needs_brackets = (factor.is_Add or text.startswith("-")) and not is_alone
    if _width(text) < LINE_WIDTH - 12:
        return [rf"\left({text}\right)" if needs_brackets else text]
    if factor.is_Add:
        pieces, opening = _summands(factor), r"\Bigl[" * needs_brackets
    elif factor.is_Mul:
        pieces, opening = [piece for each in _small_then_large(factor) for piece in _pieces(each, False)], ""
    elif isinstance(factor, sp.erf):
        pieces, opening = _pieces(over_root_two(factor.args[0]), True), r"\operatorname{erf}\Bigl["
    elif factor.is_Function and len(factor.args) == 1 and not isinstance(factor, sp.Abs | sp.sinc):
        name = {"im": r"\operatorname{Im}", "sign": r"\operatorname{sign}"}.get(
            factor.func.__name__, "\\" + factor.func.__name__
        )
        name = factor.func.__name__ if isinstance(factor, sp.core.function.AppliedUndef) else name
        pieces, opening = _pieces(factor.args[0], True), name + r"\Bigl["
    else:
        return [text]
    if opening:
        pieces[0] = opening + pieces[0]
        pieces[-1] += r"\Bigr]"
    return pieces


def gathered(term: Term) -> Term:
    """`term` with its plain constants as one factor in front, and its powers of 2 as one, as far forward as may be."""
    bound = bound_symbols(term)
    constant = sp.S.One
    exponent = sp.S.Zero  # Of 2.
    rest: list[Over | Expr] = []
    for item in term:
        if isinstance(item, Over) or len(term) == 1:
            rest.append(item)
        elif item.is_Pow and item.base == 2:
            exponent += item.exp
        elif not item.has(sp.Add, sp.Function, *bound) and (item.is_Rational or not rest):
            constant *= item
        elif not (item.is_Pow and item.base == 1):
            rest.append(item)
    exponent = sp.factor(exponent)
    if exponent.is_number:
        constant *= 2**exponent
    else:
        signs = [i + 1 for i, item in enumerate(rest) if isinstance(item, Over) and exponent.has(item.variable)]
        position = max(signs, default=0)
        is_after_weight = signs and not isinstance(rest[position], Over)
        rest.insert(position + 1 if is_after_weight else position, sp.Pow(2, exponent))
    if rest and isinstance(rest[-1], Over):  # A sum sign needs something to stand before.
        rest.append(sp.S.One)
    return (constant, *rest) if constant != 1 or not rest else tuple(rest)


def _term_pieces(term: Term, is_first: bool) -> list[str]:
    term = gathered(term)
    lead, rest = term[0], term[1:]
    is_negative = not isinstance(lead, Over) and not lead.is_Add and lead.could_extract_minus_sign()
    if is_negative and not isinstance(lead, Over):
        term = rest if lead == -1 and rest else (-lead, *rest)
    pieces: list[str] = []
    waiting = ""
    for item in term:
        # A line never ends on a sum or integral sign.
        if isinstance(item, Over):
            waiting += _sign(item) + " "
        else:
            first, *others = _pieces(item, len(term) == 1 and not is_negative)
            pieces, waiting = [*pieces, waiting + first, *others], ""
    pieces[0] = ("- " if is_negative else "" if is_first else "+ ") + pieces[0]
    return pieces


def length_of(terms: Sequence[Term]) -> float:
    """How wide their sum is on a single line."""
    return sum(_width(piece) for i, term in enumerate(terms) for piece in _term_pieces(term, i == 0))


def equation_lines(left: str, terms: Sequence[Term], remainder: str = "") -> list[str]:
    """The rows of an `aligned` environment for left = Σ terms + remainder."""
    pieces = [piece for i, term in enumerate(terms) for piece in _term_pieces(term, i == 0)]
    lines: list[list[str]] = [[]]
    used = indent = _width(left) + 3
    for piece in pieces + ["+ " + remainder] * bool(remainder):
        if lines[-1] and used + _width(piece) > LINE_WIDTH:
            lines.append([] if piece[0] in "+-" else [r"\times"])
            used = indent + 2
        lines[-1].append(piece)
        used += _width(piece)
    rows = [f"{left} &= {joined(lines[0])}", *(rf"&\quad {{}} {joined(line)}" for line in lines[1:])]
    return with_nested_brackets("\n".join(rows)).split("\n")
