"""The chain of `exact`, held as a tensor train over time: one run at one resolution.

A step is that of `step` and `sector`, with trains in place of tables:

1. From the laws W(σ | σ′), make the generating function X of one input.
2. Make g(X), the generating function of all inputs, from compressed products.
3. Apply each time's kernel to it, which gives the new laws.

The oldest spin is forgotten once it no longer affects the newest. From then on each step costs the same, and once m
stands still at a value other than 0 there is nothing left to do. `train` explains the words and the axes.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from fctheory.model.degrees import DegreeLaw
from fctheory.solvers.paths.fitting import Fitter
from fctheory.solvers.paths.law import SPINS, chances_of_spin
from fctheory.solvers.paths.links import Links
from fctheory.solvers.paths.nodes import Kernel, KernelMaker
from fctheory.solvers.paths.probes import draw_probes
from fctheory.solvers.paths.sector import FREE
from fctheory.solvers.paths.train import Train, measure, mixture, ones_like, without_oldest
from fctheory.support.arrays import Reals

LONGEST_TRAIN = 64
_SHORTEST_TRAIN = 5
"""In a shorter one, the oldest spin can be without influence by accident."""

# Tuned for the least error in a given time, against the exact solver on the models of benchmarks/tensor.py.
_PROBES_PER_RANK = 12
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


@dataclass(frozen=True)
class Resolution:
    """`cutoff` is what the nodes, the series for g and the forgetting may each leave out in a step."""

    rank: int
    cutoff: float
    precision: type[np.floating] = np.float64


@dataclass(frozen=True)
class Moment:
    """m(t), C(t, t − 2), C(t, t − 4), … as far as they are remembered, and the influence that was forgotten."""

    m: float
    correlations: list[float]
    forgotten: float


class TensorRun:
    """One run. Runs with different seeds have independent probes.

    Attributes:
        work: the multiplications so far.
    """

    def __init__(self, maker: KernelMaker, resolution: Resolution, seed: int, may_forget: bool) -> None:
        self.links = maker.links
        self.maker = maker
        self.resolution = resolution
        self.may_forget = may_forget
        self.rng = np.random.default_rng([resolution.rank, seed])
        self.work = 0.0

    def moments(self, m0: float, fields: Sequence[Fraction]) -> Iterator[Moment]:
        """The moment at t = 1, 2, …."""
        magnetizations = [m0]
        first_core = np.broadcast_to(chances_of_spin(m0)[:, None, None], (2, 2, 1, 1))
        laws: dict[int, Train] = {size: [first_core] for size in (FREE, *self.links.sizes)}
        inputs_start_freely = True  # The oldest spin of `laws` was drawn on its own, and has felt no parent.
        for t in range(1, len(fields) + 1):
            length = len(laws[FREE])
            first_time = t - 2 * length
            laws = self.step(laws, fields[first_time + 1 : t : 2], first_m=magnetizations[max(0, first_time)])
            m, correlations = measure(laws[FREE])
            magnetizations.append(min(1.0, max(-1.0, m)))

            # The step has put an independent spin before the chain. At odd t the chain starts with σ(1), so that
            # spin stands for t = −1: no input has felt it, and it is a mere filler.
            is_filler = inputs_start_freely
            influence = _influence_of_oldest(laws[FREE]) if self.may_forget and not is_filler else 0.0
            is_forgotten = self.may_forget and not is_filler and self._has_faded(influence, length)
            if is_filler or is_forgotten:
                laws = {size: without_oldest(law) for size, law in laws.items()}
            inputs_start_freely = not (is_filler or is_forgotten)
            yield Moment(magnetizations[-1], correlations[: t // 2], influence if is_forgotten else 0.0)

            span = 2 * length
            if self.may_forget and span < t and _has_settled(magnetizations, fields, span, self.resolution.cutoff):
                last_two = magnetizations[-2:]
                yield from (Moment(last_two[later % 2], [], 0.0) for later in range(len(fields) - t))
                return

    def _has_faded(self, influence: float, length: int) -> bool:
        return length >= LONGEST_TRAIN or (length >= _SHORTEST_TRAIN and influence < self.resolution.cutoff)

    def step(self, laws: dict[int, Train], fields: Sequence[Fraction], first_m: float) -> dict[int, Train]:
        """The free and held laws of a spin whose inputs have `laws`. They start with an independent spin."""
        links = self.links
        kernels = [self.maker.kernel(theta, self.resolution.cutoff) for theta in fields]
        probes = draw_probes(links, kernels, _PROBES_PER_RANK * self.resolution.rank, self.rng)
        inputs = _Inputs(links, laws, kernels, Fitter(probes, self.resolution.precision), self.resolution)
        of_held = inputs.all_together(links.other_degrees)
        of_free = of_held if links.other_degrees is links.own_degrees else inputs.all_together(links.own_degrees)
        self.work += inputs.work

        signs = links.field_signs(*fields)
        following = {}
        for size in laws:
            generating = of_free if size == FREE else of_held
            by_sign = [_next_spins(generating, kernels, size, sign, first_m) for sign in signs]
            following[size] = mixture([1 / len(signs)] * len(signs), by_sign)
        return following


class _Inputs:
    """The generating functions of one step: X of one input, its powers, and g(X)."""

    def __init__(
        self, links: Links, laws: dict[int, Train], kernels: list[Kernel], fitter: Fitter, resolution: Resolution
    ) -> None:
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

    def _one_input(self, links: Links, laws: dict[int, Train], kernels: list[Kernel]) -> Train:
        """X: the mixture over the bond, and over whether the link is reciprocal. A bond 0 gets the `FREE` law."""
        kinds: list[tuple[float, Train]] = []
        for J, chance in links.bonds.items():
            for size, share in ((abs(J), links.symmetry), (FREE, 1 - links.symmetry)):
                if share:
                    cores = [_wave_core(core, kernel, J) for core, kernel in zip(laws[size], kernels)]
                    kinds.append((chance * share, cores))
        so_far: list[tuple[float, Train]] = []
        for start in range(0, len(kinds), _KINDS_AT_ONCE):
            chances, trains = zip(*kinds[start : start + _KINDS_AT_ONCE], *so_far)
            mixed = mixture([chance / sum(chances) for chance in chances], trains)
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
                total = mixture([ends_here, 1 - ends_here], [self.one, total])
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


def _next_spins(generating: Train, kernels: list[Kernel], size: int, field_sign: int, first_m: float) -> Train:
    """The law of the central spin's chain, given a parent with a bond of `size`.

    The inputs at a site have felt the spin that the site before it sets. So each cut carries that spin along, as
    its fastest index, and the ranks double.
    """
    first_spin = np.diag(chances_of_spin(first_m))  # [spin, spin carried on]
    cores = [np.broadcast_to(first_spin[:, None, :], (2, 2, 1, 2))]
    for core, kernel in zip(generating, kernels):
        K = kernel.transitions(size * SPINS, field_sign, folded=True)
        by_part = np.stack([K.real, -K.imag], axis=-1)  # [parent's spin, spin, node, part]
        chances = np.tensordot(by_part, core, ((2, 3), (1, 2)))  # [parent's spin, spin, history's spin, left, right]
        carried = np.einsum("pshlr,sc->pslhrc", chances, np.eye(2))
        cores.append(carried.reshape(2, 2, 2 * core.shape[3], -1))
    cores[-1] = cores[-1].sum(axis=-1, keepdims=True)
    return cores


def _influence_of_oldest(law: Train) -> float:
    """Half the change in the newest spin's mean when the independent oldest spin is flipped."""
    # That spin's core holds only its chance, in the columns [sign of the field, spin carried on]. Dividing by their
    # number averages over the signs, and halves the difference.
    difference = np.zeros_like(law[0])
    difference[:, 0, 0, 0::2] = 1
    difference[:, 1, 0, 1::2] = -1
    change, _ = measure([difference / law[0].shape[-1], *law[1:]])
    return abs(change)


def _has_settled(magnetizations: list[float], fields: Sequence[Fraction], span: int, cutoff: float) -> bool:
    """Whether m has stood so still over the last `span` steps that the same drift until the end would not matter.

    The test is relative to m, so that a tiny m that is still growing fails it.
    """
    t = len(magnetizations) - 1
    by_parity = np.reshape(magnetizations[-span:], (-1, 2))
    spans_left = max(1, (len(fields) - t) / span)
    drift = np.ptp(by_parity, axis=0).max() * spans_left
    is_field_constant = len(set(fields[t - span :])) == 1
    return bool(drift < cutoff * abs(magnetizations[-1])) and is_field_constant
