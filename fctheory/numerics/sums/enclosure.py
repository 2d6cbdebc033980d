"""A ball around the value of a SymPy expression, with its sums and integrals done as they are written.

An expression is turned once into a tree of small Python functions. Each takes a *scope*, which gives every symbol
its number. A sum adds up its terms, an integral goes to Arb's rigorous integrator, and an endless one of either ends
where `tails` bounds the rest. What would take more than a few seconds is refused before it starts.
"""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Mapping
from functools import lru_cache, reduce
from typing import NamedTuple, NoReturn, TypeAlias

import flint
import sympy as sp
from flint import acb, arb, fmpq
from sympy import Expr, Symbol

from fctheory.numerics.arithmetic import GUARD_BITS, balls
from fctheory.numerics.digits import refined
from fctheory.numerics.sums.functions import FUNCTIONS, MEROMORPHIC, Number, as_ball, as_whole, power
from fctheory.numerics.sums.tails import NoBound, tail_bound
from fctheory.support.errors import InputError, TooLargeError
from fctheory.symbolic.terms import without_gaussian_steps

Scope: TypeAlias = dict[Symbol, Number]

MAX_TERMS = 400_000
"""About three seconds."""
WAY_OUT = 'use fctheory.evaluate, or another form of the formula: "fourier" for one time, and "bessel" for G'

_TERMS_PER_BIT = 6
"""Measured: Arb's integrator takes about this many values for each bit."""
_TYPICAL_INDEX = 0.7
"""Where in its range an index is put to judge the cost of the sums inside it, which grows as a power."""
_FIRST_END = 4
_END_GROWTH = 1.15
_LAST_END = 10**7
_CIRCLE_ARCS = 16
_NEAR_ZERO_BITS = 400


class NoEnclosure(InputError):
    """The expression has a part that cannot be enclosed here."""


class _Node(NamedTuple):
    """The value of a subexpression, and roughly how many terms that takes."""

    value: Callable[[Scope], Number]
    cost: Callable[[Scope], float] = lambda scope: 0


def enclose(expression: Expr, values: Mapping[Symbol, Number], bits: int) -> acb:
    """A ball with `bits` good bits, or a tiny one around 0. `values` has a number for each free symbol."""
    node = _compiled(expression)
    parts: list[acb] = []

    def size(_: object) -> list[arb]:
        scope = dict(values)
        if (terms := node.cost(scope)) > MAX_TERMS:
            raise TooLargeError(f"this formula has some {terms:.1g} terms as it is written", way_out=WAY_OUT)
        parts.append(acb(as_ball(node.value(scope))))
        if not parts[-1].is_finite():
            raise NoEnclosure("this formula is singular at these values", way_out=WAY_OUT)
        return [abs(parts[-1]) if not parts[-1].contains(0) else arb(0, parts[-1].rad())]

    refined(size, bits, give_up_bits=0)
    return parts[-1]


def _refuse(what: str) -> NoReturn:
    raise NoEnclosure(what, way_out=WAY_OUT)


def _working_bits() -> int:
    return int(flint.ctx.prec - GUARD_BITS)


@lru_cache(maxsize=4096)
def _compiled(f: Expr) -> _Node:
    if f.is_Rational or f.is_Float:
        exact = sp.Rational(f)
        number = fmpq(int(exact.p), int(exact.q))
        return _Node(lambda scope: number)
    if f.is_Symbol:
        return _Node(operator.itemgetter(f))
    constants = {sp.pi: arb.pi, sp.E: arb.const_e, sp.I: lambda: acb(0, 1), sp.EulerGamma: arb.const_euler}
    if f in constants:
        constant = constants[f]
        return _Node(lambda scope: constant())
    if isinstance(f, sp.Sum | sp.Integral):
        return _with_limits(f)
    if f.is_Add or f.is_Mul:
        operation = operator.add if f.is_Add else operator.mul
        return _applied(lambda *numbers: reduce(operation, numbers), f.args)
    if f.is_Pow:
        return _applied(power, f.args)
    if type(f) in FUNCTIONS:
        return _applied(FUNCTIONS[type(f)], f.args)
    _refuse(f"{f.func.__name__} in this formula has no numerical value here")


