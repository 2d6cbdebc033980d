"""From balls to proven digits: raise the precision until the ball is narrow enough, then round it."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from decimal import MAX_EMAX, MIN_EMIN, ROUND_CEILING, ROUND_HALF_EVEN, Context, Decimal
from typing import Any, NamedTuple

from flint import arb

from fctheory.numerics.arithmetic import Balls, balls
from fctheory.support.errors import AccuracyError, TooLargeError
from fctheory.support.numbers import whole

MAX_DIGITS = 1000
FLOAT_DIGITS = 12
FLOAT_TOLERANCE = 4e-13
"""A relative error that leaves the twelfth digit right."""
_SPARE_DIGITS = 6
_TINY = Decimal("1e-100000")


class Rounded(NamedTuple):
    """A number and a bound on its error: floats, or `Decimal`s when digits were asked for."""

    value: Any
    error: Any


def checked_digits(digits: Any) -> int | None:
    return None if digits is None else whole(digits, "digits", 1, MAX_DIGITS)


def bits_for(digits: int | None) -> int:
    """Enough for correct rounding, unless the number is very near a tie."""
    return 56 if digits is None else math.ceil((digits + _SPARE_DIGITS) * math.log2(10))


def refined(compute: Callable[[Balls], Sequence[arb]], bits: int, absolute: bool = False) -> Sequence[arb]:
    """Balls with `bits` good bits each. One that still holds 0 at the highest precision is returned as it is."""
    working, found = bits + 8, None
    while True:
        try:
            with balls(working) as arithmetic:
                found = compute(arithmetic)
                lacking = max(bits - _good_bits(ball, absolute) for ball in found)
        except TooLargeError:
            if found is None:
                raise
            return found
        if lacking <= 0 or working > 3 * bits + 1500:
            return found
        working += int(lacking) + 16 if lacking < bits or (absolute and lacking < 2000) else working


def _good_bits(ball: arb, absolute: bool) -> float:
    if not ball.is_finite():
        return -math.inf
    return float(ball.rel_one_accuracy_bits() if absolute else ball.rel_accuracy_bits())


def rounded(ball: arb, digits: int | None) -> Rounded:
    """The midpoint to `digits` significant digits, or as a float. The error covers the ball and the rounding."""
    if not ball.is_finite():
        raise AccuracyError("no finite enclosure was found at the highest precision: use less extreme parameters")
    if ball.is_zero():
        return Rounded(0.0, 0.0) if digits is None else Rounded(Decimal(0), Decimal(0))
    places = digits or 17
    with balls(bits_for(places)):
        middle, radius, exponent = map(int, ball.mid_rad_10exp(places + _SPARE_DIGITS))
    upward = _context(2, ROUND_CEILING)
    if abs(middle) <= radius or exponent < MIN_EMIN // 2:
        value = Decimal(0)
        error = _TINY if exponent < MIN_EMIN // 2 else upward.scaleb(abs(middle) + radius, exponent)
    else:
        wide = _context(middle.bit_length() + 30)
        centre = wide.scaleb(middle, exponent)
        value = _context(places).plus(centre) if digits else Decimal(float(centre))
        error = upward.add(wide.subtract(centre, value).copy_abs(), upward.scaleb(radius, exponent))
        if digits:
            value = wide.quantize(value, Decimal((0, (1,), value.adjusted() + 1 - digits)))
    if digits:
        return Rounded(value, error)
    return Rounded(float(value), max(float(error), math.ulp(0)))


def _context(digits: int, rounding: str = ROUND_HALF_EVEN) -> Context:
    return Context(prec=digits, rounding=rounding, Emin=MIN_EMIN, Emax=MAX_EMAX)


def has_digits(number: Rounded, digits: int | None) -> bool:
    """Whether the error is within a unit of the last digit. A zero with a tiny error is all that can be proven of 0."""
    unit = Decimal((0, (1,), Decimal(number.value).adjusted() + 1 - (digits or FLOAT_DIGITS)))
    return bool(Decimal(number.error) <= (unit if number.value else _context(2).scaleb(unit, -30)))
