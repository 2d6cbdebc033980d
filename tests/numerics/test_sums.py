"""The balls of `numerics/sums` against mpmath, which adds up the same terms with no bound at all."""

import itertools
import random

import mpmath
import pytest
import sympy as sp
from flint import acb, arb, fmpq

import fctheory as fc
from fctheory.numerics.arithmetic import balls
from fctheory.numerics.sums import enclosure
from fctheory.numerics.sums.enclosure import enclose
from fctheory.numerics.sums.functions import FUNCTIONS
from fctheory.numerics.sums.integrands import meromorphic, without_pole_at_zero
from fctheory.numerics.sums.tails import NoBound, tail_bound
from fctheory.numerics.sums.zeros import vanishes
from tests.helpers import trials

k, r = sp.symbols("k r", integer=True)
x, z = sp.symbols("x z", real=True)
half, third, oo = sp.Rational(1, 2), sp.Rational(1, 3), sp.oo


def in_mpmath(f, scope):
    """Term by term. An endless inner sum ends at 200, where all that are tried here have died out."""
    if isinstance(f, sp.Sum):
        ((v, low, high),) = f.limits
        low, high = (int(max(-200, min(200, end.xreplace(scope)))) for end in (low, high))
        return mpmath.fsum(in_mpmath(f.function, scope | {v: sp.Integer(n)}) for n in range(low, high + 1))
    if isinstance(f, sp.Integral):
        ((v, low, high),) = f.limits
        return mpmath.quad(sp.lambdify(v, f.function.xreplace(scope), "mpmath"), [max(low, -60), min(high, 60)])
    if f.has(sp.Sum, sp.Integral):
        return (mpmath.fprod if f.is_Mul else mpmath.fsum)(in_mpmath(part, scope) for part in f.args)
    return compiled(f, tuple(scope))(*map(mpmath.mpf, scope.values()))


@sp.cacheit
def compiled(f, variables):
    f = f.replace(sp.binomial, sp.Function("choose")).replace(sp.factorial, lambda n: 1 / sp.Function("rgamma")(n + 1))
    return sp.lambdify(variables, f, [{"choose": mpmath.binomial, "rgamma": mpmath.rgamma}, "mpmath"])


def bound_from(term, start, variable=k):
    with balls(60):
        try:
            return float(tail_bound(term, variable, start, variable == k, lambda f: enclose(f, {}, 60)))
        except NoBound:
            return float("inf")


def tail(term, start, count=120):
    return mpmath.fsum(abs(in_mpmath(term, {k: sp.Integer(n)})) for n in range(start, start + count))


def holds(ball, value):
    with balls(200), mpmath.workdps(50):
        slack = arb(0, 1e-35)
        return (ball + acb(slack, slack)).contains(acb(*(arb(str(part)) for part in (value.real, value.imag))))


