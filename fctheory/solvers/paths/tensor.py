"""The chain of `exact`, held as a tensor train over time: one run at one resolution.

A law of spins is a train with cores [σ′, σ, left, right]. The oldest spin is forgotten once it no longer
affects the newest. From then on each step costs the same, and once m stands still there is nothing left to do.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from fctheory.model.degrees import DegreeLaw
from fctheory.solvers.paths.links import Links
from fctheory.solvers.paths.nodes import Kernel, KernelMaker
from fctheory.solvers.paths.probes import draw_probes
from fctheory.solvers.paths.step import SPINS
from fctheory.solvers.paths.train import Rounding, Train, mixture, ones_like

LONGEST_TRAIN = 64
_SHORTEST_TRAIN = 5
"""In a shorter one, the oldest spin can be without influence by accident."""
_PROBES_PER_RANK = 12


@dataclass(frozen=True)
class Resolution:
    """`cutoff` is what the nodes, the series for g and the forgetting may each leave out in a step."""

    rank: int
    cutoff: float
    precision: type[np.floating[Any]] = np.float64


@dataclass(frozen=True)
class Moment:
    """m(t), C(t, t − 2), C(t, t − 4), … as far as they are remembered, and the influence that was forgotten."""

    m: float
    correlations: list[float]
    forgotten: float


class TensorRun:
    def __init__(self, links: Links, resolution: Resolution, seed: int, may_forget: bool) -> None:
        self.links, self.resolution, self.may_forget = links, resolution, may_forget
        self.maker = KernelMaker(links, None)
        self.rng = np.random.default_rng([resolution.rank, seed])
        self.work = 0.0
        """Multiplications so far, over rank⁴."""

    def moments(self, m0: float, fields: Sequence[Fraction]) -> Iterator[Moment]:
        links, resolution = self.links, self.resolution
        history, first_is_idle = [m0], True
        first = np.broadcast_to(((1 + m0 * SPINS) / 2)[:, None, None], (2, 2, 1, 1))
        laws = {size: [first] for size in (0, *links.sizes)}
        for t in range(1, len(fields) + 1):
            length = len(laws[0])
            thetas = fields[t + 1 - 2 * length : t : 2]
            kernels = [self.maker.kernel(theta, resolution.cutoff) for theta in thetas]
            probes = draw_probes(links, kernels, _PROBES_PER_RANK * resolution.rank, self.rng)
            self._rounding = Rounding(probes, resolution.precision)
            X = self._one_input(laws, kernels)
            self._powers: dict[tuple[int, int], dict[int, Train]] = {}
            others = self._all_inputs(links.other_degrees, X)
            own = others if links.other_degrees is links.own_degrees else self._all_inputs(links.own_degrees, X)
            first_m = history[max(0, t - 2 * length)]
            signs = links.model.bonds.signs_in(*thetas)
            for size in laws:
                by_sign = [_spins(others if size else own, kernels, size, sign, first_m) for sign in signs]
                laws[size] = mixture([1 / len(signs)] * len(signs), by_sign)
            m, correlations = _measure(laws[0])
            memory = _influence_of_first(laws[0])
            is_faded = length >= LONGEST_TRAIN or (length >= _SHORTEST_TRAIN and memory < resolution.cutoff)
            forgotten = memory if self.may_forget and is_faded and not first_is_idle else 0.0
            if is_dropped := first_is_idle or (self.may_forget and is_faded):
                laws = {size: _without_first(law) for size, law in laws.items()}
            # A spin that is kept was drawn freely, so nothing depends on its neighbour's spin just before it.
            first_is_idle = not is_dropped
            history.append(min(1.0, max(-1.0, m)))
            yield Moment(history[-1], correlations[: t // 2], forgotten)
            if self.may_forget and 2 * length < t and _has_settled(history, fields, 2 * length, resolution.cutoff):
                yield from (Moment(history[step % 2 - 2], [], 0.0) for step in range(len(fields) - t))
                return

    def _product(self, a: Train, b: Train, rank: int) -> Train:
        sizes = (x.shape[1] * x.shape[-1] * y.shape[-1] * (x.shape[-1] + y.shape[-1] + rank) for x, y in zip(a, b))
        self.work += 40 * rank * sum(sizes) / self.resolution.rank**4
        return self._rounding.product(a, b, rank)

    def _one_input(self, laws: dict[int, Train], kernels: list[Kernel]) -> Train:
        links, weights, trains = self.links, [], []
        for J, chance in links.bonds.items():
            for size, share in ((abs(J), links.symmetry), (0, 1 - links.symmetry)):
                if share:
                    weights.append(chance * share)
                    trains.append([_input_core(core, kernel, J) for core, kernel in zip(laws[size], kernels)])
        total: Train = []
        # A few at a time, so that many bond values never make one train of a huge rank.
        for start in range(0, len(trains), 4):
            shares = [*weights[start : start + 4], *[sum(weights[:start])] * bool(total)]
            total = mixture(
                [share / sum(shares) for share in shares], trains[start : start + 4] + [total] * bool(total)
            )
            total = self._product(total, ones_like(total), self.resolution.rank)
        return total

    def _power(self, X: Train, exponent: int, rank: int, last_rank: int) -> Train:
        if exponent < 2:
            return X if exponent else ones_like(X)
        known = self._powers.setdefault((id(X), rank), {1: X})
        if exponent not in known:
            half = exponent - 1 if exponent % 2 or exponent - 1 in known else exponent // 2
            factors = (self._power(X, each, rank, rank) for each in (half, exponent - half))
            known[exponent] = self._product(next(factors), next(factors), last_rank)
        return known[exponent]

    def _all_inputs(self, degrees: DegreeLaw, X: Train) -> Train:
        """g(X) by Horner's rule, with every partial sum normalised. The rare high degrees get a lower rank."""
        part, count = degrees.part()
        chances, full_rank = part.probabilities(), self.resolution.rank
        tails = chances[::-1].cumsum()[::-1]
        kept = np.flatnonzero((chances > 0) & (tails > self.resolution.cutoff / (4 * count))).tolist()
        # The last product feeds no other, so twice the rank is cheap there, and it halves the error.
        final_rank = 2 * full_rank
        total: Train = []
        for k, lower in zip(kept[::-1], [*kept[-2::-1], 0]):
            rank = min(full_rank, max(4, round(full_rank * min(1, count * tails[k]) ** 0.17)))
            if total:
                total = mixture([chances[k] / tails[k], 1 - chances[k] / tails[k]], [ones_like(X), total])
            if k > lower:
                last_rank = final_rank if count == 1 and not lower else rank
                factor = self._power(X, k - lower, rank, rank if total else last_rank)
                if rank < 0.7 * full_rank:
                    factor = self._product(factor, ones_like(X), rank)
                total = self._product(total, factor, last_rank) if total else factor
        return self._power(total or ones_like(X), count, full_rank, final_rank)