def _applied(function: Callable[..., Number], arguments: tuple[Expr, ...]) -> _Node:
    nodes = list(map(_compiled, arguments))
    values = [node.value for node in nodes]
    return _Node(
        lambda scope: function(*[value(scope) for value in values]),
        lambda scope: sum(node.cost(scope) for node in nodes),
    )


def _with_limits(f: Expr) -> _Node:
    *inner, limit = f.limits
    if len(limit) != 3:
        _refuse("an integral without limits has no value")
    v, low, high = limit
    body = f.func(f.function, *inner) if inner else f.function
    if isinstance(f, sp.Integral):
        return _integral(body, v, low, high)
    if low == -sp.oo:
        mirrored = _sum(body.xreplace({v: -v}), v, sp.S.One if high == sp.oo else -high, sp.oo)
        return _added(mirrored, _sum(body, v, sp.S.Zero, high)) if high == sp.oo else mirrored
    return _sum(body, v, low, high)


def _added(a: _Node, b: _Node) -> _Node:
    return _Node(lambda scope: a.value(scope) + b.value(scope), lambda scope: a.cost(scope) + b.cost(scope))


def _end_of(body: Expr, v: Symbol, scope: Scope, least: int = 0) -> tuple[int, arb]:
    """Where an endless sum or integral may end, and a ball that holds its rest."""
    needed = sorted(body.free_symbols - {v}, key=str)
    if all(isinstance(scope[symbol], fmpq) for symbol in needed):
        return _cached_end(body, v, tuple((symbol, scope[symbol]) for symbol in needed), least, flint.ctx.prec)
    return _searched_end(body, v, scope, least)


@lru_cache(maxsize=256)
def _cached_end(body: Expr, v: Symbol, values: tuple[tuple[Symbol, fmpq], ...], least: int, _: int) -> tuple[int, arb]:
    return _searched_end(body, v, dict(values), least)


def _searched_end(body: Expr, v: Symbol, scope: Scope, least: int) -> tuple[int, arb]:
    constant = lru_cache(None)(lambda f: acb(as_ball(_compiled(f).value(scope))))
    allowed = arb(2) ** -_working_bits()

    def rest_from(start: int) -> arb:
        try:
            return tail_bound(body, v, start, constant)
        except NoBound:
            _refuse("no bound is known for the tail of a sum or an integral in this formula")

    end = max(least, _FIRST_END)
    while not (rest := rest_from(end)) < allowed:
        end *= 2
        if end > _LAST_END:
            _refuse("a sum or an integral in this formula falls too slowly, or not at all")
    while (earlier := int(end / _END_GROWTH)) > least and (earlier_rest := rest_from(earlier)) < allowed:
        end, rest = earlier, earlier_rest
    return end, arb(0, rest)


def _sum(body: Expr, v: Symbol, low: Expr, high: Expr) -> _Node:
    outside, inside = body.as_independent(v, as_Add=False)
    factor, term, first = _compiled(outside), _compiled(inside), _compiled(low).value

    def indices(scope: Scope) -> tuple[range, Number]:
        """The terms that are added up, and the rest."""
        start = as_whole(first(scope))
        if high == sp.oo:
            end, rest = _end_of(inside, v, scope, max(start, 0))
            return range(start, end), acb(rest, rest) if inside.has(sp.I) else rest
        end = as_whole(_compiled(high).value(scope)) + 1
        if end < start:
            _refuse("a sum in this formula ends before it starts")
        return range(start, end), fmpq(0)

    def value(scope: Scope) -> Number:
        span, total = indices(scope)
        inner = dict(scope)
        for n in span:
            inner[v] = fmpq(n)
            total += term.value(inner)
        return factor.value(scope) * total

    def cost(scope: Scope) -> float:
        span, _ = indices(scope)
        typical = fmpq(span.start + int(_TYPICAL_INDEX * len(span)))
        return factor.cost(scope) + (len(span) * (1 + term.cost(scope | {v: typical})) if span else 0)

    return _Node(value, cost)


