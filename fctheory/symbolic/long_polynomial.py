"""The generating function of a long table of degrees, as one opaque SymPy function.

Written out, a thousand terms would be differentiated, compiled and raised to their powers one by one. As a
`LongPolynomial` they are a list of coefficients, which each arithmetic evaluates by Horner's rule.
"""

from __future__ import annotations

import itertools
import math
from fractions import Fraction
from functools import cache, lru_cache
from typing import ClassVar

import sympy as sp
from sympy import Expr

from fctheory.model.degree_law import DegreeLaw

_LEAST_ROWS = 16
_SPARSEST = 30
"""Horner's rule visits every degree, so it is taken only if the table has one in this many."""
_numbers = itertools.count()


class LongPolynomial(sp.Function):  # type: ignore[misc]
    """LongPolynomial(n, x) is the n-th derivative of Σ p_k x^k, where a subclass has the `table` of (k, p_k)."""

    table: ClassVar[tuple[tuple[int, Fraction], ...]]

    def fdiff(self, argindex: int = 2) -> Expr:
        order, x = self.args
        return self.func(order + 1, x)

    @classmethod
    @cache
    def coefficients(cls, order: int) -> tuple[Fraction, ...]:
        """Of x⁰, x¹, … in the derivative of this order. None is negative."""
        chances = dict(cls.table)
        degrees = range(order, max(order, *chances) + 1)
        return tuple(chances.get(k, Fraction(0)) * math.perm(k, order) for k in degrees)


@lru_cache(maxsize=32)
def _function_of(table: tuple[tuple[int, Fraction], ...]) -> type[LongPolynomial]:
    # SymPy's caches tell functions apart by their names.
    return type(f"g{next(_numbers)}", (LongPolynomial,), {"table": table})


def numerical_g(degrees: DegreeLaw, x: Expr) -> Expr:
    """g(x), in the form that is quickest to evaluate."""
    table = degrees.support
    is_long = table is not None and len(table) >= _LEAST_ROWS and table[-1][0] <= _SPARSEST * len(table)
    return _function_of(table)(0, x) if is_long else sp.sympify(degrees.g(x))
