"""Random networks and degrees, written by pandas, NetworkX, igraph, NumPy and SciPy, and read back.

What a writer gives with its default options must be read exactly. With other options the reader may instead refuse,
or say that it has guessed, if it names a flag; and the flags in the table must then give the exact reading.
"""

import csv
import random
import warnings
from collections import Counter
from fractions import Fraction
from functools import partial

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import io, sparse

import fctheory as fc
from fctheory.readers.networks.formats import read_network
from tests.helpers import trials

LABELS = [int, lambda i: i + 1, lambda i: 100_000 * (i + 1), "n{}".format, "gene_{:03d}".format]
WEIGHTS = [None, lambda rng: rng.choice([-1, 1]), lambda rng: rng.randint(1, 9), lambda rng: rng.gauss(0, 1)]


def random_network(rng):
    size = rng.choice([6, 9, 17, 40, 230] if rng.random() < 0.3 else [6, 9, 17])
    edges = rng.randint(size + 2, 2 * size)
    plain = nx.gnm_random_graph(size, edges, rng.randrange(2**30), directed=rng.random() < 0.6)
    label, weight = rng.choice(LABELS), rng.choice(WEIGHTS)
    graph = type(plain)()
    graph.add_nodes_from(map(label, rng.sample(range(size), size) if rng.random() < 0.5 else range(size)))
    graph.add_edges_from((label(a), label(b), {"weight": weight(rng)} if weight else {}) for a, b in plain.edges)
    return graph


def fingerprint(matrix):
    """Sums over the walks from and to each node, which do not depend on the order of the nodes."""
    walks = [np.ones(matrix.shape[0])]
    for step in (matrix, matrix.T, matrix, matrix, abs(matrix).T):
        walks.append(step @ walks[-1] + 1)
    return np.sort(walks, axis=1)


