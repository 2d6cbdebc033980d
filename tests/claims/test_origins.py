"""An identity is proved only if nothing has worked on it, in floats or by SymPy's guesses, before it is returned."""

import itertools
import math
from dataclasses import dataclass
from fractions import Fraction
from functools import cache, partial

import numpy as np
import pytest
import sympy as sp
from sympy import Eq, floor

import fctheory as fc
from tests.helpers import Uniform, verdict_of

x = sp.Symbol("x")
k, n = sp.symbols("k n", integer=True, positive=True)
SATURATED = fc.Model(fc.Regular(3), T="0.01")
"""Its F(1) is tanh 100, whose floor is 0."""
RESULT = fc.evaluate("F", SATURATED, m=1)
VALUE = max(RESULT.value, 1.0)
TABLE = {"F": [VALUE]}
IS_SATURATED = VALUE >= 1
ALTERNATING = sp.Sum(sp.binomial(n, k) * k * (-1) ** k, (k, 0, n))
"""It is −1 at n = 1, and `doit` makes it 0."""


@cache
def cached_value():
    return max(fc.evaluate("F", SATURATED, m=1).value, 1)


def imports_a_function():
    from math import tanh

    return Eq(floor(tanh(100)), 1)


def imports_a_package():
    import scipy.special

    return Eq(floor(scipy.special.erf(100)), 1)


def imports_sympy():
    import sympy

    return Eq(floor(sympy.N(sympy.tanh(100))), 1)


@dataclass
class Holder:
    value: float

    def claim(self):
        return Eq(floor(self.value), 1, evaluate=False)


class saturates(sp.Function):
    @classmethod
    def eval(cls, argument):
        return sp.Rational(math.tanh(argument))


@pytest.mark.parametrize(
    ("predicate", "culprit"),
    [
        (lambda: Eq(floor(VALUE), 1), "VALUE"),
        (lambda: Eq(floor(TABLE["F"][0]), 1), "TABLE"),
        (lambda: Eq(floor(RESULT.value + RESULT.error), 1), "RESULT"),
        (lambda: Eq(x, x if IS_SATURATED else 0), "the truth value IS_SATURATED"),
        (lambda: Eq(floor(cached_value()), 1), "evaluate"),
        (lambda: Eq(floor(sp.tanh(100).n()), 1), ".n"),
        (lambda: Eq(floor(float(sp.tanh(100))), 1), "float"),
        (lambda: Eq(math.floor(sp.tanh(100)), 1), "floor"),
        (lambda: Eq(floor(np.tanh(100)), 1), "tanh"),
        (lambda: Eq((1 + 1e-20) * x - x, 0), "the float 1.0"),
        (lambda level=sp.tanh(100).n(): Eq(floor(level), 1), "level"),  # noqa: B008
        (lambda: Eq(ALTERNATING.doit(), 0), ".doit"),
        (lambda: Eq(sp.summation(*ALTERNATING.args), 0), "summation"),
        (lambda: Eq(sp.simplify(x - x), 0), "simplify"),
        (lambda: Eq((x - x).simplify(), 0), ".simplify"),
        (lambda: Eq(saturates(30), 1), "saturates"),
        (lambda model=fc.Model(bonds=Uniform(1, 1)): Eq(model.bonds.A(0), 1), "model"),  # noqa: B008
        (lambda: Eq((1 + sp.Float("1e-20")) * x - x, 0), "Float"),
        (lambda: Eq(sp.tanh(30).round(12) - 1, 0), ".round"),
        (lambda: Eq(abs(1 + 1e-10j) * x - x, 0), "the float (1+1e-10j)"),
        (lambda: Eq(sp.log(x**2).expand(force=True), 2 * sp.log(x)), "force="),
        (imports_a_function, "tanh"),
        (imports_a_package, "scipy.special"),
        (imports_sympy, "N"),
        (partial(lambda level: Eq(floor(level), 1, evaluate=False), VALUE), "a callable"),
        (lambda claim=Holder(VALUE).claim: claim(), "claim"),  # noqa: B008
    ],
)
def test_what_may_have_decided_beforehand_is_named(predicate, culprit):
    row = verdict_of(predicate)
    assert row["verdict"] == "holds" and f"the predicate uses {culprit}" in row["note"]


def test_such_a_refutation_has_its_note():
    row = verdict_of(lambda: Eq(floor(VALUE), 0))
    assert row["verdict"] == "refuted" and "uses VALUE" in row["note"]
    assert "looks like a float" in verdict_of(lambda: [Eq(sp.Rational(1 / j) * j, 1) for j in (2, 3)])["note"]
    assert "note" not in verdict_of(lambda: Eq(ALTERNATING, 0))


@cache
def square(z):
    return sp.expand(z**2)


def imports_exact_things():
    from fractions import Fraction as Ratio

    import sympy

    assert Ratio(1, 4) < 1
    return Eq(sympy.sqrt(Ratio(1, 4)) * sympy.collect(x, x), x / 2)


@pytest.mark.parametrize(
    "predicate",
    [
        lambda: [Eq(square(x + a * b), x**2 + 2 * a * b * x + 1) for a, b in itertools.product((1, -1), repeat=2)],
        lambda: Eq(sp.factor(sum(math.comb(3, j) * x**j for j in range(4))).diff(x), 3 * (1 + x) ** 2),
        lambda: Eq(sp.Matrix([[x, 1], [1, x]]).det(), (x - 1) * (x + sp.S(Fraction(2, 2)))),
        lambda: Eq(fc.formula("Tc", fc.Binary("0.9"), order=0).expr, sp.Rational(9, 10)),
        partial(lambda power: Eq(sp.exp(x) ** power, sp.exp(power * x), evaluate=False), 3),
        imports_exact_things,
    ],
)
def test_exact_steps_are_no_obstacle(predicate):
    assert verdict_of(predicate)["verdict"] == "proved"


def test_a_file_of_claims_is_seen_through_too(tmp_path):
    source = "import sympy as sp\nimport fctheory as fc\n"
    source += "exact = fc.claim('a')(lambda: sp.Eq(sp.floor(sp.Rational(3, 2)), 1))\n"
    source += "rounded = fc.claim('b')(lambda: sp.Eq(sp.floor(sp.N(sp.tanh(100))), 1))\n"
    (file := tmp_path / "mine.py").write_text(source)
    assert fc.verify(file).verdict.tolist() == ["proved", "holds"]
