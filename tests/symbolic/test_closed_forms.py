"""The exact T_c or its equation against `boundary`, and finite sums that are added up."""

import warnings
from fractions import Fraction

import pytest
import sympy as sp

import fctheory as fc
from tests.helpers import Uniform, exported

DENSE = fc.Poisson("inf")


def closed(*arguments, **values):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return fc.formula("Tc", *arguments, form="closed", **values)


@pytest.mark.parametrize(
    "model",
    [
        fc.Model(fc.Regular(3), symmetry=1),
        fc.Model(fc.Poisson(4), fc.Binary("-0.8", 3), symmetry=1, scaling="none"),
        fc.Model(fc.Poisson(4), fc.Binary("0.3"), symmetry=1),
        fc.Model(fc.NegativeBinomial(3, 2), fc.Discrete("1:0.7,0:0.2,-1:0.1"), symmetry=1),
        fc.Model(fc.PowerLaw("3.5", 2), symmetry=1),
        fc.Model(fc.DegreeTable("2:1/2,6:1/2"), fc.Hebbian(2), symmetry=1),
        fc.Model(fc.Poisson(5), fc.Hebbian(3), symmetry=1),
        fc.Model(fc.Poisson(3), fc.Discrete("2:1/4,-2:1/4,0:1/2"), symmetry=1),
        fc.Model(fc.Regular(3)),
        fc.Model(fc.Regular(4), fc.Binary("-0.9"), flip="0.05"),
        fc.Model(DENSE, fc.Gaussian(-2), symmetry="0.4"),
        fc.Model(DENSE, fc.Hebbian(alpha=2), symmetry=1),
        fc.Model(DENSE, fc.Gaussian(2), symmetry=1, scaling="sk"),
        fc.Model(DENSE, fields="uniform", spread="0.7", flip="0.1"),
        fc.Model(DENSE, fields="uniform", spread="0.7", noise="gaussian"),
        fc.Model(DENSE, fc.Hebbian(alpha="0.1"), fields="gaussian", spread="0.3", noise="gaussian"),
    ],
)
def test_a_closed_form_is_the_edge_of_the_paramagnet(model):
    formula, edge = closed(model), fc.boundary(model, "T", digits=None if model.is_estimated else 25)
    assert formula.name == "Tc"
    assert abs(formula.expr.evalf(30) - sp.Rational(str(edge.T))) <= 2 * float(edge.error) + 1e-24
    assert exported(formula)() == pytest.approx(float(edge.T), rel=1e-8)


@pytest.mark.parametrize(
    ("model", "name"),
    [
        (fc.Model(fc.Poisson(4)), "slope"),
        (fc.Model(fc.Regular(3), fc.Discrete("1:0.5,2:0.5")), "slope"),
        (fc.Model(fc.Regular(7), fc.Binary(-1)), "cycle_slope"),
        (fc.Model(fc.Regular(3), fields="binary", spread="0.2"), "slope"),
        (fc.Model(fc.Poisson(4), fc.Gaussian(2), symmetry=1), "slope"),
        (fc.Model(fc.Poisson(4), fc.Gaussian("0.2"), symmetry=1), "glass_slope"),
        (fc.Model(fc.Poisson(5), Uniform(Fraction(1), Fraction(1)), symmetry=1), "slope"),
        (fc.Model(DENSE, fc.Hebbian(alpha="0.2")), "slope"),
    ],
)
def test_without_one_the_equation_holds_at_that_edge(model, name):
    formula, T = closed(model), fc.boundary(model, "T").T
    assert (formula.name, formula.left) == (name, "1")
    assert float(formula.expr.subs(formula.symbols["beta"], 1 / Fraction(T))) == pytest.approx(1, abs=1e-10)


def test_symbols_come_with_the_condition_under_which_order_is_first():
    formula = closed(symmetry=1)
    c, eta, J = (formula.symbols[name] for name in ("c", "eta", "J"))
    assert formula.expr == J / (c * sp.atanh(1 / (c * eta)))
    assert formula.where == r"\eta > 0, c \eta^{2} > 1"
    for bias, transition in (("0.49", "P-SG"), ("0.51", "P-F")):
        assert fc.boundary(fc.Model(fc.Poisson(4), fc.Binary(bias), symmetry=1), "T").transition == transition
    assert "no other phase comes first" in closed(fc.Gaussian, symmetry=1).where
    assert "spin glass" in closed(symmetry=1, eta=0).where
    assert "ArcTanh" in formula.mathematica() and "artanh" in formula.latex()


def test_the_spin_glass_is_announced_whatever_the_size_of_the_bonds():
    K = sp.Symbol("K")
    with pytest.warns(UserWarning, match="spin glass comes before order"):
        formula = fc.formula("Tc", form="closed", symmetry=1, c=4, eta="0.3", J=K)
    assert formula.expr == K / (4 * sp.atanh(sp.S.Half))


@pytest.mark.parametrize(
    ("arguments", "reason"),
    [
        ({"symmetry": "1/2"}, "series in 1/c"),
        ({"symmetry": 1, "flip": "0.1"}, "no exact equation"),
        ({"symmetry": 1, "fields": "gaussian"}, "no exact equation"),
        ({"symmetry": 1, "degrees": fc.Regular(2)}, "stable at every T"),
        ({"c": 1, "eta": 1}, "stable at every T"),
        ({"degrees": fc.Regular(3), "eta": 0}, "stable at every T"),
        ({"model": fc.Hebbian(alpha="0.7"), "c": "inf"}, "stable at every T"),
        ({"J": sp.Symbol("beta")}, "another name"),
        ({"order": 2}, "no order"),
        ({"theta": 1}, "zero field"),
    ],
)
def test_refusals(arguments, reason):
    with pytest.raises(fc.InputError, match=reason):
        closed(**arguments)


