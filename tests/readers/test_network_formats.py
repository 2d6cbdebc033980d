"""One small network, saved in each of the ways that people save them."""

import bz2
import gzip
import io
import lzma
import os
import threading

import networkx as nx
import numpy as np
import pytest
from scipy import sparse
from scipy.io import mmwrite

import fctheory as fc
from fctheory.readers.networks.formats import read_network
from fctheory.support import resources

EDGES = [(0, 1, 0.5), (1, 2, -1.5), (2, 3, 2.0), (3, 4, -0.25), (4, 0, 1.0), (0, 2, 3.0)]
MATRIX = np.zeros((5, 5))
for source, target, weight in EDGES:
    MATRIX[source, target] = weight
GRAPH = nx.from_numpy_array(MATRIX, create_using=nx.DiGraph)


def lines(template, header=None, first=0):
    rows = [template.format(row=row, i=i + first, j=j + first, w=w) for row, (i, j, w) in enumerate(EDGES)]
    return "\n".join([header, *rows] if header else rows) + "\n"


def written(write, *what):
    file = io.BytesIO()
    write(*(file if each is ... else each for each in what))
    return file.getvalue()


def matrix_of(path, **options):
    _, edges = read_network(path, **options)
    matrix = np.zeros((edges.nodes, edges.nodes))
    np.add.at(matrix, (edges.sources, edges.targets), edges.weights)
    return matrix + matrix.T - np.diag(matrix.diagonal()) if edges.is_undirected else matrix


def is_same_network(found, expected):
    """Up to the order of the nodes, which names do not fix."""
    graphs = [nx.from_numpy_array(matrix, create_using=nx.DiGraph) for matrix in (found, expected)]
    return nx.is_isomorphic(*graphs, edge_match=lambda a, b: a == b)


MARKET = "%%MatrixMarket matrix coordinate real general\n5 5 6"
DENSE = "\n".join(" ".join(map(str, row)) for row in MATRIX)
LABELLED = ",a,b,c,d,e\n" + "\n".join(",".join([name, *map(str, row)]) for name, row in zip("abcde", MATRIX))
WEIGHTED = {
    "size line": (lines("{i} {j} {w}", "5 6", first=1), "g.txt"),
    "row index of pandas": (lines("{row},{i},{j},{w}", ",source,target,weight"), "g.csv"),
    "row names of R": (lines('"{row}" {i} {j} {w}', '"from" "to" "weight"'), "g.txt"),
    "header of ordinary words": (lines("n{i},n{j},{w}", "Person1,Person2,weight"), "g.csv"),
    "columns in another order": (lines("{w},{j},{i}", "weight,target,source"), "g.csv"),
    "rating beside a time": (lines("{i},{j},{w},160000000{row}", "source,target,rating,time"), "g.csv"),
    "time before the sign": (lines("{i},{j},160000000{row},{w}", "source,target,timestamp,sign"), "g.csv"),
    "KONECT": (lines("{i} {j} {w} 160000000{row}", "% asym signed\n% 6 5 5", first=1), "out.net_work"),
    "names that start with #": (lines("#tag{i},#tag{j},{w}", "source,target,weight"), "g.csv"),
    "decimal commas": (lines("{i};{j};{w}", "von;nach;Gewicht").replace(".", ","), "g.csv"),
    "NetworkX edge list": (written(nx.write_edgelist, GRAPH, ...), "g.edgelist"),
    "Matrix Market": (written(mmwrite, ..., sparse.coo_array(MATRIX)), "g.mtx"),
    "Matrix Market as an array": (written(mmwrite, ..., MATRIX), "g.mtx"),
    "Matrix Market with commas": (lines("{i} {j} {w}", MARKET, first=1).replace(".", ","), "g.mtx"),
    "Matrix Market from Fortran": (lines("{i} {j} {w:.2E}", MARKET, first=1).replace("E", "D"), "g.mtx"),
    "Matrix Market with a fraction": (lines("{i} {j} {w}", MARKET, first=1).replace("0.5", "1/2"), "g.mtx"),
    "Matrix Market ending in a space": (lines("{i} {j} {w}", MARKET, first=1).rstrip() + " ", "g.mtx"),
    "dense": (DENSE, "g.txt"),
    "dense with labels": (LABELLED, "g.csv"),
    "npy": (written(np.save, ..., MATRIX), "g.npy"),
    "npy of float16": (written(np.save, ..., MATRIX.astype(np.float16)), "g.npy"),
    "npz": (written(sparse.save_npz, ..., sparse.csr_array(MATRIX)), "g.npz"),
    "gzip": (gzip.compress(lines("{i} {j} {w}").encode()), "g.txt.gz"),
    "bzip2": (bz2.compress(lines("{i} {j} {w}").encode()), "g.txt.bz2"),
    "xz": (lzma.compress(lines("{i} {j} {w}").encode()), "g.txt.xz"),
    "GML": (written(nx.write_gml, GRAPH, ...), "g.gml"),
    "GraphML": (written(nx.write_graphml, GRAPH, ...), "g.graphml"),
    "GEXF": (written(nx.write_gexf, GRAPH, ...), "g.gexf"),
    "Pajek": (written(nx.write_pajek, GRAPH, ...), "g.net"),
    "DIMACS": (lines("a {i} {j} {w}", "c a comment\np sp 5 6", first=1), "g.gr"),
}


@pytest.mark.parametrize("kind", WEIGHTED)
def test_a_weighted_network(save, kind):
    assert is_same_network(matrix_of(save(*WEIGHTED[kind])), MATRIX)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
