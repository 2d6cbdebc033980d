"""q, the limit of C(t + τ, t) at long even lags τ, as the fixed point of (21) on a stationary orbit.

From q = m² upward the map is rising and convex, being a noise stability. The secant method from there
therefore climbs to the smallest fixed point, which is the one that the dynamics reaches.
"""

from __future__ import annotations

from fractions import Fraction
from functools import cache

import numpy as np
from flint import arb

from fctheory.model.model import Model
from fctheory.numerics.arithmetic import FLOATS, Arithmetic, Balls, Values, balls
from fctheory.numerics.digits import Rounded, bits_for, rounded
from fctheory.numerics.quadrature.average import is_mean_field
from fctheory.numerics.quadrature.pair import PairAverage
from fctheory.numerics.quadrature.plan import require_time
from fctheory.numerics.roots import midpoint, proven_root, sign
from fctheory.solvers.asymmetric.correlations import dense_octave
from fctheory.solvers.asymmetric.fixed_points import Orbit
from fctheory.support.errors import InputError, TooLargeError


def persistent_correlation(model: Model, orbit: Orbit, digits: int | None) -> Rounded:
    theta, m = model.constant_field(), orbit.points[0]
    if not theta and m.is_zero():
        return rounded(m, digits)
    if is_mean_field(model):
        if len(model.bonds.signs_in(theta)) > 1:
            raise InputError("at c = inf, q of a Hebbian network in a field needs alpha: give alpha, not p")
        with balls(bits_for(digits)):
            return rounded(m * m, digits)
    bias = min(1, Fraction(max(abs(float(x)) for x in orbit.points)) + Fraction(1, 1000))

    @cache
    def pair(bits: int | None, octave: int) -> PairAverage:
        return PairAverage(model, Balls(bits) if bits else FLOATS, abs(theta), bias, largest_C=1 - 2.0**-octave)

    def residual(q: Fraction | float, arithmetic: Arithmetic) -> Values:
        value = start = arithmetic.number(q)
        for point in orbit.points:
            x = point if arithmetic.is_rigorous else float(point)
            rule = pair(arithmetic.bits if arithmetic.is_rigorous else None, dense_octave(model, float(value)))
            value = rule.at(x, x, value, theta, theta)
        return value - start

    with np.errstate(all="ignore"):
        floor = float(m) ** 2
        q = _climb(lambda q: float(residual(q, FLOATS)), floor)
        noise = 2 * len(orbit.points) * pair(None, 0).rounding_error(abs(theta))
        error = noise
        while not (
            (q - error <= floor or residual(q - error, FLOATS) > noise)
            and (q + error >= 1 or residual(q + error, FLOATS) < -noise)
        ):
            error *= 2
    if digits is None and error <= 1e-12:
        return Rounded(q, error)
    try:
        with balls(bits_for(digits)) as arithmetic:
            require_time(12 * pair(arithmetic.bits, 0).evaluations, arithmetic)
            lowest = max(Fraction(0), midpoint((m * m).lower()))
        low, high = Fraction(q - 4 * error), min(Fraction(1), Fraction(q + 4 * error))
        low = low if low > lowest and sign(residual, low) > 0 else lowest
        high = high if high < 1 and sign(residual, high) < 0 else Fraction(1)
        root: arb = proven_root(residual, low, high, 1, bits_for(digits), q if low < q < high else None)
    except TooLargeError:
        if digits:
            raise
        return Rounded(q, error)
    return rounded(root, digits)


def _climb(residual: Values, start: float) -> float:
    previous, previous_gap = start, residual(start)
    q = min(1.0, start + max(previous_gap, 0))
    for _ in range(100):
        gap = residual(q)
        if not 0 < gap < previous_gap or q == previous:
            break
        previous, previous_gap, q = q, gap, min(1.0, q + gap * (q - previous) / (previous_gap - gap))
    return float(q)
