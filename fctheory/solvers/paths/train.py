"""Generating functions of a field path as tensor trains over time, and their compressed entrywise products.

A core is a real array [h, a, part, left, right]: h is the central spin's earlier value, a is a node (node 0
is z = 1, which sums that time out), and `part` is real or imaginary. Negative nodes are the conjugates.

A plain norm weighs the components of a mixture exponentially unequally. So a product is instead fitted to its
values on sample paths, the probes, each scaled to unit size. The direction "all later times summed out" is
kept exactly, so a rounded train is still normalised and causal.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np

Train: TypeAlias = list[Any]
_PARTS = np.array([[0, 1], [1, 0]])
_SIGNS = np.array([[1, -1], [1, 1]])[:, :, None, None]


def ones_like(train: Train) -> Train:
    cores = [np.zeros((*core.shape[:3], 1, 1)) for core in train]
    for core in cores:
        core[:, :, 0] = 1
    return cores


def mixture(weights: Sequence[float], trains: Sequence[Train]) -> Train:
    """Σ weight × train, with the ranks added up."""
    cores = []
    for parts in zip(*trains):
        core = np.zeros((*parts[0].shape[:-2], *np.sum([part.shape[-2:] for part in parts], axis=0)))
        row = column = 0
        for part in parts:
            core[..., row : row + part.shape[-2], column : column + part.shape[-1]] = part
            row, column = row + part.shape[-2], column + part.shape[-1]
        cores.append(core)
    cores[0] = (np.asarray(weights) @ cores[0])[..., None, :]
    cores[-1] = cores[-1].sum(axis=-1, keepdims=True)
    return cores


class Rounding:
    """Products that are fitted on `probes[site][sample]`, which are functionals of a core's first three indices.

    The large contractions run in `precision`, and all else in float64.
    """

    def __init__(self, probes: Sequence[Any], precision: type[np.floating[Any]]) -> None:
        self.probes, self.precision = list(probes), precision
        self.noise_floor = max(1e-12, 2 * float(np.finfo(precision).eps))

    def product(self, a: Train, b: Train, rank: int) -> Train:
        """a × b, entry by entry, with no rank above `rank`. One sweep finds which futures matter, and one fits."""
        wide = rank + rank // 10 + 2
        summed = [np.outer(x, y).ravel() for x, y in zip(_summed_futures(a), _summed_futures(b))]
        a, b = ([core.astype(self.precision) for core in train] for train in (a, b))
        pasts = _probed_pasts(a, b, [probe[:wide].astype(self.precision) for probe in self.probes])
        _, futures = self._sweep(_mirrored(a), _mirrored(b), self.probes[::-1], pasts[::-1], wide, keep_first=False)
        futures = [
            np.vstack([total * (np.linalg.norm(future[0]) / np.linalg.norm(total)), future], dtype=self.precision)
            for total, future in zip(summed, futures[::-1])
        ]
        return _normalised(self._sweep(a, b, self.probes, futures, rank, keep_first=True)[0])

    def _sweep(
        self, a: Train, b: Train, probes: Sequence[Any], futures: Sequence[Any], rank: int, keep_first: bool
    ) -> tuple[Train, list[Any]]:
        """The fitted cores, and at each bond the map from the product's large basis to the fitted one."""
        cores, projections = [], []
        environment, states = np.ones((1, 1, 1), self.precision), np.ones((len(probes[0]), 1))
        for core_a, core_b, probe, future in zip(a, b, probes, futures):
            block = _extended(environment, core_a, core_b)
            candidates = (block @ future.T).astype(float)
            samples = (probe[:, :, None] * states[:, None]).reshape(len(probe), -1)
            seen = samples @ candidates
            scale = _unit_scale(seen)
            choice = self._leading_combinations(scale * seen, rank, keep_first)
            states = scale * seen @ choice
            cores.append((candidates @ choice).reshape(*core_a.shape[:3], len(environment), -1))
            # The states are orthonormal only up to rounding in their weakest directions.
            fit = (np.linalg.inv(states.T @ states) @ (states * scale).T) @ samples
            projections.append(fit.astype(self.precision) @ block)
            environment = projections[-1].reshape(-1, core_a.shape[-1], core_b.shape[-1])
        cores.append(_extended(environment, a[-1], b[-1]).reshape(*a[-1].shape[:3], -1, 1))
        return cores, projections

    def _leading_combinations(self, columns: Any, rank: int, keep_first: bool) -> Any:
        """A matrix that turns `columns` into at most `rank` orthonormal ones, the first of them kept if asked."""
        triangle: Any = np.linalg.qr(columns, mode="r")
        kept = int(keep_first)
        _, sizes, directions = np.linalg.svd(triangle[kept:, kept:], full_matrices=False)
        count = min(rank - kept, int((sizes > self.noise_floor * abs(triangle).max()).sum()))
        rest = directions[:count].T / sizes[:count]
        if not keep_first:
            return rest
        choice = np.zeros((len(rest) + 1, count + 1))
        choice[0, 0], choice[0, 1:], choice[1:, 1:] = 1, -triangle[0, 1:] @ rest, rest
        choice[0] /= triangle[0, 0]
        return choice


