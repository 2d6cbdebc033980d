"""The numbers that a predicate gets on a box. Each stands for all of its values there at once.

Every operation on them is either right at every point of the box, or raises a `Signal`. So a predicate that returns
has that answer at every point.

Two sides may meet where a variable x is 0, as G(q) and q do. For a box that starts there, a number is kept as
xⁿ × form, so that the common power cancels and the rest decides.
"""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import TYPE_CHECKING, NoReturn, TypeAlias

import numpy as np
from flint import arb, fmpq

from fctheory.claims.domain import Range
from fctheory.claims.proofs.affine import DERIVATIVES, Form
from fctheory.claims.real import PROVEN_LEVELS, Real
from fctheory.claims.signals import NoEnclosure, Signal, Unsettled
from fctheory.support.numbers import Unfixed, exact, one_of, whole

Bounds: TypeAlias = tuple[Fraction, Fraction]

_ZERO = (Fraction(0), Fraction(0))
_MOST_POWER = 100
_BRANCHES = "the predicate branches on a parameter"


def ball(number: Fraction) -> arb:
    return arb(fmpq(number.numerator, number.denominator))


@dataclass
class Box:
    """One run of a predicate.

    Attributes:
        bits: the accuracy that its quantities are to have.
        signals: all that were raised, in case the predicate catches one.
    """

    ranges: Sequence[Range]
    bits: int
    signals: list[Signal] = field(default_factory=list)

    def stop(self, signal: Signal) -> NoReturn:
        self.signals.append(signal)
        raise signal

    def linear(self, index: int) -> Form:
        """The variable of this index."""
        low, high, *_ = self.ranges[index]
        slopes = tuple(ball((high - low) / 2) if i == index else arb(0) for i in range(len(self.ranges)))
        return Form(ball((low + high) / 2), slopes, np.zeros(len(self.ranges) + 1))

    def variable(self, index: int) -> Varying:
        low, high, *_ = self.ranges[index]
        if low:
            return Varying(self, self.linear(index), bounds=(low, high))
        powers = tuple(int(i == index) for i in range(len(self.ranges)))
        return Varying(self, Form.constant(arb(1), len(self.ranges)), powers, (low, high))

    def number(self, value: object) -> Varying:
        if isinstance(value, Varying):
            return value
        if isinstance(value, Real):
            return Varying(self, Form.constant(value.ball(PROVEN_LEVELS[0]), len(self.ranges)))
        number = exact(value, "a number in a claim")
        return Varying(self, Form.constant(ball(number), len(self.ranges)), bounds=(number, number))