FALLING = [
    *(half**k, (-third) ** k, third ** (2 * k - 3), sp.exp(2 - k), sp.exp((sp.I - 1) * k), sp.exp(-(k**2) / 8)),
    *(3**k / sp.factorial(k), 1 / sp.factorial(k - 3), 1 / sp.sinh(k / 2), sp.besseli(k, 5), sp.besseli(2 - k, -3)),
    *(sp.sin(half**k), sp.tanh(3 * third**k), (half**k + third**k) ** 2, sp.sqrt(4 * sp.Rational(1, 9) ** k + half**k)),
]
TAME = [
    *(sp.S(3), k, k**3, (k + 7) ** 2, sp.sqrt(k + 9), (k**2 + 5) ** sp.Rational(3, 2), 1 / (k - half), (k + 1) ** -2),
    *(sp.cos(k), sp.sin(k), sp.tanh(k), sp.sign(k), sp.sinc(k / 99), 1 / sp.cosh(k / 99), sp.exp(2 * sp.cos(k))),
    *(sp.cosh(k / 5 + 1), sp.sinh(1 - k / 5), sp.Abs(k - 30), sp.re((1 + sp.I / 3) ** k), sp.Rational(5, 4) ** k),
    *(sp.binomial(-3, k), sp.binomial(-5 * half, k), sp.binomial(12, k), sp.binomial(3 * sp.I, k), 1 + k + k**2),
    *(sp.cos(sp.I * k / 4), 1 / sp.cosh(sp.I * k), 1 / (k - 10 - third), sp.sqrt(k - 20), 1 / sp.factorial(half - k)),
]
NESTED = [
    sp.Sum(sp.binomial(k, r), (r, 0, k)) * third**k,
    sp.Sum(sp.binomial(k, r) * 2**r * r**2, (r, 0, k)) / 5**k,
    sp.Sum(sp.binomial(k, r) * half**r, (r, 0, k)) * half**k,
    sp.Sum(sp.binomial(k, r) ** 2, (r, 0, k)) / 6**k,
    sp.Sum(sp.binomial(k, r) + 2**r, (r, 0, k)) / 8**k,
    sp.Sum(sp.binomial(2 * k, r), (r, 0, k)) / 8**k,
    sp.Sum(1, (r, 0, 3 * k)) * half**k,
    sp.Sum(r**2, (r, 0, k)) / 9**k,
    sp.Sum(2**r, (r, 0, k)) * third**k,
    sp.Sum(half**r, (r, 0, k)) * half**k,
    sp.Sum(half**r, (r, -k, k)) * third**k,
    sp.Sum(1 / (k - r + third), (r, 0, k)) * half**k,
    sp.Sum(sp.cos(k * r / 99) * r**3 * half**r, (r, 0, oo)) / 9**k,
    sp.Sum(sp.cos(k * r / 99) * sp.exp(-(r**2) / 9), (r, -oo, oo)) / 9**k,
    sp.Integral(sp.cos(k * z / 99) * z**2 * sp.exp(-z), (z, 0, oo)) / 9**k,
    sp.Integral(sp.tanh(k + z) * sp.exp(-(z**2) / 2), (z, -oo, oo)) / 9**k,
]


@pytest.mark.parametrize("term", [*FALLING, *(third**k * factor for factor in TAME), *NESTED], ids=str)
def test_each_rule_bounds_its_tail(term):
    for start in (1, 4, 25):
        assert bound_from(term, start) >= tail(term, start, 25) * (1 - 1e-12)


def test_the_rules_do_give_bounds():
    terms = [*FALLING, *(third**k * factor for factor in TAME[:-5]), *NESTED[:10], *NESTED[11:]]
    assert [term for term in terms if not bound_from(term, 200) < 1e-9] == []


@pytest.mark.parametrize("factor", [(k + 1) ** (10**400), sp.binomial(-(10**400), k)], ids=["power", "binomial"])
def test_a_degree_beyond_the_floats_has_no_bound(factor):
    assert bound_from(factor / sp.factorial(k), 4) == float("inf")


def test_random_tails_are_bounded():
    finite = 0
    for seed in trials(60):
        rng = random.Random(seed)
        products = (rng.choice(FALLING) * sp.Mul(*rng.sample(TAME, rng.randint(0, 3))) for _ in range(2))
        term, start = sp.Add(*itertools.islice(products, rng.randint(1, 2))), rng.choice([1, 2, 5, 12, 40])
        bound = bound_from(term, start)
        finite += bound < float("inf")
        assert bound == float("inf") or bound >= tail(term, start, 60) * (1 - 1e-12), (term, start)
    assert finite > len(trials(60)) / 4


@pytest.mark.parametrize("integrand", [sp.exp(-z / 9), z**3 * sp.exp(-z), sp.exp(-(z**2) / 50), 1 / sp.sinh(z / 20)])
def test_the_tail_of_an_integral(integrand):
    for start in (4, 30):
        assert float("inf") > bound_from(integrand, start, z) >= mpmath.quad(compiled(integrand, (z,)), [start, 2000])


