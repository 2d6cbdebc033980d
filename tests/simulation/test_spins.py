from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction

import numpy as np
import pytest
from scipy import sparse, stats

import fctheory as fc
from fctheory.simulation.graphs import random_graph
from tests import slow_routes

MODEL = fc.Model(fc.Poisson(3), fc.Gaussian(1), "0.5", symmetry="0.5")


@pytest.mark.parametrize("degrees", [fc.Poisson(4), fc.Regular(3), fc.DegreeTable("0:0.2,2:0.3,9:0.5")])
@pytest.mark.parametrize("symmetry", [0, 0.4, 1])
def test_the_ensemble(degrees, symmetry):
    N = 50_000
    couplings = random_graph(
        fc.Model(degrees, fc.Gaussian(0), symmetry=symmetry), N, np.random.default_rng(1)
    ).couplings
    expected = degrees.probabilities()
    assert np.bincount(np.diff(couplings.indptr), minlength=len(expected)) / N == pytest.approx(expected, abs=0.007)
    assert not couplings.diagonal().any()
    rows, columns = couplings.tocoo().coords
    assert np.mean(couplings[rows, columns] == couplings[columns, rows]) == pytest.approx(symmetry, abs=0.007)
    if not symmetry:
        assert stats.kstest(columns / N, "uniform").pvalue > 1e-3


def test_hebbian_bonds_come_from_the_patterns():
    graph = random_graph(fc.Model(fc.Poisson(3), fc.Hebbian(70), symmetry=1), 2000, np.random.default_rng(1))
    patterns, edges = np.array([graph.pattern(mu) for mu in range(70)], int), graph.couplings.tocoo()
    assert np.array_equal(
        edges.data * int(3 * graph.unit), (patterns[:, edges.row] * patterns[:, edges.col]).sum(axis=0)
    )
    assert abs(patterns.mean(axis=1)).max() < 0.1


@pytest.mark.parametrize("T", [0, Fraction(2, 5)])
@pytest.mark.parametrize("odd_weight", ["0.5", "1.234567890123e-30"])
def test_a_small_network_against_its_markov_chain(T, odd_weight):
    """Spin 3 has the field 0.1 + 0.2 − 0.3, which ties exactly. The tiny weight forces the sums into floats."""
    rows = [[0, 1, 0, "0.1"], ["-0.5", 0, odd_weight, "0.2"], ["0.5", 1, 0, "-0.3"], [0, "-2", 0, 0]]
    weights, fields = np.array([[Fraction(w) for w in row] for row in rows]), [0, 0, Fraction(1, 2), 0]
    copies = sparse.block_diag([sparse.coo_array(weights.astype(float))] * 500)
    m, C = slow_routes.markov_chain(weights, T, 0.6, fields)
    arguments = {"m0": 0.6, "graph": copies, "runs": 12, "seed": 1}
    measured = fc.simulate(fc.Model(T=T, theta=fields), **arguments)
    assert np.all(abs(measured.m - m) < 5 * measured.error)
    pairs = fc.simulate(fc.Model(T=T, theta=fields), correlations=True, **arguments)
    neighbours = pairs.t - pairs.s == 1
    assert np.all(abs(pairs.C[neighbours] - C) < 5 * pairs.error[neighbours])


@pytest.mark.parametrize("inputs", [127, 128, 256, 40_000])
def test_a_hub_does_not_overflow(inputs):
    spokes = np.arange(1, inputs + 1)
    star = sparse.coo_array((np.ones(inputs), (spokes, 0 * spokes)), shape=(inputs + 1,) * 2)
    assert fc.simulate(fc.Model(T=0), m0=1, steps=1, graph=star, undirected=True, runs=1).m[1] == 1


def test_a_random_hub_does_not_overflow():
    assert fc.simulate(fc.Model(fc.DegreeTable("1:0.99,200:0.01"), T=0), m0=1, steps=2, N=2000, runs=2).m[2] == 1


def test_one_seed_gives_the_same_numbers_with_any_workers():
    arguments = {"m0": 0.3, "steps": 3, "N": 500, "runs": 5}
    drawn = fc.simulate(MODEL, **arguments)
    with ThreadPoolExecutor(3) as threads:
        for workers in ({}, {"jobs": 2}, {"executor": threads}):
            assert fc.simulate(MODEL, seed=drawn.seed, **arguments, **workers) == drawn
    assert fc.simulate(MODEL, **arguments).rows != drawn.rows


def test_the_error_is_the_standard_error():
    assert fc.simulate(MODEL, m0=0.6, steps=0, N=100, runs=400, seed=1).error[0] == pytest.approx(0.8 / 200, rel=0.1)


def test_comparing_without_a_theory_says_so():
    run = fc.simulate(MODEL.replace(T=0), m0=0.3, steps=2, N=500, compare=True)
    assert "z" not in run.columns and "no theory" in run.notes[0]


def test_a_graph_that_cannot_fit_is_refused():
    with pytest.raises(fc.TooLargeError, match="GB"):
        fc.simulate(MODEL, m0=0.3, steps=2, N=10**12)