def _integral(body: Expr, v: Symbol, low: Expr, high: Expr) -> _Node:
    if (low, high) == (-sp.oo, sp.oo) and (closed := without_gaussian_steps(body, v)) is not None:
        return _compiled(closed)
    outside, inside = body.as_independent(v, as_Add=False)
    factor = _compiled(outside)
    integrand = _compiled(_analytic(inside, v))
    reflected = inside.xreplace({v: -v})

    def value(scope: Scope) -> Number:
        inner = dict(scope)

        def f(x: acb, _: bool = False) -> acb:
            inner[v] = x
            return acb(as_ball(integrand.value(inner)))

        allowed = arb(2) ** -_working_bits()
        a, left = _end_of(reflected, v, scope) if low == -sp.oo else (-_compiled(low).value(scope), arb(0))
        b, right = _end_of(inside, v, scope) if high == sp.oo else (_compiled(high).value(scope), arb(0))
        start, rest = -as_ball(fmpq(a) if isinstance(a, int) else a), left + right
        if low == 0 and not f(acb(0)).is_finite():
            start, near_zero = _skipped_start(inside, v, scope, f)
            rest += near_zero
        total = acb.integral(f, start, acb(b), rel_tol=allowed, abs_tol=allowed, eval_limit=MAX_TERMS)
        return factor.value(scope) * (total + acb(rest, rest))

    def cost(scope: Scope) -> float:
        return factor.cost(scope) + _TERMS_PER_BIT * _working_bits() * (1 + integrand.cost(scope | {v: fmpq(1)}))

    return _Node(value, cost)


def _analytic(f: Expr, v: Symbol) -> Expr:
    """`f` as a meromorphic function of v. The integrator leaves the real axis, and would not notice a cut."""
    f = f.replace(sp.im, lambda z: (z - z.xreplace({sp.I: -sp.I})) / (2 * sp.I))
    f = f.replace(sp.re, lambda z: (z + z.xreplace({sp.I: -sp.I})) / 2)
    if any(inner.has(v) for inner in f.atoms(sp.Integral, sp.Sum)):
        _refuse("a double integral is not evaluated as it is written")
    for call in f.atoms(sp.Function):
        if call.has(v) and type(call) not in MEROMORPHIC:
            _refuse(f"an integral over {call.func.__name__} is not evaluated as it is written")
    for each in f.atoms(sp.Pow):
        if each.base.has(v) and not each.exp.is_integer:
            # The degree c of a regular graph is a symbol that is not declared whole. `as_whole` will check it.
            f = f.xreplace({each: _WholePower(each.base, each.exp)})
    return f


class _WholePower(sp.Function):  # type: ignore[misc]
    """A power whose exponent has to turn out whole."""


FUNCTIONS[_WholePower] = lambda base, exponent: power(base, fmpq(as_whole(exponent)))


def _skipped_start(body: Expr, v: Symbol, scope: Scope, f: Callable[[acb], acb]) -> tuple[arb, arb]:
    """A tiny start ε, and a ball that holds the integral from 0 to it, for an integrand that is 0/0 at 0.

    By the maximum principle, the integrand inside a circle is no larger than on it.
    """
    if not _is_removable(body, v):
        _refuse("an integral in this formula may be singular at 0")
    sizes = [abs(as_ball(scope[symbol])).upper() for symbol in body.free_symbols - {v}]
    sizes += [abs(arb(fmpq(int(number.p), int(number.q)))).upper() for number in body.atoms(sp.Rational)]
    # Far inside every scale that the formula's numbers can set, so that no other pole is in the circle.
    scale = max(max(size, 1 / size) for size in [arb(1), *sizes] if size > 0) ** 2
    radius = (arb(2) ** -_working_bits() / scale).mid()
    arcs = (arb(2 * n / _CIRCLE_ARCS, 1 / _CIRCLE_ARCS) for n in range(_CIRCLE_ARCS))
    largest = reduce(arb.max, (f(radius * acb(arc).exp_pi_i()).abs_upper() for arc in arcs))
    return radius, arb(0, radius * largest)


@lru_cache(maxsize=256)
def _is_removable(body: Expr, v: Symbol) -> bool:
    """Whether the pole at 0 cancels. It does where the integrand stays bounded as v falls by many decades."""
    generic = {symbol: fmpq(2 + n) for n, symbol in enumerate(sorted(body.free_symbols - {v}, key=str))}
    value = _compiled(_analytic(body, v)).value
    with balls(10 * _NEAR_ZERO_BITS):  # Enough for a cancellation of the fourth order.
        points = (arb(2) ** -_NEAR_ZERO_BITS, arb(4) ** -_NEAR_ZERO_BITS)
        near, nearer = (acb(as_ball(value(generic | {v: x}))).abs_upper() for x in points)
        return bool(nearer <= 2 * near + math.ulp(1))
