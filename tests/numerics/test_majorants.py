"""Each rule of `tails` gives no bound, or one that holds term by term. A tail's own slack would hide a fault."""

import random

import mpmath
import pytest
import sympy as sp
from flint import acb, arb
from sympy import I, Integral, Rational, Sum, besseli, binomial, cos, cosh, exp, factorial, oo, sin, sinh, sqrt, tanh

from fctheory.numerics.arithmetic import balls
from fctheory.numerics.sums.enclosure import enclose
from fctheory.numerics.sums.tails import Majorant, NoBound, _Walk, tail_bound
from tests.helpers import trials
from tests.numerics.test_sums import FALLING, NESTED, TAME, half, in_mpmath, k, r, third, z

w = sp.Symbol("w", real=True)
ROOT = sqrt(2 - k, evaluate=False)
"""Imaginary from k = 3 on."""

BOUNDED = [
    *(k + half**k, half**k + k**2, 1 / sinh(k / 50 + half), cosh(k), cosh(-k - 1, evaluate=False), exp(-(k**2) / 3)),
    *(sin(exp(k**2 / 99)), 1 / factorial(k + half), binomial(-half * 3, k), besseli(k, half), besseli(k, 40)),
    *(cos(sqrt(k)), cos(1 / (k - half)), exp(1 + cos(k)), 1 / (k**2 + 1), (k + 1) ** Rational(1, 3)),
    exp(-(cos(k) ** 2)),
    Sum(1 / (r + Rational(1, 99)), (r, 0, k)),
    Sum(k, (r, 0, 1)),
    Sum(k * (r + 1) ** 3, (r, 0, 1)),
    Sum(k * (1 + r) ** 6 * Rational(3, 4) ** r, (r, 0, oo)),
    Sum(r * half**r, (r, 0, k)),
    Sum((r + 1) ** 3, (r, 0, k)),
    Sum(1, (r, 0, k)),
    Sum(binomial(k, r) * (r + 1) ** 2 * 99**r, (r, 0, k)),
    Sum(binomial(k, r) * binomial(2 * k, r), (r, 0, k)),
    Sum(binomial(k, r) * binomial(r, k), (r, 0, k)),
    Sum(k * half**r, (r, 0, oo)),
    Sum(k * (1 + r) ** 2 * Rational(4, 5) ** r, (r, 0, oo)),
    Sum(k * exp(-r * 9 / 10 - r**2), (r, -oo, oo)),
    Integral(k * (1 + z) ** 3 * exp(-9 * z), (z, 0, oo)),
]
TREACHEROUS = [
    *(exp(k**2 / 9), exp(k**3 / 99), exp(k * sqrt(k)), exp(2**k / 9), exp(k * cos(k)), 2 ** (k**2), 2 ** sp.floor(k)),
    *(k**k, (k + 2) ** (I * k), (-2) ** (-I * k), I ** (-I * k), (-k - 1) ** (-9 * I), factorial(k), sp.gamma(k + 1)),
    *(cos(ROOT), cos(sp.log(-k - 1)), sin(k + 3 * I), cos((k * I + 1) ** 2), cos(k ** (I + 1)), cos(sp.asin(k))),
    *(1 / cosh(ROOT), 1 / cosh(k / 999 + 3 * I / 2), tanh(k / 999 + 3 * I / 2), 1 / (30 + half - k), 1 / (k + 1 + I)),
    *(1 / factorial(half - k), 1 / factorial(-k / 2), 1 / (k**2 - 21 * k + 111), binomial(half + k, k)),
    *(binomial(k - 9 * half, k), binomial(-k - 1, k), binomial(3, k + half), binomial(k, half), sp.zeta(3, k + 1)),
    *(besseli(k / 4, 3), besseli(-k - half, 1), besseli(k, k), besseli(1, k), sp.besselj(k, 9 * I), sp.bessely(k, 1)),
    *(cos(2 ** (I * k)), binomial(k, 9 * I), exp(-sqrt(k)), besseli(3 * k, 9)),
    Sum(1 / (30 + Rational(1, 99) - k), (r, 0, 1)),
    Sum(half**k, (k, 0, k)),
    sp.polygamma(1, k + half),
    Sum(k * r, (r, -9, k)),
    Sum(2**-r, (r, -k - 3, k)),
    Sum(1 / (1 + half + k - 2 * r), (r, 0, k)),
    Sum(1 / (k * r - 5 * r + 5 * third), (r, 0, k)),
    Sum(1 / (k - r * k / 2 + third), (r, 0, k)),
    Sum(k * 2**r, (r, 0, oo)),
    Sum(k * r, (r, 0, oo)),
    Sum(k * half**r, (r, -oo, oo)),
    Sum(k * exp(r**2 / 99), (r, 0, oo)),
    Sum(binomial(k, r) * binomial(r + 9, k), (r, 0, k)),
    Sum(besseli(k - r, 3), (r, 0, k)),
    Sum(k, (k, 0, k)),
    Integral(binomial(k, z), (z, 0, k)),
    Integral(1 / factorial(z - 9) * k * exp(-z), (z, 0, oo)),
]


