"""Which line of a list of degrees is its header, and which column holds what.

Two columns of whole numbers may be degrees with their counts, or nodes with their degrees. Where no heading says
which, the numbers do: among n nodes no degree is above n, and no table has more than `MAX_TABLE_ROWS` degrees.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fctheory.readers import headings
from fctheory.readers.hints import Doubt, Hints
from fctheory.readers.kinds import MAX_TABLE_ROWS
from fctheory.readers.spellings import is_missing, is_number, starts_as_number, whole_in
from fctheory.readers.text_table import (
    HEAD_LINES,
    Block,
    Line,
    TextTable,
    chosen_columns,
    columns_named,
    plain_name,
    usual_width,
)
from fctheory.support.arrays import Integers
from fctheory.support.errors import InputError

_WEIGHT_WORDS = {"p", "pk", "prob", "probability", "n", "nk", "count", "counts", "frequency", "freq", "weight"}
_WEIGHT_WORDS |= {"fraction", "percent", "percentage", "proportion", "share", "nodes", "number", "anzahl", "häufigkeit"}
_NODE_WORDS = {"node", "nodeid", "id", "name", "label", "vertex", "neuron", "user", "knoten"}
_KNOWN_WORDS = headings.DEGREE_WORDS | _WEIGHT_WORDS | _NODE_WORDS
_INDEX_WORDS = {"", "unnamed0", "index"}

# How many rows make a pattern telling. Both are set against the writers in tests/readers/test_writers.py.
_FEW_ROWS = 4
_MANY_NODES = 16
_SURELY_NODES = 100
"""No table has this many degrees in a row, nearly all of them with a small count above 0."""
_MULTIPLE_EDGES = 3
"""With repeated edges or weights, a degree may be this many times the number of nodes."""

_AS_TABLE = "--graph-format degree-table"
_AS_SEQUENCE = "--graph-format degree-sequence"
_AS_EDGES = "and for edges --graph-format edgelist"
_AS_HISTOGRAM = "--graph-format degree-histogram"


class Layout(NamedTuple):
    """The columns, counted from 0.

    Attributes:
        degree: None if the rows are the degrees 0, 1, 2, …, or else if every cell is the degree of a node.
        weight: None if each line is a node.
        note: on a guess.
    """

    degree: int | None
    weight: int | None
    note: str | None = None


def header_of(table: TextTable, hints: Hints) -> tuple[int, list[str]]:
    """Return the last line above the data, and the heading of each column if there are any."""
    head = table.head
    width = usual_width(head)
    if head and (
        hints.header or _names_degrees(head[0], width) or (not hints.is_settled and _numbers_the_columns(head, width))
    ):
        first = 1
    else:
        first = next((i for i, line in enumerate(head) if _is_data(line, width)), len(head))
        if first == len(head) and first > 1:  # Nothing but words: a network, whose header is at the top if anywhere.
            return 0, head[0].cells
        # What stands between a known header and the first number is data too, and will be refused as such.
        named = [
            i
            for i, line in enumerate(head[:first])
            if len(line.cells) == width and columns_named(line.cells, _KNOWN_WORDS)
        ]
        first = named[-1] + 1 if named and width > 1 else first
    if first:
        cells = head[first - 1].cells
        is_of_one_column = columns_named(cells, _KNOWN_WORDS | {"x"}) or headings.are_numbered(cells)
        has_row_names = len(cells) == width - 1 and is_of_one_column
        return head[first - 1].number, ["", *cells] if has_row_names else cells
    comment = table.comment_header(width)
    return 0, comment.cells if comment and columns_named(comment.cells, _KNOWN_WORDS) else []


def _names_degrees(line: Line, width: int) -> bool:
    return len(line.cells) == width > 2 and bool(_degree_columns(line.cells)) and not any(map(is_number, line.cells))


def _is_data(line: Line, width: int) -> bool:
    numeric = [starts_as_number(cell) or is_missing(cell) for cell in line.cells if cell]
    is_pandas_header = line.cells[:1] == [""] and len(line.cells) == width
    is_unnamed_count = line.cells[1:] == ["0"] and _is_known(line.cells[0])  # As in "degree,0".
    is_numeric = all(numeric) or sum(numeric) >= 2 or (len(numeric) == width >= 2 and any(numeric))
    return is_numeric and not (is_pandas_header or is_unnamed_count)


def _is_known(heading: str) -> bool:
    return plain_name(heading) in _KNOWN_WORDS or _names_nodes(heading)


def _names_nodes(heading: str) -> bool:
    return plain_name(heading) in _NODE_WORDS or headings.names_source(heading) or headings.names_target(heading)


def _numbers_the_columns(head: Sequence[Line], width: int) -> bool:
    """Return whether the first line is pandas' 0 or 0,1, and could not be data."""
    first, *below = head
    if first.cells[0] != "0" or not headings.are_numbered(first.cells) or not below:
        return False
    if len(first.cells) == width - 1:  # Between spaces, the empty heading of the index does not show.
        return True
    if len(first.cells) != 2 or width != 2:
        return False
    labels, values = [line.cells[0] for line in below], [line.cells[-1] for line in below]
    repeats_only_zero = "0" in labels and len(set(labels)) == len(labels)
    has_names = not any(map(is_number, labels))
    return repeats_only_zero or has_names or any(is_number(cell) and whole_in(cell) is None for cell in values)


