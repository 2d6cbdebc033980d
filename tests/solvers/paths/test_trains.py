"""Tensor trains against the whole tables that they stand for."""

from fractions import Fraction
from functools import reduce
from itertools import product

import numpy as np
import pytest

import fctheory as fc
from fctheory.solvers.paths import train
from fctheory.solvers.paths.exact import ExactSolver
from fctheory.solvers.paths.fitting import Fitter
from fctheory.solvers.paths.links import Links
from fctheory.solvers.paths.nodes import KernelMaker
from fctheory.solvers.paths.runs import Forgetting, Freezing
from fctheory.solvers.paths.tensor import Resolution

RNG = np.random.default_rng(0)
SITES, NODES = 4, 3


def random_generating_function(rank):
    """A mixture of product laws, so normalised and causal."""
    parts = []
    for _ in range(rank):
        cores = RNG.uniform(-1, 1, (SITES, 2, NODES, 2, 1, 1))
        cores[:, :, 0] = np.array([1, 0])[:, None, None]
        parts.append(list(cores))
    return train.mixture(np.full(rank, 1 / rank), parts, is_tail=False)


def table_of(generating):
    """Every entry, as a complex array with the axes (history, node) of each site."""
    cores = [(core[:, :, 0] + 1j * core[:, :, 1]).reshape(-1, *core.shape[-2:]) for core in generating]
    return reduce(
        lambda done, core: np.einsum("al,ilr->air", done, core).reshape(-1, core.shape[-1]), cores, np.ones((1, 1))
    )


def fitter():
    return Fitter(RNG.standard_normal((SITES, 200, 4 * NODES)), np.float64, pasts=None)


def test_a_mixture_is_the_weighted_sum():
    a, b = random_generating_function(2), random_generating_function(3)
    assert table_of(train.mixture([0.3, 0.7], [a, b], is_tail=False)) == pytest.approx(
        0.3 * table_of(a) + 0.7 * table_of(b)
    )
    assert table_of(train.ones_like(a)) == pytest.approx(1)


def test_a_product_of_full_rank_is_exact():
    a, b = random_generating_function(2), random_generating_function(3)
    assert table_of(fitter().product(a, b, rank=6)) == pytest.approx(table_of(a) * table_of(b), abs=1e-10)


def test_a_compressed_product_stays_normalised_and_causal():
    fitted = fitter().product(random_generating_function(4), random_generating_function(4), rank=3)
    assert max(core.shape[-1] for core in fitted) == 3
    table = table_of(fitted).reshape((2, NODES) * SITES)
    assert table[:, 0, :, 0, :, 0, :, 0] == pytest.approx(1, abs=1e-13)
    with_late_times_summed = table[..., :, 0, :, 0]
    assert np.ptp(with_late_times_summed.real, axis=(-1, -2)).max() < 1e-13


def test_measuring_a_law():
    law = [RNG.random((2, 2, left, right)) for left, right in ((1, 2), (2, 3), (3, 1))]
    chances = {s: (law[0][0, s[0]] @ law[1][0, s[1]] @ law[2][0, s[2]]).item() for s in product((0, 1), repeat=3)}
    m, correlations = train.measure(law)
    assert m == pytest.approx(sum(p * (-1) ** s[2] for s, p in chances.items()))
    assert correlations == pytest.approx([sum(p * (-1) ** (s[2] + s[i]) for s, p in chances.items()) for i in (1, 0)])


@pytest.mark.parametrize(("kind", "steps"), [(Forgetting, 5), (Freezing, 7)])
def test_a_run_of_full_rank_is_the_exact_solver(kind, steps):
    links, fields = Links(fc.Model(fc.Regular(3), fc.Binary("0.6"), "0.4", symmetry="0.7")), [Fraction(1, 10)] * steps
    run = kind(KernelMaker(links, None), Resolution(rank=40, tail=3, cutoff=1e-13), seed=0, with_correlations=True)
    _, *laws = (law for law, _ in ExactSolver(links, Fraction(2, 5), fields, 1e-12, whole=False).laws())
    for moment, law in zip(run.moments(0.4, fields), laws, strict=True):
        assert [moment.m, *moment.correlations] == pytest.approx(
            [law.m, *map(law.correlation, range(1, law.length))], abs=1e-9
        )