def test_only_Tc_has_the_form_and_a_series_at_a_given_c_points_to_it(cli):
    with pytest.raises(fc.InputError, match="goes with Tc"):
        fc.formula("slope", form="closed")
    assert "the form closed" in cli("formula Tc --c 3 --symmetry 1").err
    assert "the form closed" not in cli("formula Tc --c 3 --symmetry 0.5").err
    assert "is 1 for beta = 1/T_c" in cli("formula Tc --form closed --as text").err


def test_a_condition_is_readable_beside_code(cli):
    run = cli("formula Tc --degrees negative-binomial --shape 2 --bonds gaussian --scaling sk --symmetry 1 --as text")
    assert "T_c for J_0 > 0, (3 J_0^2)/(2) > J^2" in run.err


@pytest.mark.parametrize(
    ("law", "values", "where"),
    [
        (fc.Gaussian, {"scaling": "sk", "J0": "0.5"}, "4 J^{2} < 1"),
        (fc.Gaussian, {"scaling": "sk", "J0": 2}, "J^{2} < 4"),
        (fc.Hebbian, {}, r"\alpha < 1"),
    ],
)
def test_a_symbol_that_only_the_spin_glass_knows_is_not_taken_at_its_default(law, values, where):
    assert closed(law, symmetry=1, c="inf", **values).where == where


def test_code_and_later_values_keep_to_the_conditions():
    formula = closed(symmetry=1, c=4)
    assert exported(formula)(eta=0.6, J=1) == pytest.approx(0.5635052402)
    for each, values in ((formula, {"eta": 0.3}), (formula, {"eta": -1}), (fc.formula("Tc"), {"c": 9, "eta": -1})):
        with pytest.raises(ArithmeticError, match="holds only for eta > 0"):
            exported(each)(J=1, **values)
        with pytest.raises(fc.InputError, match="holds only for eta > 0"):
            each.with_values(values)


def test_conditions_are_in_the_symbols_of_the_user():
    eta, K = sp.Symbol("eta", real=True), sp.Symbol("K", positive=True)
    series = fc.formula("Tc", eta=1 - 2 * eta, J=1, c=K)
    assert (series.where, series.remainder) == (r"1 - 2 \eta > 0", "O(K^{-3})")
    assert exported(series)(eta=0, K=10) == pytest.approx(1 - 1 / 10 - 1 / 300)
    exact = closed(eta=1 - 2 * eta, J=1, c=4, symmetry=1)
    assert exported(exact)(eta=0.2) == pytest.approx(0.5635052402)


@pytest.mark.parametrize("form", ["series", "closed"])
def test_a_negative_mean_bond_gives_the_cycle_and_says_so(form):
    model = fc.Model(DENSE, fc.Gaussian(-2, 1), scaling="sk")
    formula, edge = fc.formula("Tc", model, form=form), fc.boundary(model, "T")
    assert edge.transition == "P-cycle" and "the cycle" in formula.where
    assert exported(formula)(beta=1 / edge.T) == pytest.approx(1)


@pytest.mark.parametrize("values", [{"model": fc.Hebbian(alpha=2)}, {"model": fc.Gaussian("0.5", 1), "scaling": "sk"}])
def test_the_series_of_order_is_refused_where_the_spin_glass_is_first(values):
    with pytest.raises(fc.InputError, match="before the spin glass"):
        fc.formula("Tc", symmetry=1, **values)


def test_an_equation_that_may_have_two_roots_says_which():
    assert "the least root" in closed(c="inf", fields="binary", spread="0.4", eta=1, J=1).where


def test_the_slope_of_three_inputs_at_zero_temperature():
    slope = fc.formula("slope", degrees=fc.Regular(3), T=0)
    assert slope.text() == "3*eta/2" and r"\frac{3 \eta}{2}" in slope.latex()
    assert exported(slope)(eta=0.5) == 0.75


def test_a_program_may_still_give_the_symbols_that_have_cancelled():
    cubic = fc.formula("cubic", degrees=fc.Regular(2))
    assert cubic.expr == 0 and list(cubic.symbols) == ["beta", "eta", "J"]
    assert exported(cubic)(beta=1, eta=0.5, J=2) == 0


@pytest.mark.parametrize("T", [0, "0.6"])
@pytest.mark.parametrize("degrees", [fc.Regular(2), fc.Regular(3), fc.DegreeTable("1:1/2,4:1/2")])
@pytest.mark.parametrize("bonds", [fc.Binary(1), fc.Binary("-0.7"), fc.Hebbian(2), fc.Discrete("2:0.7,-1:0.3")])
def test_a_sum_that_is_added_up_keeps_its_value(T, degrees, bonds):
    model = fc.Model(degrees, bonds, T)
    for name, at in (("F", {"m": "0.3"}), ("G", {"q": "0.4"}), ("slope", {}), ("cubic", {})):
        formula = fc.formula(name, model)
        value = formula.expr.subs({formula.symbols[key]: sp.Rational(each) for key, each in at.items()})
        assert float(value) == pytest.approx(fc.evaluate(name, model, **at).value, abs=1e-11)


def test_a_sum_stays_where_it_is_the_shorter():
    assert r"\sum" in fc.formula("slope", degrees=fc.Regular(9)).latex()
    assert r"\sum" not in fc.formula("F", degrees=fc.Regular(5), T=0, order=5).latex()