def layout_of(table: TextTable, header: list[str], body: Block, hints: Hints) -> Layout:
    rows = [body.line(row) for row in range(min(HEAD_LINES, len(body.numbers)))]
    width = usual_width([Line(0, [cell for cell in line.cells if cell != "%"]) for line in rows])
    if hints.columns is not None:
        if len(hints.columns) > 2:
            raise InputError("columns needs the degree, and its weight if there is one: write it like 1,2")
        first, *second = chosen_columns(hints.columns, header, max(width, len(header)))
        if hints.graph_format == "degree-histogram":
            return Layout(None, [first, *second][-1])
        return Layout(first, second[0] if second else None)
    if hints.graph_format == "degree-histogram":
        return Layout(None, max(0, width - 1))
    if width == 1 and len(list(filter(None, header))) > 1 and columns_named(header, headings.DEGREE_WORDS):
        raise InputError(f"the header of {table.source} names {len(header)} columns, but only one is filled: mend it")
    is_sequence = hints.graph_format == "degree-sequence"
    if width == 1 or (width > 2 and not header and (is_sequence or len(rows) == 1)):
        if columns_named(header, _WEIGHT_WORDS) and not hints.is_settled:
            raise _ambiguous(
                table, "the degree of each node, or the weights of the degrees 0, 1, 2, …", _AS_SEQUENCE, _AS_HISTOGRAM
            )
        return Layout(None, None)
    if is_sequence:
        return Layout([*_degree_columns(header), max(1, len(header) - 1)][0], None)
    return _by_headings(table, header, body, hints.is_settled) or _by_numbers(table, header, body, hints.is_settled)


def _ambiguous(table: TextTable, meanings: str, *flags: str) -> InputError:
    return InputError(f"{table.source} may give {meanings}", way_out=f"say which with {' or '.join(flags)}")


def _degree_columns(header: list[str]) -> list[int]:
    return columns_named(header, {"indegree", "indeg", "kin"}) or columns_named(header, headings.DEGREE_WORDS)


def _has_index(header: list[str]) -> bool:
    return bool(header) and plain_name(header[0]) in _INDEX_WORDS


def _by_headings(table: TextTable, header: list[str], body: Block, is_table: bool) -> Layout | None:
    """Return the layout that the headings name. Where they leave it open, it is in the last two columns."""
    degrees, weights = _degree_columns(header), columns_named(header, _WEIGHT_WORDS)
    nodes = [] if is_table else [i for i, heading in enumerate(header) if _names_nodes(heading) and i not in degrees]
    repeats_a_degree = any(len(set(cells)) < len(cells) for i, cells in enumerate(body.columns) if i in degrees[:1])
    if degrees and weights and not nodes:
        return Layout(degrees[0], weights[0])
    if degrees and ((nodes and not weights) or (repeats_a_degree and len(header) > 2 and not is_table)):
        return Layout(degrees[0], None)
    if len(header) > 2:
        if not _has_index(header) or len(header) > 3 or 2 in degrees:
            reason = f"the header of {table.source} does not tell the degree and its weight"
            raise InputError(reason, way_out="name them with --columns")
        if nodes:
            return _of_nodes(header, 3 - nodes[0])
        return Layout(1, 2) if degrees or weights else None
    if nodes:
        return _of_nodes(header, 1 - nodes[0])
    if weights == [0] or (weights and (is_table or (_has_index(header) and not _has_row_names_of_r(table, body)))):
        return Layout(1 - weights[0], weights[0])
    return Layout(0, 1) if degrees == [0] else None


def _of_nodes(header: list[str], column: int) -> Layout:
    """Return the layout of nodes beside their degrees. Those may be counts from a table of edges."""
    is_count = column in columns_named(header, _WEIGHT_WORDS | {"0", "size"})
    doubt = "each count was read as the degree of a node: if they count edges, nodes without any are missing"
    return Layout(column, None, Doubt(f"{doubt}, so give the edges themselves") if is_count else None)