def random_expression(rng, depth):
    if not depth:
        return rng.choice([x, x, sp.pi, sp.E, sp.EulerGamma, sp.I, sp.Rational(rng.randint(-9, 9), rng.randint(1, 4))])
    a, b = (random_expression(rng, rng.randrange(depth)) for _ in range(2))
    small = random_expression(rng, 0)  # SymPy works powers and factorials out exactly, however long that takes.
    unary = [f for f in FUNCTIONS if f.__module__.startswith("sympy") and 1 in f.nargs]
    function = rng.choice(unary)
    applied = function(small if function in (sp.factorial, sp.gamma, sp.zeta) else a)
    return rng.choice([a + b, a * b, a / (b + 11), a**small, a ** rng.randint(-12, 12), applied, sp.Abs(a)])


def test_random_expressions_hold_sympys_digits():
    checked = 0
    for seed in trials(200):
        rng = random.Random(seed)
        try:
            f = random_expression(rng, 3).subs(x, sp.Rational(rng.randint(-30, 30), 7))
            ball = enclose(f, {}, 40)
        except (ValueError, TypeError):  # It is singular, or takes the floor of a complex number.
            continue
        if ball.rel_accuracy_bits() >= 40 and abs(ball) < 1e9:
            with mpmath.workdps(50):
                assert holds(ball, mpmath.mpc(*map(str, f.evalf(50).as_real_imag()))), f
            checked += 1
    assert checked > len(trials(200)) / 2


VALUES = [
    (sp.Sum(sp.binomial(-3, k) / 2**k, (k, 0, oo)), sp.Rational(8, 27)),
    (sp.Sum(sp.log(-2) ** k / sp.factorial(k), (k, 0, oo)), -2),
    (sp.Sum(half**k, (k, -3, oo)), 16),
    (sp.Sum(sp.I * half**k, (k, 9, oo)), sp.I / 256),
    (sp.Sum(2**k, (k, -oo, 2)), 8),
    (sp.Sum(sp.besseli(k, 3) * 2**k, (k, -oo, oo)), sp.exp(sp.Rational(15, 4))),
    (sp.Sum(k * r, (r, 0, k), (k, 1, 3)), 25),
    (sp.Integral(sp.exp(-z), (z, 1, oo)), 1 / sp.E),
    (sp.Integral(sp.sin(z) / z, (z, 1, 2)), sp.Si(2) - sp.Si(1)),
    (sp.Integral((99 * sp.sinh(z) - z) / z, (z, 0, 1)), 99 * sp.Shi(1) - 1),
    (sp.Integral(sp.re((1 + sp.I * z) ** 2 * sp.log(-2), evaluate=False), (z, 0, 1)), 2 * sp.log(2) / 3 - sp.pi),
    (sp.Integral(sp.I * sp.exp(z), (z, -oo, 2)), sp.I * sp.E**2),
    (sp.Integral(sp.exp(-((z - 1) ** 2)), (z, -oo, oo)), sp.sqrt(sp.pi)),
    (sp.Integral(z / sp.sinh(z), (z, 0, oo)), sp.pi**2 / 4),
    (sp.Integral(sp.sin(z) / z, (z, 0, 1)), sp.Si(1)),
    (sp.Integral((-2) ** z, (z, 0, 1)), -3 / sp.log(-2)),
    (sp.Integral(sp.im(sp.exp(z * sp.log(-2)), evaluate=False), (z, 0, 1)), sp.im(-3 / sp.log(-2))),
    (sp.Integral(sp.re(sp.exp(sp.I * z), evaluate=False), (z, 0, 1)), sp.sin(1)),
    (sp.Integral(sp.sign(1 + 2 * z) * sp.exp(-(z**2) / 2), (z, -oo, oo)), sp.sqrt(2 * sp.pi) * sp.erf(sp.sqrt(2) / 4)),
]


