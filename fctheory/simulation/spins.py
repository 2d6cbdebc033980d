"""The process (1): every spin at once takes the value +1 with probability (1 + (1 − 2f) φ(h/T))/2.

The functions φ are written out here once more, so that the simulator stays a check on the formulas of the theory.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from functools import lru_cache
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from fctheory.model.model import Model
from fctheory.simulation.graphs import Graph
from fctheory.simulation.network import simplest_fraction
from fctheory.support.arrays import Mask, Reals
from fctheory.support.errors import InputError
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


def _erf_of_unit_noise(x: Reals) -> Reals:
    from scipy.special import ndtr

    means: Reals = 2 * ndtr(x) - 1
    return means


_MEAN_SPINS: dict[str, Callable[[Reals], Reals]] = {"logistic": np.tanh, "gaussian": _erf_of_unit_noise}


class Updater:
    """Parallel updates of one graph, with the model's T and rule. It draws the random fields, and then keeps them.

    Attributes:
        z: the random field of each spin over the spread, or None.
    """

    def __init__(self, graph: Graph, model: Model, rng: np.random.Generator) -> None:
        if model.noise not in _MEAN_SPINS:
            raise InputError(f"the simulator does not know {model.noise} noise", way_out="use evolve")
        self.graph = graph
        self.model = model
        self.T = model.temperature
        self.rng = rng
        self.kind = graph.couplings.dtype
        self.z = model.field_law.sample(rng, graph.couplings.shape[0]) if model.field_law else None
        self._table = lru_cache(2)(self._threshold_table)  # Binary fields need one for each sign.

    def _gaps(self, sums: Spins, theta: Fraction) -> Reals:
        """h in the units of the sums. Whole sums are compared with the field exactly."""
        tie = -theta / self.graph.unit
        if sums.dtype.kind == "f":
            return sums - np.float64(tie)
        nearest = max(-_LARGEST_TIE, min(_LARGEST_TIE, round(tie)))
        # Halving first keeps the difference of two 64-bit integers from overflowing.
        wide = sums.astype(np.int64)
        gaps: Reals = 2.0 * ((wide >> 1) - (nearest >> 1)) + ((wide & 1) - (nearest & 1)) - float(tie - nearest)
        return gaps

    def _thresholds_at(self, gaps: Reals) -> NDArray[np.uint32]:
        """Each spin turns up if its random number below `_ODDS` is below this."""
        if self.T:
            means = _MEAN_SPINS[self.model.noise](gaps * min(float(self.graph.unit / self.T), _LARGEST_BETA))
        else:
            means = np.sign(gaps)
        return _as_thresholds(means * float(1 - 2 * self.model.flip) if self.model.flip else means)

    def _threshold_table(self, theta: Fraction) -> NDArray[np.uint32]:
        every_sum = np.arange(256**self.kind.itemsize).astype(f"u{self.kind.itemsize}").view(self.kind)
        return self._thresholds_at(self._gaps(every_sum, theta))

    def _in_one_field(self, sums: Spins, theta: Fraction) -> NDArray[np.uint32]:
        if self.kind.itemsize > _TABLE_BYTES:
            return self._thresholds_at(self._gaps(sums, theta))
        return self._table(theta).take(sums.view(f"u{self.kind.itemsize}"), mode="wrap")

    def _thresholds(self, sums: Spins, theta: Fraction, block: slice) -> NDArray[np.uint32]:
        if self.z is None:
            return self._in_one_field(sums, theta)
        spread = self.model.field_spread
        if self.model.has_binary_fields:  # They can tie with a sum, so they stay exact.
            in_each = (self._in_one_field(sums, theta + side * spread) for side in (1, -1))
            return np.where(self.z[block] > 0, *in_each)
        return self._thresholds_at(self._gaps(sums, theta) + float(spread / self.graph.unit) * self.z[block])

    def step(self, spins: Spins, theta: Fraction) -> Spins:
        sums = self.graph.couplings @ spins
        is_up = np.empty(len(spins), bool)
        for start in range(0, len(spins), _BLOCK):
            block = slice(start, start + _BLOCK)
            count = len(sums[block])
            noise = self.rng.bit_generator.random_raw((count + 1) // 2).view(np.uint32)[:count]
            noise >>= 1
            np.less(noise, self._thresholds(sums[block], theta, block), out=is_up[block])
        if self.kind == np.float64 and not self.T and not self.model.has_continuous_fields:
            self._settle_near_ties(is_up, sums, spins, theta)
        return (2 * is_up.view(np.int8) - 1).astype(self.kind, copy=False)

    def _settle_near_ties(self, is_up: Mask, sums: Spins, spins: Spins, theta: Fraction) -> None:
        """A user's weights such as 0.1 + 0.2 − 0.3 tie in fact, though not in floats."""
        couplings, spread = self.graph.couplings, self.model.field_spread
        signs = np.zeros(len(sums)) if self.z is None else self.z
        slack = _NEAR_TIE * (abs(couplings).sum(axis=1) + float(abs(theta) + spread))
        for spin in np.flatnonzero(abs(sums + float(theta) + float(spread) * signs) < slack):
            row = slice(*couplings.indptr[spin : spin + 2])
            terms = couplings.data[row] * spins[couplings.indices[row]]
            field = theta + int(signs[spin]) * spread + sum(map(simplest_fraction, terms.tolist()))
            is_up[spin] = field > 0 if field else self.rng.random() < 0.5
            if self.model.flip:
                is_up[spin] ^= self.rng.random() < self.model.flip


def _as_thresholds(mean_spins: Reals) -> NDArray[np.uint32]:
    return np.rint((1 + mean_spins) * (_ODDS / 2)).astype(np.uint32)


def trajectory(
    graph: Graph, model: Model, start: Sequence[Fraction], fields: Sequence[Fraction], rng: np.random.Generator
) -> Iterator[Spins]:
    """The spins at t = 0, 1, …, from independent spins of mean Σ_μ start[μ] ξ^μ."""
    updater = Updater(graph, model, rng)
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
