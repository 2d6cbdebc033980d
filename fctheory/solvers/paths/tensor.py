"""One step of the chain of `exact`, held as a tensor train over time.

A step is that of `step` and `sector`, with trains in place of tables:

1. From the laws W(σ | σ′), make the generating function X of one input.
2. Make g(X), the generating function of all inputs, from compressed products.
3. Apply each time's kernel to it, which gives the new laws.

A law is held apart for each row of the table of random fields, since one train for their mixture would have the sum of
their ranks. They are mixed in X, which is compressed anyway.

`train` explains the words and the axes, and `runs` repeats the step.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from fctheory.model.degree_law import DegreeLaw
from fctheory.solvers.paths.fitting import Fitter
from fctheory.solvers.paths.law import SPINS, chances_of_spin
from fctheory.solvers.paths.links import Links
from fctheory.solvers.paths.nodes import Kernel
from fctheory.solvers.paths.sector import FREE
from fctheory.solvers.paths.train import Train, mixture, ones_like
from fctheory.support.arrays import Reals

# Tuned for the least error in a given time, against the exact solver on the models of benchmarks/tensor.py.
_KINDS_AT_ONCE = 4
"""This many kinds of input are mixed and then compressed, so that many bond values never make a huge rank."""
_LAST_RANK_FACTOR = 2
"""The last product of each g gets twice the rank, which is cheap there and halves the error."""
_RARITY_POWER = 0.17
"""A partial sum of g that has the probability p gets the rank × p to this power."""
_LEAST_RANK = 4
_WORTH_COMPRESSING = 0.7
"""A factor is compressed before a product whose rank is below this share of its own."""
_SERIES_SHARE = 1 / 4
"""Of the cut-off: what the rarest degrees may add up to."""

_MULTIPLICATIONS = 40
"""Counted: a fit passes through each entry of a product about this often, for each unit of rank."""
_ALL_SPINS = -1
"""Stands beside `FREE` and the sizes of the bonds, for the law of all spins where that is not the free one."""


Laws: TypeAlias = dict[int, list[Train]]
"""For the free law and each held one, a train for each row of the table of random fields."""


@dataclass(frozen=True)
class Resolution:
    """`tail` sites are fitted where the others are frozen.

    `cutoff` is what the nodes, the series for g and the forgetting may each leave out in a step.
    """

    rank: int
    tail: int
    cutoff: float
    precision: type[np.floating] = np.float64


def observed_key(links: Links) -> int:
    """Return the key, among the laws of a step, of that of all spins."""
    return _ALL_SPINS if links.model.has_own_sources else FREE


def next_laws(
    links: Links,
    laws: Laws,
    kernels: list[Kernel],
    fitter: Fitter,
    resolution: Resolution,
    signs: Sequence[int],
    first_m: float,
) -> tuple[Laws, float]:
    """The free and held laws of a spin whose inputs have `laws`, and the multiplications that they took.

    Unless they are tails, they start with an independent spin of the mean `first_m`. `signs` are those of the field.
    """
    inputs = _Inputs(links, laws, kernels, fitter, resolution)
    of_held = inputs.all_together(links.other_degrees)
    without_parent = {FREE: links.free_degrees, observed_key(links): links.own_degrees}
    of_free = {
        key: of_held if degrees is links.other_degrees else inputs.all_together(degrees)
        for key, degrees in without_parent.items()
    }

    first_spin = np.diag(chances_of_spin(first_m))  # [spin, spin carried on]
    start = [] if fitter.is_tail else [np.broadcast_to(first_spin[:, None, :], (2, 2, 1, 2))]
    following: Laws = {key: [] for key in laws}
    for key in laws:
        generating, size = (of_free[key], 0) if key in of_free else (of_held, key)
        for row in range(len(laws[key])):
            by_sign = [[*start, *_next_spins(generating, kernels, size, sign, row)] for sign in signs]
            following[key].append(mixture([1 / len(signs)] * len(signs), by_sign, fitter.is_tail))
    return following, inputs.work


class _Inputs:
    """The generating functions of one step: X of one input, its powers, and g(X)."""

    def __init__(self, links: Links, laws: Laws, kernels: list[Kernel], fitter: Fitter, resolution: Resolution) -> None:
        self.fitter = fitter
        self.rank = resolution.rank
        self.cutoff = resolution.cutoff
        self.work = 0.0
        self.X = self._one_input(links, laws, kernels)
        self.one = ones_like(self.X)
        self._powers_of_X: dict[int, dict[int, Train]] = {}  # By rank, and then by exponent.

    def _product(self, a: Train, b: Train, rank: int) -> Train:
        for x, y in zip(a, b):
            nodes, a_rank, b_rank = x.shape[1], x.shape[-1], y.shape[-1]
            self.work += _MULTIPLICATIONS * rank * nodes * a_rank * b_rank * (a_rank + b_rank + rank)
        return self.fitter.product(a, b, rank)

    def _compressed(self, train: Train, rank: int) -> Train:
        return self._product(train, ones_like(train), rank)

    def _one_input(self, links: Links, laws: Laws, kernels: list[Kernel]) -> Train:
        """X: the mixture over the bond, whether the link is reciprocal, and the field. A bond 0 gets the `FREE` law."""
        kinds = [
            (chance * share * of_field, J, law)
            for J, chance in links.bonds.items()
            for size, share in ((abs(J), links.symmetry), (FREE, 1 - links.symmetry))
            if share
            for of_field, law in zip(links.field_table.chances, laws[size])
        ]
        so_far: list[tuple[float, Train]] = []
        for start in range(0, len(kinds), _KINDS_AT_ONCE):
            # Their waves are made only now, since those of all kinds together might not fit in memory.
            in_waves = [
                (chance, [_wave_core(core, kernel, J) for core, kernel in zip(law, kernels)])
                for chance, J, law in kinds[start : start + _KINDS_AT_ONCE]
            ]
            chances, trains = zip(*in_waves, *so_far)
            mixed = mixture([chance / sum(chances) for chance in chances], trains, self.fitter.is_tail)
            so_far = [(sum(chances), self._compressed(mixed, self.rank))]
        return so_far[0][1]

    def _power(self, known: dict[int, Train], exponent: int, rank: int, last_rank: int) -> Train:
        """A power of known[1], by squaring. `known` gathers the powers; only the last product has `last_rank`."""
        if exponent not in known:
            is_one_more = exponent % 2 == 1 or exponent - 1 in known
            first = exponent - 1 if is_one_more else exponent // 2
            a = self._power(known, first, rank, rank)
            b = self._power(known, exponent - first, rank, rank)
            known[exponent] = self._product(a, b, last_rank)
        return known[exponent]

    def all_together(self, degrees: DegreeLaw) -> Train:
        """g(X). A Poisson law is the sum of `count` sparser ones, so its g is a short polynomial to that power."""
        part, count = degrees.part()
        last_rank = _LAST_RANK_FACTOR * self.rank
        polynomial = self._polynomial(part.probabilities(), count, last_rank if count == 1 else None)
        return self._power({1: polynomial}, count, self.rank, last_rank)

    def _polynomial(self, chances: Reals, count: int, last_rank: int | None) -> Train:
        """Σ_k chances[k] X^k by Horner's rule, from the highest degree down. It is to be raised to the power `count`.

        After the degree k, with `lower` the next one down, total = Σ_(j ≥ k) chances[j] X^(j − lower) / at_least[k].
        So every partial sum is normalised, and the rare ones can have a lower rank.
        `last_rank` is given if the last product here is also the last of the step.
        """
        at_least = np.cumsum(chances[::-1])[::-1]
        matters = (chances > 0) & (at_least > _SERIES_SHARE * self.cutoff / count)
        degrees = np.flatnonzero(matters).tolist()[::-1]
        total = None
        for k, lower in zip(degrees, [*degrees[1:], 0]):
            rank = self._rank_for(min(1, count * at_least[k]))
            if total is not None:
                ends_here = chances[k] / at_least[k]
                total = mixture([ends_here, 1 - ends_here], [self.one, total], self.fitter.is_tail)
            if k > lower:
                rank_of_result = last_rank if last_rank and lower == 0 else rank
                total = self._times_power(total, k - lower, rank, rank_of_result)
        return self.one if total is None else total

    def _rank_for(self, probability: float) -> int:
        return min(self.rank, max(_LEAST_RANK, round(self.rank * probability**_RARITY_POWER)))

    def _times_power(self, total: Train | None, exponent: int, rank: int, last_rank: int) -> Train:
        """total × X^exponent, where None stands for 1."""
        known = self._powers_of_X.setdefault(rank, {1: self.X})
        factor = self._power(known, exponent, rank, last_rank if total is None else rank)
        if rank < _WORTH_COMPRESSING * self.rank:
            factor = self._compressed(factor, rank)
        return factor if total is None else self._product(total, factor, last_rank)


def _wave_core(core: Reals, kernel: Kernel, J: int) -> Reals:
    """From a core of a law to one of X: exp(iφJσ), summed over the input's spin σ."""
    if J < 0:
        core = core[::-1]  # Through a negative bond, the input feels the opposite of the history.
    phases = J * np.outer(kernel.nodes(folded=True), SPINS)
    waves = np.stack([np.cos(phases), np.sin(phases)], axis=1)  # [node, part, spin]
    summed: Reals = np.einsum("nps,hslr->hnplr", waves, core)
    return summed


def _next_spins(generating: Train, kernels: list[Kernel], size: int, field_sign: int, row: int) -> Train:
    """The law of the central spin's chain, given a parent with a bond of `size`.

    The inputs at a site have felt the spin that the site before it sets. So each cut carries that spin along, as
    its fastest index, and the ranks double.
    """
    cores = []
    for core, kernel in zip(generating, kernels):
        K = kernel.transitions(size * SPINS, field_sign, folded=True, row=row)
        by_part = np.stack([K.real, -K.imag], axis=-1)  # [parent's spin, spin, node, part]
        chances = np.tensordot(by_part, core, ((2, 3), (1, 2)))  # [parent's spin, spin, history's spin, left, right]
        carried = np.einsum("pshlr,sc->pslhrc", chances, np.eye(2))
        cores.append(carried.reshape(2, 2, 2 * core.shape[3], -1))
    cores[-1] = cores[-1].sum(axis=-1, keepdims=True)
    return cores
