import contextlib
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import io, sparse

import fctheory as fc
from fctheory.simulation.network import load_network


def saved(tmp_path, content, name="data.txt"):
    path = tmp_path / name
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


@pytest.mark.parametrize(
    "content",
    [
        "2 0.25\n6 0.75",
        "k,p\r\n2,0.25\r\n\r\n,\r\n6,0.75\r\n",
        "Degrees of 2026\nGrad;Häufigkeit\n2;0,25\n6;0,75\n".encode("cp1252"),
        "2\t10\n6\t30\n".encode("utf-16"),
        "2\t10\n6\t30\n".encode("utf-16-be"),
        "\ufeff# comment\n2 25%\n6 75 %\n",
        'sep=,\n"2","0,25"\n"6","0,75"\n',
        "2 0,25\r6 0,75\r",
        "2.0, 1/4,\n6.0, 3/4,\n",
        ",count,remark,degree\n0,10,low,2\n1,30,high,6\n",
    ],
)
def test_degree_files_as_people_save_them(tmp_path, content):
    assert fc.DegreeTable.read(saved(tmp_path, content)) == fc.DegreeTable("2:1/4,6:3/4")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("2 0.5\nsix 0.5", "line 2"),
        ("2 0.5\n2 0.5", "line 2.*twice"),
        ("2,0,25\n6,0,75", "line 1.*decimal commas"),
        ("2.5 1", "line 1.*whole"),
        ("2 -1\n3 2", "line 1.*range"),
        ("2;1.200\n3;500", "line 1.*thousands"),
        ("2 0.5\n3 0.3", "sum to 0.8"),
        ("k,n\n#DIV/0!,5\n2,5", "line 2"),
        ("k p\n", "no degrees"),
        (b"PK\x03\x04abc", "not a text file"),
    ],
)
def test_bad_degree_files_name_the_cause(tmp_path, content, message):
    with pytest.raises(fc.InputError, match=message):
        fc.DegreeTable.read(saved(tmp_path, content))


def test_rounded_probabilities_are_rescaled_aloud(tmp_path):
    with pytest.warns(UserWarning, match="0.999"):
        assert fc.DegreeTable.read(saved(tmp_path, "1 0.333\n2 0.333\n3 0.333")).c == 2


WEIGHTS = np.array([[0, 0.5, 0], [0, 0, -1.5], [2, 0, 0]])


def acting_matrix(network):
    return network.graph.couplings.toarray().T * float(network.graph.unit)


@pytest.mark.parametrize(
    "content",
    [
        "0 1 0.5\n1 2 -1.5\n2 0 2",
        "Source,Target,Weight\nNew York,Zürich,0.5\nZürich,Oslo,-1.5\nOslo,New York,2\n".encode("utf-8-sig"),
        "My network\nfrom;to;w\na;b;0,5\nb;c;−1,5\n\nc;a;2\n".encode("utf-16"),
        "# comment\n% another\n7\t8\t5e-1  # first\n8.0\t9\t-1.5\n09\t7\t2\n",
        "Source,Target,Type,Weight\na,Room #2,Directed,0.5\nRoom #2,Room #3,Directed,-1.5\nRoom #3,a,Directed,2",
        "target source weight\nb a 0.5\nc b -1.5\na c 2",
        'von nach Gewicht\n"a 1" b 0.5\nb c -1.5\nc "a 1" 2',
    ],
)
def test_edge_lists_as_people_save_them(tmp_path, content):
    assert np.array_equal(acting_matrix(load_network(saved(tmp_path, content))), WEIGHTS)


def test_matrices_and_networkx_act_from_row_to_column(tmp_path):
    matrix = sparse.csr_array(WEIGHTS)
    io.mmwrite(tmp_path / "g.mtx", matrix)
    sparse.save_npz(tmp_path / "g.npz", matrix)
    for source in (matrix, WEIGHTS, tmp_path / "g.mtx", tmp_path / "g.npz", nx.DiGraph(WEIGHTS)):
        assert np.array_equal(acting_matrix(load_network(source)), WEIGHTS)
    assert np.array_equal(acting_matrix(load_network(nx.Graph(WEIGHTS))), WEIGHTS + WEIGHTS.T)


def test_labels_that_look_alike_are_reported(tmp_path):
    assert "'Anna' and 'anna' look alike" in load_network(saved(tmp_path, "Anna Bo\nBo anna")).report[-1]


def test_the_report_counts_what_is_unusual(tmp_path):
    path = saved(tmp_path, "0 1\n1 0\n0 1\n4 4\n")
    assert load_network(path).report[0].startswith("3 nodes, 4 directed edges, 1 duplicates (weights added), 1 self")
    both_ways = load_network(path, undirected=True, N=5)
    assert both_ways.size == 5
    assert "skip 2" in both_ways.report[1] and "both directions" in both_ways.report[2]
    assert acting_matrix(both_ways)[:3, :3].tolist() == [[0, 2, 0], [2, 0, 0], [0, 0, 1]]


@pytest.mark.parametrize("bad", ["3", "3 4 x", "3 4 nan", "3 4 1 9", "3 4 1,234"])
def test_a_bad_edge_is_named(tmp_path, bad):
    with pytest.raises(fc.InputError, match="line 3"):
        load_network(saved(tmp_path, f"0 1 1\n1 2 1\n{bad}\n2 3 1\n"))


@pytest.mark.parametrize("name", ["g.npz", "g.mtx"])
def test_a_damaged_matrix_file_is_refused(tmp_path, name):
    with pytest.raises(fc.InputError, match="save it again"):
        load_network(saved(tmp_path, "not a matrix", name))


@pytest.mark.filterwarnings("ignore::UserWarning")
@settings(max_examples=300)
@given(st.text('012.,; \t\n\n"#%-ek', max_size=30).map(str.encode) | st.binary(max_size=20))
def test_any_file_is_read_or_refused(tmp_path, content):
    path = saved(tmp_path, content)
    with contextlib.suppress(fc.InputError):
        assert sum(chance for _, chance in fc.DegreeTable.read(path).table) == Fraction(1)
    with contextlib.suppress(fc.InputError):
        assert load_network(path).size > 0
    with pytest.raises(fc.InputError):
        fc.load(path)
