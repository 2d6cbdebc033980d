"""The bridge from a SymPy expression to numbers: float64 arrays, or arrays of Arb's balls.

Both arithmetics work on NumPy arrays, so a numerical method is written once for the two tiers.
"""

from __future__ import annotations

import threading
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import lru_cache
from typing import Any, TypeAlias

import flint
import numpy as np
import sympy as sp
from flint import acb, arb, fmpq
from sympy.printing.str import StrPrinter

from fctheory.model.law import Expr
from fctheory.support.errors import InputError

Values: TypeAlias = Any
"""A number or an array of numbers in one of the arithmetics."""

EPSILON = float(np.finfo(float).eps)
GUARD_BITS = 48
_FUNCTIONS = ("sin", "cos", "exp", "sinh", "cosh", "tanh", "sinc", "sqrt", "sign", "Abs", "log")


class _Printer(StrPrinter):  # type: ignore[misc]
    """Leaves constants and powers to the arithmetic, so that none passes through a float."""

    def _print_Rational(self, number: Expr) -> str:
        return f"ratio({number.p}, {number.q})"

    _print_Integer = _print_Rational

    def _print_Pi(self, _: Expr) -> str:
        return "pi()"

    def _print_Exp1(self, _: Expr) -> str:
        return "exp(ratio(1, 1))"

    def _print_Pow(self, power: Expr, rational: bool = False) -> str:
        base = self._print(power.base)
        if power.exp.is_Rational and power.exp.q <= 2:
            return f"power({base if power.exp.q == 1 else f'sqrt({base})'}, {power.exp.p})"
        raise InputError(f"the power {power} has no rigorous numerical form here: use whole exponents")

    def _print_Mul(self, product: Expr) -> str:
        return "(" + "*".join(f"({self._print(factor)})" for factor in product.args) + ")"

    def _print_Add(self, total: Expr, order: Any = None) -> str:
        terms = [self._print(term) for term in total.args]
        return f"({' + '.join(terms)})" if len(terms) < 20 else f"sum([{', '.join(terms)}])"

    def _print_Function(self, call: Expr) -> str:
        if call.func.__name__ not in _FUNCTIONS:
            raise InputError(f"{call.func.__name__} has no numerical form here: use {', '.join(_FUNCTIONS[:7])}")
        return str(super()._print_Function(call))


class Arithmetic(ABC):
    """Numbers of one tier. `bits` is the absolute accuracy that quadrature rules aim for."""

    bits: int
    is_rigorous: bool
    i: Values

    @abstractmethod
    def number(self, value: Any) -> Values:
        """An exact number in this arithmetic."""

    @abstractmethod
    def real(self, values: Values) -> Values: ...

    @abstractmethod
    def imag(self, values: Values) -> Values: ...

    @abstractmethod
    def dft(self, values: Values) -> Values:
        """The discrete Fourier transform along the last axis."""

    @abstractmethod
    def array(self, integers: Any) -> Values: ...

    @property
    @abstractmethod
    def pi(self) -> Values: ...

    def numbers(self, exact: Mapping[str, Any]) -> dict[str, Values]:
        return {name: self.number(value) for name, value in exact.items()}

    def widened(self, values: Values) -> Values:
        """`values` with room for the error that a quadrature rule of this accuracy leaves. Only balls can hold it."""
        return values

    def conj(self, values: Values) -> Values:
        return self.real(values) - self.imag(values) * self.i

    def function(self, expression: Expr) -> Callable[..., Values]:
        """`expression` as a function of its symbols by name. Names that it lacks are ignored."""
        return _compiled(expression, self.is_rigorous)


@lru_cache(maxsize=1024)
def _compiled(expression: Expr, rigorous: bool) -> Callable[..., Values]:
    symbols = sorted(expression.free_symbols, key=str)
    names = [str(symbol) for symbol in symbols]
    body = list(expression) if isinstance(expression, sp.Tuple) else expression
    namespace = _BALL_NAMES if rigorous else _FLOAT_NAMES
    function = sp.lambdify(symbols, body, [namespace], printer=_Printer(), cse=True, docstring_limit=0)

    def call(**values: Values) -> Values:
        return function(*[values[name] for name in names])

    return call


