"""Bounds on a quantity where one of its parameters is complex, and the others are real.

Every quantity is the average of tanh βh, or for G of two such factors, over a signed measure on the inputs. So it is
at most that measure's total weight times the largest |tanh|. With n derivatives in m, the weight is

    g⁽ⁿ⁾(κ) κⁿ / n!,        where κ is the total weight of one input, and 1 for real parameters.

- A sign with the complex mean x, which is m, q or η, has κ = (|1 + x| + |1 − x|)/2.
- A Gaussian bond whose mean has the imaginary part y has κ = exp(y²/2J²).
- A complex c multiplies the weight by a factor that `_TURNED` has for each law: exp(|c| − Re c) for Poisson's.
- A complex T or c turns βh out of the real axis, and a complex θ shifts it. `_largest_tanh` bounds what that does.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from fractions import Fraction
from typing import NamedTuple

from flint import arb

from fctheory.claims.proofs.varying import Bounds, ball
from fctheory.model.degree_law import DegreeLaw
from fctheory.model.degrees import NegativeBinomial, Poisson
from fctheory.model.model import Model
from fctheory.numerics.arithmetic import Balls
from fctheory.numerics.roots import midpoint
from fctheory.symbolic.fourier import scaled_derivative, values_of

LOGARITHMIC = ("c", "T")
"""These are interpolated in their logarithms, in which tanh has no pole within π/2 of the real axis."""

_ALLOWED: dict[str, tuple[float, float]] = {
    **dict.fromkeys(("m", "q", "eta"), (-1, 1)),
    **dict.fromkeys(("c", "T"), (0, math.inf)),
    **dict.fromkeys(("theta", "J0"), (-math.inf, math.inf)),
}
"""The parameters that have a bound here, and the ranges in which it holds."""
_PADDING = 1e-12
_NO_BOUND = arb("inf")


class Span(NamedTuple):
    """The range of one parameter, which is middle + half × s, or the exponential of that."""

    name: str
    bounds: Bounds
    middle: Fraction
    half: Fraction

    @classmethod
    def of(cls, name: str, bounds: Bounds) -> Span:
        low, high = bounds
        if name in LOGARITHMIC:
            low, high = Fraction(math.log(low) - _PADDING), Fraction(math.log(high) + _PADDING)
        return cls(name, bounds, (low + high) / 2, (high - low) / 2)

    def value(self, s: arb) -> arb:
        coordinate = ball(self.middle) + ball(self.half) * s
        return coordinate.exp() if self.name in LOGARITHMIC else coordinate


class Measure(NamedTuple):
    """What a quantity averages: `factors` of tanh, with `order` marked inputs; or with `is_link`, b times one bond."""

    order: int
    factors: int = 1
    is_link: bool = False


def is_allowed(name: str, bounds: Bounds) -> bool:
    least, most = _ALLOWED[name]
    return least <= bounds[0] and bounds[1] <= most


def _poisson_turned(law: DegreeLaw, size: arb, angle: arb) -> tuple[arb, arb]:
    return (size * (1 - angle.min(arb.pi()).cos())).exp(), size


def _negative_binomial_turned(law: DegreeLaw, size: arb, angle: arb) -> tuple[arb, arb]:
    """|p_k| is geometric in |c|/|r + c| with the shape r, and |r + c| − |c| ≥ r cos(angle)."""
    if not angle < arb.pi() / 2:
        return _NO_BOUND, size
    return angle.cos() ** -ball(vars(law)["shape"]), size / angle.cos()


_TURNED = {Poisson: _poisson_turned, NegativeBinomial: _negative_binomial_turned}
"""For a complex c up to a size and an angle: a factor, and a real c whose law times that factor outweighs the |p_k|."""


def has_bound_in_c(degrees: DegreeLaw) -> bool:
    return type(degrees) in _TURNED


def total_weight(model: Model, measure: Measure, kappa: arb, arithmetic: Balls) -> arb:
    """It grows with c, so a model with the largest c of a range bounds all of that."""
    if measure.is_link:
        return kappa * ball(model.branching)
    radius = model.source_degrees.radius
    if radius < math.inf and not kappa < arithmetic.number(radius):
        return _NO_BOUND
    derivative = arithmetic.function(scaled_derivative(model.source_degrees, measure.order))
    return arb(derivative(x=kappa, **arithmetic.numbers(values_of(model.degrees)))) * kappa**measure.order


def _largest_tanh(angle: arb, shift: arb) -> arb:
    """Of a real number that is turned by up to `angle`, and then moved by up to `shift`.

    |tanh z| is at most the larger of 1 and tan|Im z| while that is below π/2, and at most coth|Re z| everywhere.
    """
    quarter_turn = arb.pi() / 2
    if not (angle < quarter_turn and shift < quarter_turn):
        return _NO_BOUND
    if angle == 0:
        return shift.tan().max(1)
    height = (shift + quarter_turn) / 2
    beyond_height = (height - shift) / angle.tan() - shift  # The least |Re z| of the points above that.
    return height.tan().max(1 / beyond_height.tanh()) if beyond_height > 0 else _NO_BOUND


def bound_on_ellipse(
    model: Model, measure: Measure, ranges: Mapping[str, Bounds], span: Span, height: float, arithmetic: Balls
) -> arb:
    """On the ellipse around `span` that reaches `height` above the real axis. `ranges` holds all that vary."""
    assert all(is_allowed(name, bounds) for name, bounds in ranges.items())
    y = arb(height)
    half_axis = (ball(span.half) ** 2 + y**2).sqrt()
    coldest = ranges["T"][0] if "T" in ranges else model.temperature
    field = max(map(abs, ranges["theta"])) if "theta" in ranges else abs(model.constant_field())
    model = model.at("c", ranges["c"][1]) if "c" in ranges else model
    kappa, growth, tanh = arb(1), arb(1), arb(1)
    if span.name == "c":
        c = (ball(span.middle) + half_axis).exp()
        if not measure.is_link:  # Else c enters only through b, which is in proportion to it.
            growth, c = _TURNED[type(model.degrees)](model.degrees, c, y)
        if not (growth * c).is_finite():
            return _NO_BOUND
        model = model.at("c", midpoint(c.upper()))
        # At T = 0 there is no field, so the sign of Σ Jσ does not depend on c.
        tanh = _largest_tanh(y, ball(field / coldest) * y) if coldest else arb(1)
    elif span.name == "T":
        tanh = _largest_tanh(y, arb(0))
    elif span.name == "theta":
        tanh = _largest_tanh(arb(0), y / ball(coldest))
    elif span.name == "J0":
        kappa = (y**2 / (2 * ball(vars(model.bonds)["J"]) ** 2)).exp()
    else:  # The distances from ±1 add up to no more than those by way of the two foci.
        kappa = half_axis + 1 - ball(span.half)
    return total_weight(model, measure, kappa, arithmetic) * growth * tanh**measure.factors
