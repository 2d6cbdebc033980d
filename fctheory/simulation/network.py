"""A user's own network, from a file, a sparse matrix or a NetworkX graph. The source acts on the target."""

from __future__ import annotations

import hashlib
import math
import os
import zipfile
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from typing import Any

import numpy as np
from scipy import io, sparse

from fctheory.simulation.edge_list import Edges, read_edge_list
from fctheory.simulation.graphs import Graph, integer_type
from fctheory.support.errors import InputError
from fctheory.support.numbers import quoted
from fctheory.support.resources import require_memory

_MOST_DISTINCT_WEIGHTS = 4096


@dataclass(frozen=True)
class Network:
    graph: Graph
    name: str
    report: tuple[str, ...]

    @property
    def size(self) -> int:
        return int(self.graph.couplings.shape[0])

    def __str__(self) -> str:
        """The name and a digest of the contents, so that a resumed job notices another network."""
        couplings, digest = self.graph.couplings, hashlib.sha256(str(self.graph.unit).encode())
        for array in (couplings.indptr.astype(np.int64), couplings.indices.astype(np.int64), couplings.data):
            digest.update(array.tobytes())
        return f"{self.name} (sha256 {digest.hexdigest()[:12]})"


def simplest_fraction(weight: float) -> Fraction:
    """The number that a float stands for: 1/3 for 0.333…3, and else the decimal that it spells."""
    short = Fraction(weight).limit_denominator(1000)
    return short if float(short) == weight else Fraction(repr(weight))


def load_network(source: Any, undirected: bool = False, N: int | None = None) -> Network:
    """`N` may exceed the number of nodes, to add the isolated ones that an edge list cannot name."""
    if isinstance(source, Network):
        return source
    if isinstance(source, str | os.PathLike):
        name, edges = Path(source).name, _from_file(Path(source))
    elif hasattr(source, "is_directed"):
        name, edges, undirected = "NetworkX graph", _from_networkx(source), undirected or not source.is_directed()
    elif sparse.issparse(source) or isinstance(source, np.ndarray):
        name, edges = "matrix", _from_matrix(source)
    else:
        raise InputError(f"graph = {quoted(source)} is not a network: give a file, a sparse matrix or a NetworkX graph")
    if N is not None and edges.nodes > N:
        raise InputError(f"N = {N} is below the network's {edges.nodes} nodes: leave N out, or raise it")
    return _assembled(name, edges, N or edges.nodes, undirected)


def _from_file(path: Path) -> Edges:
    try:
        with path.open("rb") as file:
            is_market = file.read(20).lower().startswith(b"%%matrixmarket") or path.name.endswith((".mtx", ".mtx.gz"))
    except OSError as error:
        raise InputError(f"cannot read {str(path)!r}: {error.strerror}; check the name") from None
    if not is_market and path.suffix.lower() != ".npz":
        return read_edge_list(path)
    try:
        matrix = io.mmread(path) if is_market else sparse.load_npz(path)
        if hasattr(matrix, "check_format"):
            matrix.check_format()
    except (ValueError, OSError, KeyError, EOFError, OverflowError, MemoryError, zipfile.BadZipFile) as error:
        kind = "a Matrix Market file" if is_market else "a matrix from scipy.sparse.save_npz"
        raise InputError(f"{str(path)!r} is not {kind} ({error}): save it again as one") from None
    return _from_matrix(matrix)


def _from_matrix(matrix: Any) -> Edges:
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1] or matrix.dtype.kind not in "biuf":
        raise InputError(f"the matrix has shape {matrix.shape} and type {matrix.dtype}: give a square, real one")
    entries = sparse.coo_array(matrix)
    # Through text, the float32 0.1 becomes the float64 0.1.
    weights = entries.data.astype(str) if entries.dtype == np.float32 else entries.data
    return Edges(matrix.shape[0], entries.row, entries.col, weights.astype(float), ["row i acts on column j"])


def _from_networkx(graph: Any) -> Edges:
    numbers = {node: number for number, node in enumerate(graph)}
    try:
        rows = [(numbers[a], numbers[b], float(weight)) for a, b, weight in graph.edges(data="weight", default=1)]
    except (TypeError, ValueError) as error:
        raise InputError(f"an edge's weight is not a number ({error}): give numbers") from None
    table = np.array(rows).reshape(-1, 3)
    return Edges(len(numbers), table[:, 0].astype(int), table[:, 1].astype(int), table[:, 2], [])


def _assembled(name: str, edges: Edges, N: int, undirected: bool) -> Network:
    if not N:
        raise InputError(f"{name} has no nodes: give a network with some")
    require_memory(100.0 * (N + len(edges.weights)), "the network", "use a smaller one")
    sources, targets, weights = edges.sources.astype(np.int64), edges.targets.astype(np.int64), edges.weights
    if not np.all(abs(weights) < 1e100):
        raise InputError(f"{name} has a weight that is not a number below 1e100 in size: mend it")
    loops, notes = int(np.sum(sources == targets)), list(edges.notes)
    if undirected:
        is_mirror = _mirror_images(sources * N + targets, targets * N + sources, weights) & (sources > targets)
        if is_mirror.any():
            notes.append(f"{is_mirror.sum()} edges were listed in both directions, and count once")
        sources, targets, weights = sources[~is_mirror], targets[~is_mirror], weights[~is_mirror]
        sources, targets = np.minimum(sources, targets), np.maximum(sources, targets)
    listed = len(weights)
    duplicates = listed - len(np.unique(sources * N + targets))
    if undirected:
        back = sources != targets
        sources, targets = np.concatenate([sources, targets[back]]), np.concatenate([targets, sources[back]])
        weights = np.concatenate([weights, weights[back]])
    unit, values = _in_whole_units(weights, int(np.bincount(targets, minlength=1).max()))
    # The rows are built by hand, since SciPy would add up duplicates in floats.
    order = np.argsort(targets, kind="stable")
    index = np.int32 if max(N, len(order)) < 2**31 else np.int64
    starts = np.concatenate([[0], np.bincount(targets, minlength=N).cumsum()]).astype(index)
    couplings = sparse.csr_array((values[order], sources[order].astype(index), starts), shape=(N, N))
    summary = (
        f"{N} nodes, {listed} {'undirected' if undirected else 'directed'} edges, "
        f"{duplicates} duplicates (weights added), {loops} self-loops (kept)"
    )
    return Network(Graph(couplings, unit), name, (summary, *notes))


def _mirror_images(forward: Any, backward: Any, weights: Any) -> Any:
    """Whether each edge is also listed the other way round, with the same weight."""
    keys = np.unique(np.concatenate([forward, backward]), return_inverse=True)[1].reshape(2, -1)
    return np.isin(keys[1] + 1j * weights, keys[0] + 1j * weights)


def _in_whole_units(weights: Any, largest_degree: int) -> tuple[Fraction, Any]:
    """Integers where the weights have a common unit, which makes fields exact and products quick."""
    distinct, positions = np.unique(weights, return_inverse=True)
    if len(distinct) <= _MOST_DISTINCT_WEIGHTS:
        exact = [simplest_fraction(weight) for weight in distinct.tolist()]
        unit = Fraction(math.gcd(*(w.numerator for w in exact)) or 1, math.lcm(*(w.denominator for w in exact)))
        multiples = [int(weight / unit) for weight in exact]
        if kind := integer_type(largest_degree * max(map(abs, multiples), default=0)):
            return unit, np.array(multiples, kind)[positions]
    return Fraction(1), weights
