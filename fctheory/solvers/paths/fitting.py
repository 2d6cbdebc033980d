"""The entrywise product of two generating functions, compressed to a given rank.

The exact product has the Kronecker products of the matrices as its cores, so its ranks multiply: call that the
*large* basis of a cut. The usual way to compress it minimises a plain norm, but that weighs the components of a
mixture exponentially unequally, and stalls near an error of 10⁻². Here the product is instead fitted to its values
on sample paths, the *probes*, each scaled to unit size.

A sweep goes through the sites and keeps, at each cut, the few combinations of the large basis that matter most:

1. *Futures* are some vectors of the large basis that stand for what the later times may do.
2. Each sample's past, continued by each future, gives a matrix [sample, future].
3. Its leading singular vectors are the new, small basis, and least squares on the samples map the large one onto it.

A backward sweep finds good futures, and a forward one then makes the fit. The future "all later times summed out" is
kept exactly, so a fitted train is still normalised and causal.

By causality, the early sites of a product are those of the same product two steps before. So it may be enough to fit
its last few sites. All that is needed of the frozen ones is a `Past`.

Below, `index` stands for a core's first three axes together: history's spin, node and part.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fctheory.solvers.paths.train import Train, mirrored, normalised, summed_futures
from fctheory.support.arrays import Reals

# Tuned against the exact solver: the backward sweep keeps a tenth more futures than the rank, and two beyond that.
_RANKS_PER_EXTRA_FUTURE = 10
_SPARE_FUTURES = 2

_LEAST_SINGULAR_VALUE = 1e-12
"""Relative to the largest. A direction that is weaker than this, or than the precision, is rounding."""
_LEAST_SQUARE = 1e-18
_LEAST_FLOAT32 = 1e-37
"""A sample whose square is below these, relatively and absolutely, is 0 but for rounding, and is not scaled up."""

# (x + iy)(a + ib) has the real part ax − by and the imaginary part bx + ay: [part of the result, part of x + iy].
_PART_OF_FACTOR = np.array([[0, 1], [1, 0]])
_SIGN_OF_FACTOR = np.array([[1, -1], [1, 1]])


class Past(NamedTuple):
    """What the frozen sites of one product amount to, at the cut where its tail begins.

    Attributes:
        environment: [small basis, left of a, left of b], which maps the small basis into the large one.
        states: [sample, small basis], what each sample's past amounts to.
        total: the unit vector that summing out the tail must give, since the frozen cores are causal with that.
    """

    environment: Reals
    states: Reals
    total: Reals


class Fitter:
    """The products of one step, which are fitted on `probes[site][sample, index]`.

    The large contractions run in `precision`, and all else in float64. If the factors are tails, `pasts` has one for
    each product, in the order in which they are asked for.

    Attributes:
        next_pasts: the same for the step after next, whose tails begin one site later.
    """

    def __init__(self, probes: Sequence[Reals], precision: type[np.floating], pasts: Sequence[Past] | None) -> None:
        self.probes = list(probes)
        self.precision = precision
        self.noise_floor = max(_LEAST_SINGULAR_VALUE, 2 * float(np.finfo(precision).eps))
        self.is_tail = pasts is not None
        self.next_pasts: list[Past] = []
        self._no_past = Past(np.ones((1, 1, 1), precision), np.ones((len(probes[0]), 1)), np.ones(1))
        self._pasts = iter(pasts or ())

    def product(self, a: Train, b: Train, rank: int) -> Train:
        """a × b, entry by entry, with no rank above `rank`."""
        past = next(self._pasts) if self.is_tail else self._no_past
        totals = [np.outer(x, y).ravel() for x, y in zip(summed_futures(a), summed_futures(b))]
        a = [core.astype(self.precision) for core in a]
        b = [core.astype(self.precision) for core in b]

        # Backward in time, the pasts of a few samples play the part of the futures.
        count = rank + rank // _RANKS_PER_EXTRA_FUTURE + _SPARE_FUTURES
        start = np.tensordot(past.states[:count], past.environment, 1).astype(self.precision)
        sampled = _sampled_pasts(a, b, [probe[:count].astype(self.precision) for probe in self.probes], start)
        backward = mirrored(a), mirrored(b), self.probes[::-1], sampled[::-1]
        _, found, _ = self._sweep(*backward, count, self._no_past, keep_first=False)

        futures = []
        for total, others in zip(totals, reversed(found)):
            others = others.reshape(len(others), -1)
            of_like_size = total * (np.linalg.norm(others[0]) / np.linalg.norm(total))
            futures.append(np.vstack([of_like_size, others], dtype=self.precision))
        cores, environments, states = self._sweep(a, b, self.probes, futures, rank, past, keep_first=True)
        cores.append(_extended((environments or [past.environment])[-1], a[-1], b[-1]).reshape(*a[-1].shape[:3], -1, 1))
        cores, size = normalised(cores, past.total)
        if environments:
            self.next_pasts.append(Past(size * environments[0], states[0], summed_futures(cores)[0]))
        return cores

    def _sweep(
        self,
        a: Train,
        b: Train,
        probes: Sequence[Reals],
        futures: Sequence[Reals],
        rank: int,
        past: Past,
        keep_first: bool,
    ) -> tuple[Train, list[Reals], list[Reals]]:
        """The fitted cores but the last, and at each cut the `environment` and the `states` of a `Past`.

        `futures[cut]` is [future, large basis]. With `keep_first`, the first of them is reproduced exactly.
        """
        cores, environments, all_states = [], [], []
        environment, states = past.environment, past.states
        for core_a, core_b, probe, future in zip(a, b, probes, futures):
            block = _extended(environment, core_a, core_b)  # [index and small basis, large basis]
            candidates = (block @ future.T).astype(float)  # [index and small basis, future]
            samples = (probe[:, :, None] * states[:, None, :]).reshape(len(probe), -1)
            seen = samples @ candidates  # [sample, future]
            scale = _unit_scale(seen)
            choice = self._leading_combinations(scale * seen, rank, keep_first)  # [future, new small basis]
            cores.append((candidates @ choice).reshape(*core_a.shape[:3], len(environment), -1))
            states = scale * seen @ choice
            # Least squares, since the states are orthonormal only up to rounding in their weakest directions.
            pseudo_inverse = np.linalg.inv(states.T @ states) @ (states * scale).T
            fit = pseudo_inverse @ samples  # [new small basis, index and small basis]
            environment = (fit.astype(self.precision) @ block).reshape(-1, core_a.shape[-1], core_b.shape[-1])
            environments.append(environment)
            all_states.append(states)
        return cores, environments, all_states

    def _leading_combinations(self, columns: Reals, rank: int, keep_first: bool) -> Reals:
        """A matrix that turns `columns` into at most `rank` orthonormal ones, which span as much as they can."""
        triangle: Reals = np.linalg.qr(columns, mode="r")  # type: ignore[assignment]
        if not (np.isfinite(triangle).all() and triangle[:, 0].any()):
            raise FitBrokeDown
        least = self.noise_floor * abs(triangle).max()
        if not keep_first:
            return _leading_directions(triangle, rank, least)
        # The first column stays as it is, and the others are chosen from what is orthogonal to it.
        others = _leading_directions(triangle[1:, 1:], rank - 1, least)
        choice = np.zeros((len(others) + 1, others.shape[1] + 1))
        choice[0, 0] = 1
        choice[0, 1:] = -triangle[0, 1:] @ others
        choice[0] /= triangle[0, 0]
        choice[1:, 1:] = others
        return choice


class FitBrokeDown(Exception):
    """At this rank the errors of the fit have grown until numbers overflowed, or vanished."""


def _leading_directions(matrix: Reals, most: int, least: float) -> Reals:
    """The right singular vectors of the largest singular values, as columns, each divided by its value."""
    _, values, directions = np.linalg.svd(matrix, full_matrices=False)
    count = min(most, int((values > least).sum()))
    scaled: Reals = directions[:count].T / values[:count]
    return scaled


def _extended(environment: Reals, a: Reals, b: Reals) -> Reals:
    """environment[x, left of a, left of b] times one site of the product: [index and x, right of a and of b].

    This is Σ environment[x, l, m] a[h, n, l, r] b[h, n, m, s] in complex numbers, as two real matrix products.
    """
    pairs = a.shape[0] * a.shape[1]  # Of a history's spin and a node.
    a_left, a_right = a.shape[-2:]
    b_left, b_right = b.shape[-2:]
    of_a = a.transpose(0, 1, 4, 2, 3).reshape(pairs, 1, 2 * a_right, a_left)  # [pair, 1, r and part, l]
    half = (of_a @ environment).reshape(pairs, 1, -1, 2 * b_left)  # [pair, 1, x and r, part and m]
    as_real_matrix = b[:, :, _PART_OF_FACTOR] * _SIGN_OF_FACTOR[:, :, None, None].astype(b.dtype)
    of_b = as_real_matrix.reshape(pairs, 2, 2 * b_left, b_right)  # [pair, part of the result, part and m, s]
    return (half @ of_b).reshape(-1, a_right * b_right)


def _sampled_pasts(a: Train, b: Train, probes: Sequence[Reals], environment: Reals) -> list[Reals]:
    """At each cut, pasts[sample, large basis]: what each sample makes of all earlier times, at unit size.

    `environment[sample, left of a, left of b]` is that before the first site.
    """
    count = len(probes[0])
    pasts: list[Reals] = []
    for core_a, core_b, probe in zip(a[:-1], b[:-1], probes):
        block = _extended(environment, core_a, core_b).reshape(probe.shape[1], count, -1)  # [index, sample, large]
        past = (probe[:, None] @ block.swapaxes(0, 1))[:, 0]
        pasts.append(past * _unit_scale(past))
        environment = pasts[-1].reshape(count, core_a.shape[-1], core_b.shape[-1])
    return pasts


def _unit_scale(rows: Reals) -> Reals:
    """One over the length of each row, as a column."""
    squares = np.einsum("ij,ij->i", rows, rows)[:, None]
    scale: Reals = 1 / np.sqrt(squares + (_LEAST_SQUARE * squares.max() + _LEAST_FLOAT32))
    return scale