def outcome(read, is_right):
    """`exact`, or else all that the reader has said."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            found, notes = read()
        except fc.InputError as error:
            return str(error)
    return "exact" if is_right(found) else " ".join(notes)


def assert_read_back(read, is_right, flags):
    """`flags` is None for default options."""
    said = outcome(read, is_right)
    if said != "exact":
        assert flags is not None and "--" in said, said
        assert outcome(partial(read, **flags), is_right) == "exact"


def has_weights(graph):
    return nx.is_weighted(graph)


def frame(graph):
    return pd.DataFrame(list(graph.edges(data="weight") if has_weights(graph) else graph.edges))


def edge_array(graph):
    return frame(nx.convert_node_labels_to_integers(graph)).to_numpy()


def as_igraph(graph):
    converted = igraph.Graph.from_networkx(graph)
    converted.vs["name"] = list(map(str, graph))
    del converted.vs["_nx_name"]
    return converted


def by_igraph(method, **options):
    def write(graph, path):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # It warns of a network without weights.
            getattr(as_igraph(graph), method)(str(path), **options)

    return write


def by_pandas(make, **options):
    return lambda graph, path: make(graph).to_csv(path, **options)


def into_file(write, make, **options):
    def written(data, path):
        with path.open("wb") as file:
            write(file, make(data), **options)

    return written


def with_gaps(graph):
    return nx.to_pandas_adjacency(graph, nonedge=np.nan)


def target_first(graph):
    table = nx.to_pandas_edgelist(graph, source="pre_root_id", target="post_root_id")
    return table[table.columns[::-1]]


def after_index(graph):
    return {"columns": "2,3,4" if has_weights(graph) else "2,3"}


EDGES, MATRIX, HEADER = {"graph_format": "edgelist"}, {"graph_format": "matrix"}, {"header": True}
STYLES = [{"sep": "\t"}, {"sep": " "}, {"sep": ";", "decimal": ","}, {"quoting": csv.QUOTE_ALL}, {"encoding": "utf-16"}]
dense, to_edges, to_table = nx.to_numpy_array, nx.to_pandas_edgelist, nx.to_pandas_adjacency

# The writer, and the flags that settle it. What a format cannot hold is a letter: Isolated nodes, Direction, Weights.
NETWORK_WRITERS = {
    "pandas edges": (by_pandas(to_edges), None, "ID"),
    "pandas edges, no index": (by_pandas(to_edges, index=False), None, "ID"),
    "pandas edges, no header": (by_pandas(to_edges, header=False), after_index, "ID"),
    "pandas edges, bare": (by_pandas(to_edges, header=False, index=False), EDGES, "ID"),
    "pandas edges, target first": (by_pandas(target_first), None, "ID"),
    "pandas unnamed": (by_pandas(frame), None, "ID"),
    "pandas unnamed, no index": (by_pandas(frame, index=False), HEADER, "ID"),
    "pandas matrix": (by_pandas(to_table), None, "D"),
    "pandas matrix, no index": (by_pandas(to_table, index=False), MATRIX | HEADER, "D"),
    "pandas matrix, no header": (by_pandas(to_table, header=False), MATRIX, "D"),
    "pandas matrix with gaps": (by_pandas(with_gaps), None, "D"),
    "pandas matrix with gaps, no index": (by_pandas(with_gaps, index=False), MATRIX | HEADER, "D"),
    "pandas matrix with gaps, bare": (by_pandas(with_gaps, index=False, header=False), MATRIX, "D"),
    **{f"pandas edges {style}": (by_pandas(to_edges, **style), None, "ID") for style in STYLES},
    **{f"pandas unnamed {style}": (by_pandas(frame, **style), None, "ID") for style in STYLES},
    **{f"pandas matrix {style}": (by_pandas(to_table, **style), None, "D") for style in STYLES},
    "NetworkX edge list": (nx.write_edgelist, None, "ID"),
    "NetworkX edge list, commas": (partial(nx.write_edgelist, delimiter=","), None, "ID"),
    "NetworkX edge list, no data": (partial(nx.write_edgelist, data=False), EDGES, "IDW"),
    "NetworkX weighted edge list": (nx.write_weighted_edgelist, None, "ID"),
    "NetworkX adjacency list": (nx.write_adjlist, None, "DW"),
    "NetworkX adjacency list, tabs": (partial(nx.write_adjlist, delimiter="\t"), None, "DW"),
    "NetworkX multiline": (nx.write_multiline_adjlist, None, "D"),
    "NetworkX multiline, commas": (partial(nx.write_multiline_adjlist, delimiter=","), None, "D"),
    "NetworkX GML": (nx.write_gml, None, ""),
    "NetworkX GraphML": (nx.write_graphml, None, ""),
    "NetworkX GraphML, named keys": (partial(nx.write_graphml, named_key_ids=True, prettyprint=False), None, ""),
    "NetworkX GEXF": (nx.write_gexf, None, ""),
    "NetworkX GEXF 1.1": (partial(nx.write_gexf, version="1.1draft"), None, ""),
    "NetworkX Pajek": (nx.write_pajek, None, ""),
    "igraph edge list": (by_igraph("write_edgelist"), None, "IDW"),
    "igraph NCOL": (by_igraph("write_ncol"), None, "ID"),
    "igraph LGL": (by_igraph("write_lgl"), {"graph_format": "lgl"}, "D"),
    "igraph GML": (by_igraph("write_gml"), None, ""),
    "igraph GraphML": (by_igraph("write_graphml"), None, ""),
    "igraph GraphMLz": (by_igraph("write_graphmlz"), None, ""),
    "igraph Pajek": (by_igraph("write_pajek"), None, ""),
    "igraph DIMACS": (by_igraph("write_dimacs", source=0, target=1), None, "DW"),
    "igraph matrix": (by_igraph("write_adjacency"), None, "DW"),
    "NumPy matrix": (into_file(np.savetxt, dense), None, "D"),
    "NumPy matrix, commas": (into_file(np.savetxt, dense, delimiter=",", fmt="%.12g", header="A"), None, "D"),
    "NumPy edges": (into_file(np.savetxt, edge_array), None, "ID"),
    "NumPy edges, commas": (into_file(np.savetxt, edge_array, delimiter=",", fmt="%.12g"), EDGES, "ID"),
    "npy matrix": (into_file(np.save, dense), None, "D"),
    "npy edges": (into_file(np.save, edge_array), None, "ID"),
    "npz matrix": (into_file(np.savez_compressed, dense), None, "D"),
    "SciPy npz": (into_file(sparse.save_npz, nx.to_scipy_sparse_array), None, "D"),
    "SciPy mtx": (into_file(io.mmwrite, nx.to_scipy_sparse_array), None, ""),
    "SciPy mtx, dense": (into_file(io.mmwrite, dense), None, ""),
    "SciPy mtx, complex": (into_file(io.mmwrite, partial(nx.to_scipy_sparse_array, dtype=complex)), None, ""),
    "SciPy mtx, pattern": (into_file(io.mmwrite, nx.to_scipy_sparse_array, field="pattern"), None, "W"),
    "SciPy mtx, unsigned": (
        into_file(io.mmwrite, partial(nx.to_scipy_sparse_array, weight=None, dtype=np.uint64)),
        None,
        "W",
    ),
}


@pytest.mark.parametrize("writer", NETWORK_WRITERS)
def test_a_written_network_is_read_back(tmp_path, writer):
    write, flags, lost = NETWORK_WRITERS[writer]
    for seed in trials(10):
        graph = random_network(random.Random(f"{writer} {seed}"))
        write(graph, path := tmp_path / "network")
        kept = graph.subgraph(node for node, degree in graph.degree if degree or "I" not in lost)
        expected = fingerprint(nx.to_scipy_sparse_array(kept, weight=None if "W" in lost else "weight"))

        undirected = "D" in lost and not graph.is_directed()

        def read(undirected=undirected, path=path, **more):
            edges = read_network(path, undirected, **more)[1]
            return fingerprint(edges.links()), edges.notes

        def is_right(found, expected=expected):
            return found.shape == expected.shape and np.allclose(found, expected, 1e-8, 1e-8)

        assert_read_back(read, is_right, flags(graph) if callable(flags) else flags)


def random_degrees(rng):
    """The degree of each node, by its label."""
    size, seed = rng.choice([30, 60, 300, 1000]), rng.randrange(2**30)
    graph = nx.barabasi_albert_graph(size, 2, seed) if rng.random() < 0.5 else nx.gnm_random_graph(size, 2 * size, seed)
    label = rng.choice([int, int, lambda i: i + 1, "n{}".format])
    return pd.Series({label(node): degree for node, degree in graph.degree})


def pairs(degrees, **options):
    return pd.DataFrame(list(degrees.items()), **options)


def named_pairs(degrees):
    return pairs(degrees, columns=["node", "degree"])


def with_total(degrees):
    return pd.concat([degrees, pd.Series({"Total": degrees.sum()})]).rename("degree").rename_axis("node")


def tally(degrees):
    return np.column_stack(np.unique(degrees, return_counts=True))


def numbered_pairs(degrees):
    return np.column_stack([np.arange(len(degrees)), degrees])


TABLE, SEQUENCE, HISTOGRAM = ({"graph_format": f"degree-{kind}"} for kind in ("table", "sequence", "histogram"))
DEGREE_DATA = {
    "Series": (lambda degrees: degrees, None),
    "Series, named": (lambda degrees: degrees.rename("degree"), None),
    "Series, sorted": (lambda degrees: degrees.sort_values(ascending=False), None),
    "pairs": (pairs, None),
    "pairs, sorted": (lambda degrees: pairs(degrees).sort_values(1), None),
    "pairs, named": (named_pairs, None),
    "pairs with a total": (with_total, None),
    "value_counts": (lambda degrees: degrees.value_counts(), None),
    "value_counts, named": (lambda degrees: degrees.rename("k").value_counts().sort_index(), None),
    "value_counts, normalised": (lambda degrees: degrees.value_counts(normalize=True).sort_index(), None),
    "value_counts, reset": (lambda degrees: degrees.rename("degree").value_counts().reset_index(), None),
    "groupby": (lambda degrees: named_pairs(degrees).groupby("degree").size(), None),
    "Series of a Counter": (lambda degrees: pd.Series(Counter(degrees)), TABLE),
    "Series of a histogram": (lambda degrees: pd.Series(np.bincount(degrees)), TABLE),
}
DEGREE_WRITERS = {
    **{name: (by_pandas(make), flags) for name, (make, flags) in DEGREE_DATA.items()},
    **{f"pairs {style}": (by_pandas(pairs, **style), None) for style in STYLES},
    "Series, no index": (by_pandas(pd.Series, index=False), SEQUENCE | HEADER),
    "Series, no header": (by_pandas(pd.Series, header=False), SEQUENCE),
    "Series, sorted, no header": (by_pandas(DEGREE_DATA["Series, sorted"][0], header=False), SEQUENCE),
    "pairs, no index": (by_pandas(pairs, index=False), SEQUENCE | HEADER),
    "pairs, no header": (by_pandas(pairs, header=False), {"columns": 3}),
    "pairs, named, no index": (by_pandas(named_pairs, index=False), None),
    "value_counts, no header": (by_pandas(pd.Series.value_counts, header=False), TABLE),
    "NumPy sequence": (into_file(np.savetxt, np.array), None),
    "NumPy sequence, whole": (into_file(np.savetxt, np.array, fmt="%d"), SEQUENCE),
    "NumPy pairs": (into_file(np.savetxt, numbered_pairs), None),
    "NumPy table": (into_file(np.savetxt, tally), None),
    "NumPy histogram": (into_file(np.savetxt, np.bincount), HISTOGRAM),
    "NumPy probabilities": (into_file(np.savetxt, lambda degrees: np.bincount(degrees) / len(degrees)), HISTOGRAM),
    "npy sequence": (into_file(np.save, np.array), None),
    "npy table": (into_file(np.save, tally), None),
}


def assert_degrees_read_back(data, degrees, flags):
    expected = {degree: Fraction(count, len(degrees)) for degree, count in Counter(degrees).items()}

    def read(**more):
        law = fc.DegreeTable.read(data, **more)
        return dict(law.table), law.notes

    assert_read_back(read, lambda found: found == pytest.approx(expected, rel=1e-12), flags)


@pytest.mark.parametrize("writer", DEGREE_WRITERS)
def test_written_degrees_are_read_back(tmp_path, writer):
    write, flags = DEGREE_WRITERS[writer]
    for seed in trials(10):
        degrees = random_degrees(random.Random(f"{writer} {seed}"))
        write(degrees, path := tmp_path / "degrees")
        assert_degrees_read_back(path, degrees, flags)


IN_MEMORY = DEGREE_DATA | {
    "list": (list, None),
    "array": (np.array, None),
    "Counter": (Counter, None),
    "dict": (dict, None),
}


@pytest.mark.parametrize("kind", IN_MEMORY)
def test_degrees_in_memory(kind):
    make, flags = IN_MEMORY[kind]
    for seed in trials(5):
        degrees = random_degrees(random.Random(f"{kind} {seed}"))
        assert_degrees_read_back(make(degrees), degrees, flags)


@pytest.mark.parametrize("seed", trials(8))
def test_a_graph_in_memory_is_one_network_in_every_library(seed):
    graph = random_network(random.Random(seed))
    law = fc.DegreeTable(graph)
    in_degrees = graph.in_degree if graph.is_directed() else graph.degree
    assert law.table == fc.DegreeTable(in_degrees).table
    for same in (as_igraph(graph), nx.to_scipy_sparse_array(graph), dense(graph), to_table(graph)):
        assert fc.DegreeTable.read(same) == law
        found = fingerprint(read_network(same)[1].links())
        assert np.allclose(found, fingerprint(nx.to_scipy_sparse_array(graph)))
    assert (fc.Model(graph).symmetry == 1) != graph.is_directed()
