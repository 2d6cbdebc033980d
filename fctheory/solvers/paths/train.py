"""Functions of a path as tensor trains over time.

A train has one *core* for each time, or *site*. For each value of that time's indices the core is a matrix, and the
function is the product of these matrices, from the oldest time to the newest:

    f(i_1, …, i_L) = core_1[i_1] @ … @ core_L[i_L].

The sizes of the matrices are the *ranks*, and the first and the last are 1. The place between two sites is a *cut*.
The rank at a cut is also called the bond dimension, which `max_bond` limits; it has nothing to do with the bonds J.
Memory that fades needs only small ranks, so a train costs L rank² where the table costs 2^L.

Two kinds are used. The last two axes of a core are always [left, right], those of the matrix.

- A *law* W(σ | σ′) has cores [parent's spin, spin, left, right]. In a free law, both parent's spins have one entry.
- A *generating function*, X or g(X) of `sector`, has cores [history's spin, node, part, left, right]. `part` is the
  real or the imaginary part of that core's matrix. Only the nodes φ ≥ 0 are kept, since −φ has the conjugate matrix.
  At node 0 every wave is 1, so that entry sums its time out.

A *tail* is the last few cores of a train whose earlier ones are frozen. Its first left rank is that of the frozen cut.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import TypeAlias

import numpy as np

from fctheory.support.arrays import Reals

Train: TypeAlias = list[Reals]

REAL = 0
"""The index of the real part."""


def ones_like(train: Train) -> Train:
    """The generating function 1, which is that of no inputs."""
    cores: Train = [np.zeros((*core.shape[:3], 1, 1)) for core in train]
    for core in cores:
        core[:, :, REAL] = 1
    return cores


def mixture(weights: Sequence[float], trains: Sequence[Train], is_tail: bool) -> Train:
    """Σ weight × train. The matrices of the parts stand along a diagonal, so the ranks add up.

    The weights go into the first core of the whole train, so a tail has them behind it.
    """
    cores = [_block_diagonal(parts) for parts in zip(*trains)]
    if not is_tail:
        cores[0] = (np.asarray(weights) @ cores[0])[..., None, :]
    cores[-1] = cores[-1].sum(axis=-1, keepdims=True)
    return cores


def _block_diagonal(parts: Sequence[Reals]) -> Reals:
    left = sum(part.shape[-2] for part in parts)
    right = sum(part.shape[-1] for part in parts)
    core = np.zeros((*parts[0].shape[:-2], left, right))
    row = column = 0
    for part in parts:
        height, width = part.shape[-2:]
        core[..., row : row + height, column : column + width] = part
        row += height
        column += width
    return core


def mirrored(train: Train) -> Train:
    """The same function with time running backward."""
    return [core.swapaxes(-1, -2) for core in reversed(train)]


def summed_futures(generating: Train) -> list[Reals]:
    """At each cut, the vector that sums out all later times."""
    vectors: list[Reals] = [np.ones(1)]
    for core in reversed(generating[1:]):
        vectors.append(core[0, 0, REAL] @ vectors[-1])  # By causality, any spin of the history gives the same.
    return vectors[:0:-1]


def normalised(generating: Train, total: Reals) -> tuple[Train, float]:
    """The train made exactly causal and normalised, since an error in that would grow c-fold a step.

    Causal means that summing out a time and all later ones leaves nothing that depends on the history at that time.
    Normalised means that summing out all times gives the unit vector `total`, which for a whole train is 1.
    Also returned is the number that the first core was divided by.
    """
    cores: Train = []
    future: Reals = np.ones(1)  # Sums out the later times. It has unit norm.
    for site in reversed(range(len(generating))):
        core = generating[site].astype(float)
        by_history = core[:, 0, REAL] @ future  # [history's spin, left]
        summed = by_history.mean(axis=0)
        direction = total if site == 0 else summed / np.linalg.norm(summed)
        size = float(summed @ direction)
        core[:, 0, REAL] += (size * direction - by_history)[..., None] * future
        cores.append(core / size)
        future = direction
    return cores[::-1], size


def without_oldest(law: Train) -> Train:
    """The law with its oldest spin summed out. That spin was drawn freely, and does not depend on the parent."""
    return [law[0][0].sum(axis=0) @ law[1], *law[2:]]


def measure(law: Train) -> tuple[float, list[float]]:
    """Of a free law: the mean of the newest spin, and its correlation with each earlier one, the nearest first."""
    summed = [core[0, 0] + core[0, 1] for core in law]
    times_spin = [core[0, 0] - core[0, 1] for core in law]
    pasts: list[Reals] = [np.ones((1, 1))]  # At each site, all earlier spins summed out.
    for matrix in summed[:-1]:
        pasts.append(pasts[-1] @ matrix)
    future = times_spin[-1]
    correlations = []
    for site in reversed(range(len(law) - 1)):
        correlations.append((pasts[site] @ times_spin[site] @ future).item())
        future = summed[site] @ future
    return future.item(), correlations
