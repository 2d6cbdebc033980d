"""The process (1): every spin at once takes the value +1 with probability (1 + tanh(h/T))/2."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from fctheory.simulation.graphs import Graph
from fctheory.simulation.network import simplest_fraction
from fctheory.support.arrays import Mask, Reals
from fctheory.support.progress import progress

Spins: TypeAlias = NDArray[np.signedinteger | np.floating]
"""±1 for each spin, or the sum of its inputs, in the type of the couplings."""

_ODDS = 2**31
"""Chances are whole multiples of 1/_ODDS, which holds 0, ½ and 1 exactly."""
_BLOCK = 2**16
"""Spins that are updated at once, so that they stay in the cache."""
_TABLE_BYTES = 2
"""Sums of up to this many bytes have so few values that their chances are looked up."""
_LARGEST_TIE = 2**62
_LARGEST_BETA = 1e100
_NEAR_TIE = 1e-12
"""Relative to the weights: far above the rounding of their sum."""


class Updater:
    """Parallel updates of one graph at one temperature."""

    def __init__(self, graph: Graph, T: Fraction, rng: np.random.Generator) -> None:
        self.graph = graph
        self.T = T
        self.rng = rng
        self.kind = graph.couplings.dtype
        self._table: tuple[Fraction, NDArray[np.uint32]] | None = None

    def _mean_spins(self, sums: Spins, theta: Fraction) -> Reals:
        """tanh(h/T). Whole sums are compared with the field exactly."""
        tie = -theta / self.graph.unit
        if sums.dtype.kind == "f":
            gaps = sums - np.float64(tie)
        else:
            nearest = max(-_LARGEST_TIE, min(_LARGEST_TIE, round(tie)))
            # Halving first keeps the difference of two 64-bit integers from overflowing.
            wide = sums.astype(np.int64)
            gaps = 2.0 * ((wide >> 1) - (nearest >> 1)) + ((wide & 1) - (nearest & 1)) - float(tie - nearest)
        return np.tanh(gaps * min(float(self.graph.unit / self.T), _LARGEST_BETA)) if self.T else np.sign(gaps)

    def _thresholds(self, sums: Spins, theta: Fraction) -> NDArray[np.uint32]:
        """Each spin turns up if its random number below `_ODDS` is below this."""
        if self.kind.itemsize > _TABLE_BYTES:
            return _as_thresholds(self._mean_spins(sums, theta))
        unsigned = np.dtype(f"u{self.kind.itemsize}")
        if self._table is None or self._table[0] != theta:
            every_sum = np.arange(256**self.kind.itemsize).astype(unsigned).view(self.kind)
            self._table = theta, _as_thresholds(self._mean_spins(every_sum, theta))
        return self._table[1].take(sums.view(unsigned), mode="wrap")

    def step(self, spins: Spins, theta: Fraction) -> Spins:
        sums = self.graph.couplings @ spins
        is_up = np.empty(len(spins), bool)
        for start in range(0, len(spins), _BLOCK):
            block = sums[start : start + _BLOCK]
            noise = self.rng.bit_generator.random_raw((len(block) + 1) // 2).view(np.uint32)[: len(block)]
            noise >>= 1
            np.less(noise, self._thresholds(block, theta), out=is_up[start : start + _BLOCK])
        if self.kind == np.float64 and not self.T:
            self._settle_near_ties(is_up, sums, spins, theta)
        return (2 * is_up.view(np.int8) - 1).astype(self.kind, copy=False)

    def _settle_near_ties(self, is_up: Mask, sums: Spins, spins: Spins, theta: Fraction) -> None:
        """A user's weights such as 0.1 + 0.2 − 0.3 tie in fact, though not in floats."""
        couplings = self.graph.couplings
        slack = _NEAR_TIE * (abs(couplings).sum(axis=1) + abs(float(theta)))
        for spin in np.flatnonzero(abs(sums + float(theta)) < slack):
            row = slice(*couplings.indptr[spin : spin + 2])
            terms = couplings.data[row] * spins[couplings.indices[row]]
            field = theta + sum(map(simplest_fraction, terms.tolist()))
            is_up[spin] = field > 0 if field else self.rng.random() < 0.5


def _as_thresholds(mean_spins: Reals) -> NDArray[np.uint32]:
    return np.rint((1 + mean_spins) * (_ODDS / 2)).astype(np.uint32)


def trajectory(
    graph: Graph, T: Fraction, start: Sequence[Fraction], fields: Sequence[Fraction], rng: np.random.Generator
) -> Iterator[Spins]:
    """The spins at t = 0, 1, …, from independent spins of mean Σ_μ start[μ] ξ^μ."""
    updater = Updater(graph, T, rng)
    means = sum(float(m) * graph.pattern(mu) for mu, m in enumerate(start))
    spins = np.where(2 * rng.random(graph.couplings.shape[0]) - 1 < means, 1, -1).astype(updater.kind)
    yield spins
    for theta in progress(fields, len(fields), "steps"):
        spins = updater.step(spins, theta)
        yield spins


def measure(states: Iterator[Spins], graph: Graph, patterns: int, with_correlations: bool) -> tuple[Reals, Reals]:
    """The overlaps with the first patterns at each time, and C(t, s) for s < t in the order of t and then s."""
    N = graph.couplings.shape[0]
    references = np.array([np.packbits(graph.pattern(mu) > 0) for mu in range(patterns)])

    def overlap(these: NDArray[np.uint8], bits: NDArray[np.uint8]) -> Reals:
        return 1 - 2 * np.bitwise_count(these ^ bits).sum(axis=-1, dtype=np.int64) / N

    overlaps, correlations = [], []
    past: list[NDArray[np.uint8]] = []
    for spins in states:
        bits = np.packbits(spins > 0)
        overlaps.append(overlap(references, bits))
        if with_correlations:
            correlations += [overlap(earlier, bits) for earlier in past]
            past.append(bits)
    return np.array(overlaps), np.array(correlations)
