"""LaTeX as a physicist writes it, broken into lines that fit a page. It needs only amsmath."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence

import sympy as sp
from sympy import Expr
from sympy.printing.latex import LatexPrinter, greek_letters_set

from fctheory.support.latex_text import escaped
from fctheory.symbolic.brackets import with_nested_brackets
from fctheory.symbolic.symbols import c, flip, kmax, kmin, shape, spread, theta
from fctheory.symbolic.terms import Over, Term, bound_symbols

LINE_WIDTH = 54
"""In characters of typeset text; a line of this width and its equation number fit the `article` class."""
_ACCENTS = ("bar", "hat", "tilde", "mathrm", "rm", "ell", "infty")
_LONGEST_NAME = 30
_ROOT_TWO = sp.Dummy("root_two", positive=True)
_OWN_LETTERS = {
    _ROOT_TWO: r"\sqrt{2}",
    shape: r"\nu",
    kmin: r"k_{\min}",
    kmax: r"k_{\max}",
    flip: "f",
    spread: r"\Delta",
}
"""The usual r for the shape is taken: it counts signs in the series."""
_LEADING = ("beta", "eta", "omega", "omega1", "omega2", "pi", "xi")

_NAMED_FUNCTIONS = ("tanh", "sinh", "cosh", "sin", "cos", "exp", "ln")
_TOKEN_WIDTHS = {"+": 2.2, "-": 2.2, r"\sum": 3.2, r"\int": 2, r"\sqrt": 1.6, r"\left": 0.3, r"\right": 0.3, "m": 1.6}
_TOKEN_WIDTHS |= dict.fromkeys((r"\operatorname", r"\!", r"\,", r"\Bigl", r"\Bigr"), 0)


def _is_plain_name(name: str) -> bool:
    commands = re.findall(r"\\([A-Za-z]+)", name)
    if not all(command.lower().removeprefix("var") in greek_letters_set or command in _ACCENTS for command in commands):
        return False
    letters = r"\\?[A-Za-z0-9]++"
    part = rf"(?:{letters}|\{{[A-Za-z0-9,+\-\\ ]+\}})"
    return len(name) < _LONGEST_NAME and re.fullmatch(rf"{part}{part}?(?:[_^]{part})*'*", name) is not None


def _place_in_product(factor: Expr) -> tuple[bool, ...]:
    """Numbers come first and the spread last, since Δy would read as a difference."""
    base = factor.as_base_exp()[0]
    return not (factor.is_Number or base == _ROOT_TWO), str(factor) not in _LEADING, base == spread


def _over_root_two(argument: Expr) -> Expr:
    """Return erf's argument with its √2 below the line, where SymPy would write √2/2."""
    return argument * sp.sqrt(2) / _ROOT_TWO if sp.sqrt(2) in sp.Mul.make_args(argument) else argument


