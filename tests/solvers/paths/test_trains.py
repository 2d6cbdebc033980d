"""Tensor trains against the whole tables that they stand for."""

from fractions import Fraction
from itertools import product

import numpy as np
import pytest

import fctheory as fc
from fctheory.numerics.generating import at_points, generating_function
from fctheory.solvers.paths.exact import ExactSolver
from fctheory.solvers.paths.futures import _priority_sample
from fctheory.solvers.paths.links import Links
from fctheory.solvers.paths.nodes import KernelMaker
from fctheory.solvers.paths.runs import TensorRun
from fctheory.solvers.paths.tensor import Resolution
from fctheory.solvers.paths.train import Laws, make_causal

PATHS = list(product((0, 1), repeat=3))


def random_laws(seed):
    """One table in two fields, over three sites."""
    rng = np.random.default_rng(seed)
    cores = [rng.random((1, 2, 2, 2, left, right)) for left, right in ((1, 2), (4, 3), (6, 1))]
    return Laws(cores, np.array([0.3, 0.7]))


def chance(laws, parent, path):
    total = 0
    for field, share in enumerate(laws.chances):
        vector = np.ones(1)
        for core, felt, spin in zip(laws.cores, parent, path):
            vector = np.kron(np.eye(2)[spin], vector @ core[0, field, felt, spin])
        total += share * vector.sum()
    return total


def full_run(model, rank=60):
    return TensorRun(KernelMaker(Links(model), None), Resolution(rank, cutoff=1e-13), seed=0)


def test_measuring_a_law():
    laws = random_laws(0)
    for back in range(3):
        by_parent = [sum(chance(laws, parent, s) * (-1) ** s[2 - back] for s in PATHS) for parent in PATHS]
        assert laws.m(0, back) == pytest.approx(np.mean(by_parent))
    expected = [sum(chance(laws, (0, 0, 0), s) * (-1) ** (s[2] + s[i]) for s in PATHS) for i in (1, 0)]
    assert laws.correlations(0) == pytest.approx(expected)


def test_any_train_is_made_normalised_and_causal():
    laws = random_laws(1)
    make_causal(laws.cores)
    table = np.reshape([[chance(laws, parent, s) for s in PATHS] for parent in PATHS], (2,) * 6)
    assert table.sum(axis=(3, 4, 5)) == pytest.approx(1)
    assert np.ptp(table.sum(axis=5), axis=2).max() < 1e-12
    assert np.ptp(table.sum(axis=(4, 5)), axis=(1, 2)).max() < 1e-12


def test_a_priority_sample_has_the_chances_that_it_states():
    shares, rng, totals = np.array([0.5, 0, 0.2, 0.1, 0.1, 0.05, 0.05]), np.random.default_rng(0), np.zeros(7)
    for _ in range(4000):
        places, chances = _priority_sample(shares, 3, rng)
        totals[places] += 1 / chances
    assert totals / 4000 == pytest.approx(np.sign(shares), abs=0.1)
    assert sorted(_priority_sample(shares, 6, rng)[0]) == [0, 2, 3, 4, 5, 6]


@pytest.mark.parametrize(
    "degrees",
    [
        fc.Poisson(3),
        fc.Regular(1).others(),
        fc.Regular(1),
        fc.Regular(7),
        fc.NegativeBinomial(3, 2),
        fc.NegativeBinomial(3, 1e40),
    ],
)
def test_g_in_single_precision_and_its_linearisation(degrees):
    X = np.exp(np.multiply.outer([1j - 0.1, 2j], np.linspace(0, 3, 1000)))
    expected = generating_function(degrees)(X[0]) + generating_function(degrees, 1)(X[0]) * X[1]
    assert at_points(degrees, True)(X) == pytest.approx(expected, abs=1e-13)
    assert at_points(degrees, True)(X.astype(np.complex64)) == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize(
    "model",
    [
        fc.Model(fc.Regular(3), fc.Binary("0.6"), "0.4", symmetry="0.7", theta="0.1"),
        fc.Model(fc.Regular(2), fc.Discrete("0:1/4,1:1/2,-2:1/4"), "0.4", symmetry=1, fields="binary", spread="0.2"),
    ],
)
def test_a_run_of_full_rank_is_the_exact_solver(model):
    fields = [model.theta] * 6
    _, *laws = (law for law, _ in ExactSolver(Links(model), Fraction(2, 5), fields, 1e-12, whole=False).laws())
    for moment, law in zip(full_run(model).moments(0.4, fields, with_correlations=True), laws, strict=True):
        expected = [law.m, *map(law.correlation, range(1, law.length))]
        assert [moment.m, *moment.correlations] == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize("bonds", [fc.Binary(1), fc.Binary("-0.6"), fc.Discrete("2:0.7,-1:0.3")])
def test_the_linearised_run_is_the_exact_solver_from_a_tiny_start(bonds, monkeypatch):
    monkeypatch.setattr("fctheory.solvers.paths.runs._SCALED_START", 1e-3)
    model = fc.Model(fc.Regular(3), bonds, "0.6", symmetry="0.7")
    exact = fc.evolve(model, m0="1e-4", steps=7, method="exact", tol=1e-12).m
    assert list(full_run(model).tiny_magnetizations(7)) == pytest.approx(exact[1:] / 1e-4, abs=1e-6)
