"""Formulas for the negative binomial, the power law and each scaling, against the numbers of `evaluate`."""

import pytest
import sympy as sp

import fctheory as fc
from tests.helpers import exported

WIDE = fc.NegativeBinomial("3/2", "5/2")
MODELS = [
    fc.Model(WIDE, fc.Binary("0.8"), "0.7"),
    fc.Model(WIDE, fc.Binary("0.8"), "0.7", scaling="none"),
    fc.Model(fc.PowerLaw(2, 1, 5), fc.Binary("0.8"), "0.7"),
    fc.Model(fc.PowerLaw("2.5", 2, 4), fc.Hebbian(2), "0.7", scaling="none"),
    fc.Model(fc.Regular(3), fc.Gaussian(1, "1/2"), "0.7", scaling="sk"),
]


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("form", ["series", "fourier"])
def test_the_slope_and_f_have_their_values(model, form):
    slope = fc.formula("slope", model, form=form)
    assert float(slope.expr.evalf(10)) == pytest.approx(fc.evaluate("slope", model).value, rel=1e-9)
    F = exported(fc.formula("F", model.replace(theta="0.1"), form=form))
    assert F(0.4) == pytest.approx(fc.evaluate("F", model.replace(theta="0.1"), m="0.4").value, abs=1e-8)


@pytest.mark.parametrize("model", [*MODELS, fc.Model(fc.PowerLaw("5.5", 2), T="0.7")])
def test_the_formulas_of_symmetry_one_have_their_values(model):
    model = model.replace(symmetry=1)
    for name in ("slope", "glass-slope"):
        assert float(fc.formula(name, model).expr) == pytest.approx(fc.evaluate(name, model).value)


@pytest.mark.parametrize("model", [fc.Model(fc.PowerLaw("5.5", 3), scaling="none"), fc.Model(fc.PowerLaw(2, 2, 9))])
def test_the_amplitude_at_symmetry_one_has_its_value(model):
    found = fc.evaluate("amplitude", model.replace(symmetry=1))
    formula = fc.formula("amplitude", model.replace(symmetry=1, T=found.Tc))
    assert [float(formula.expr), exported(formula)()] == pytest.approx([found.value] * 2, rel=1e-7)


def test_other_forms_follow_the_scaling():
    model = fc.Model(fc.Poisson(2), fc.Binary("0.8"), "1.5", scaling="none")
    for form in ("series", "bessel", "fourier"):
        G = exported(fc.formula("G", model.replace(degrees=fc.Regular(3)) if form == "series" else model, form=form))
        expected = fc.evaluate("G", model.replace(degrees=fc.Regular(3)) if form == "series" else model, q="0.5")
        assert G(0.5) == pytest.approx(expected.value, abs=1e-8)
    dense = fc.Model(fc.Poisson("inf"), fc.Gaussian(1, "1/2"), "0.7", scaling="sk")
    assert exported(fc.formula("F", dense))(0.4) == pytest.approx(fc.evaluate("F", dense, m="0.4").value, abs=1e-8)


def test_parameters_of_the_degrees_stay_symbols():
    slope = fc.formula("slope", fc.Binary(1), degrees=fc.NegativeBinomial, T="1/2")
    assert list(slope.symbols) == ["c", "shape"]
    expected = fc.evaluate("slope", fc.Model(WIDE, T="1/2")).value
    assert exported(slope)(1.5, 2.5) == pytest.approx(expected, abs=1e-8)
    assert float(slope.expr.subs({slope.symbols["c"]: WIDE.c, slope.symbols["shape"]: WIDE.shape})) == pytest.approx(
        expected
    )
    assert list(fc.formula("slope", fc.Binary(1), degrees=fc.PowerLaw, T=1).symbols) == ["gamma", "kmin"]


def test_an_endless_power_law_is_printed_and_not_summed_wrongly():
    formula = fc.formula("slope", fc.Model(fc.PowerLaw("2.5", 2), T=1))
    assert r"\zeta" in formula.latex() and "Zeta[5/2, 2]" in formula.mathematica()
    assert "(k, kmin, oo)" in fc.formula("slope", degrees=fc.PowerLaw).text()
    with pytest.raises(fc.InputError, match="evaluate"):
        formula.expr.evalf(10)
    with pytest.raises(ArithmeticError, match="too slowly"):
        exported(formula)()
    with pytest.raises(fc.InputError, match="infinite"):
        fc.formula("slope", fc.Model(fc.PowerLaw(3, 2), symmetry=1))


def _value_of_series(model, order):
    """T_c from the series, at the model's c."""
    series = fc.formula("Tc", model.replace(c=None), order=order)
    expression = series.expr.subs(series.symbols["c"], model.c)
    if series.name == "Tc":
        return float(expression)
    T = fc.boundary(model, "T").T  # The series is the slope, whose miss there is about that of T.
    return T * float(expression.subs(series.symbols["beta"], 1 / sp.Rational(T)).evalf(12))


@pytest.mark.parametrize(
    ("model", "order"),
    [
        (fc.Model(WIDE), 4),
        (fc.Model(WIDE, fc.Gaussian(1, 1), symmetry=1), 3),
        (fc.Model(fc.Poisson(), scaling="none"), 1),
        (fc.Model(fc.Poisson(), fc.Gaussian(1, "1/2"), scaling="sk"), 1),
        (fc.Model(fc.Regular(), fc.Gaussian(1, "1/2"), scaling="sk"), 1),
        (fc.Model(WIDE, fc.Gaussian(1, "1/2"), symmetry=1, scaling="sk"), 1),
    ],
)
def test_the_series_of_the_transition_misses_by_its_next_order(model, order):
    misses = []
    for c in (200, 400):
        each = model.replace(c=c)
        misses.append(_value_of_series(each, order) / float(fc.boundary(each, "T", digits=18).T) - 1)
    assert misses[0] / misses[1] == pytest.approx(2 ** (order + 1), rel=0.15)


def test_wide_degrees_have_their_own_limit_at_partial_symmetry():
    limit = fc.formula("Tc", fc.Binary(1), degrees=fc.NegativeBinomial(shape=8), symmetry="1/2", order=0)
    assert limit.expr == sp.Rational(17, 16)
    with pytest.raises(fc.InputError, match="not Gaussian"):
        fc.formula("Tc", fc.Hebbian, degrees=fc.NegativeBinomial, alpha="1/4")


def test_latex_compiles_and_fits_the_page(pdflatex):
    formulas = [
        fc.formula(name, degrees=degrees, form=form, scaling=scaling)
        for name in ("F", "slope", "G")
        for degrees, scaling in ((fc.NegativeBinomial, "c"), (fc.PowerLaw, "none"), (fc.PowerLaw(kmax=100), "c"))
        for form in ("series", "fourier")
    ]
    formulas += [fc.formula("Tc", fc.Gaussian, scaling="sk"), fc.formula("slope", degrees=fc.PowerLaw, symmetry=1)]
    assert "Overfull \\hbox" not in pdflatex("\n\n".join(formula.latex() for formula in formulas))
