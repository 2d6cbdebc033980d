"""Arb's global precision, and irrational parameters as fractions with far more bits than any answer has."""

from __future__ import annotations

import math
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from fractions import Fraction
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from flint import arb

PARAMETER_BITS = 2048
"""The relative accuracy of an irrational parameter. It allows some 500 digits, and a zeta function takes 5 ms."""

_SPARE_BITS = 64
_SHORT_DENOMINATOR = 10**100
"""A number that agrees with so short a fraction in all its bits is given as that fraction, so that ties stay ties."""

_precision_lock = threading.RLock()


@contextmanager
def working_precision(bits: int) -> Iterator[None]:
    """Set Arb's precision. That is global, so threads take turns and restore it."""
    import flint

    with _precision_lock:
        previous = flint.ctx.prec
        flint.ctx.prec = bits
        try:
            yield
        finally:
            flint.ctx.prec = previous


def as_parameter(compute: Callable[[], arb]) -> Fraction:
    """Return a fraction with `PARAMETER_BITS` bits of a positive number, which `compute` encloses at any precision."""
    bits = PARAMETER_BITS + 2 * _SPARE_BITS
    while True:
        with working_precision(bits):
            ball = compute()
        if ball.is_finite() and ball.rel_accuracy_bits() >= PARAMETER_BITS + _SPARE_BITS:
            break
        bits *= 2
    mantissa, exponent = map(int, ball.mid().man_exp())
    number = mantissa * Fraction(2) ** exponent
    short = number.limit_denominator(_SHORT_DENOMINATOR)
    return short if abs(short - number) <= number / 2 ** (PARAMETER_BITS + 1) else number


def square_root(number: Fraction) -> Fraction:
    """Return √number to `PARAMETER_BITS` bits. It is exact if it is rational."""
    shift = 2**PARAMETER_BITS
    return Fraction(math.isqrt(number.numerator * number.denominator * shift**2), number.denominator * shift)
