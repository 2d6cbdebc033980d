"""Tell the format of a network by its first bytes, its banner, its name or its shape, and read it."""

from __future__ import annotations

import os
import re
from collections.abc import Callable

import numpy as np
from scipy import sparse

from fctheory.readers.names import NETWORK_FORMATS
from fctheory.readers.networks import attributes, matrices, numbered
from fctheory.readers.networks.edge_list import read_edge_list
from fctheory.readers.networks.edges import Edges
from fctheory.readers.text_table import TextTable, wishes_of
from fctheory.readers.textfile import ZIP_MAGIC, Source
from fctheory.support.errors import InputError
from fctheory.support.numbers import one_of, quoted

_BYTES_PER_BYTE = 7
"""Of an edge list or a Matrix Market file, whose lines have some 14 characters."""
_BANNER_BYTES = 2**16

_BANNERS = {
    "mtx": r'\A\s*"?%+\s*matrixmarket',
    "graphml": r"\A\s*<.*<graphml|\A\s*<graphml",
    "gexf": r"\A\s*<.*<gexf|\A\s*<gexf",
    "gml": r"^\s*graph\s*\[",
    "pajek": r"^\s*\*vertices\s+\d",
    "dimacs": r"^p\s+(edges?|col|sp|max)\s+\d+\s+\d+\s*$",
}
_ENDINGS = {".npy": "npy", ".npz": "npz", ".gml": "gml", ".graphml": "graphml", ".gexf": "gexf", ".adjlist": "adjlist"}

_WITH_COLUMNS: dict[str, Callable[[Source, list[str] | None], Edges]] = {
    "edgelist": lambda source, wishes: read_edge_list(_table(source), wishes, has_size_line=False),
    "sized-edgelist": lambda source, wishes: read_edge_list(_table(source), wishes, has_size_line=True),
    "adjlist": attributes.read_adjacency_list,
    "gml": attributes.read_gml,
    "graphml": attributes.read_graphml,
    "gexf": attributes.read_gexf,
}
_WITHOUT_COLUMNS: dict[str, Callable[[Source], Edges]] = {
    "matrix": lambda source: matrices.read_dense(TextTable(source)),
    "mtx": numbered.read_matrix_market,
    "npy": matrices.read_npy,
    "npz": matrices.read_npz,
    "pajek": numbered.read_pajek,
    "dimacs": numbered.read_dimacs,
}


def _table(source: Source) -> TextTable:
    return TextTable(source, with_attributes=True)


def declared_format(source: Source) -> str | None:
    """The format that a file declares itself; None for a plain table."""
    if source.start.startswith(np.lib.format.MAGIC_PREFIX):
        return "npy"
    if source.start.startswith(ZIP_MAGIC):
        return "npz" if b".npy" in source.start[:_BANNER_BYTES] else _ENDINGS.get(source.ending)
    text = source.start[:_BANNER_BYTES].decode(source.encoding, "replace").lstrip("\ufeff").replace("\r", "\n")
    flags = re.IGNORECASE | re.MULTILINE | re.DOTALL
    if name := next((name for name, banner in _BANNERS.items() if re.search(banner, text, flags)), None):
        return name
    has_only_words = source.ending == ".mtx" and not re.search(r"\d", text)
    return "mtx" if has_only_words else _ENDINGS.get(source.ending)


def read_file(source: Source, graph_format: str | None, wishes: list[str] | None) -> Edges:
    name = declared_format(source) if graph_format is None else one_of(graph_format, "graph_format", NETWORK_FORMATS)
    if name in (None, "edgelist", "sized-edgelist", "mtx"):
        source.require_room(_BYTES_PER_BYTE)
    if name is None:
        table = _table(source)
        if wishes is None and matrices.is_matrix(table):
            return matrices.read_dense(table)
        return read_edge_list(table, wishes)
    if name in _WITH_COLUMNS:
        return _WITH_COLUMNS[name](source, wishes)
    if wishes is not None:
        raise InputError(f"the format {name} has no columns to choose from: leave columns out")
    return _WITHOUT_COLUMNS[name](source)


def read_network(
    network: object, undirected: bool = False, graph_format: str | None = None, columns: object = None
) -> tuple[str, Edges]:
    """The name and the edges of a file, a matrix or a NetworkX graph."""
    wishes = wishes_of(columns)
    if isinstance(network, str | os.PathLike):
        source = Source(network)
        name, edges = source.name, read_file(source, graph_format, wishes)
    elif graph_format is not None:
        raise InputError("graph_format goes with a file: leave it out")
    elif hasattr(network, "is_directed"):
        name, edges = "NetworkX graph", attributes.from_graph(network, wishes)
    elif (sparse.issparse(network) or isinstance(network, np.ndarray)) and wishes is None:
        name, edges = "matrix", matrices.from_matrix(network)
    else:
        raise InputError(
            f"graph = {quoted(network)} is not a network: give a file, a sparse matrix or a NetworkX graph"
        )
    return name, edges.tidied(name, undirected)
