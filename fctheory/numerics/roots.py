"""Roots with a certificate: mpmath finds one, and a sign change in ball arithmetic proves it."""

from __future__ import annotations

import threading
from collections.abc import Callable
from fractions import Fraction
from functools import partial
from itertools import islice
from typing import Any, TypeAlias

import mpmath
from flint import arb
from mpmath.calculus.optimization import Secant

from fctheory.numerics.arithmetic import Balls, balls
from fctheory.support.errors import AccuracyError, TooLargeError

Function: TypeAlias = Callable[[Fraction, Balls], arb]
"""A continuous function of an exact argument, enclosed to about 2^−bits."""

MAX_SIGN_BITS = 4500
_local = threading.local()


class UndecidedError(AccuracyError):
    """A number cannot be told from 0."""


def sign(f: Function, x: Fraction, bits: int = 60, max_bits: int = MAX_SIGN_BITS) -> int:
    """The proven sign of f(x); 0 only if the ball is exactly 0."""
    while True:
        with balls(bits) as arithmetic:
            value = f(x, arithmetic)
            if value.is_zero() or value > 0 or value < 0:
                return int(value > 0) - int(value < 0)
        if bits >= max_bits:
            raise UndecidedError(f"the point is on a transition to within 2^-{bits}: move a parameter slightly")
        bits = min(2 * bits, max_bits)


def midpoint(ball: arb) -> Fraction:
    mantissa, exponent = map(int, ball.mid().man_exp())
    return mantissa * Fraction(2) ** exponent if exponent > -50_000 else Fraction(0)


def enclosure(low: Fraction, high: Fraction, bits: int) -> arb:
    with balls(bits) as arithmetic:
        return arithmetic.number(low).union(arithmetic.number(high))


def proven_root(
    f: Function, low: Fraction, high: Fraction, sign_at_low: int, bits: int, guess: float | None = None
) -> arb:
    """A ball with `bits` good bits around a root, given that f changes sign from `low` to `high`.

    f is evaluated only between the two, and the bracket shrinks until the secant method can take over.
    """
    working = bits + 16
    for attempt in range(60):
        if guess is None or attempt:
            low, high = _narrowed(f, low, high, sign_at_low, Fraction(1, 2 ** (3 + 5 * attempt)))
            starts = (low + (high - low) / 3, high - (high - low) / 3)
        else:
            starts = (Fraction(guess), Fraction(guess * (1 - 1e-12)))
        if high - low <= abs(high) / 2**bits:
            return enclosure(low, high, bits)
        root = _secant(f, starts, (low, high), bits, working)
        if root is not None:
            margin = abs(root) / 2 ** (bits + 1)
            left, right = max(low, root - margin), min(high, root + margin)
            try:
                if (left == low or sign(f, left, working, working) != -sign_at_low) and (
                    right == high or sign(f, right, working, working) != sign_at_low
                ):
                    return enclosure(left, right, bits)
            except UndecidedError:
                pass
        # Next to the end of a line f is flat, and needs more digits than the root has.
        working = min(working + max(32, working // 2), bits + MAX_SIGN_BITS)
    raise AccuracyError("the root could not be proven: move a parameter slightly")


def _narrowed(
    f: Function, low: Fraction, high: Fraction, sign_at_low: int, width: Fraction
) -> tuple[Fraction, Fraction]:
    """Bisect to a relative width, in the logarithm while the ends differ in scale."""
    for _ in range(2000):
        small, large = sorted((abs(low), abs(high)))
        if high - low <= width * small:
            break
        if low < 0 < high:
            middle = Fraction(0)
        elif 8 * small < large:
            size = large / (3 * 2 ** (int(large / small).bit_length() // 2 - 1) if small else 7)
            middle = size if high > 0 else -size
        else:
            # Off centre, so that a root at a round number is not hit exactly.
            middle = low + (high - low) * Fraction(501, 1024)
        try:
            side = sign(f, middle)
        except UndecidedError:
            # The root is right here, so split a little further up.
            middle += (high - middle) / 3
            side = sign(f, middle)
        except TooLargeError as error:
            raise AccuracyError(f"the root is between {float(low):.6g} and {float(high):.6g}, but {error}") from None
        if side == 0:
            return middle, middle
        low, high = (middle, high) if side == sign_at_low else (low, middle)
    return low, high


class _NoEnclosure(Exception):
    pass


def _secant(
    f: Function, starts: tuple[Fraction, Fraction], bracket: tuple[Fraction, Fraction], bits: int, working: int
) -> Fraction | None:
    # A context of our own leaves the caller's mpmath precision alone.
    context = _local.__dict__.get("context") or _local.__dict__.setdefault("context", mpmath.MPContext())
    unit = starts[0]

    def exact(y: Any) -> Fraction:
        negative, mantissa, exponent, _ = y._mpf_
        return unit * (-int(mantissa) if negative else int(mantissa)) * Fraction(2) ** int(exponent)

    def approximate(x: Fraction) -> Any:
        return context.mpf(x.numerator) / x.denominator

    def residual(y: Any, precision: int) -> Any:
        x = min(max(exact(y), bracket[0]), bracket[1])
        with balls(precision) as arithmetic:
            value = f(x, arithmetic)
            if not value.is_finite():
                raise _NoEnclosure
            return approximate(midpoint(value))

    context.prec = working + 16
    points = [approximate(x / unit) for x in starts]
    # Each stage triples the good bits, so only the last few steps pay for the full precision.
    goals = [bits // 3**i for i in range(4, -1, -1) if i == 0 or bits // 3**i > 150]
    try:
        for goal in goals:
            root = points[-1]
            steps = Secant(context, partial(residual, precision=working - bits + goal), points)
            for better, last_step in islice(steps, 40):
                step, root = abs(better - root), better
                # The error after a secant step is about the product of the last two steps.
                if step * last_step < context.ldexp(1, -goal - 10):
                    break
            points = [root, root * (1 - context.ldexp(1, -goal))]
    except (_NoEnclosure, ZeroDivisionError):
        return None
    root = exact(points[0])
    return min(max(root, bracket[0]), bracket[1])
