import contextlib
import pickle
from fractions import Fraction

import numpy as np
import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st

import fctheory as fc
from fctheory.support.numbers import exact, number_list, spelled, split_values
from fctheory.symbolic import long_polynomial


@pytest.mark.parametrize(
    "spelling", [0.4, "0.4", "2/5", "4e-1", " .4 ", np.float64(0.4), np.float32(0.4), sp.Rational(2, 5)]
)
def test_spellings_are_one_rational(spelling):
    assert fc.Binary(eta=spelling).eta == Fraction(2, 5)


@pytest.mark.parametrize(
    "text", ["nan", "inf", "0,5", "1/0", "", "1e999999999", "1e200", "2**3", True, None, 1j, float("nan")]
)
def test_bad_numbers_are_named(text):
    with pytest.raises(fc.InputError, match=r"^x "):
        exact(text, "x")


@given(st.fractions(-(10**30), 10**30, max_denominator=10**30))
def test_spelling_is_exact(number):
    assert exact(spelled(number), "x") == number


@settings(max_examples=400)
@given(st.text("0123456789.,:/-+e ninf", max_size=9) | st.text(max_size=5))
def test_any_text_parses_or_is_refused(text):
    for parse in (
        lambda: number_list(text, "x"),
        lambda: dict(fc.Discrete(text).couplings),
        lambda: dict(fc.DegreeTable(text).table),
    ):
        with contextlib.suppress(fc.InputError):
            assert all(isinstance(value, int | Fraction) for value in parse())


def test_ranges_are_exact_and_keep_their_order():
    assert split_values("1:0:4", "x") == [1, Fraction(2, 3), Fraction(1, 3), 0]
    assert number_list("8,2,4", "x") == (8, 2, 4)


@pytest.mark.parametrize(
    "bonds", [fc.Binary("0.3", 2), fc.Gaussian("0.5", 2), fc.Hebbian(4), fc.Hebbian(3), fc.Discrete("1.5:0.7,-1:0.3")]
)
def test_a_bond_law_samples_its_own_averages(bonds):
    sample, u = bonds.sample(np.random.default_rng(0), 200_000), sp.Rational(2, 5)
    assert np.cos(0.4 * sample).mean() == pytest.approx(float(bonds.A(u)), abs=0.008)
    assert np.sin(0.4 * sample).mean() == pytest.approx(float(bonds.B(u)), abs=0.008)
    assert (sample.mean(), np.sqrt((sample**2).mean())) == pytest.approx((float(bonds.mean), bonds.rms), abs=0.02)


@pytest.mark.parametrize("degrees", [fc.Poisson("2.5"), fc.Regular(3), fc.DegreeTable("0:1/4,2:1/4,6:1/2")])
def test_other_degrees_have_the_derivative_of_g(degrees):
    x = sp.Symbol("x")
    assert sp.simplify(degrees.others().g(x) - degrees.g(x).diff(x) / degrees.c) == 0


def test_replace_keeps_alpha_and_follows_c():
    model = fc.Model(fc.Poisson(10), fc.Hebbian(alpha="0.4"), beta=2)
    assert (model.bonds.p, model.replace(c=20).bonds.p, model.replace(p=3).replace(c=20).bonds.p) == (4, 8, 3)
    assert Fraction(1, 2) == model.T
    with pytest.raises(fc.InputError, match="whole number"):
        model.replace(c=7)


def test_errors_and_their_partial_results_survive_pickling():
    result = fc.boundary(fc.Model(fc.Poisson(4)), "T")
    copy = pickle.loads(pickle.dumps(fc.AccuracyError("missed", result)))
    assert (str(copy), copy.partial) == ("missed", result)


def test_a_long_table_of_degrees_is_the_same_written_out_or_not(monkeypatch):
    weights = {k: Fraction(1, k**3) for k in range(2, 60)}
    table = {k: weight / sum(weights.values()) for k, weight in weights.items()}
    model = fc.Model(fc.DegreeTable(table), fc.Binary("0.9"), "0.4", theta="0.1")
    assert model.parameters()["degrees"] == "table (58 degrees from 2 to 59 with the mean 3.11084)"

    def answers():
        exact = [fc.evaluate(name, model, m="0.7", digits=30).value for name in ("F", "cubic")]
        return exact, [fc.evaluate("F", model, m="0.7").value, fc.evaluate("G", model.replace(theta=0), q="0.5").value]

    proven, floats = answers()
    monkeypatch.setattr(long_polynomial, "_LEAST_ROWS", 1000)
    assert answers() == (proven, pytest.approx(floats, rel=1e-12))
