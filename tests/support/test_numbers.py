from fractions import Fraction

import mpmath
import pytest
import sympy as sp

import fctheory as fc
from fctheory.support.console import printable
from fctheory.support.numbers import exact, spelled


def test_an_mpf_keeps_its_own_precision():
    with mpmath.workdps(1000):
        pi, tenth, near_one = +mpmath.pi, mpmath.mpf("0.1"), 1 + mpmath.mpf(2) ** -60
    with mpmath.workdps(3):
        assert abs(exact(pi, "x") - Fraction(str(sp.pi.evalf(1010)))) < Fraction(1, 10**999)
        assert (exact(tenth, "x"), exact(near_one, "x")) == (Fraction(1, 10), 1 + Fraction(1, 2**60))
        assert exact(spelled(exact(pi, "x")), "x") == exact(pi, "x")


def test_short_binary_numbers_are_the_decimals_that_they_spell():
    assert exact(mpmath.mpf(-0.4), "x") == exact(sp.Float("-0.4", 50), "x") == Fraction(-2, 5)


@pytest.mark.parametrize("value", [mpmath.inf, mpmath.nan, mpmath.mpf(10) ** 10**9])
def test_an_mpf_that_is_no_usable_number_is_refused(value):
    with pytest.raises(fc.InputError):
        exact(value, "x")


def test_symbols_are_spelled_out_only_where_they_are_missing():
    assert printable("η ≤ ±λ₀ c⁴ é 日", "cp1252") == "eta <= ±lambda0 c^4 é \\u65e5"