class _Printer(LatexPrinter):  # type: ignore[misc]
    def _as_ordered_terms(self, total: Expr, order: str | None = None) -> list[Expr]:
        """1 + ηm, 2r − k and θ + …, where SymPy would write ηm + 1, −k + 2r and … + θ."""
        terms = total.as_ordered_terms()
        is_index = bool(total.is_integer)  # n + 1 goes with n + 3.
        first = min(terms, key=lambda t: (t.could_extract_minus_sign(), is_index or t != 1, not t.has(theta)))
        return [first, *(term for term in terms if term is not first)]

    def _print_Symbol(self, symbol: Expr, style: str = "plain") -> str:
        """A user's name may have indices and Greek letters. Any other stays text."""
        if symbol in _OWN_LETTERS:
            return _OWN_LETTERS[symbol]
        return (
            str(super()._print_Symbol(symbol, style))
            if _is_plain_name(symbol.name)
            else rf"\text{{{escaped(symbol.name)}}}"
        )

    def _print_Mul(self, product: Expr) -> str:
        """Small factors make a fraction, and brackets and functions follow it."""
        if product.could_extract_minus_sign():
            return "- " + self._factor(-product)
        factors = sorted(product.as_ordered_factors(), key=_place_in_product)
        above: list[Expr] = []
        below: list[Expr] = []
        after: list[Expr] = []
        for factor in factors:
            numerator, denominator = sp.fraction(factor) if factor.is_Rational or factor.is_Pow else (factor, 1)
            if denominator != 1:
                above, below = above + [numerator] * (numerator != 1), [*below, denominator]
            else:
                is_large = factor.as_base_exp()[0].is_Add or (factor.has(sp.Function) and factor != sp.exp(-c))
                (after if is_large else above).append(factor)
        if any(factor.has(sp.Add, sp.Function) for factor in below):
            above, after = above + after, []
        front = self._product(above)
        if below:
            front = rf"\frac{{{self._alone(above)}}}{{{self._alone(below)}}}"
        return f"{front} {self._product(after)}".strip()

    def _factor(self, factor: Expr) -> str:
        text = str(self._print(factor))
        return rf"\left({text}\right)" if factor.is_Add else text

    def _product(self, factors: Sequence[Expr]) -> str:
        return _joined([self._factor(factor) for factor in factors])

    def _alone(self, factors: Sequence[Expr]) -> str:
        return str(self._print(factors[0])) if len(factors) == 1 else self._product(factors) or "1"

    def _print_ExpBase(self, power: Expr, exp: str | None = None) -> str:
        exponent = self._print(power.args[0])
        text = rf"\exp\left[{exponent}\right]" if r"\frac" in exponent else f"e^{{{exponent}}}"
        return text if exp is None else rf"\left({text}\right)^{{{exp}}}"

    def _print_im(self, call: Expr, exp: str | None = None) -> str:
        return rf"\operatorname{{Im}}\left[{self._print(call.args[0])}\right]"

    def _print_erf(self, call: Expr, exp: str | None = None) -> str:
        power = "" if exp is None else f"^{{{exp}}}"
        return rf"\operatorname{{erf}}{power}\left({self._print(_over_root_two(call.args[0]))}\right)"

    def _print_atanh(self, call: Expr, exp: str | None = None) -> str:
        power = "" if exp is None else f"^{{{exp}}}"
        return rf"\operatorname{{artanh}}{power}\left({self._print(call.args[0])}\right)"

    def _print_Pow(self, power: Expr) -> str:
        base, exponent = power.args
        raised = _Printer({"fold_short_frac": True, "mode": "plain"})._print(exponent).replace(" / ", "/")
        if base.is_Function and not exponent.is_Rational and not isinstance(base, sp.exp):
            return str(self._print(base, exp=raised))
        if base.is_Rational and not base.is_Integer:
            return rf"\left({self._print(base)}\right)^{{{raised}}}"
        return str(super()._print_Pow(power))


_printer = _Printer({"ln_notation": True})


def latex(expression: Expr) -> str:
    return str(_printer.doprint(expression))


def _joined(pieces: Sequence[str]) -> str:
    """Pieces side by side, with a dot where two numbers would run together."""
    text = ""
    for piece in pieces:
        is_number = re.match(r"\d|\\frac\{\d+\}\{\d+\}", piece) is not None
        needs_dot = is_number and re.search(r"(\d|\\frac\{\d+\}\{\d+\})$", text)
        text += (r" \cdot " if needs_dot else r" \, " if is_number and text.endswith("}") else " ") + piece
    return text.strip()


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
    first, *rest = map(latex, _printer._as_ordered_terms(total))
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
        pieces, opening = _pieces(_over_root_two(factor.args[0]), True), r"\operatorname{erf}\Bigl["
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
    rows = [f"{left} &= {_joined(lines[0])}", *(rf"&\quad {{}} {_joined(line)}" for line in lines[1:])]
    return with_nested_brackets("\n".join(rows)).split("\n")
