"""Numbers whose comparisons are decided with as many digits as it takes."""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterator, Mapping
from contextvars import ContextVar
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction
from functools import cache
from typing import Any, TypeAlias, cast

from flint import arb
from hypothesis.errors import UnsatisfiedAssumption

from fctheory.model.model import Model
from fctheory.numerics.arithmetic import Balls, balls
from fctheory.numerics.digits import bits_for
from fctheory.numerics.roots import UndecidedError
from fctheory.questions.boundary import boundary
from fctheory.questions.choices import QUANTITIES, SOLVABLE
from fctheory.questions.evaluate import evaluate
from fctheory.questions.stationary import stationary
from fctheory.solvers.instability import has_exact_conditions
from fctheory.support.errors import InputError, TooLargeError
from fctheory.support.numbers import Number, Unfixed, exact, one_of, whole

LEVELS = (None, 20, 50, 120)
"""The digits to try in turn; None is float64."""
PROVEN_LEVELS = (20, 20, 50, 120)
"""In a proof, floats decide nothing."""
_FLOAT_CAUTION = 10
_EQUAL_WITHIN = arb(10) ** -18
"""Relative to the sides: what is left of 20 digits after a few operations."""
_ZERO_WITHIN = arb(10) ** -100


@dataclass
class Trial:
    """One point of a claim that is being checked.

    Attributes:
        levels: the digits that its comparisons may try.
        margins: by how much each of them held.
        enclose: in a proof, what gives a quantity over a box. It returns None where no parameter varies.
        unproven: why the predicate's answer is not rigorous, if it is not.
    """

    levels: tuple[int | None, ...] = LEVELS
    margins: list[float] = field(default_factory=list)
    enclose: Callable[[str, Model, Mapping[str, object]], Unfixed | None] | None = None
    unproven: str | None = None


current_trial: ContextVar[Trial | None] = ContextVar("current_trial", default=None)

Operand: TypeAlias = "Real | Number"


def _ball(value: float | Decimal, error: float | Decimal) -> arb:
    return arb(str(Decimal(value) if isinstance(value, float) else value)) + arb(0, arb(str(error)).upper())


def _not_rigorous(reason: str) -> None:
    if trial := current_trial.get():
        trial.unproven = reason


class Real:
    """A number that can be enclosed to any number of digits. It has + − × /, whole powers, abs and comparisons.

    A comparison that stays open at 120 digits raises. Equality cannot be proven by digits: `==` is true when
    both sides are known to 20 of them and agree, and false when they are proven to differ.
    """

    __array_ufunc__ = None

    def __init__(self, enclose: Callable[[int | None, Balls], arb]) -> None:
        self._enclose = enclose

    @staticmethod
    def of(value: object) -> Real:
        if isinstance(value, Real | Unfixed):  # In a proof, that has all that a Real has.
            return cast(Real, value)
        number = exact(value, "a number in a claim")
        return Real(lambda _, arithmetic: arithmetic.number(number))

    @staticmethod
    def measured(value: float | Decimal, error: float | Decimal) -> Real:
        """A number that is only known to within `error`."""
        _not_rigorous("a number in it has only an estimated error")
        return Real(lambda *_: _ball(value, error))

    def ball(self, digits: int | None) -> arb:
        with balls(bits_for(digits)) as arithmetic:
            return self._enclose(digits, arithmetic)

    def apply(self, function: str) -> Real:
        """One of Arb's functions of this number, such as `tanh`, `exp`, `log` or `sqrt`."""
        one_of(function, "function", ("tanh", "sinh", "cosh", "exp", "log", "sqrt", "sin", "cos", "erf", "atanh"))
        return Real(lambda *level: getattr(self._enclose(*level), function)())

    def _with(self, other: object, operation: Callable[[arb, arb], arb]) -> Real:
        if isinstance(other, Unfixed):
            return cast(Real, NotImplemented)
        right = Real.of(other)
        return Real(lambda *level: operation(self._enclose(*level), right._enclose(*level)))

    def __add__(self, other: Operand) -> Real:
        return self._with(other, operator.add)

    def __sub__(self, other: Operand) -> Real:
        return self._with(other, operator.sub)

    def __mul__(self, other: Operand) -> Real:
        return self._with(other, operator.mul)

    def __truediv__(self, other: Operand) -> Real:
        return self._with(other, operator.truediv)

    def __rsub__(self, other: Operand) -> Real:
        return Real.of(other) - self

    def __rtruediv__(self, other: Operand) -> Real:
        return Real.of(other) / self

    __radd__, __rmul__ = __add__, __mul__

    def __neg__(self) -> Real:
        return 0 - self

    def __abs__(self) -> Real:
        return Real(lambda *level: abs(self._enclose(*level)))

    def __pow__(self, exponent: int) -> Real:
        power = whole(exponent, "the power of a number in a claim", 0, 100)
        return Real.of(1) if power == 0 else self * self ** (power - 1)

    def __float__(self) -> float:
        _not_rigorous("the predicate turns a quantity into a float")
        return float(self.ball(None))

    def __repr__(self) -> str:
        return f"Real({float(self):.12g})"

    def _ever_finer(self, with_floats: bool) -> Iterator[tuple[int | None, arb]]:
        """The digits and the ball at each level that is allowed and affordable. After the last, it raises."""
        levels = (current_trial.get() or Trial()).levels
        for number, digits in enumerate(levels if with_floats else levels[1:]):
            try:
                ball = self.ball(digits)
            except TooLargeError:
                if number == 0:
                    raise
                break
            yield digits, ball
        raise UndecidedError("the two sides cannot be told apart at the highest precision")

    def _is_positive(self, or_zero: bool) -> bool:
        # Floats may let a claim pass, with room to spare; only proven digits may refute it.
        balls_in_turn = self._ever_finer(with_floats=True)
        gap = next(gap for digits, gap in balls_in_turn if gap > 0 or gap.is_zero() or (digits and gap < 0))
        if trial := current_trial.get():
            trial.margins.append(abs(float(gap)))
        return bool(gap > 0 or (or_zero and gap.is_zero()))

    def __lt__(self, other: Operand) -> bool:
        return (Real.of(other) - self)._is_positive(or_zero=False)

    def __le__(self, other: Operand) -> bool:
        return (Real.of(other) - self)._is_positive(or_zero=True)

    def __gt__(self, other: Operand) -> bool:
        return (self - Real.of(other))._is_positive(or_zero=False)

    def __ge__(self, other: Operand) -> bool:
        return (self - Real.of(other))._is_positive(or_zero=True)

    def __eq__(self, other: object) -> bool:
        if isinstance(other, Unfixed):
            return NotImplemented

        def is_decided(digits: int | None, gap: arb) -> bool:
            if not gap.is_finite():
                return False
            is_narrow = gap.rad() <= _EQUAL_WITHIN * self.ball(digits).abs_lower()
            is_zero = digits == LEVELS[-1] and gap.rad() < _ZERO_WITHIN  # Zero has no digits to agree in.
            return bool(is_narrow or is_zero or not gap.contains(0))

        balls_in_turn = (self - Real.of(other))._ever_finer(with_floats=False)
        gap = next(gap for digits, gap in balls_in_turn if is_decided(digits, gap))
        if gap.contains(0) and not gap.is_zero():
            _not_rigorous("no enclosure can show an equality")
        return bool(gap.contains(0))

    def __bool__(self) -> bool:
        return self != 0

    __hash__ = None  # type: ignore[assignment]