def majorant_of(f, start, value=lambda f: enclose(f, {}, 60)):
    with balls(60):
        return _Walk({k: start}, value, frozenset([k])).plain(f)


def check(f, start, majorant, ahead=(0, 1, 2, 5, 9, 28)):
    with balls(60):
        for n in (start + step for step in ahead):
            growth = arb(1 + n) ** majorant.degree.get(k, 0) * arb(majorant.base.get(k, 1)) ** (n - start)
            size = abs(in_mpmath(f, {k: sp.Integer(n)}))
            assert not majorant.constant * growth < arb(str(size)) * (1 - 1e-9), (f, start, n)


@pytest.mark.parametrize("f", [*BOUNDED, *FALLING, *TAME[:-5], *NESTED[:10], *NESTED[11:]], ids=str)
def test_each_rule_holds_term_by_term(f):
    for start in (1, 3, 12):
        check(f, start, majorant_of(f, start))


@pytest.mark.parametrize("f", TREACHEROUS, ids=str)
def test_no_rule_applies_where_it_is_false(f):
    for start in (0, 2):
        try:
            majorant = majorant_of(f, start)
        except NoBound:
            continue
        check(f, start, majorant)


@pytest.mark.parametrize("f", [Sum(1, (r, k + 9, 0)), Sum(2**-r, (r, 0, -k)), Sum(2**r, (r, 2 * k, k))], ids=str)
def test_a_sum_that_runs_backward_has_no_bound(f):
    with pytest.raises(NoBound):
        majorant_of(f, 2)


def test_random_combinations_hold_term_by_term():
    parts = [f for f in (*BOUNDED, *FALLING, *TAME[:-5]) if not f.has(Sum, Integral)]
    for seed in trials(60):
        rng = random.Random(seed)
        a, b, c = rng.sample(parts, 3)
        f, start = rng.choice([a * b + c, (a + b) ** 2 * c, sin(a) * b, exp(cos(k) * 2) * (a + b)]), rng.randint(1, 9)
        try:
            check(f, start, majorant_of(f, start))
        except NoBound:
            assert f.has(sin)


@pytest.mark.parametrize(
    "f",
    [w * half**k, (k + 1) ** w, 1 / (k + w), binomial(-w, k), besseli(k, w), sqrt(w * k + w), w**k, (w**k + 1) ** 2],
    ids=str,
)
def test_a_constant_that_is_known_only_roughly(f):
    def roughly(constant):
        return enclose(constant, {}, 60) if w not in constant.free_symbols else acb(constant_of(constant))

    def constant_of(constant):
        low, high = (arb(str(constant.subs(w, end).evalf())) for end in (half, 4 + half))
        return low.union(high)

    majorant = majorant_of(f, 1, roughly)
    with balls(60):
        bases = {v: arb(base).upper() for v, base in majorant.base.items()}
        largest = Majorant(majorant.constant.upper(), majorant.degree, bases)
    for end in (half, 4 + half):
        check(f.subs(w, end), 1, largest, ahead=(0, 1, 9, 99))


def test_a_power_of_unknown_sign_has_no_bound():
    with pytest.raises(NoBound):
        majorant_of((k + 1) ** w, 1, lambda f: acb(arb(0, 1)) if f == w else enclose(f, {}, 60))


def test_the_tail_of_a_geometric_series_is_exact():
    with balls(60):
        rough = tail_bound(w**k, k, 3, True, lambda f: acb(arb(0.5, 0.25)) if f == w else enclose(f, {}, 60))
        assert rough >= 0.75**3 * 4
        assert 0.25 <= tail_bound(half**k, k, 3, True, lambda f: enclose(f, {}, 60)) < 0.2500001
        assert not tail_bound(2 * sp.sign(k), k, 3, True, lambda f: enclose(f, {}, 60)).is_finite()
        assert mpmath.isinf(float(tail_bound(k * half**k, k, 0, True, lambda f: enclose(f, {}, 60))))
