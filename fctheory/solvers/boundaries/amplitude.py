"""The amplitude a in m = a √(T_c − T), with proven digits, from the formulas of `symbolic.critical` and `symmetric`.

T_c is known only as a narrow ball. Every average is taken at its middle, and widened by a bound on its slope in ln T.
A derivative is a difference over a step that is as tiny as the accuracy, widened by a bound on the curvature.
Both bounds are crude, since the step costs only bits: the first derivatives of tanh y in y and in ln y are below 5.
"""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction
from functools import partial

from flint import arb

from fctheory.model.degree_law import DegreeLaw
from fctheory.model.model import Model
from fctheory.numerics.arithmetic import Balls, balls
from fctheory.numerics.digits import Rounded, bits_for, refined, rounded
from fctheory.numerics.quadrature.average import average
from fctheory.numerics.roots import midpoint
from fctheory.solvers.boundaries.proven import first_edge
from fctheory.solvers.instability import GLASS
from fctheory.support.errors import InputError
from fctheory.symbolic import symmetric
from fctheory.symbolic.critical import SQUARED_AMPLITUDE
from fctheory.symbolic.fourier import CUBIC, LINK, LINK_DERIVATIVE, SLOPE, Quantity

_ZERO = Fraction(0)
_CRUDE = 100
_SPARE_BITS = 40


def critical_amplitude(model: Model, digits: int | None) -> tuple[Rounded, Rounded]:
    """a and T_c. On a cycle of period 2, a is that of |m|."""
    temperatures = []

    def amplitude(arithmetic: Balls) -> list[arb]:
        edge = first_edge(model, "T", arithmetic.bits + _SPARE_BITS, [])
        if edge is None or edge.condition.transition == GLASS:
            raise InputError("the paramagnet of this model ends in no ordered phase", way_out="give a larger bias or c")
        temperatures.append(edge.root)
        near = _NearTransition(model, edge.root, arithmetic.bits + _SPARE_BITS)
        square = near.symmetric_square() if model.symmetry else near.asymmetric_square()
        if square < 0:
            raise InputError(
                "this transition is not continuous, so m does not grow like a root", way_out="use stationary"
            )
        return [square.sqrt()]

    (found,) = refined(amplitude, bits_for(digits))
    if not found.is_finite():
        raise InputError("this transition is tricritical, or on the edge of the glass", way_out="move a parameter")
    return rounded(found, digits), rounded(temperatures[-1], digits)


def _factorial_moment(degrees: DegreeLaw, order: int) -> Fraction:
    """The mean of k(k − 1)…, with `order` factors."""
    if order == 0 or not degrees.mean:
        return Fraction(order == 0)
    return degrees.mean * _factorial_moment(degrees.others(), order - 1)


class _NearTransition:
    """Averages over the ball `T`, good to about 2^−bits."""

    def __init__(self, model: Model, T: arb, bits: int) -> None:
        self.T = midpoint(T)
        self.model = model.at("T", self.T)
        self.bits = bits
        self.step = Fraction(1, 2**bits)
        if model.is_dense:  # Each derivative of tanh βh in m brings a factor β⟨J⟩.
            weight = max(1.0, model.bond_law.rms / float(self.T)) ** 3
        else:  # The total weight of the signed measures behind the slope and the cubic term.
            weight = float(1 + max(model.scale, model.source_inputs) + _factorial_moment(model.source_degrees, 3))
        with balls(bits):
            self.blur = arb(0, _CRUDE * arb(weight) * (T.rad() / T + arb(2) ** -bits))

    def _average(self, quantity: Quantity, shift: Fraction = _ZERO, theta: Fraction = _ZERO) -> arb:
        """At the temperature T × (1 + shift), with twice the bits, of which a difference loses half."""
        with balls(2 * self.bits) as arithmetic:
            model = self.model.at("T", self.T * (1 + shift))
            return average(model, quantity, arithmetic, theta, bias=0)()

    def _derivative(self, function: Callable[[Fraction], arb]) -> arb:
        with balls(2 * self.bits) as arithmetic:
            return (function(self.step) - function(-self.step)) / arithmetic.number(2 * self.step) + self.blur

    def asymmetric_square(self) -> arb:
        in_log_T = self._derivative(partial(self._average, SLOPE))
        with balls(self.bits) as arithmetic:
            values = {"s_T": in_log_T / arithmetic.number(self.T), "a3": self._average(CUBIC) + self.blur}
            square = arithmetic.function(SQUARED_AMPLITUDE)(**values)
            if not self.model.has_own_sources:
                return square
            # That is the amplitude of the sources. One step with g takes their tiny mean to that of all spins.
            slope = average(self.model.of_all_spins(), SLOPE, arithmetic, _ZERO, bias=0)() + self.blur
            return square * slope * slope

    def symmetric_square(self) -> arb:
        in_log_T = self._derivative(partial(self._average, LINK))
        # The derivative of sech² is 2(tanh³ − tanh).
        of_sech = self._derivative(lambda shift: self._average(LINK_DERIVATIVE, theta=shift * self.T))
        others = self.model.degrees.others()
        with balls(self.bits) as arithmetic:
            t1 = self._average(LINK) + self.blur
            links = (t1, 1 - self._average(LINK_DERIVATIVE) + self.blur, t1 + of_sech / 2)
            branchings = (arithmetic.number(_factorial_moment(others, n)) for n in (1, 2, 3))
            values = dict(zip(map(str, (*symmetric.LINKS, *symmetric.BRANCHINGS)), (*links, *branchings)))
            cubic = arithmetic.function(symmetric.cubic_coefficient())(c=arithmetic.number(self.model.scale), **values)
            return arithmetic.function(SQUARED_AMPLITUDE)(
                s_T=values["b"] * in_log_T / arithmetic.number(self.T), a3=cubic
            )
