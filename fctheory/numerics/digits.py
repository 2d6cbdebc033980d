"""From balls to proven digits: raise the precision until the ball is narrow enough, then round it."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from decimal import MAX_EMAX, MIN_EMIN, ROUND_CEILING, ROUND_HALF_EVEN, Context, Decimal
from typing import NamedTuple

from flint import arb

from fctheory.numerics.arithmetic import Balls, balls
from fctheory.support.errors import AccuracyError, TooLargeError
from fctheory.support.numbers import whole

MAX_DIGITS = 1000
FLOAT_DIGITS = 12
FLOAT_TOLERANCE = 4e-13
"""A relative error that leaves the twelfth digit right."""

_BITS_FOR_FLOAT = 56
_DIGITS_OF_FLOAT = 17
_SPARE_DIGITS = 6
"""The last digit is then rounded the wrong way only for one number in a million, and the error still covers."""
_ERROR_DIGITS = 2
_TINY = Decimal("1e-100000")
"""The error given for a ball too small for a `Decimal`."""
_DIGITS_OF_ZERO = 30
"""A 0 counts as having its digits if its error is this many places below the last of them."""

# These set only how fast the precision rises, and where it gives up on a number that may be exactly 0.
_FIRST_SPARE_BITS = 8
_LATER_SPARE_BITS = 16
_GIVE_UP_FACTOR = 3
_GIVE_UP_BITS = 1500
_BELIEVABLE_LOSS = 2000


class Rounded(NamedTuple):
    """A number and a bound on its error: floats, or `Decimal`s when digits were asked for."""

    value: float | Decimal
    error: float | Decimal


def checked_digits(digits: object) -> int | None:
    return None if digits is None else whole(digits, "digits", 1, MAX_DIGITS)


def bits_for(digits: int | None) -> int:
    """Enough for correct rounding, unless the number is very near a tie."""
    return _BITS_FOR_FLOAT if digits is None else math.ceil((digits + _SPARE_DIGITS) * math.log2(10))


def refined(
    compute: Callable[[Balls], Sequence[arb]], bits: int, absolute: bool = False, give_up_bits: int = _GIVE_UP_BITS
) -> Sequence[arb]:
    """Balls with `bits` good bits each. One that still holds 0 at the highest precision is returned as it is.

    With `absolute`, bits are counted from the binary point for numbers below 1.
    """
    working = bits + _FIRST_SPARE_BITS
    found = None
    while True:
        try:
            with balls(working) as arithmetic:
                found = compute(arithmetic)
                lacking = max(bits - _good_bits(ball, absolute) for ball in found)
        except TooLargeError:
            if found is None:
                raise
            return found
        if lacking <= 0 or working > _GIVE_UP_FACTOR * bits + give_up_bits:
            return found
        # A ball around 0 does not show how many bits its number lacks.
        is_loss_known = lacking < (_BELIEVABLE_LOSS if absolute else 0) or lacking < bits
        working += int(lacking) + _LATER_SPARE_BITS if is_loss_known else working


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
    value, error = _in_decimals(ball, digits)
    if digits:
        return Rounded(value, error)
    return Rounded(float(value), max(float(error), math.ulp(0)))


def estimated(ball: arb, digits: int | None) -> Rounded:
    """As `rounded`, for a ball whose radius is only an estimate. It gives no more than `FLOAT_DIGITS` digits."""
    value, error = rounded(ball, min(digits or FLOAT_DIGITS, FLOAT_DIGITS))
    if digits:
        return Rounded(value, error)
    return Rounded(float(value), float(error) + math.ulp(value) if error else 0.0)


def _in_decimals(ball: arb, digits: int | None) -> tuple[Decimal, Decimal]:
    places = digits or _DIGITS_OF_FLOAT
    with balls(bits_for(places)):
        # The ball is (middle ± radius) × 10^exponent.
        middle, radius, exponent = map(int, ball.mid_rad_10exp(places + _SPARE_DIGITS))
    upward = _context(_ERROR_DIGITS, ROUND_CEILING)
    if exponent < MIN_EMIN // 2:
        return Decimal(0), _TINY
    if abs(middle) <= radius:
        return Decimal(0), upward.scaleb(abs(middle) + radius, exponent)
    lossless = _context(middle.bit_length() + _DIGITS_OF_FLOAT + places)
    centre = lossless.scaleb(middle, exponent)
    value = _context(places).plus(centre) if digits else Decimal(float(centre))
    error = upward.add(lossless.subtract(centre, value).copy_abs(), upward.scaleb(radius, exponent))
    if digits:  # Trailing zeros are digits too.
        value = lossless.quantize(value, _last_unit(value, digits))
    return value, error


def _last_unit(value: Decimal, digits: int) -> Decimal:
    return Decimal((0, (1,), value.adjusted() + 1 - digits))


def _context(digits: int, rounding: str = ROUND_HALF_EVEN) -> Context:
    return Context(prec=digits, rounding=rounding, Emin=MIN_EMIN, Emax=MAX_EMAX)


def has_digits(number: Rounded, digits: int | None) -> bool:
    """Whether the error is within a unit of the last digit. A zero with a tiny error is all that can be proven of 0."""
    places = digits or FLOAT_DIGITS
    if not number.value:
        places += _DIGITS_OF_ZERO
    return Decimal(number.error) <= _last_unit(Decimal(number.value), places)