@pytest.mark.parametrize(("expression", "value"), VALUES, ids=str)
@pytest.mark.parametrize("is_cut_early", [False, True])
def test_sums_and_integrals_hold_their_closed_forms(expression, value, is_cut_early, monkeypatch):
    """When it is cut early, the part that is left out shows, unless its bound is added."""
    if is_cut_early:
        monkeypatch.setattr(enclosure, "_working_bits", lambda: 12)
    ball = enclose(expression, {}, 4 if is_cut_early else 60)
    with mpmath.workdps(50):
        assert holds(ball, mpmath.mpc(*map(str, sp.S(value).evalf(50).as_real_imag())))
    assert ball.rel_accuracy_bits() >= (4 if is_cut_early else 60)


@pytest.mark.parametrize(
    "expression",
    [
        sp.Sum(1 / k, (k, 1, oo)),
        sp.Sum(half**k, (k, half, 3)),
        sp.Sum(k, (k, 5, 1)),
        sp.Integral(sp.sign(1 + z) * sp.exp(-(z**2) / 2), (z, 0, 1)),
        sp.Integral(sp.log(z - sp.I - 1), (z, 0, 2)),
        sp.Integral(1 / (z - sp.Rational(1, 10**40)) * sp.sin(z) / z, (z, 0, 1)),
        sp.Integral(sp.sin(z) / z / (z**2 + sp.exp(-999)), (z, 0, 1)),
        sp.floor(sp.I * sp.pi, evaluate=False),
        sp.Pow(0, -half, evaluate=False),
        sp.Pow(0, -1, evaluate=False),
        sp.Integral(1 / z, (z, 0, 1)),
        sp.Integral(sp.sin(1 / z), (z, 0, 1)),
        sp.Integral(sp.Abs(z), (z, -1, 1)),
        sp.Integral(sp.sqrt(z - 1), (z, 0, 2)),
        sp.Integral(sp.log(z), (z, -1, 1)),
    ],
    ids=str,
)
def test_what_has_no_bound_gets_no_digits(expression):
    with pytest.raises(fc.InputError):
        enclose(expression, {}, 20)


@pytest.mark.parametrize("function", [f for f in FUNCTIONS if f.__module__.startswith("sympy")], ids=str)
def test_each_function_on_rationals_and_on_balls(function):
    u, v = sp.symbols("u v", real=True)
    pairs = [(3, 2), (-3, 2), (-2, -3), (sp.Rational(7, 3), 2), (sp.Rational(-5, 7), 3), (150, 300)]
    for a, b in (
        pairs if function in (sp.binomial, sp.besseli, sp.besselj, sp.Max, sp.Min) else [(half * 5, 0), (-third, 0)]
    ):
        f = function(u, v) if b else function(u)
        with balls(60):
            for first in (fmpq(sp.numer(a).p, sp.denom(a).p), arb(sp.numer(a).p) / sp.denom(a).p):
                ball = enclose(f, {u: first, v: fmpq(b)}, 40)
                with mpmath.workdps(50):
                    assert holds(
                        ball, mpmath.mpc(*map(str, f.xreplace({u: sp.S(a), v: sp.S(b)}).evalf(50).as_real_imag()))
                    ), (a, b)


def test_an_integrand_is_continued_off_the_real_axis():
    wave = sp.exp(sp.I * z) * (1 + sp.I * z) ** x * sp.log(-2)
    continued = meromorphic(z * sp.re(wave, evaluate=False), z)
    mirrored = sp.exp(-sp.I * z) * (1 - sp.I * z) ** x * (sp.log(2) - sp.I * sp.pi)
    expected = (z * (wave + mirrored) / 2).subs({z: half + 2 * sp.I, x: 3})
    with mpmath.workdps(50):
        ball = enclose(continued, {z: acb(0.5, 2), x: fmpq(3)}, 40)
        assert holds(ball, mpmath.mpc(*map(str, expected.evalf(50).as_real_imag())))