def real(name: str | Fraction | int | float, model: Model | None = None, **arguments: Any) -> Real:
    """A quantity for use in a claim. Comparing it is rigorous: where floats are too close to call, balls decide.

    Args:
        name: a quantity of `evaluate`, such as `F` or `slope`; `T`, `eta`, `J0` or `c` for an exact transition, as in
            `boundary`; `m` or `q` for the stationary state at symmetry 0. Without a model, a plain number.
        model: the model that it belongs to.
        **arguments: those of that function, such as `q=0.5`.

    Returns:
        A number with + − × /, whole powers, `abs`, comparisons, and `apply` for functions such as `"tanh"`. Where there
        is no transition, the example is outside the claim's domain and is skipped.

    Example:
        >>> fc.real("G", fc.Model(fc.Poisson(4), T="1/2"), q="1/2") < "1/2"
        True
    """
    if model is None:
        return Real.of(name)
    quantity = one_of(name, "the quantity", (*QUANTITIES, *SOLVABLE, "m", "q"))

    trial = current_trial.get()
    if trial and trial.enclose and (on_box := trial.enclose(quantity, model, arguments)) is not None:
        return Real.of(on_box)

    @cache
    def answer(digits: int | None) -> tuple[float | Decimal, float | Decimal]:
        if quantity in QUANTITIES:
            found = evaluate(quantity, model, digits=digits, **arguments)
            if len(found.rows) > 1:
                raise InputError("size is missing: a claim compares one eigenvalue at a time")
            return found.value, found.error
        if quantity in SOLVABLE:
            if not has_exact_conditions(model) or arguments.get("line") in ("AT", "F-SG") or quantity == "symmetry":
                raise InputError(
                    "this line is only estimated, so no comparison with it is rigorous", way_out="use boundary"
                )
            found = boundary(model, quantity, digits=digits, **arguments)
            if found.error is None:
                if current_trial.get() is None:
                    raise InputError("this model has no transition")
                raise UnsatisfiedAssumption
        else:
            found = stationary(model, method="fixed-point", digits=digits, **arguments)
        return getattr(found, quantity), found.q_error if quantity == "q" else found.error

    def enclose(digits: int | None, arithmetic: Balls) -> arb:
        value, error = answer(digits)
        return _ball(value, error if digits else _FLOAT_CAUTION * error)

    return Real(enclose)
