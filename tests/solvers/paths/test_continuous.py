"""Continuous bonds in the path solvers."""

from fractions import Fraction

import numpy as np
import pytest

import fctheory as fc
from fctheory.solvers.paths.bond_lattice import on_lattice
from tests.helpers import Uniform, assert_agrees_with_simulation

LAWS = [fc.Gaussian(1), fc.Gaussian("-1/2", 2), Uniform(Fraction(1, 2), Fraction(3, 2))]


@pytest.mark.parametrize("bonds", LAWS)
@pytest.mark.parametrize("tol", [1e-3, 1e-7])
def test_without_symmetry_the_lattice_gives_the_asymmetric_theory(bonds, tol):
    model = fc.Model(fc.Poisson(3), bonds, "0.7", theta="0.1")
    paths = fc.evolve(model, m0="0.5", steps=4, method="exact", tol=tol)
    assert paths.method == "exact"
    assert np.all(abs(paths.m - fc.evolve(model, m0="0.5", steps=4).m) <= paths.error + 1e-12)


@pytest.mark.parametrize("bonds", LAWS)
def test_a_coarse_lattice_covers_a_fine_one(bonds):
    model = fc.Model(fc.Regular(3), bonds, "0.8", symmetry=1)
    coarse, fine = (fc.correlate(model, m0="0.5", steps=4, lags="even", tol=tol) for tol in (1e-3, 1e-8))
    assert np.all(abs(coarse.C - fine.C) <= coarse.error)


def test_the_tensor_train_agrees_with_the_exact_solver():
    model = fc.Model(fc.Regular(3), fc.Gaussian(1), 1, symmetry="1/2")
    tensor = fc.evolve(model, m0="0.5", steps=6, method="tensor", tol=1e-3)
    assert np.all(abs(tensor.m - fc.evolve(model, m0="0.5", steps=6, tol=1e-6).m) <= tensor.error + 1e-6)


def test_against_simulation():
    assert_agrees_with_simulation(fc.Model(fc.Poisson(3), LAWS[2], "0.6", symmetry=1), m0="0.5", steps=4)


def test_the_response():
    model, step = fc.Model(fc.Regular(3), fc.Gaussian(1), 1, symmetry=1), Fraction(1, 1000)
    above, below = (fc.evolve(model.replace(theta=[side * step, 0, 0]), m0="0.5", tol=1e-9).m for side in (1, -1))
    response = fc.response(model, m0="0.5", steps=3, tol=1e-6)
    assert response.R[response.s == 0] == pytest.approx((above - below)[1:] / float(2 * step), abs=3e-6)


def test_the_lattice_is_a_probability_law_with_few_sizes():
    lattice, misfit = on_lattice(fc.Model(fc.Poisson(3), LAWS[2], "0.5"), 1e-8, 4)
    assert misfit <= 1e-8 and min(lattice.probabilities) > 0 and len(lattice.multiples) <= 20
    assert float(sum(J * chance for J, chance in lattice.table)) == pytest.approx(0.5, abs=1e-7)


@pytest.mark.parametrize("T", [0, "0.01"])
def test_too_low_a_T_names_the_simulator(T):
    with pytest.raises(fc.InputError, match="simulate"):
        fc.evolve(fc.Model(fc.Poisson(3), fc.Gaussian(1), T, symmetry=1), m0=1, steps=2)


def test_a_tiny_start_asks_for_no_finer_lattice():
    model = fc.Model(fc.Regular(3), fc.Gaussian(1), "0.1", symmetry="1/2")
    run = fc.evolve(model, m0="1e-12", steps=2, method="tensor", tol=1e-2)
    assert run.m[1] == pytest.approx(fc.evolve(model.replace(symmetry=0), m0="1e-12", steps=1).m[1], rel=0.05)
