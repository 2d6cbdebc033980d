import mpmath
import pytest
import sympy as sp
from sympy.parsing.mathematica import parse_mathematica

import fctheory as fc
from tests.helpers import Uniform, exported

LAWS = [fc.Binary("0.6", "1.5"), fc.Gaussian("0.8", "0.5"), fc.Hebbian(3), fc.Discrete("2:0.8,-1:0.2")]
POINT = {"F": {"m": 0.3}, "G": {"q": 0.4}, "slope": {}, "cubic": {}}


def run_python(formula, **arguments):
    return exported(formula)(**arguments)


@pytest.mark.parametrize("bonds", LAWS, ids=lambda bonds: bonds.name)
@pytest.mark.parametrize(
    "degrees", [fc.Poisson("0.7"), fc.Regular(3), fc.DegreeTable("1:1/2,4:1/2")], ids=lambda law: law.name
)
@pytest.mark.parametrize("name", ["F", "slope", "cubic"])
def test_every_form_gives_the_evaluated_number(name, degrees, bonds):
    model = fc.Model(degrees, bonds, "0.6", theta="0.2" if name != "cubic" else 0)
    expected = fc.evaluate(name, model, **POINT[name]).value
    for form in ["series", "fourier"] + ["bessel"] * ((degrees.name, bonds.name) == ("poisson", "binary")):
        cut = {"cut": 14} if degrees.name == "poisson" and form != "fourier" else {}
        formula = fc.formula(name, model, form=form, **cut)
        assert run_python(formula, **POINT[name]) == pytest.approx(expected, abs=1e-9), form


@pytest.mark.parametrize(
    ("model", "form"),
    [
        (fc.Model(fc.Poisson("0.7"), LAWS[0], "0.6"), "series"),
        (fc.Model(fc.Poisson(3), LAWS[0], "0.6"), "bessel"),
        (fc.Model(fc.Poisson(3), LAWS[0], 0), "bessel"),
        (fc.Model(fc.Poisson(3), LAWS[0], 2), "fourier"),
        (fc.Model(fc.Regular(2), LAWS[1], 1), "series"),
        (fc.Model(fc.Regular(3), LAWS[2], 0), "series"),
        (fc.Model(fc.Regular(3), LAWS[3], "0.6"), "series"),
        (fc.Model(fc.Poisson("inf"), fc.Hebbian(alpha="0.3"), 1), "series"),
    ],
)
def test_every_form_of_G(model, form):
    expected = fc.evaluate("G", model, q=0.4).value
    assert run_python(fc.formula("G", model, form=form), q=0.4) == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize("form", ["series", "fourier"])
def test_eigenvalue_forms(form):
    formula = fc.formula("eigenvalue", fc.Hebbian, form=form)
    spectrum = fc.evaluate("eigenvalue", fc.Model(fc.Poisson(2), fc.Hebbian(5), "0.5"))
    assert [run_python(formula, c=2, p=5, beta=2, s=s) for s in range(6)] == pytest.approx(spectrum.value, abs=1e-10)


def test_a_cut_series_is_finite_and_exact():
    model = fc.Model(fc.DegreeTable("1:1/2,4:1/2"), fc.Binary("0.6"), "0.6", theta="0.1")
    formula = fc.formula("F", model)
    exact = formula.unrolled().subs(formula.symbols["m"], sp.Rational(3, 10))
    assert not exact.has(sp.Sum, sp.Float)
    assert abs(exact.evalf(60) - sp.Rational(str(fc.evaluate("F", model, m=0.3, digits=50).value))) < 1e-50
    cut = fc.formula("slope", c=2, T=1, eta=1, J=1, cut=3)
    assert sp.expand(cut.expr.doit() - cut.unrolled()) == 0


@pytest.mark.parametrize("form", ["series", "bessel", "fourier"])
def test_the_expansion_misses_by_its_next_order(form):
    model = fc.Model(fc.Poisson(3), fc.Binary("0.9"), "0.5")
    gap = fc.evaluate("F", model, m=0.1).value - run_python(fc.formula("F", model, form=form, order=5), m=0.1)
    assert gap == pytest.approx(fc.evaluate("coefficient", model, order=7).value * 1e-7, rel=0.01)