@pytest.mark.parametrize(
    "part", [1 / (z + x), sp.sqrt(z + 1), z**third, sp.sin(1 / z), 1 / sp.sinh(z**2 + z), sp.exp(1 / z)]
)
def test_only_a_power_of_the_variable_counts_as_the_pole_at_zero(part):
    assert part in without_pole_at_zero(part * (1 + z**-2), z)


def test_a_step_under_a_gaussian_of_either_sign():
    one, other = (sp.Integral(sp.sign(1 + b * z) * sp.exp(-(z**2) / 2), (z, -oo, oo)) for b in (x, -x))
    assert enclose(one, {x: fmpq(2)}, 40).overlaps(enclose(other, {x: fmpq(2)}, 40))


def test_the_skipped_start_holds_the_largest_value_around_zero(monkeypatch):
    monkeypatch.setattr(enclosure, "_working_bits", lambda: 4)
    with balls(53):
        for turn in (1, -1, 1j, -1j, 0.98078529 + 0.19509033j):
            radius, rest = enclosure._skipped_start(z, z, {}, lambda u, turn=turn: 9 + 144 * turn * u, is_formula=True)
            assert radius == 1 / 16 and rest.upper() >= 18 / 16


@pytest.mark.parametrize(
    ("expression", "is_zero"),
    [
        (sp.Sum(sp.binomial(300, r) * sp.tanh(2 * r - 300), (r, 0, 300)), True),
        (sp.Sum(sp.binomial(300, r) * sp.tanh(2 * r - 300), (r, 1, 300)), False),
        (sp.Sum(sp.Sum(sp.binomial(k, r) * sp.sign(r - k / 2), (r, 0, k)) / sp.factorial(k), (k, 0, oo)), True),
        (sp.Sum(sp.Sum(sp.binomial(k, r) * sp.sign(r - k / 3), (r, 0, k)) / sp.factorial(k), (k, 0, oo)), False),
        (sp.Sum(sp.besseli(k, 2) * sp.tanh(k), (k, -oo, oo)), True),
        (sp.Sum(sp.besseli(k, 2) * sp.tanh(k), (k, 0, oo)), False),
        (sp.Sum(sp.besseli(k + half, 2) * sp.tanh(k + half), (k, -9, 8)), False),
        (sp.Integral(z * sp.exp(-(z**2)), (z, -oo, oo)), True),
        (sp.Integral(z * sp.exp(-(z**2)), (z, -1, 2)), False),
        (sp.Sum(sp.binomial(-3, r) * sp.tanh(2 * r + 3), (r, -5, 2)), False),
        (sp.Sum(sp.binomial(5 * half, r) * sp.tanh(2 * r - 5 * half), (r, 0, 5 * half)), False),
        (sp.Integral((-1) ** z * z, (z, -1, 1)), False),
        (sp.Sum((-1) ** k + abs(k), (k, -3000, 3000)), False),
        (sp.Sum(sp.besseli(k, 2) - sp.besseli(k, 3), (k, -oo, oo)), False),
        (sp.Sum(x, *((v, 0, 1) for v in sp.symbols("j:8"))), False),
        (sp.Sum(2**k * k, (k, -3000, 3000)), False),
        (sp.Sum((-1) ** k * k, (k, -3000, 3000)), True),
        (sp.Sum(sp.Sum(sp.tanh(k - r), (r, 0, 99)), (k, 1, 99)), False),
        (sp.Sum(sp.Sum(sp.tanh(k - r), (r, 2, 99)), (k, 2, 99)), True),
        (sp.Sum(sp.Sum(sp.tanh(2 * k - 99), (r, 0, k)), (k, 0, 99)), False),
        (sp.Sum(k**2 - 2, (k, -2, 2)), True),
        (sp.Sum(k**2 - 2, (k, -2, 3)), False),
        (sp.Integral(z**2 - 2, (z, -2, 2)), False),
    ],
    ids=str,
)
def test_only_an_exact_zero_vanishes(expression, is_zero):
    assert vanishes(expression) == is_zero
