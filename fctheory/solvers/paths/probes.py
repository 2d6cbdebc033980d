"""Sample paths on which generating functions are fitted.

In the end a train will be asked for the chance of the central spin's history, given what some further inputs add to
its field. A probe asks just that, for a made-up history and made-up inputs, and sums some times out. At each site it
is a row of weights for the core's first three axes, so that the weighted sum of the core is one matrix.

The numbers here were tuned against the exact solver on the models of tests/solvers/paths/test_tensor.py. They affect
only how fast the fit converges in the rank, and `ladder` measures that.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from fctheory.solvers.paths.law import SPINS
from fctheory.solvers.paths.links import Links
from fctheory.solvers.paths.nodes import Kernel
from fctheory.support.arrays import Integers, Reals

_FLIP_RATES = (0.004, 0.5)
"""A sample's history flips at a rate between these, so that there are both persistent and restless samples."""
_INPUT_FLIP_SHARE = 0.3
"""An input strays from the spins that it copies at this share of that rate."""
_ALIGNED_SHARE = 0.8
_LARGEST_SHARE_OF_INPUTS = 0.3
"""Of a whole degree: the most that a sample adds as further inputs, beside one."""
_LEAST_OBSERVED = 0.3
"""The smallest share of its times that a sample does not sum out."""
_BLUR = 0.08
"""Noise that gives every node some weight, whatever the samples happen to be."""


def draw_probes(links: Links, kernels: Sequence[Kernel], count: int, rng: np.random.Generator) -> list[Reals]:
    """For each site, probe[sample, history's spin and node and part]."""
    sites = len(kernels)
    slowest, fastest = np.log(_FLIP_RATES)
    flip_rates = np.exp(rng.uniform(slowest, fastest, (count, 1)))
    first_spins = rng.choice(SPINS, (count, 1))
    # history[sample, site] is the spin that the inputs at that site have felt; the one after it is the spin they set.
    history = first_spins * _signs(flip_rates, (count, sites + 1), rng).cumprod(axis=1)
    fields = _further_inputs(links, history, flip_rates, rng)
    is_observed = rng.random((count, sites)) < rng.uniform(_LEAST_OBSERVED, 1, (count, 1))

    chances = links.field_table.chances
    # A sample keeps its random field at all times.
    rows = rng.choice(len(chances), count, p=chances / chances.sum()) if len(chances) > 1 else 0

    probes = []
    for site, kernel in enumerate(kernels):
        next_bits = (1 - history[:, site + 1]) // 2
        K = kernel.transitions(fields[:, site], 1, folded=True, row=rows)[np.arange(count), next_bits]  # [sample, node]
        K[~is_observed[:, site]] = np.arange(K.shape[1]) == 0
        noise = rng.standard_normal((count, 2 * len(kernel.angles))).view(complex)
        K[:, 1:] += _BLUR * abs(kernel.coefficients[rows]) * noise
        # Re(K X) = Re K Re X − Im K Im X, so the weights of the two parts are those of the conjugate.
        by_part = K.conj().view(float)  # [sample, node and part]
        is_felt = history[:, site, None] == SPINS  # [sample, history's spin]
        probes.append((is_felt[:, :, None] * by_part[:, None, :]).reshape(count, -1))
    return probes


def _further_inputs(links: Links, history: Integers, flip_rates: Reals, rng: np.random.Generator) -> Reals:
    """fields[sample, site]: Σ Jσ of a few inputs, each of which copies the history or stays at its first spin."""
    count = len(history)
    inputs = 1 + rng.binomial(links.other_degrees.sample(rng, count), rng.random(count) * _LARGEST_SHARE_OF_INPUTS)
    fields = np.zeros(history[:, 1:].shape)
    for number in range(inputs.max()):
        sizes = np.abs(rng.choice(list(links.bonds), (count, 1), p=list(links.bonds.values())))
        copied = np.where(rng.random((count, 1)) < 1 / 2, history[:, :-1], history[:, :1])
        aligned = copied * _signs(1 - _ALIGNED_SHARE, (count, 1), rng)
        spins = aligned * _signs(_INPUT_FLIP_SHARE * flip_rates, fields.shape, rng)
        exists = number < inputs
        fields += np.where(exists[:, None], sizes * spins, 0)
    return fields


def _signs(chance_of_minus: Reals | float, shape: tuple[int, ...], rng: np.random.Generator) -> Integers:
    return np.where(rng.random(shape) < chance_of_minus, -1, 1)