def _has_row_names_of_r(table: TextTable, body: Block) -> bool:
    """R quotes its row names, also where they only count the rows from 1."""
    return body.line(0).cells[0] == "1" and table.quotes_first_cell(body.line(0))


def _whole_numbers(cells: Sequence[str]) -> Integers | None:
    try:
        return np.array(cells, np.int64)
    except (ValueError, OverflowError):
        known = {cell: whole_in(cell.strip()) for cell in set(cells)}
        is_whole = all(number is not None and number < 2**63 for number in known.values())
        return np.array([known[cell] for cell in cells], np.int64) if is_whole else None


def _by_numbers(table: TextTable, header: list[str], body: Block, is_table: bool) -> Layout:
    left, right = (1, 2) if len(header) == 3 else (0, 1)
    as_table, has_index = Layout(left, right), _has_index(header)
    if len(body.columns) <= right:
        return as_table
    labels, values = _whole_numbers(body.columns[left]), _whole_numbers(body.columns[right])
    first_labels = body.columns[left][:HEAD_LINES]
    is_degree_last = right in _degree_columns(header)
    if (
        is_degree_last
        and not has_index
        and (is_table or values is None or (labels is None and any(map(is_number, first_labels))))
    ):
        return Layout(right, left)  # Weights, and then degrees.
    if is_table:
        return as_table
    if sum(map(starts_as_number, first_labels)) < len(first_labels) / 2:
        return Layout(right, None)  # Names, and then degrees.
    if (
        labels is not None
        and has_index
        and not left
        and _has_row_names_of_r(table, body)
        and np.all(np.diff(labels) == 1)
    ):
        if values is None or columns_named(header, _WEIGHT_WORDS):
            raise _ambiguous(
                table, "degrees in column 1, or R's row numbers for the degrees 0, 1, 2, …", _AS_TABLE, _AS_HISTOGRAM
            )
        if values.max() > len(values):
            raise _ambiguous(
                table, "the degree of each node, or counts of degrees", _AS_SEQUENCE, _AS_TABLE, _AS_HISTOGRAM
            )
    if labels is None or values is None:
        return as_table
    return _of_whole_numbers(table, labels, values, as_table, has_index, is_degree_last)


def _of_whole_numbers(
    table: TextTable, labels: Integers, values: Integers, as_table: Layout, has_index: bool, is_degree_last: bool
) -> Layout:
    """Choose between degrees with their counts, and nodes with their degrees."""
    rows = len(labels)
    as_sequence = Layout(as_table.weight, None)
    is_each_node = labels.min() in (0, 1) and np.array_equal(np.sort(labels), labels.min() + np.arange(rows))
    may_be_degrees = values.max() <= rows
    is_mostly_zero = np.mean(values == 0) > 1 / 2
    is_in_order = bool(np.all(np.diff(labels) > 0))
    meanings = "each degree with its count, or each node with its degree"

    if (
        is_each_node
        and may_be_degrees
        and rows >= _MANY_NODES
        and len(np.unique(values)) > rows / 2
        and not is_degree_last
    ):
        raise _ambiguous(
            table, f"{meanings}, or one edge of each node", _AS_TABLE, _AS_SEQUENCE, "--graph-format edgelist"
        )
    if may_be_degrees and not is_mostly_zero and rows >= (_SURELY_NODES if is_each_node else MAX_TABLE_ROWS + 1):
        return as_sequence
    if may_be_degrees and is_each_node and (has_index or is_degree_last or rows >= _MANY_NODES):
        doubt = Doubt(
            f"each line was read as a node and its degree: for degrees and counts use {_AS_TABLE}, {_AS_EDGES}"
        )
        return as_sequence if is_degree_last and rows >= _MANY_NODES else as_sequence._replace(note=doubt)
    is_by_value = bool(np.all(np.diff(values) >= 0) or np.all(np.diff(values) <= 0))
    if is_degree_last or (may_be_degrees and not is_in_order and (is_each_node or is_by_value) and rows >= _FEW_ROWS):
        raise _ambiguous(table, meanings, _AS_TABLE, _AS_SEQUENCE)
    may_be_nodes = may_be_degrees or (is_each_node and values.max() <= _MULTIPLE_EDGES * rows)
    doubt = Doubt(
        f"each line was read as a degree and its count: for nodes and degrees use {_AS_SEQUENCE}, {_AS_EDGES}"
    )
    return (
        as_table._replace(note=doubt)
        if may_be_nodes and (has_index or rows >= _FEW_ROWS or (is_each_node and may_be_degrees))
        else as_table
    )