@pytest.mark.parametrize("kind", ["size line", "KONECT", "Matrix Market with commas", "dense with labels", "DIMACS"])
def test_text_from_windows(save, kind, encoding):
    text, name = WEIGHTED[kind]
    assert is_same_network(matrix_of(save(text.replace("\n", "\r\n").encode(encoding), name)), MATRIX)


@pytest.mark.parametrize(
    "content",
    [
        lines("{row},{i},{j}", ",source,target"),
        lines("n{i},n{j}", "Person1,Person2"),
        lines("{i},{j},160000000{row}", "source,target,timestamp"),
    ],
)
def test_no_other_column_becomes_the_weight(save, content):
    assert is_same_network(matrix_of(save(content)), 1.0 * (MATRIX != 0))


def test_a_banner_makes_a_network_undirected(save):
    assert is_same_network(matrix_of(save(lines("{i} {j} {w}", "% sym weighted", first=1))), MATRIX + MATRIX.T)


@pytest.mark.parametrize(
    ("content", "name", "reason"),
    [
        (lines("{j},{w}", "target,weight"), "g.csv", "two ends"),
        (lines("{i};{j};{w}").replace(".", ",").replace("2,0", "1.250"), "g.csv", "1.250"),
        (written(sparse.save_npz, ..., sparse.csr_array(MATRIX))[:-40], "g.npz", "g.npz"),
        (gzip.compress(lines("{i} {j} {w}").encode())[:-12], "g.gz", "g.gz"),
        (lines("{i} {j} {w}", MARKET.replace("6", "7"), first=1), "g.mtx", "7"),
        ("0 1 1\n1 0 1\n1 1 0\n", "g.txt", "graph-format"),
    ],
    ids=["no sources", "thousands or decimals", "damaged npz", "damaged gzip", "entries missing", "matrix or edges"],
)
def test_what_has_no_one_meaning_is_refused(save, content, name, reason):
    with pytest.raises(fc.InputError, match=reason):
        read_network(save(content, name))


def test_flags_settle_the_meaning(save):
    square = save("0 1 1\n1 0 1\n1 1 0\n")
    assert matrix_of(square, graph_format="matrix").tolist() == [[0, 1, 1], [1, 0, 1], [1, 1, 0]]
    assert matrix_of(square, graph_format="edgelist").tolist() == [[0, 1], [1, 0]]
    wide = save(lines("{row},{w},{j},{i}", "a,b,c,d"))
    assert is_same_network(matrix_of(wide, columns="d,c,b"), MATRIX)
    assert is_same_network(matrix_of(wide, columns=[4, 3, 2]), MATRIX)


def test_the_result_says_how_the_file_was_read(save):
    run = fc.simulate(fc.Model(T=1), graph=save(*WEIGHTED["rating beside a time"]), m0=1, steps=1, seed=0)
    assert any("5 nodes, 6 directed edges" in note and "-1.5 to 3" in note and "rating" in note for note in run.notes)


@pytest.mark.skipif(os.uname().sysname != "Linux", reason="other systems refuse such a name")
def test_a_name_in_latin_1(save, tmp_path):
    path = save(lines("{i} {j} {w}"), os.fsdecode("réseau.txt".encode("latin-1")))
    run = fc.simulate(fc.Model(T=1), graph=path, m0=1, steps=1, seed=0)
    run.save(tmp_path / "run.json")
    assert fc.load(tmp_path / "run.json") == run


def test_a_pipe_is_read_once(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    threading.Thread(target=pipe.write_text, args=[lines("{i} {j} {w}")], daemon=True).start()
    assert is_same_network(matrix_of(pipe), MATRIX)


def test_a_compressed_file_that_would_not_fit_is_refused(save, monkeypatch):
    monkeypatch.setattr(resources, "available_memory", lambda: 10**7)
    with pytest.raises(fc.TooLargeError):
        read_network(save(gzip.compress(b"1 2\n" * 10**7, 1), "g.gz"))


DEGREES = [2, 6, 6, 2, 6, 6, 6, 6]


@pytest.mark.parametrize(
    "content",
    [
        "\n".join(map(str, DEGREES)),
        " ".join(map(str, DEGREES)),
        "node,deg\n" + "\n".join(f"{node},{k}" for node, k in enumerate(DEGREES)),
        "degree,name\n" + "\n".join(f"{k},n{node}" for node, k in enumerate(DEGREES)),
        "# count degree\n1 2\n3 6\n",
        "degree,count\n6,6\n2,2\n",
    ],
)
def test_degrees(save, content):
    table = fc.DegreeTable.read(save(content))
    assert table == fc.DegreeTable("2:1/4,6:3/4")
    assert "from 2 to 6 with the mean 5" in table.notes[0]


def test_a_column_of_weights_that_was_left_empty(save):
    with pytest.raises(fc.InputError, match="only one is filled"):
        fc.DegreeTable.read(save("degree,probability\n2,\n3,\n6,\n"))


def test_counts_from_pandas_are_never_taken_for_nodes(save):
    path = save(",degree\n6,3\n2,1\n")
    with pytest.raises(fc.InputError, match="degree-table"):
        fc.DegreeTable.read(path)
    assert fc.DegreeTable.read(path, graph_format="degree-table") == fc.DegreeTable("2:1/4,6:3/4")


@pytest.mark.parametrize("kind", ["KONECT", "rating beside a time", "GraphML", "npz", "dense", "gzip"])
def test_a_network_gives_its_in_degrees(save, kind):
    path = save(*WEIGHTED[kind])
    assert fc.DegreeTable.read(path) == fc.DegreeTable("1:4/5,2:1/5", sources="1:5/6,2:1/6")
    assert fc.DegreeTable.read(path, undirected=True) == fc.DegreeTable("2:3/5,3:2/5", sources="2:1/2,3:1/2")
