"""Random graphs of the model's ensemble, built in time linear in the edges.

Each spin draws its in-degree. Each of its inputs is reciprocal with probability ε; those are paired at random and
share their bond. Any other input comes from a random other spin. Where the sources have the law p̃, a spin with k
inputs is chosen in proportion to p̃_k/p_k, its expected out-degree; and else all are equally likely. As in the
configuration model, a number of links that does not grow with N is doubled.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from fctheory.model.model import Model
from fctheory.support.arrays import Integers, Reals
from fctheory.support.errors import InputError
from fctheory.support.resources import require_memory

_CHUNK = 2**20
"""Edges that are worked on at once, so that no temporary array is as large as the graph."""
_WORD = 64

# Measured peak memory, in bytes.
_PER_EDGE = 12
_PER_RECIPROCAL_EDGE = 6
_PER_SPIN = 50


@dataclass(frozen=True)
class Graph:
    """The field of spin i is θ + unit × (couplings @ σ)[i]. `patterns` holds 64 patterns in each word of a spin."""

    couplings: csr_array
    unit: Fraction
    patterns: NDArray[np.uint64] | None = None

    def pattern(self, mu: int) -> NDArray[np.int8]:
        """ξ^μ of each spin, with μ counted from 0; all +1 without Hebbian bonds."""
        if self.patterns is None:
            return np.ones(self.couplings.shape[0], np.int8)
        word, bit = divmod(mu, _WORD)
        is_set = self.patterns[:, word] >> np.uint64(bit) & np.uint64(1)
        return np.where(is_set, np.int8(-1), np.int8(1))


def integer_type(largest_field: int) -> type[np.signedinteger] | None:
    """The narrowest type in which no field can overflow, or None."""
    kinds: tuple[type[np.signedinteger], ...] = (np.int8, np.int16, np.int32, np.int64)
    return next((kind for kind in kinds if largest_field <= np.iinfo(kind).max), None)


def index_type(largest: int) -> type[np.signedinteger]:
    """What SciPy's sparse matrices count their rows and entries in."""
    return np.int32 if largest <= np.iinfo(np.int32).max else np.int64


def _pattern_count(model: Model) -> int:
    patterns = model.bond_law.patterns
    return 0 if patterns is None else patterns.count or 0


def bytes_needed(model: Model, N: int, mean_degree: float | None = None) -> float:
    """By default for a graph with the mean degree of the model."""
    of_edges = (mean_degree or float(model.mean_inputs)) * float(_PER_EDGE + _PER_RECIPROCAL_EDGE * model.symmetry)
    return N * (of_edges + _PER_SPIN + _pattern_count(model) / 8)


def _chunks(count: int) -> Iterator[slice]:
    return (slice(start, min(start + _CHUNK, count)) for start in range(0, count, _CHUNK))


def random_graph(model: Model, N: int, rng: np.random.Generator) -> Graph:
    """Edges are numbered in the order of their targets, which is that of the matrix's rows."""
    degrees = model.degrees.sample(rng, N)
    # A single hub can have more links than all other spins together.
    what = f"a graph that drew a spin with {degrees.max():,} inputs"
    require_memory(
        bytes_needed(model, N, float(degrees.mean())), what, "use a smaller N, or degrees with a shorter tail"
    )
    edges = int(degrees.sum())
    index = index_type(max(edges, N))
    starts = np.concatenate([[0], degrees.cumsum()]).astype(index)
    targets = np.repeat(np.arange(N, dtype=index), degrees)
    sources = np.empty(edges, index)
    draw_sources = _weighted_sources(model, degrees, rng) if model.has_own_sources else _uniform_sources(N, rng)
    for part in _chunks(edges):
        sources[part] = draw_sources(targets[part])
    pairs = _reciprocal_pairs(targets, float(model.symmetry), rng)

    lattice = model.bond_law.lattice
    unit = lattice.unit if lattice else Fraction(model.bond_law.rms)
    kind = integer_type(int(degrees.max()) * lattice.largest) if lattice else np.float32
    if kind is None:
        raise InputError("the couplings have too fine a common unit for exact fields: give them with fewer digits")
    bonds = np.empty(edges, kind)
    p = _pattern_count(model)
    patterns = _random_patterns(N, p, rng) if p else None
    if patterns is None:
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
            bonds[part] = (p - 2 * unlike) // int(unit)
    return Graph(csr_array((bonds, sources, starts), shape=(N, N)), unit / model.scale, patterns)


def _uniform_sources(N: int, rng: np.random.Generator) -> Callable[[Integers], Integers]:
    """Return a function that draws a source for each target."""

    def draw(targets: Integers) -> Integers:
        others = rng.integers(0, N - 1, len(targets), dtype=targets.dtype)
        return others + (others >= targets)  # Steps over the target itself.

    return draw


def _weighted_sources(model: Model, degrees: Integers, rng: np.random.Generator) -> Callable[[Integers], Integers]:
    """Return such a function for sources of the law p̃. Each spin owns a stretch of a line, as long as its weight."""
    of_sources, of_all = model.source_degrees.probabilities(), model.degrees.probabilities()
    weights = np.pad(of_sources, (0, len(of_all) - len(of_sources)))[degrees] / of_all[degrees]
    candidates = np.flatnonzero(weights)
    if len(candidates) < 2:
        raise InputError(f"a graph of N = {len(degrees)} drew too few spins with the sources' degrees: use a larger N")
    ends = weights.cumsum()

    def draw(targets: Integers) -> Integers:
        own = weights[targets]
        points = rng.random(len(targets)) * (ends[-1] - own)
        points += np.where(points >= ends[targets] - own, own, 0)  # Steps over the target itself.
        return np.minimum(ends.searchsorted(points, side="right"), candidates[-1])

    return draw


def _reciprocal_pairs(targets: Integers, symmetry: float, rng: np.random.Generator) -> Integers:
    """Pairs of edge numbers. An odd one out, or a pair within one spin, stays as it was drawn: not reciprocal."""
    chosen = [np.empty(0, targets.dtype)]
    for part in _chunks(len(targets) if symmetry else 0):
        edges = np.arange(part.start, part.stop, dtype=targets.dtype)
        chosen.append(edges if symmetry == 1 else edges[rng.random(len(edges)) < symmetry])
    stubs = np.concatenate(chosen)
    chosen.clear()
    rng.shuffle(stubs)
    return stubs[: len(stubs) // 2 * 2].reshape(-1, 2)


def _bonds(model: Model, unit: Fraction, count: int, rng: np.random.Generator) -> Reals | Integers | int:
    """Independent bonds, in units of `unit`."""
    lattice = model.bond_law.lattice
    if lattice is None:
        return model.bond_law.sample(rng, count) / float(unit)
    if len(lattice.multiples) == 1:
        return lattice.multiples[0]
    return rng.choice(lattice.multiples, count, p=list(map(float, lattice.probabilities)))


def _random_patterns(N: int, p: int, rng: np.random.Generator) -> NDArray[np.uint64]:
    """words[spin, word]. The bits of the last word that are beyond the p-th pattern are 0."""
    words = rng.integers(0, 2**_WORD, (math.ceil(p / _WORD), N), dtype=np.uint64).T
    bits_in_last = (p - 1) % _WORD + 1
    words[:, -1] &= np.uint64(2**bits_in_last - 1)
    return words