def _has_settled(history: list[float], fields: Sequence[Fraction], span: int, cutoff: float) -> bool:
    """Whether m has stood so still over the whole memory that the same drift until the end would not matter.

    The test is relative to m, so that a tiny m that is still growing fails it.
    """
    t = len(history) - 1
    drift = np.ptp(np.reshape(history[-span:], (-1, 2)), axis=0).max() * max(1, (len(fields) - t) / span)
    return bool(drift < cutoff * abs(history[-1])) and len(set(fields[t - span :])) == 1


def _input_core(core: Any, kernel: Kernel, J: int) -> Any:
    """z^(Jσ) summed over an input's spin. Through a negative bond the input feels −h."""
    phases = J * np.outer(kernel.nodes(folded=True), SPINS)
    powers = np.stack([np.cos(phases), np.sin(phases)], axis=1)
    return np.tensordot(powers, core if J >= 0 else core[::-1], (2, 1)).transpose(2, 0, 1, 3, 4)


def _spins(train: Train, kernels: list[Kernel], size: int, field_sign: int, first_m: float) -> Train:
    """The law of the central spin's chain, given a parent with a bond of `size`. The bonds carry the last spin."""
    cores = [np.broadcast_to(np.diag((1 + first_m * SPINS) / 2)[:, None], (2, 2, 1, 2))]
    for core, kernel in zip(train, kernels):
        K = kernel.transitions(size * SPINS, field_sign, folded=True)
        chances = np.tensordot(np.stack([K.real, -K.imag], axis=-1), core, ((2, 3), (1, 2))).swapaxes(2, 3)
        cores.append((chances[..., None] * np.eye(2)[:, None, None, None]).reshape(2, 2, 2 * core.shape[3], -1))
    cores[-1] = cores[-1].sum(axis=-1, keepdims=True)
    return cores


def _without_first(law: Train) -> Train:
    return [law[0][0].sum(axis=0) @ law[1], *law[2:]]


def _influence_of_first(law: Train) -> float:
    """Half the change in the last spin's mean when the first spin is flipped."""
    # The first core holds only the prior, with one entry for each sign of the field.
    flip = np.zeros_like(law[0])
    flip[:, 0, 0, 0::2], flip[:, 1, 0, 1::2] = 1, -1
    return abs(_measure([flip / law[0].shape[-1], *law[1:]])[0])


def _measure(law: Train) -> tuple[float, list[float]]:
    """The mean of the last spin, and its correlation with each earlier one, the nearest first."""
    summed = [core[0, 0] + core[0, 1] for core in law]
    signed = [core[0, 0] - core[0, 1] for core in law]
    pasts = [np.ones((1, 1))]
    for matrix in summed[:-1]:
        pasts.append(pasts[-1] @ matrix)
    future, correlations = signed[-1], []
    for site in range(len(law) - 2, -1, -1):
        correlations.append((pasts[site] @ signed[site] @ future).item())
        future = summed[site] @ future
    return future.item(), correlations
