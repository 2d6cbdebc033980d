"""Each scaling is the paper's in other units. With c = 4, `none` has four times the T and θ, and `sk` twice the J."""

import math

import mpmath
import pytest

import fctheory as fc

DEGREES = fc.NegativeBinomial(4, 6)
UNSCALED = fc.Model(DEGREES, fc.Binary("0.9"), 2, theta="0.2", scaling="none")
SK = fc.Model(fc.Poisson(4), fc.Gaussian(1, "0.3"), "0.5", theta="0.05", scaling="sk")
PAIRS = [(UNSCALED, fc.Model(DEGREES, fc.Binary("0.9"), "0.5", theta="0.05")), (SK, SK.replace(scaling="c", J="0.6"))]
QUESTIONS = [
    (0, lambda model: float(fc.evaluate("F", model, m="0.3", digits=25).value)),
    (0, lambda model: fc.evaluate("G", model.replace(theta=0), q="0.3").value),
    (0, lambda model: fc.stationary(model).q),
    (0, lambda model: fc.correlate(model, m0="0.3", steps=2).C[-1]),
    ("1/2", lambda model: fc.evolve(model, m0="0.3", steps=3, tol=1e-6).m[-1]),
    (1, lambda model: fc.stationary(model).m),
    (1, lambda model: fc.simulate(model, m0="0.3", steps=3, N=500, seed=1).m[-1]),
]


@pytest.mark.parametrize("pair", PAIRS)
@pytest.mark.parametrize(("symmetry", "question"), QUESTIONS)
def test_pure_numbers_are_the_same(pair, symmetry, question):
    ours, papers = (question(model.replace(symmetry=symmetry)) for model in pair)
    assert ours == pytest.approx(papers, abs=1e-12)


@pytest.mark.parametrize(("pair", "factor"), list(zip(PAIRS, (4, 1))))
@pytest.mark.parametrize("symmetry", [0, 1])
def test_temperatures_are_in_the_models_units(pair, factor, symmetry):
    ours, papers = (model.replace(symmetry=symmetry, theta=0) for model in pair)
    for digits in (None, 15):
        assert (
            pytest.approx(factor * fc.boundary(papers, "T", digits=digits).T) == fc.boundary(ours, "T", digits=digits).T
        )
    bias = ours.bonds.bias_name
    assert fc.boundary(ours, bias).rows[0][bias] == pytest.approx(fc.boundary(papers, bias).rows[0][bias])
    amplitude = fc.evaluate("amplitude", papers).value / math.sqrt(factor)
    assert fc.evaluate("amplitude", ours).value == pytest.approx(amplitude)


def test_fields_and_responses_are_in_the_models_units():
    ours, papers = PAIRS[0]
    assert pytest.approx(fc.response(papers, m0="0.3", steps=1).R) == 4 * fc.response(ours, m0="0.3", steps=1).R
    assert fc.stationary(ours.replace(symmetry=1)).h == pytest.approx(4 * fc.stationary(papers.replace(symmetry=1)).h)
    glass = fc.Model(fc.Regular(4), fc.Binary(0), symmetry=1, theta="0.7", scaling="none")
    assert pytest.approx(0.73535, abs=1e-5) == fc.boundary(glass, "T", line="AT").T


@pytest.mark.parametrize("model", [UNSCALED.replace(theta=0), SK.replace(theta=0)])
@pytest.mark.parametrize("symmetry", [0, 1])
def test_solving_for_c_keeps_the_convention(model, symmetry):
    model = model.replace(symmetry=symmetry)
    c = fc.boundary(model, "c").c
    assert fc.evaluate("slope", model.replace(c=c)).value == pytest.approx(1, abs=1e-11)


def test_a_sweep_of_c_converts_at_each_point():
    for model in (UNSCALED.replace(theta=0), SK.replace(theta=0)):
        for row in fc.sweep(fc.boundary, model, {"c": [4, 5, 7]}, solve="T").rows:
            assert fc.evaluate("slope", model.replace(c=row["c"], T=row["T"])).value == pytest.approx(1, abs=1e-11)


def test_the_dense_limit_of_sk():
    model = fc.Model(fc.Poisson("inf"), fc.Gaussian(1, "0.6"), scaling="sk")
    T = fc.boundary(model, "T").T
    slope = mpmath.quad(lambda z: mpmath.npdf(z) * mpmath.sech(0.6 * z / T) ** 2, [-12, -3, 0, 3, 12]) / T
    assert slope == pytest.approx(1, abs=1e-11)
    assert pytest.approx(T, abs=2e-4) == fc.boundary(model.replace(c=20_000), "T").T
    assert pytest.approx(0.6 * math.sqrt(math.pi / 2)) == fc.boundary(model.replace(T=0), "J0").J0
    symmetric = model.replace(symmetry=1)
    found = [fc.boundary(each, "T") for each in (symmetric, symmetric.replace(J=2))]
    assert [(each.T, each.transition) for each in found] == [(pytest.approx(1), "P-F"), (pytest.approx(2), "P-SG")]


def test_a_result_names_any_scaling_but_the_default(cli):
    assert cli("boundary --solve T --c 4 --scaling none --format csv").rows[0]["scaling"] == "none"
    assert "scaling" not in cli("boundary --solve T --c 4 --format csv").rows[0]


def test_a_proof_over_a_range_sees_the_scaling_and_the_shape():
    st = fc.strategies

    def verdict(predicate, scaling):
        models = st.models(fc.Binary(), st.negative_binomial(st.numbers(4, 5), 2), T=2, scaling=scaling)
        try:
            return fc.verify(fc.claim("planted", model=models)(predicate), examples=5, prove=True).rows[0]["verdict"]
        except fc.FctheoryError as error:
            return error.partial.rows[0]["verdict"]

    def orders(model):
        return fc.real("slope", model) > 1

    def is_the_same_in_the_papers_units(model):
        return fc.real("slope", model) <= fc.real("slope", model.replace(scaling="c"))

    assert [verdict(orders, scaling) for scaling in ("none", "c")] == ["proved", "refuted"]
    assert verdict(is_the_same_in_the_papers_units, "none") == "refuted"
