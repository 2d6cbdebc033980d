"""Edges that carry named attributes: a NetworkX graph, and the files that NetworkX reads or writes."""

from __future__ import annotations

import ast
import io
import numbers
import re
from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING
from xml.etree.ElementTree import ParseError

import numpy as np

from fctheory.readers import headings
from fctheory.readers.networks.edges import Edges
from fctheory.readers.spellings import is_number, number_in
from fctheory.readers.text_table import plain_name
from fctheory.readers.textfile import Source
from fctheory.support.arrays import Reals
from fctheory.support.errors import InputError
from fctheory.support.numbers import quoted

if TYPE_CHECKING:
    import networkx as nx

Attributes = Mapping[str, object]

_BYTES_PER_BYTE = 30
"""NetworkX holds a few dictionaries for each edge, and an XML tree beside them."""


def _weight_name(
    records: Sequence[Attributes], wishes: list[str] | None, is_file: bool, notes: list[str]
) -> str | None:
    """The attribute that holds the weight. `wishes` names it last, after the two ends or alone."""
    names = sorted({name for record in records for name in record if isinstance(name, str)})
    if wishes is not None:
        wish = None if len(wishes) == 2 else wishes[-1]
        if wish is not None and wish not in names:
            raise InputError(f"no edge has the attribute {quoted(wish)}: they have {', '.join(names) or 'none'}")
        return wish
    found = [names[i] for i in headings.weight_columns(names, range(len(names)))]
    if "weight" in names and not is_file:
        return "weight"
    if len(found) == 1 and is_file:
        return found[0]
    plain = headings.INDEX_WORDS | headings.OTHER_WORDS
    numeric = {name for record in records for name, value in record.items() if isinstance(value, numbers.Real)}
    candidates = found or [name for name in names if name in numeric and plain_name(name) not in plain]
    if candidates and is_file:
        raise InputError(
            f"the weight may be the attribute {' or '.join(candidates)}, or there may be none: "
            f"say which with --columns source,target,{candidates[0]} or --columns source,target"
        )
    if candidates:
        notes.append(f"these attributes were not used: {', '.join(candidates)}; columns= can name the weight")
    return None


def _weights(
    records: Sequence[Attributes], wishes: list[str] | None, is_file: bool, notes: list[str]
) -> tuple[Reals, str]:
    """The weight of each record, and words on where it came from."""
    name = _weight_name(records, wishes, is_file, notes)
    if name is None:
        return np.ones(len(records)), ""
    if bare := sum(name not in record for record in records):
        notes.append(f"some edges have no {name} and got 1" if is_file else f"{bare} edges have no {name} and got 1")
    return np.array([_as_float(record.get(name, 1)) for record in records]), f" and the weight in the attribute {name}"


def _as_float(value: object) -> float:
    if isinstance(value, np.floating):  # Through text, the float32 0.1 becomes the float64 0.1.
        return float(str(value))
    if isinstance(value, numbers.Real | np.bool_):
        return float(value)
    if not is_number(str(value)):
        raise InputError(f"an edge's weight {quoted(value)} is not a number: give numbers")
    return float(number_in(str(value), "the weight"))


def weights_in_text(cells: list[str], wishes: list[str] | None, source: Source, notes: list[str]) -> tuple[Reals, str]:
    """From the dictionaries that end the lines of NetworkX's edge list. They are parsed as literals, and never run."""
    positions: dict[str, int] = {}
    rows = [positions.setdefault(cell, len(positions)) for cell in cells]
    weights, origin = _weights([_literal(cell, source) for cell in positions], wishes, True, notes)
    return weights[rows], origin


def _literal(cell: str, source: Source) -> Attributes:
    if only_weight := re.fullmatch(r"\{'weight': (-?\d+\.?\d*(e[+-]\d+)?)\}", cell):  # Far quicker than the parser.
        return {"weight": float(only_weight[1])}
    try:
        record = ast.literal_eval(re.sub(r"\b(?:np|numpy)\.\w+\(", "(", cell) or "{}")
    except (ValueError, SyntaxError, TypeError, RecursionError):
        record = None
    if not isinstance(record, dict):
        raise InputError(f"{source} has the attributes {quoted(cell)}, which are no plain dictionary: mend them")
    return record


def from_graph(
    graph: nx.Graph, wishes: list[str] | None, kind: str = "a NetworkX graph", is_file: bool = False
) -> Edges:
    numbered = {node: number for number, node in enumerate(graph)}
    defaults = graph.graph.get("edge_default") or {}  # GraphML and GEXF can declare them.
    triples = list(graph.edges(data=True))
    ends = np.array([(numbered[a], numbered[b]) for a, b, _ in triples], int).reshape(-1, 2)
    notes: list[str] = []
    records = [{**defaults, **record} if isinstance(defaults, dict) else record for *_, record in triples]
    weights, origin = _weights(records, wishes, is_file, notes)
    reading = f"{kind}, with the source acting on the target{origin}"
    return Edges(len(numbered), ends[:, 0], ends[:, 1], weights, reading, not graph.is_directed(), notes)


def _from_file(source: Source, wishes: list[str] | None, kind: str, parse: Callable[[str], nx.Graph]) -> Edges:
    import networkx as nx

    source.require_room(_BYTES_PER_BYTE)
    text = source.text()
    try:
        graph = parse(text)
    except (
        nx.NetworkXException,
        ParseError,
        ValueError,
        LookupError,
        TypeError,
        AttributeError,
        RecursionError,
    ) as error:
        # NetworkX's parsers answer a malformed file with any of these.
        raise InputError(f"{source} is not valid {kind} ({quoted(error)}): save it again as such") from None
    return from_graph(graph, wishes, kind, is_file=True)


def _as_xml(text: str) -> io.BytesIO:
    """In UTF-8, whatever it declared."""
    return io.BytesIO(re.sub(r"^\s*<\?xml.*?\?>", "", text, count=1, flags=re.DOTALL).encode())


def read_gml(source: Source, wishes: list[str] | None) -> Edges:
    import networkx as nx

    def parse(text: str) -> nx.Graph:
        # Many published files repeat an edge without declaring that they may.
        text = re.sub(r"\bmultigraph\s+\d", "", text)
        text = re.sub(r"\bgraph\s*\[", "graph [ multigraph 1 ", text, count=1)
        # GML wants a point in every real number, and NetworkX would read 1e-3 as 1 and an attribute e.
        text = re.sub(r'("[^"]*")|(?<![\w.])(\d+)([eE][+-]?\d+)', lambda x: x[1] or f"{x[2]}.0{x[3]}", text)
        return nx.parse_gml(text, label="id")

    return _from_file(source, wishes, "GML", parse)


def read_graphml(source: Source, wishes: list[str] | None) -> Edges:
    import networkx as nx

    return _from_file(source, wishes, "GraphML", lambda text: nx.read_graphml(_as_xml(text), force_multigraph=True))


def read_gexf(source: Source, wishes: list[str] | None) -> Edges:
    import networkx as nx

    return _from_file(source, wishes, "GEXF", lambda text: nx.read_gexf(_as_xml(text)))


def read_adjacency_list(source: Source, wishes: list[str] | None) -> Edges:
    import networkx as nx

    def parse(text: str) -> nx.Graph:
        lines = [line for line in text.replace(",", " ").splitlines() if line.strip()]
        return nx.parse_adjlist(lines, create_using=nx.MultiDiGraph)

    return _from_file(source, wishes, "an adjacency list", parse)
