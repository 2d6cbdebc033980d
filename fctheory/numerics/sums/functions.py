"""SymPy's functions on exact rationals and on balls. A rational stays exact as long as it can, so ties stay ties."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import lru_cache
from operator import methodcaller
from typing import TypeAlias

import flint
import sympy as sp
from flint import acb, arb, fmpq

from fctheory.numerics.arithmetic import ball_power
from fctheory.support.errors import InputError
from fctheory.symbolic.terms import GaussianSign, besseli

Number: TypeAlias = fmpq | arb | acb

_EXACT_POWERS = 8
"""Up to this exponent a power of a rational is kept exact. Beyond it, the fractions grow long."""
_LEAST_TABLE = 64


def as_ball(x: Number) -> arb | acb:
    return arb(x) if isinstance(x, fmpq) else x


def as_whole(x: Number) -> int:
    if not (isinstance(x, fmpq) and x.q == 1):
        raise InputError(f"the formula needs a whole number where it has {x}: check c, p and s")
    return int(x.p)


def power(base: Number, exponent: Number) -> Number:
    if isinstance(exponent, fmpq) and exponent.q == 1:
        n = int(exponent.p)
        if isinstance(base, fmpq) and abs(n) <= _EXACT_POWERS and (base != 0 or n >= 0):
            return base**n
        ball = as_ball(base)
        return ball_power(ball, n) if ball.contains(0) else ball**n
    if isinstance(base, fmpq) and base == 0 and exponent > 0:
        return base
    ball = as_ball(base)
    is_positive = isinstance(ball, arb) and ball > 0
    return (ball if is_positive else acb(ball)) ** as_ball(exponent)


def _sign(x: Number) -> Number:
    return fmpq((x > 0) - (x < 0)) if isinstance(x, fmpq) else x.sgn()


def _gaussian_sign(mean: Number, width: Number) -> Number:
    if isinstance(width, fmpq) and width == 0:
        return _sign(mean)
    return (as_ball(mean) / (abs(as_ball(width)) * arb(2).sqrt())).erf()


def _binomial(n: Number, r: Number) -> Number:
    above, below = as_whole(n), as_whole(r)
    if above < 0 or below < 0:
        return fmpq(int(sp.binomial(above, below)))
    return arb.bin_uiui(above, below)


def _bessel(order: Number, x: Number) -> Number:
    ball = as_ball(x)
    if not (isinstance(order, fmpq) and order.q == 1 and isinstance(ball, arb) and ball > 0):
        return acb(ball).bessel_i(acb(order))
    n = abs(int(order.p))
    count = max(_LEAST_TABLE, 1 << n.bit_length())
    return _bessel_table(ball.mid().man_exp(), ball.rad().man_exp(), count, flint.ctx.prec)[n]


@lru_cache(maxsize=32)
def _bessel_table(middle: tuple[int, int], radius: tuple[int, int], count: int, bits: int) -> list[arb]:
    """I_0(x), I_1(x), …, from the ratios I_n/I_(n−1) = 1/(2n/x + I_(n+1)/I_n).

    The recurrence starts far up, from "between 0 and 1", and shrinks that interval by exp(−n²/x) or more on the way.
    """
    x = arb(middle, radius)
    ratios = [arb(0).union(arb(1))]
    for n in range(count + bits + math.isqrt(math.ceil(float(x) * bits)), 0, -1):
        ratios.append(1 / (2 * n / x + ratios[-1]))
    values = [x.bessel_i(0)]
    for ratio in ratios[: -count - 1 : -1]:
        values.append(values[-1] * ratio)
    return values


def _of_ball(name: str) -> Callable[[Number], Number]:
    method = methodcaller(name)
    return lambda x: method(as_ball(x))


MEROMORPHIC: dict[type, Callable[..., Number]] = {
    function: _of_ball(function.__name__)
    for function in (sp.sin, sp.cos, sp.tan, sp.sinc, sp.exp, sp.sinh, sp.cosh, sp.tanh, sp.coth, sp.sech, sp.erf)
}
"""These may take the variable of an integral: at a pole their ball is infinite, and they have no cut."""

FUNCTIONS: dict[type, Callable[..., Number]] = MEROMORPHIC | {
    sp.log: lambda x: acb(as_ball(x)).log(),
    sp.atanh: lambda x: acb(as_ball(x)).atanh(),
    sp.atan: _of_ball("atan"),
    sp.gamma: _of_ball("gamma"),
    sp.factorial: lambda n: as_ball(n + 1).gamma(),
    sp.binomial: _binomial,
    sp.besseli: _bessel,
    besseli: _bessel,
    sp.sign: _sign,
    sp.Abs: abs,
    sp.re: lambda x: as_ball(x).real,
    sp.im: lambda x: as_ball(x).imag,
    GaussianSign: _gaussian_sign,
}