class Varying(Unfixed):
    """Π_i x_i^powers[i] × form. `bounds` is the exact range, for a number that is made of parameters alone."""

    __array_ufunc__ = None

    def __init__(self, box: Box, form: Form, powers: tuple[int, ...] = (), bounds: Bounds | None = None) -> None:
        self.box = box
        self.form = form
        self.powers = powers or (0,) * len(box.ranges)
        self.bounds = bounds

    def lowered(self, powers: Sequence[int] = ()) -> Form:
        """The form that is left beside these powers; by default, that of the whole number."""
        form = self.form
        for index, own in enumerate(self.powers):
            for _ in range(own - (powers[index] if powers else 0)):
                form = form * self.box.linear(index)
        return form

    def _bounds_with(self, other: Varying, operation: Callable[[Fraction, Fraction], Fraction]) -> Bounds | None:
        if self.bounds is None or other.bounds is None:
            return None
        corners = [operation(a, b) for a in self.bounds for b in other.bounds]
        return min(corners), max(corners)

    def __add__(self, value: object) -> Varying:
        other = self.box.number(value)
        if _ZERO in (self.bounds, other.bounds):
            return other if self.bounds == _ZERO else self
        powers = tuple(map(min, self.powers, other.powers))
        form = self.lowered(powers) + other.lowered(powers)
        return Varying(self.box, form, powers, self._bounds_with(other, operator.add))

    def __mul__(self, value: object) -> Varying:
        other = self.box.number(value)
        powers = tuple(map(operator.add, self.powers, other.powers))
        return Varying(self.box, self.form * other.form, powers, self._bounds_with(other, operator.mul))

    def __truediv__(self, value: object) -> Varying:
        other = self.box.number(value)
        powers = tuple(map(operator.sub, self.powers, other.powers))
        if min(powers, default=0) < 0 or not other._has_no_zero_power:
            self.box.stop(Unsettled(np.array([*other.powers, 0.0])))
        inverse = other.form.reciprocal()
        if not inverse.centre.is_finite():
            self.box.stop(Unsettled(inverse.blame))
        has_zero = other.bounds is None or other.bounds[0] <= 0 <= other.bounds[1]
        bounds = None if has_zero else self._bounds_with(other, operator.truediv)
        return Varying(self.box, self.form * inverse, powers, bounds)

    @property
    def _has_no_zero_power(self) -> bool:
        """Whether each variable that it has a power of stays above 0."""
        return all(each.open_low for each, power in zip(self.box.ranges, self.powers) if power)

    def __neg__(self) -> Varying:
        bounds = None if self.bounds is None else (-self.bounds[1], -self.bounds[0])
        return Varying(self.box, self.form.scaled(arb(-1)), self.powers, bounds)

    def __sub__(self, value: object) -> Varying:
        return self + -self.box.number(value)

    def __rsub__(self, value: object) -> Varying:
        return -self + value

    def __rtruediv__(self, value: object) -> Varying:
        return self.box.number(value) / self

    __radd__, __rmul__ = __add__, __mul__

    def __pos__(self) -> Varying:
        return self

    def __abs__(self) -> Varying:
        bounds = None
        if self.bounds is not None:
            low, high = self.bounds
            bounds = max(low, -high, Fraction(0)), max(-low, high)
        return Varying(self.box, self.form.absolute(), self.powers, bounds)

    def __pow__(self, exponent: object) -> Varying:
        power = whole(exponent, "the power of a number in a claim", -_MOST_POWER, _MOST_POWER)
        product = math.prod([self] * abs(power), start=self.box.number(1))
        if product.bounds is not None and power % 2 == 0:
            product.bounds = max(product.bounds[0], Fraction(0)), product.bounds[1]
        return product if power >= 0 else 1 / product

    def apply(self, function: str) -> Varying:
        """As for a `Real`."""
        derivative = DERIVATIVES[one_of(function, "function", DERIVATIVES)]
        return Varying(self.box, self.lowered().through(getattr(arb, function), derivative))

    def _is_positive(self, or_zero: bool) -> bool:
        if self.bounds is not None:
            low, high = self.bounds
            if low > 0 or (or_zero and low == 0):
                return True
            if high < 0 or (not or_zero and high == 0):
                return False
        values = self.form.values
        if (values >= 0 and or_zero) or (values > 0 and self._has_no_zero_power):
            return True
        if (values <= 0 and not or_zero) or (values < 0 and self._has_no_zero_power):
            return False
        blame = self.form.blame + self.form.sizes / 2
        if values > 0 or values < 0:  # The two sides meet on a closed edge.
            blame = np.array([*self.powers, 0.0])
        clearance = float(values.mid()) / float(values.rad()) if values.is_finite() and values.rad() else 0.0
        self.box.stop(Unsettled(blame, clearance))

    def _compared(self, or_zero: bool) -> bool | Pending:
        try:
            return self._is_positive(or_zero)
        except Unsettled:
            if self.bounds is None:
                raise
            return Pending(self.box)

    def __lt__(self, value: object) -> bool | Pending:
        return (-self + value)._compared(or_zero=False)

    def __le__(self, value: object) -> bool | Pending:
        return (-self + value)._compared(or_zero=True)

    def __gt__(self, value: object) -> bool | Pending:
        return (self - value)._compared(or_zero=False)

    def __ge__(self, value: object) -> bool | Pending:
        return (self - value)._compared(or_zero=True)

    def __eq__(self, value: object) -> bool:
        gap = self - value
        if gap.bounds is None and not abs(gap) > 0:
            self.box.stop(NoEnclosure("no enclosure can show an equality"))
        return not abs(gap) > 0

    def __bool__(self) -> bool:
        return self != 0

    def _as_plain_number(self, *_: object) -> NoReturn:
        self.box.stop(NoEnclosure("the predicate turns a parameter or a quantity into a float or a whole number"))

    def _as_one_value(self, *_: object) -> NoReturn:
        self.box.stop(NoEnclosure("the predicate hands a parameter to code that needs a single value"))

    __float__ = __int__ = __index__ = __complex__ = __round__ = __floor__ = __ceil__ = __trunc__ = _as_plain_number
    __hash__ = __repr__ = __str__ = __format__ = _as_one_value

    if not TYPE_CHECKING:

        def __getattr__(self, name: str) -> NoReturn:
            """Such as the `numerator` that a number of the search has."""
            if name.startswith("_"):
                raise AttributeError(name)
            self._as_one_value()


class Pending:
    """An open comparison of parameters. As a predicate's answer it asks for smaller boxes, but no branch can follow."""

    def __init__(self, box: Box) -> None:
        self.box = box

    def __bool__(self) -> NoReturn:
        self.box.stop(NoEnclosure(_BRANCHES))