def _float_exp(z: Values) -> Values:
    """NumPy's complex exp is not vectorised; its real exp and tan are, and this is four times as fast."""
    if not isinstance(z, np.ndarray) or z.size < 512 or z.dtype.kind != "c":
        return np.exp(z)
    tangent = np.tan(0.5 * z.imag)
    square = tangent * tangent
    scale = np.exp(np.ascontiguousarray(z.real)) / (1 + square)
    result = np.empty(z.shape, complex)
    np.multiply(1 - square, scale, out=result.real)
    np.multiply(tangent + tangent, scale, out=result.imag)
    return result


def _float_power(base: Values, exponent: int) -> Values:
    if exponent < 0:
        return 1 / _float_power(base, -exponent)
    if exponent < 2:
        return base**exponent
    root = _float_power(base, exponent // 2)
    return root * root * base if exponent % 2 else root * root


_FLOAT_NAMES = {name: getattr(np, name.lower()) for name in _FUNCTIONS} | {
    "exp": _float_exp,
    "sinc": lambda value: np.sinc(value / np.pi),
    "power": _float_power,
    "ratio": lambda p, q: np.float64(p / q),
    "pi": lambda: np.pi,
    "I": 1j,
}


class Floats(Arithmetic):
    bits = 60
    is_rigorous = False
    i = 1j

    def number(self, value: Any) -> Values:
        return np.float64(value)

    def real(self, values: Values) -> Values:
        return values.real

    def imag(self, values: Values) -> Values:
        return values.imag

    def dft(self, values: Values) -> Values:
        return np.fft.fft(values)

    def array(self, integers: Any) -> Values:
        return np.asarray(integers, dtype=float)

    @property
    def pi(self) -> Values:
        return np.pi


def _entrywise(function: Callable[[Any], Any]) -> Callable[[Values], Values]:
    on_arrays = np.frompyfunc(function, 1, 1)
    return lambda values: on_arrays(values) if isinstance(values, np.ndarray) else function(values)


def _method(name: str) -> Callable[[Values], Values]:
    return _entrywise(lambda ball: getattr(ball, name)())


def _ball_power(base: Values, exponent: int) -> Values:
    # Arb's real power of a ball around 0 is NaN, and its complex power is right.
    return _entrywise(lambda ball: (acb(ball) ** exponent).real if isinstance(ball, arb) else ball**exponent)(base)


_BALL_NAMES = {name: _method(name) for name in _FUNCTIONS} | {
    "sign": _method("sgn"),
    "Abs": abs,
    "power": _ball_power,
    "ratio": lambda p, q: arb(p) if q == 1 else arb(fmpq(p, q)),
    "pi": arb.pi,
    "I": acb(0, 1),
}


class Balls(Arithmetic):
    """Arb's intervals. Get one from `balls`, and use it only inside that block."""

    is_rigorous = True
    i = acb(0, 1)
    real = staticmethod(_entrywise(lambda ball: ball.real))  # type: ignore[assignment]
    imag = staticmethod(_entrywise(lambda ball: ball.imag))  # type: ignore[assignment]

    def __init__(self, bits: int) -> None:
        self.bits = bits

    def number(self, value: Any) -> Values:
        return arb(value) if isinstance(value, float | arb) else arb(fmpq(value.numerator, value.denominator))

    def dft(self, values: Values) -> Values:
        return np.array(acb.dft(values.tolist()), dtype=object)

    def array(self, integers: Any) -> Values:
        return np.array([arb(int(n)) for n in integers], dtype=object)

    @property
    def pi(self) -> Values:
        return arb.pi()

    def widened(self, values: Values) -> Values:
        return values + arb(0, arb(2) ** -self.bits)

    @property
    def seconds_per_node(self) -> float:
        """Roughly what one complex exponential and its products cost."""
        return float(5e-6 * (1 + (self.bits / 500) ** 1.6))


FLOATS = Floats()
_precision_lock = threading.RLock()


@contextmanager
def balls(bits: int) -> Iterator[Balls]:
    """Ball arithmetic for `bits` good bits. Arb's precision is global, so threads take turns and restore it."""
    with _precision_lock:
        previous = flint.ctx.prec
        flint.ctx.prec = bits + GUARD_BITS
        try:
            yield Balls(bits)
        finally:
            flint.ctx.prec = previous