def test_limits_and_symbols():
    h = sp.Symbol("h")
    limit = fc.formula("F", c="inf", J=1, theta=h, T="1/2")
    assert limit.expr.doit() == sp.tanh(2 * (h + limit.symbols["eta"] * limit.symbols["m"]))
    dense = fc.Model(fc.Poisson("inf"), fc.Hebbian(alpha="0.3"), "0.5")
    assert run_python(fc.formula("cubic", dense)) == pytest.approx(fc.evaluate("cubic", dense).value, abs=1e-10)


def test_a_users_law_has_a_fourier_form():
    model = fc.Model(fc.Poisson(3), Uniform(1, 2), "0.5")
    assert run_python(fc.formula("F", model), m=0.3) == pytest.approx(fc.evaluate("F", model, m=0.3).value, abs=1e-10)


def test_mathematica_reads_back_as_the_same_sum():
    def summed(body, limits):
        return sp.Sum(body, tuple(limits))

    formula = fc.formula("F", c=2, T="1/2", eta="1/2", J=1, theta="1/5", cut=3)
    parsed = parse_mathematica(formula.mathematica())
    for name, meaning in {"Sum": summed, "Binomial": sp.binomial, "Factorial": sp.factorial}.items():
        parsed = parsed.replace(sp.Function(name), meaning)
    assert float(parsed.subs("m", 0.3).doit()) == pytest.approx(run_python(formula, m=0.3), abs=1e-12)


@pytest.mark.parametrize("name", "ABCDF")
def test_form_factor_formulas_give_the_numbers(name):
    table = fc.form_factors(["0.3", "-0.5"], [1, 2], c=3, T="0.7", theta="0.2", digits=25)
    row = next(row for row in table.rows if row["factor"] == name)
    values = {"h": "3/10", "J": 1, "h1": "3/10", "h2": "-1/2", "J1": 1, "J2": 2}
    for order, column in ((None, "value"), (1, "expansion")):
        formula = fc.formula(f"form-{name}", order=order, c=3, T="0.7", theta="0.2")
        number = formula.expr.subs({symbol: sp.Rational(values[key]) for key, symbol in formula.symbols.items()})
        assert abs(number.evalf(30) - sp.Rational(str(row[column]))) < 1e-24


def test_form_factor_D_at_large_c():
    rows = [fc.form_factors([0.5] * 10_000, 1, c=10_000, T=1, theta=theta).rows[-2] for theta in (0, 1)]
    assert [1e4 * (float(row["value"]) - 2 * float(mpmath.tanh(0.5))) for row in rows] == pytest.approx(
        [-0.679, -1.413], abs=1e-3
    )


def test_latex_compiles_and_fits_the_page(pdflatex):
    formulas = [
        fc.formula(name, bonds, form=form, degrees=degrees)
        for name in POINT
        for bonds in (fc.Binary, fc.Gaussian, fc.Hebbian)
        for form in ("series", "fourier")
        for degrees in (fc.Poisson, fc.Regular)
    ]
    table = fc.Model(fc.DegreeTable("2:1/2,6:1/2"), LAWS[3], "0.5")
    formulas += [fc.formula(name, form="bessel") for name in POINT] + [
        fc.formula("F", order=7),
        fc.formula("slope", T=0),
    ]
    formulas += [fc.formula("F", table, form=form) for form in ("series", "fourier")] + [
        fc.formula("eigenvalue", fc.Hebbian)
    ]
    formulas += [fc.formula(f"form-{name}", order=order) for name in "ABCDF" for order in (None, 1)]
    assert "Overfull \\hbox" not in pdflatex("\n\n".join(formula.latex() for formula in formulas))


def test_latex_is_written_as_in_a_paper():
    formula = fc.formula("F", fc.Gaussian)
    assert all(piece in formula.latex() for piece in (r"\binom{k}{r}", r"\int\!Dz", r"\beta", "2 r - k", r"\\"))
    assert formula._repr_latex_().startswith("$$\n\\begin{aligned}")


@pytest.mark.parametrize(
    ("arguments", "keywords"),
    [
        (("H",), {}),
        (("F", fc.Gaussian), {"form": "bessel"}),
        (("F",), {"J0": 1}),
        (("F",), {"eta": 2}),
        (("F",), {"symmetry": 1}),
        (("G",), {"theta": 1}),
        (("F",), {"c": "__import__('os')"}),
        (("eigenvalue",), {}),
        (("F", fc.Discrete), {}),
        (("F", "binary"), {}),
    ],
)
def test_bad_requests(arguments, keywords):
    with pytest.raises(fc.InputError):
        fc.formula(*arguments, **keywords)
