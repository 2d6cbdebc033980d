"""The sum and the integral that a formula's `expr` is made of.

SymPy's own `evalf` ends a sum at its first vanishing term, and its `lambdify` cannot loop to infinity. These
subclasses print, substitute and differentiate like SymPy's, and take their numbers from `enclosure`.
"""

from __future__ import annotations

import hashlib
from collections.abc import Callable
from functools import lru_cache

import mpmath
import numpy as np
import sympy as sp
from flint import acb, arb, fmpq
from mpmath.libmp import from_man_exp
from numpy.typing import ArrayLike
from sympy import Expr, Symbol
from sympy.printing.pycode import PythonCodePrinter

from fctheory.numerics.sums.enclosure import WAY_OUT, NoEnclosure, enclose
from fctheory.support.errors import InputError
from fctheory.support.numbers import FLOAT_BITS, MAX_EXPONENT, exact

_SPARE_BITS = 16
"""SymPy asks for a factor twice, the second time with a few more bits."""
_ZERO_WITHIN = arb(10) ** -(MAX_EXPONENT // 2)
"""A ball around 0 that has shrunk to this counts as 0, as the eigenvalues of even size are."""

_lambdified: dict[str, tuple[Expr, list[Symbol]]] = {}
"""The sums and integrals that `lambdify` has met. Its code names them by a digest."""


@lru_cache(maxsize=256)
def _known_balls(expression: Expr, values: tuple[tuple[Symbol, fmpq], ...]) -> dict[int, acb]:
    """The balls found so far, by the bits that were asked for."""
    return {}


def _ball(expression: Expr, values: tuple[tuple[Symbol, fmpq], ...], bits: int) -> acb:
    known = _known_balls(expression, values)
    if max(known, default=0) < bits:
        known[bits + _SPARE_BITS] = enclose(expression, dict(values), bits + _SPARE_BITS)
    ball = known[max(known)]
    if ball.contains(0) and ball.rad() < _ZERO_WITHIN:
        return acb(0)
    if ball.rel_accuracy_bits() < bits:
        raise NoEnclosure("the terms of this formula cancel too far to give these digits", way_out=WAY_OUT)
    return ball


def _parts(ball: acb, bits: int) -> list[tuple[int, int, int, int]]:
    """The real and the imaginary part, in mpmath's raw form. One that cannot be told from 0 is 0."""
    middles = (arb(0) if part.contains(0) else part.mid() for part in (ball.real, ball.imag))
    return [from_man_exp(*map(int, middle.man_exp()), bits, "n") for middle in middles]


def rigorous_evalf(expression: Expr, bits: int) -> Expr | None:
    """What `_eval_evalf` must return: a number, or None while symbols are left."""
    if expression.free_symbols:
        return None
    real, imaginary = (sp.Float(part, precision=bits) for part in _parts(_ball(expression, (), bits), bits))
    return real + sp.I * imaginary if imaginary else real


def _at(digest: str, arguments: tuple[object, ...], bits: int) -> list[tuple[int, int, int, int]]:
    if digest not in _lambdified:
        raise InputError("a lambdified formula works only in the process that made it: call lambdify there")
    expression, symbols = _lambdified[digest]
    numbers = (exact(argument, str(symbol)) for symbol, argument in zip(symbols, arguments))
    values = tuple((symbol, fmpq(x.numerator, x.denominator)) for symbol, x in zip(symbols, numbers))
    return _parts(_ball(expression, values, bits), bits)


def value_in_mpmath(digest: str, *arguments: object) -> mpmath.mpf | mpmath.mpc:
    real, imaginary = map(mpmath.mpf, _at(digest, arguments, mpmath.mp.prec))
    return mpmath.mpc(real, imaginary) if imaginary else real


def value_in_floats(digest: str, *arguments: ArrayLike) -> np.ndarray:
    def one(*numbers: float) -> complex:
        return complex(*(mpmath.libmp.to_float(part) for part in _at(digest, numbers, FLOAT_BITS)))

    values = np.array([one(*numbers) for numbers in np.broadcast(*arguments, 0)]) if arguments else np.array(one())
    values = values.reshape(np.broadcast_shapes(*map(np.shape, arguments)))
    return (values if values.imag.any() else values.real)[()]


def _printed_as(function: Callable[..., object]) -> Callable[[Expr, PythonCodePrinter], str]:
    def code(self: Expr, printer: PythonCodePrinter) -> str:
        symbols = sorted(self.free_symbols, key=sp.default_sort_key)
        digest = hashlib.sha256(sp.srepr(self).encode()).hexdigest()
        _lambdified[digest] = self, symbols
        printer.module_imports[__name__].add(function.__name__)
        return f"{function.__name__}({', '.join([repr(digest), *map(printer._print, symbols)])})"

    return code


class _Enclosed:
    """What the two have in common."""

    __slots__ = ()

    _mpmathcode = _printed_as(value_in_mpmath)
    _numpycode = _pythoncode = _printed_as(value_in_floats)

    def _eval_evalf(self, prec: int) -> Expr | None:
        return rigorous_evalf(self, prec)

    def _eval_expand_basic(self, **hints: object) -> _Enclosed:
        """The parts of an integrand need not be integrable on their own."""
        return self


class Sum(_Enclosed, sp.Sum):  # type: ignore[misc]
    __slots__ = ()

    def _eval_simplify(self, **options: object) -> Expr:
        """`simplify` would merge sums over one index into a plain `Sum`, so each gets an index of its own."""
        indices = (v for v in self.variables if not isinstance(v, sp.Dummy))
        return self.xreplace({v: sp.Dummy(v.name, **v.assumptions0) for v in indices})


class Integral(_Enclosed, sp.Integral):  # type: ignore[misc]
    __slots__ = ()

    def _eval_simplify(self, **options: object) -> Expr:
        return self