def _extended(environment: Any, a: Any, b: Any) -> Any:
    """environment[χ, left of a, left of b] times one site of the product, as [site index and χ, right of a and b]."""
    sites, (a_left, a_right), (b_left, b_right) = a.shape[0] * a.shape[1], a.shape[-2:], b.shape[-2:]
    first = a.transpose(0, 1, 4, 2, 3).reshape(sites, 1, 2 * a_right, a_left)
    half = (first @ environment).reshape(sites, 1, -1, 2 * b_left)
    # Multiplication by a complex number, as a real 2 × 2 matrix.
    second = b[:, :, _PARTS] * _SIGNS.astype(b.dtype)
    return (half @ second.reshape(sites, 2, 2 * b_left, b_right)).reshape(-1, a_right * b_right)


def _probed_pasts(a: Train, b: Train, probes: Sequence[Any]) -> list[Any]:
    """At each bond, what each sample makes of all that lies to its left."""
    count = len(probes[0])
    pasts, environment = [], np.ones((count, 1, 1), probes[0].dtype)
    for core_a, core_b, probe in zip(a[:-1], b[:-1], probes):
        block = _extended(environment, core_a, core_b).reshape(probe.shape[1], count, -1)
        past = (probe[:, None] @ block.swapaxes(0, 1))[:, 0]
        pasts.append(past * _unit_scale(past))
        environment = pasts[-1].reshape(count, core_a.shape[-1], core_b.shape[-1])
    return pasts


def _unit_scale(rows: Any) -> Any:
    """One over the size of each row. A row that is zero but for rounding must not be blown up."""
    squares = np.einsum("ij,ij->i", rows, rows)[:, None]
    return 1 / np.sqrt(squares + (1e-18 * squares.max() + 1e-37))


def _mirrored(train: Train) -> Train:
    return [core.swapaxes(-1, -2) for core in reversed(train)]


def _summed_futures(train: Train) -> list[Any]:
    """At each bond, the vector that sums out all later times."""
    vectors = [np.ones(1)]
    for core in train[:0:-1]:
        vectors.append(core[0, 0, 0] @ vectors[-1])
    return vectors[:0:-1]


def _normalised(train: Train) -> Train:
    """The train with z = 1 summing each time out exactly, since an error in that would grow c-fold a step."""
    cores: Train = []
    future = np.ones(1)
    for core in reversed(train):
        core = core.astype(float)
        summed = core[:, 0, 0] @ future
        past = summed.mean(axis=0)
        core[:, 0, 0] += (past - summed)[..., None] * future
        size = past[0] if len(cores) == len(train) - 1 else np.linalg.norm(past)
        cores.append(core / size)
        future = past / size
    return cores[::-1]
