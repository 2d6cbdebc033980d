"""Random graphs of the model's ensemble, built in time linear in the edges.

Each spin draws its in-degree. Each of its inputs is reciprocal with probability ε; those are paired at random and
share their bond. Any other input comes from a uniformly random other spin. As in the configuration model, a
number of links that does not grow with N is doubled.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from fctheory.model.bonds import Hebbian
from fctheory.model.model import Model
from fctheory.support.errors import InputError

_CHUNK = 2**20


@dataclass(frozen=True)
class Graph:
    """The field of spin i is θ + unit × (couplings @ σ)[i]. `patterns` holds 64 patterns in each word of a spin."""

    couplings: csr_array
    unit: Fraction
    patterns: Any = None

    def pattern(self, mu: int) -> Any:
        """ξ^μ, counted from 0; all +1 without Hebbian bonds."""
        if self.patterns is None:
            return np.ones(self.couplings.shape[0], np.int8)
        return (1 - 2 * (self.patterns[:, mu // 64] >> np.uint64(mu % 64) & np.uint64(1)).astype(np.int8)).astype(
            np.int8
        )


def integer_type(largest_field: int) -> Any:
    """The narrowest type in which no field can overflow, or None."""
    return next((kind for kind in (np.int8, np.int16, np.int32, np.int64) if largest_field <= np.iinfo(kind).max), None)


def bytes_needed(model: Model, N: int) -> float:
    patterns = getattr(model.bonds, "p", 0) or 0
    return N * (float(model.c) * (12 + 6 * float(model.symmetry)) + 50 + patterns / 8)


def _chunks(count: int) -> Iterator[slice]:
    return (slice(start, min(start + _CHUNK, count)) for start in range(0, count, _CHUNK))


def random_graph(model: Model, N: int, rng: np.random.Generator) -> Graph:
    degrees = model.degrees.sample(rng, N)
    edges = int(degrees.sum())
    index = np.int32 if max(edges, N) < 2**31 else np.int64
    starts = np.concatenate([[0], degrees.cumsum()]).astype(index)
    targets = np.repeat(np.arange(N, dtype=index), degrees)
    sources = np.empty(edges, index)
    for part in _chunks(edges):
        others = rng.integers(0, N - 1, part.stop - part.start, dtype=index)
        sources[part] = others + (others >= targets[part])
    pairs = _reciprocal_pairs(targets, float(model.symmetry), rng)
    lattice, patterns = model.bonds.lattice, None
    unit = lattice.unit if lattice else Fraction(model.bonds.rms)
    kind = integer_type(int(degrees.max()) * lattice.largest) if lattice else np.float32
    if kind is None:
        raise InputError("the couplings have too fine a common unit for exact fields: give them with fewer digits")
    bonds = np.empty(edges, kind)
    if isinstance(model.bonds, Hebbian):
        patterns = _random_patterns(N, model.bonds.p, rng)
    else:
        for part in _chunks(edges):
            bonds[part] = _bonds(model, unit, part.stop - part.start, rng)
    for part in _chunks(len(pairs)):
        one, other = pairs[part].T
        one_target, other_target = targets[one], targets[other]
        is_link = one_target != other_target
        one, other = one[is_link], other[is_link]
        sources[one], sources[other] = other_target[is_link], one_target[is_link]
        bonds[other] = bonds[one]
    if patterns is not None:
        for part in _chunks(edges):
            unlike = sum(np.bitwise_count(word[targets[part]] ^ word[sources[part]]).astype(int) for word in patterns.T)
            bonds[part] = (model.bonds.p - 2 * unlike) // int(unit)  # type: ignore[attr-defined]
    return Graph(csr_array((bonds, sources, starts), shape=(N, N)), unit / model.c, patterns)


def _reciprocal_pairs(targets: Any, symmetry: float, rng: np.random.Generator) -> Any:
    """Pairs of edge numbers. An odd one out, or a pair within one spin, stays as it was drawn: not reciprocal."""
    chosen = [np.empty(0, targets.dtype)]
    for part in _chunks(len(targets) if symmetry else 0):
        edges = np.arange(part.start, part.stop, dtype=targets.dtype)
        chosen.append(edges if symmetry == 1 else edges[rng.random(len(edges)) < symmetry])
    stubs = np.concatenate(chosen)
    chosen.clear()
    rng.shuffle(stubs)
    return stubs[: len(stubs) // 2 * 2].reshape(-1, 2)


def _bonds(model: Model, unit: Fraction, count: int, rng: np.random.Generator) -> Any:
    lattice = model.bonds.lattice
    if lattice is None:
        return np.asarray(model.bonds.sample(rng, count)) / float(unit)
    if len(lattice.multiples) == 1:
        return lattice.multiples[0]
    return rng.choice(lattice.multiples, count, p=list(map(float, lattice.probabilities)))


def _random_patterns(N: int, p: int, rng: np.random.Generator) -> Any:
    words = rng.integers(0, 2**64, (-(-p // 64), N), dtype=np.uint64).T
    words[:, -1] &= np.uint64(2 ** ((p - 1) % 64 + 1) - 1)
    return words
