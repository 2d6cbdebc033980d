"""Formulas as programs: a Python function on SciPy, and a Mathematica expression."""

from __future__ import annotations

from collections.abc import Sequence

import sympy as sp
from sympy.printing.mathematica import MCodePrinter
from sympy.printing.str import StrPrinter

from fctheory.model.law import Expr
from fctheory.symbolic.symbols import k
from fctheory.symbolic.terms import Over, Term

_HEADER = """\
from numpy import cos, cosh, exp, imag, inf, log, pi, sign, sin, sinc, sinh, sqrt, tanh
from scipy.integrate import quad
from scipy.special import binom, gammaln, iv


def integral(integrand, low, high):
    value, error = quad(integrand, low, high, epsabs=1e-12, epsrel=1e-12, limit=500, full_output=True)[:2]
    if not error < 1e-8:
        raise ArithmeticError(f"an integral is only known to {error}")
    return value


def gaussian(integrand):
    return integral(lambda z: exp(-z * z / 2) / sqrt(2 * pi) * integrand(z), -9, 9)
"""


class _PythonPrinter(StrPrinter):  # type: ignore[misc]
    def _print_Function(self, call: Expr) -> str:
        name = call.func.__name__
        if name == "sinc":
            return f"sinc(({self._print(call.args[0])})/pi)"
        name = {"binomial": "binom", "besseli": "iv", "im": "imag"}.get(name, name)
        return f"{name}({self.stringify(call.args, ', ')})"

    def _print_ImaginaryUnit(self, _: Expr) -> str:
        return "1j"

    def _print_Exp1(self, _: Expr) -> str:
        return "exp(1)"


def _python_factor(factor: Expr) -> str:
    if factor.has(sp.factorial):
        # The Poisson weight, whose parts overflow long before it does.
        logarithm = sp.expand_log(sp.log(factor * sp.factorial(k)), force=True) - sp.Function("gammaln")(k + 1)
        factor = sp.exp(logarithm, evaluate=False)
    text = _PythonPrinter().doprint(factor)
    return f"({text})" if factor.is_Add else str(text)


def _python_lines(term: Term, largest_frequency: str) -> list[str]:
    item, rest = term[0], _python_lines(term[1:], largest_frequency) if term[1:] else []
    if not isinstance(item, Over):
        return [_python_factor(item), *(["* " + rest[0], *rest[1:]] if rest else [])]
    low, high = (str(limit).replace("oo", "cut" if item.kind == "sum" else largest_frequency) for limit in item[2:])
    opening, ending, closing = {
        "sum": ("sum(", [f"for {item.variable} in range({low}, {high} + 1)"], ")"),
        "sign": ("sum(", [f"for {item.variable} in (-1, 1)"], ")"),
        "gauss": (f"gaussian(lambda {item.variable}:", [], ")"),
        "integral": (f"integral(lambda {item.variable}:", [], f", {low}, {high})"),
    }[item.kind]
    return [opening, *("    " + line for line in rest + ending), closing]


def python_source(name: str, arguments: Sequence[str], terms: Sequence[Term], values: dict[str, Expr]) -> str:
    """A module that defines the function `name`. `values` holds the parameters that are already numbers."""
    has_endless_sum = any(isinstance(i, Over) and i.kind == "sum" and i.high == sp.oo for term in terms for i in term)
    c, beta = (f"({values[key]})" if key in values else key for key in ("c", "beta"))
    # The kernel is below 1e-17 from there on; at T = 0 it has no end.
    largest_frequency = "inf" if values.get("beta") == sp.oo else f"25 * {beta}"
    lines = [f"def {name}({', '.join([*arguments, *['cut=None'] * has_endless_sum])}):"]
    if has_endless_sum:
        lines += ["    if cut is None:", f"        cut = int({c} + 9 * sqrt({c}) + 15)"]
    lines.append("    return (")
    for number, term in enumerate(terms):
        first, *rest = _python_lines(term, largest_frequency)
        lines += ["        " + line for line in ("+ " * (number > 0) + first, *rest)]
    return "\n".join([_HEADER, "", *lines, "    )"])


def _mathematica(expression: Expr) -> str:
    names = {"binomial": "Binomial", "im": "Im", "sign": "Sign", "besseli": "BesselI"}
    return str(MCodePrinter({"user_functions": names}).doprint(expression))


def mathematica_term(term: Term) -> str:
    item, rest = term[0], mathematica_term(term[1:]) if term[1:] else ""
    if not isinstance(item, Over):
        return f"({_mathematica(item)})" + (f" * {rest}" if rest else "")
    variable, low, high = (_mathematica(sp.S(part)) for part in item[1:])
    if item.kind == "gauss":
        rest = f"Exp[-{variable}^2/2]/Sqrt[2*Pi] * {rest}"
    limits = "{-1, 1}" if item.kind == "sign" else f"{low}, {high}"
    return f"{'Sum' if item.kind in ('sum', 'sign') else 'Integrate'}[{rest}, {{{variable}, {limits}}}]"
