"""Numbers whose comparisons are decided with as many digits as it takes."""

from __future__ import annotations

import operator
from collections.abc import Callable
from contextvars import ContextVar
from fractions import Fraction
from functools import cache
from typing import Any, TypeAlias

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
from fctheory.support.errors import InputError, TooLargeError
from fctheory.support.numbers import Number, exact, one_of, whole

LEVELS = (None, 20, 50, 120)
"""The digits to try in turn; None is float64."""
_FLOAT_CAUTION = 10
margins: ContextVar[list[float] | None] = ContextVar("margins", default=None)
"""Where comparisons report by how much they held, while a claim is being checked."""

Operand: TypeAlias = "Real | Number"


class Real:
    """A number that can be enclosed to any number of digits. It has + − × /, whole powers, abs and comparisons.

    A comparison that stays open at 120 digits raises. Equality cannot be proven by digits: `==` is true when
    the two sides agree to 20 of them.
    """

    __array_ufunc__ = None

    def __init__(self, enclose: Callable[[int | None, Balls], arb]) -> None:
        self._enclose = enclose

    @staticmethod
    def of(value: Any) -> Real:
        if isinstance(value, Real):
            return value
        number = exact(value, "a number in a claim")
        return Real(lambda _, arithmetic: arithmetic.number(number))

    @staticmethod
    def measured(value: Any, error: Any) -> Real:
        """A number that is only known to within `error`."""
        return Real(lambda *_: arb(str(value)) + arb(0, arb(str(error)).upper()))

    def ball(self, digits: int | None) -> arb:
        with balls(bits_for(digits)) as arithmetic:
            return self._enclose(digits, arithmetic)

    def apply(self, function: str) -> Real:
        """One of Arb's functions of this number, such as `tanh`, `exp`, `log` or `sqrt`."""
        one_of(function, "function", ("tanh", "sinh", "cosh", "exp", "log", "sqrt", "sin", "cos", "erf", "atanh"))
        return Real(lambda *level: getattr(self._enclose(*level), function)())

    def _with(self, other: Any, operation: Callable[[arb, arb], arb]) -> Real:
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
        return float(self.ball(None))

    def __repr__(self) -> str:
        return f"Real({float(self):.12g})"

    def _is_positive(self, or_zero: bool) -> bool:
        for digits in LEVELS:
            try:
                gap = self.ball(digits)
            except TooLargeError:
                if digits is None:
                    raise
                break
            # Floats may let a claim pass, with room to spare; only proven digits may refute it.
            if gap > 0 or gap.is_zero() or (digits and gap < 0):
                if (seen := margins.get()) is not None:
                    seen.append(abs(float(gap)))
                return bool(gap > 0 or (or_zero and gap.is_zero()))
        raise UndecidedError("the two sides cannot be told apart at the highest precision")

    def __lt__(self, other: Operand) -> bool:
        return (Real.of(other) - self)._is_positive(or_zero=False)

    def __le__(self, other: Operand) -> bool:
        return (Real.of(other) - self)._is_positive(or_zero=True)

    def __gt__(self, other: Operand) -> bool:
        return (self - Real.of(other))._is_positive(or_zero=False)

    def __ge__(self, other: Operand) -> bool:
        return (self - Real.of(other))._is_positive(or_zero=True)

    def __eq__(self, other: object) -> bool:
        gap = (self - Real.of(other)).ball(LEVELS[1])
        if not gap.is_finite():
            raise UndecidedError("one side is not a finite number")
        return bool(gap.contains(0))

    __hash__ = None  # type: ignore[assignment]


def real(name: str | Fraction | int | float, model: Model | None = None, **arguments: Any) -> Real:
    """A quantity for use in a claim. Comparing it is rigorous: where floats are too close to call, balls decide.

    Args:
        name: `F`, `G`, `slope`, `cubic`, `coefficient` or `eigenvalue`, as in `evaluate`; `T`, `eta`, `J0` or `c`
            for the transition, as in `boundary`; `m` or `q` for the stationary state at symmetry 0.
            Without a model, a plain number.
        arguments: those of that function, such as `q=0.5`.

    Where there is no transition, the example is outside the claim's domain and is skipped.
    """
    if model is None:
        return Real.of(name)
    quantity = one_of(name, "the quantity", (*QUANTITIES, *SOLVABLE, "m", "q"))

    @cache
    def answer(digits: int | None) -> tuple[Any, Any]:
        if quantity in QUANTITIES:
            row = evaluate(quantity, model, digits=digits, **arguments).rows[0]
            return row["value"], row["error"]
        if quantity in SOLVABLE:
            row = boundary(model, quantity, digits=digits, **arguments).rows[0]
            if row[quantity] is None:
                raise InputError("this model has no transition") if margins.get() is None else UnsatisfiedAssumption()
        else:
            row = stationary(model, method="fixed-point", digits=digits, **arguments).rows[0]
        return row[quantity], row["q_error" if quantity == "q" else "error"]

    def enclose(digits: int | None, arithmetic: Balls) -> arb:
        value, error = answer(digits)
        return Real.measured(value, error * (1 if digits else _FLOAT_CAUTION))._enclose(digits, arithmetic)

    return Real(enclose)
