"""Sample paths on which tensor trains are fitted.

A train will be asked for the chance of the central spin's history, given what other inputs add to its field.
A probe asks just that, for a made-up history and made-up inputs, and sums some times out. The mix of persistent
and restless samples was tuned against the exact solver. It affects only how fast the fit converges in the rank.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from fctheory.solvers.paths.links import Links
from fctheory.solvers.paths.nodes import Kernel
from fctheory.solvers.paths.step import SPINS

_SLOWEST_FLIP = 0.004
_INPUT_FLIP_SHARE = 0.3
_ALIGNED_SHARE = 0.8
_LARGEST_SHARE_OF_INPUTS = 0.3
_LEAST_OBSERVED = 0.3
_BLUR = 0.08


def draw_probes(links: Links, kernels: Sequence[Kernel], count: int, rng: np.random.Generator) -> list[Any]:
    """For each site, a (count, h × node × part) array."""
    sites = len(kernels)
    flip_rates = np.exp(rng.uniform(np.log(_SLOWEST_FLIP), np.log(0.5), (count, 1)))
    history = rng.choice(SPINS, (count, 1)) * _signs(flip_rates, (count, sites + 1), rng).cumprod(axis=1)
    inputs = 1 + rng.binomial(links.other_degrees.sample(rng, count), rng.random(count) * _LARGEST_SHARE_OF_INPUTS)
    fields = np.zeros((count, sites))
    for number in range(inputs.max()):
        sizes = np.abs(rng.choice(list(links.bonds), (count, 1), p=list(links.bonds.values())))
        leader = np.where(rng.random((count, 1)) < 0.5, history[:, :-1], history[:, :1])
        spins = leader * _signs(1 - _ALIGNED_SHARE, (count, 1), rng)
        fields += (number < inputs)[:, None] * sizes * spins * _signs(_INPUT_FLIP_SHARE * flip_rates, fields.shape, rng)
    is_observed = rng.random((count, sites)) < rng.uniform(_LEAST_OBSERVED, 1, (count, 1))
    probes = []
    for site, kernel in enumerate(kernels):
        K = kernel.transitions(fields[:, site], 1, folded=True)[np.arange(count), (1 - history[:, site + 1]) // 2]
        K[~is_observed[:, site]] = np.arange(K.shape[1]) == 0
        # The blur gives every node some weight, whatever the samples happen to be.
        K[:, 1:] += _BLUR * abs(kernel.coefficients) * rng.standard_normal((count, 2 * K.shape[1] - 2)).view(complex)
        parts = K.conj().view(float)[:, None]
        probes.append(((history[:, site, None] == SPINS)[:, :, None] * parts).reshape(count, -1))
    return probes


def _signs(chance_of_minus: Any, shape: tuple[int, ...], rng: np.random.Generator) -> Any:
    return np.where(rng.random(shape) < chance_of_minus, -1, 1)
