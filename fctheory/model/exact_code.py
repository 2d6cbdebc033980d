"""Run a user's A(u) or B(u) so that its floats count as the decimals that they spell.

Replacing floats in the finished expression is too late: by then 0.7² has become 0.48999999999999994. So the law's
own attributes are made exact first, and any other float is made exact at the moment when it meets SymPy.
"""

from __future__ import annotations

import math
import sys
import warnings
from fractions import Fraction

import numpy as np
import sympy as sp
from sympy.core.sympify import converter

from fctheory.model.bond_law import BondLaw, label_of
from fctheory.support.errors import InputError
from fctheory.support.numbers import quoted, to_decimal
from fctheory.support.sympy_hooks import hooked

# Python works out 0.7**2 or 1/3 before SymPy sees them. A float this close to so simple a number is taken to be
# that number; by chance that happens to about one float in 10⁵.
_ROUNDING_ULPS = 4
_SHORT_DIGITS = 10
_SMALL_DENOMINATOR = 10_000


def exact_expression(law: BondLaw, method: str, u: sp.Symbol) -> sp.Expr | None:
    """What the method `A`, `B` or `envelope` of `law` returns, without any float."""
    rounded: set[float] = set()

    def rational(number: float) -> sp.Expr:
        if not math.isfinite(number):
            return sp.Float(number)
        meant = _simple_number_near(float(number))
        if meant is None:
            rounded.add(float(number))
        return sp.Rational(repr(float(number)) if meant is None else meant)

    exact_law = law.unchecked(**{name: _exact_attribute(value) for name, value in vars(law).items()})
    with hooked(converter, float, rational, sp.Float):
        try:
            found = getattr(exact_law, method)(u)
        except (TypeError, AttributeError):
            # Code such as numpy.sqrt(self.width) takes only floats. A real fault raises again here.
            found = getattr(law, method)(u)
        if found is None:
            return None
        if not isinstance(found, sp.Expr | int | float | Fraction):
            raise InputError(f"{label_of(law)}.{method} returned {quoted(found)}: return a SymPy expression")
        expression = sp.sympify(found, strict=True)
    expression = expression.xreplace({number: rational(float(number)) for number in expression.atoms(sp.Float)})
    for number in sorted(rounded):
        warnings.warn(
            f"{label_of(law)} computes the rounded float {number!r}, and digits are proven for exactly that "
            "decimal: use sympy.sqrt, sympy.pi or sympy.Rational for the true number",
            stacklevel=2,
        )
    return expression


def _exact_attribute(value: object) -> object:
    if isinstance(value, float | np.floating) and math.isfinite(value):
        return Fraction(str(value))
    if type(value) in (tuple, list) and isinstance(value, tuple | list):
        return type(value)(map(_exact_attribute, value))
    if isinstance(value, dict):
        return {_exact_attribute(key): _exact_attribute(each) for key, each in value.items()}
    return value


def _simple_number_near(number: float) -> Fraction | None:
    """The number that a float stands for, or None if it seems to be rounded from one that cannot be guessed."""
    value = Fraction(number)
    typed = Fraction(to_decimal(value, sys.float_info.dig - 1))
    if float(typed) == number:
        return typed
    for simple in (Fraction(to_decimal(value, _SHORT_DIGITS)), value.limit_denominator(_SMALL_DENOMINATOR)):
        if abs(simple - value) <= _ROUNDING_ULPS * math.ulp(number):
            return simple
    return None
