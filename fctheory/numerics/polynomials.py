"""A polynomial with many exact coefficients, none of them negative, in floats and in balls."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property

import flint
import numpy as np
from flint import acb, acb_poly, arb, arb_poly, fmpq

from fctheory.support.arrays import Reals


class Polynomial:
    """`coefficients` are those of x⁰, x¹, …."""

    def __init__(self, coefficients: Sequence[Fraction]) -> None:
        self.coefficients = coefficients
        self._by_precision: dict[int, tuple[arb_poly, acb_poly, arb_poly]] = {}

    @cached_property
    def floats(self) -> Reals:
        return np.array([float(each) for each in self.coefficients])

    def in_floats(self, x: np.ndarray) -> np.ndarray:
        return horner(self.floats, x)

    def _for_arb(self) -> tuple[arb_poly, acb_poly, arb_poly]:
        """The polynomial, the same for complex numbers, and its derivative, at Arb's present precision."""
        if flint.ctx.prec not in self._by_precision:
            real = arb_poly([arb(fmpq(each.numerator, each.denominator)) for each in self.coefficients])
            self._by_precision[flint.ctx.prec] = real, acb_poly(real), real.derivative()
        return self._by_precision[flint.ctx.prec]

    def in_balls(self, x: arb | acb) -> arb | acb:
        """Arb's complex balls are rectangles, which each product turns and widens by up to √2.

        So a complex ball's midpoint is evaluated with a bit to spare for each degree, and its radius is added once.
        """
        real, _, derivative = self._for_arb()
        if isinstance(x, arb):
            return real(x)
        if x.imag.is_zero():
            return acb(real(x.real))
        radius = ((x.real.rad() + x.imag.rad()) * derivative(arb(x.abs_upper()))).abs_upper()
        with flint.ctx.workprec(flint.ctx.prec + len(self.coefficients) // 2 + 1):
            middle = self._for_arb()[1](x.mid())
        return middle + acb(arb(0, radius), arb(0, radius))


def horner(coefficients: Reals, x: np.ndarray) -> np.ndarray:
    """In place, which takes half the time of `numpy.polyval`."""
    total = np.full_like(x, coefficients[-1], dtype=np.result_type(x, float))
    for coefficient in coefficients[-2::-1].tolist():
        total *= x
        total += coefficient
    return total[()]
