"""The conditions under which a formula holds."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple, Self

import sympy as sp
from sympy import Expr

from fctheory.symbolic.equation import Equation
from fctheory.symbolic.latex import latex

OF_THE_CYCLE = r"\text{the cycle}"
"""Says of a T_c that it is not that of order."""


class Above(NamedTuple):
    """larger > smaller."""

    larger: Expr
    smaller: Expr

    @classmethod
    def one(cls, ratio: Expr) -> Self:
        """ratio > 1, for a ratio whose denominator is positive."""
        return cls(*sp.fraction(sp.together(ratio)))

    @classmethod
    def zero(cls, product: Expr) -> Self:
        """product > 0, without the factors that are positive anyway."""
        return cls(sp.Mul(*(each for each in sp.Mul.make_args(product) if not each.is_positive)), sp.S.Zero)

    @property
    def margin(self) -> Expr:
        return self.larger - self.smaller

    def latex(self) -> str:
        larger, smaller = (latex(_without_leading_minus(side)) for side in self)
        return f"{smaller} < {larger}" if self.larger.is_number else f"{larger} > {smaller}"


def _without_leading_minus(product: Expr) -> Expr:
    """Return η²(Z₂ − Z₁) for −η²(Z₁ − Z₂)."""
    total = next((each for each in sp.Mul.make_args(product) if each.is_Add), None)
    if total is None or not product.is_Mul or not product.could_extract_minus_sign():
        return product
    return sp.Mul(-1, -total, *(each for each in product.args if each != total))


def only_if(equation: Equation, conditions: Iterable[Above | str]) -> Equation:
    """Return the equation with further conditions. One that surely holds is left out, and a text is LaTeX."""
    open_ones = [each for each in conditions if isinstance(each, str) or not each.margin.is_positive]
    texts = (each if isinstance(each, str) else each.latex() for each in open_ones)
    margins = tuple(each.margin for each in open_ones if isinstance(each, Above))
    where = ", ".join(filter(None, [equation.where, *texts]))
    return replace(equation, where=where, positive=equation.positive + margins)
