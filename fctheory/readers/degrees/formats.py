"""The law of the degrees from a file: a table of their weights, the degree of each node, or a whole network."""

from __future__ import annotations

import warnings
from collections import Counter
from collections.abc import Iterable, Mapping
from fractions import Fraction
from typing import NamedTuple

from fctheory.readers import headings
from fctheory.readers.names import DEGREE_FORMATS, NETWORK_FORMATS
from fctheory.readers.networks import matrices
from fctheory.readers.networks.columns import names_the_ends, usual_width
from fctheory.readers.networks.edges import Edges
from fctheory.readers.networks.formats import declared_format, read_file
from fctheory.readers.spellings import ambiguous, is_number, may_group_thousands, number_in, starts_as_number, whole_in
from fctheory.readers.text_table import Line, TextTable, chosen_columns, columns_named, plain_name, wishes_of
from fctheory.readers.textfile import Source
from fctheory.support.errors import InputError
from fctheory.support.numbers import bounded, one_of, spelled, whole

ROUNDING_SLACK = Fraction(1, 200)
_FLOAT_ROUNDING = 1e-12
"""Probabilities that were written out as floats miss 1 by less, which is not worth a warning."""

_WEIGHT_WORDS = {"p", "pk", "prob", "probability", "n", "nk", "count", "counts", "frequency", "freq", "weight"}
_WEIGHT_WORDS |= {"fraction", "percent", "percentage", "proportion", "share", "nodes", "number", "anzahl", "häufigkeit"}
_NODE_WORDS = {"node", "nodeid", "id", "name", "label", "vertex", "neuron", "user", "knoten"}
_INDEX_WORDS = {"", "unnamed0", "index"}
_MANY_NODES = 16
"""From this many rows on, a first column 0, 1, 2, … beside small numbers may be that of the nodes."""
_BOTH_MEANINGS = "say which with --graph-format degree-table or --graph-format degree-sequence"


class Degrees(NamedTuple):
    """The probability of each degree, and how it was read."""

    chances: dict[int, Fraction]
    reading: str
    notes: list[str]


class _Layout(NamedTuple):
    """Below the line `after`: the column of the degrees, and that of their weights, or None if each line is a node."""

    after: int
    header: list[str]
    degree: int
    weight: int | None


def read_degrees(
    path: object, undirected: bool, graph_format: str | None, columns: object
) -> tuple[str, Degrees | Edges]:
    source, wishes = Source(str(path)), wishes_of(columns)
    if graph_format is not None:
        one_of(graph_format, "graph_format", (*DEGREE_FORMATS, *NETWORK_FORMATS))
    is_network = graph_format in NETWORK_FORMATS or (graph_format is None and (undirected or declared_format(source)))
    if not is_network:
        table = TextTable(source, with_attributes=True)
        if graph_format or not _holds_network(table, wishes):
            return source.name, _from_text(table, graph_format, wishes)
    return source.name, read_file(source, graph_format, wishes).tidied(source.name, undirected)


def _finished(weights: Mapping[int, Fraction | int], source: Source, reading: str, notes: list[str]) -> Degrees:
    total = sum(weights.values())
    if not total:
        raise InputError(f"{source} holds no degrees: give one line for each, with the degree and its weight")
    chances = {degree: Fraction(weight) / total for degree, weight in weights.items() if weight}
    return Degrees(chances, reading, notes)


def _holds_network(table: TextTable, wishes: list[str] | None) -> bool:
    """Whether a plain table is an edge list or a matrix. In a list of degrees, no first cell comes twice."""
    after, header = _header(table)
    if columns_named(header, headings.DEGREE_WORDS):
        return False
    if names_the_ends(header) or any(names_the_ends(line.cells) for line in table.head[:2]) or len(wishes or []) == 3:
        return True
    square = matrices.square_of(table)
    if square and square.size > 3:
        return True
    rows = [line.cells for line in table.head if line.number > after and len(line.cells) > 1]
    if header[:1] == [""] and len(header) > 2:
        rows = [cells[1:] for cells in rows if len(cells) > 2]
    first, second = [cells[0] for cells in rows], {cells[1] for cells in rows}
    has_banner = any(text.split()[:1] in (["sym"], ["asym"], ["bip"]) for _, text in table.preamble[:1])
    has_named_targets = len(rows) > 1 and not any(map(starts_as_number, second))
    has_repeats = len(set(first)) < len(first) and len(second) > 1
    is_linked = not second.isdisjoint(first) or (len(rows) > _MANY_NODES and None not in map(whole_in, second))
    return (
        has_banner or has_named_targets or (has_repeats and is_linked) or any(cells[-1].endswith("}") for cells in rows)
    )


def _is_data(line: Line, width: int) -> bool:
    numeric = [starts_as_number(cell) for cell in line.cells if cell]
    is_pandas_header = line.cells[:1] == [""] and len(line.cells) == width
    return not is_pandas_header and (all(numeric) or sum(numeric) >= 2 or (len(numeric) == width >= 2 and any(numeric)))


def _header(table: TextTable) -> tuple[int, list[str]]:
    """The last line above the data, and the heading of each column if there are any."""
    width = usual_width(table.head)
    first = next((i for i, line in enumerate(table.head) if _is_data(line, width)), len(table.head))
    if first == len(table.head) and first > 1:  # Nothing but words: a network, whose header is at the top if anywhere.
        return 0, table.head[0].cells
    if first:
        line = table.head[first - 1]
        has_row_names = len(line.cells) == width - 1 and columns_named(line.cells, headings.DEGREE_WORDS | {"x"})
        return line.number, ["", *line.cells] if has_row_names else line.cells
    comment = table.comment_header(width)
    is_telling = comment and columns_named(comment.cells, headings.DEGREE_WORDS | _WEIGHT_WORDS | _NODE_WORDS)
    return 0, comment.cells if comment and is_telling else []


def _from_text(table: TextTable, graph_format: str | None, wishes: list[str] | None) -> Degrees:
    after, header = _header(table)
    rows = [line for line in table.head if line.number > after]
    width = usual_width([Line(0, _without_percent_sign(line.cells)) for line in rows])
    if wishes is not None:
        if len(wishes) > 2:
            raise InputError("columns needs the degree, and its weight if there is one: write it like 1,2")
        degree, *weight = chosen_columns(wishes, header, max(width, len(header)))
        layout = _Layout(after, header or [""] * width, degree, weight[0] if weight else None)
    elif width == 1 and len(list(filter(None, header))) > 1 and columns_named(header, headings.DEGREE_WORDS):
        raise table.source.error(after, f"the header names {len(header)} columns, but only one is filled: mend it")
    elif (
        width == 1 or (len(rows) == 1 and width > 2 and not header) or (graph_format == "degree-sequence" and width > 2)
    ):
        return _finished(_counted(table, after, None), table.source, "the degree of each node", [])
    elif graph_format == "degree-sequence":
        layout = _Layout(after, header, (columns_named(header, headings.DEGREE_WORDS) or [1])[0], None)
    else:
        layout = _guessed_layout(table, after, header, rows, is_table=graph_format is not None)

    def named(column: int) -> str:
        name = layout.header[column] if column < len(layout.header) else ""
        return f"column {column + 1} ({name})" if name else f"column {column + 1}"

    if layout.weight is None:
        reading = f"the degree of each node, in {named(layout.degree)}"
        return _finished(_counted(table, after, layout.degree), table.source, reading, [])
    reading = f"a table, with the degree in {named(layout.degree)} and its weight in {named(layout.weight)}"
    return _finished(_weighted(table, layout), table.source, reading, [])


def _guessed_layout(table: TextTable, after: int, header: list[str], rows: list[Line], is_table: bool) -> _Layout:
    degrees = columns_named(header, {"indegree", "indeg", "kin"}) or columns_named(header, headings.DEGREE_WORDS)
    weights = columns_named(header, _WEIGHT_WORDS)
    has_node_column = bool(columns_named(header, _NODE_WORDS)) and not is_table
    has_index = bool(header) and plain_name(header[0]) in _INDEX_WORDS
    if degrees and weights and not has_node_column:
        return _Layout(after, header, degrees[0], weights[0])
    if degrees and has_node_column:
        return _Layout(after, header, degrees[0], None)
    if len(header) > 2:
        if has_index and len(header) == 3 and not columns_named(header[2:], headings.DEGREE_WORDS):
            return _Layout(after, header, 1, 2)
        raise table.source.error(after, "the header does not tell the degree and its weight: name them with --columns")
    if weights:
        return _Layout(after, header, 1 - weights[0], weights[0])
    if has_node_column:
        return _Layout(after, header, 1 - columns_named(header, _NODE_WORDS)[0], None)
    if degrees == [0]:
        return _Layout(after, header, 0, 1)

    pairs = [line.cells[:2] for line in rows if len(line.cells) > 1]
    first, second = ([whole_in(pair[i]) for pair in pairs] for i in (0, 1))
    as_table = _Layout(after, header, 0, 1)
    if degrees and not has_index and None in first and any(is_number(pair[0]) for pair in pairs):
        return _Layout(after, header, 1, 0)  # Probabilities, and then degrees.
    if is_table or None in second:
        return _Layout(after, header, 1, 0) if degrees and not has_index else as_table
    if sum(not starts_as_number(pair[0]) for pair in pairs) > len(pairs) / 2:
        return _Layout(after, header, 1, None)  # Names, and then degrees.
    counts_rows = first in (list(range(len(pairs))), list(range(1, len(pairs) + 1)))
    is_small = not table.is_whole or max(filter(None, second), default=0) < len(pairs)
    if degrees and counts_rows and len(pairs) >= _MANY_NODES and is_small:
        return _Layout(after, header, 1, None)
    if (
        degrees
        or has_index
        or (counts_rows and len(pairs) >= _MANY_NODES and is_small and _is_short_of_nodes(table, after))
    ):
        raise InputError(
            f"{table.source} may give each degree with its count, or each node with its degree: {_BOTH_MEANINGS}"
        )
    return as_table


def _is_short_of_nodes(table: TextTable, after: int) -> bool:
    """Whether every number in the second column could be the degree of one of as many nodes as there are lines."""
    second = [whole_in("".join(line.cells[1:2])) for line in table.lines(after)]
    return all(value is not None and value < len(second) for value in second)


def _without_percent_sign(cells: list[str]) -> list[str]:
    return [cell for cell in cells if cell != "%"]


def _degree_in(cell: str, source: Source, line: int) -> int:
    if may_group_thousands(cell):
        raise ambiguous(source, line, cell)
    try:
        return whole(number_in(cell, "the degree"), "the degree", 0)
    except InputError as error:
        raise source.error(line, str(error)) from None


def _counted(table: TextTable, after: int, column: int | None) -> Counter[int]:
    """How often each degree stands in a column; or with None, in any."""
    counts: Counter[int] = Counter()
    for block in table.blocks(after):
        if column is not None and column >= len(block.columns):
            raise table.source.error(block.numbers[0], "the degree is missing: add it")
        if column is None and len(block.columns) == 2 and len(table.head) > 1:
            row = next((row for row, cell in enumerate(block.columns[1]) if cell.strip()), None)
            if row is not None:
                raise table.source.error(block.numbers[row], f"{block.line(row)} stands among single degrees: mend it")
        for cells in block.columns if column is None else [block.columns[column]]:
            for cell, count in Counter(cells).items():
                if cell.strip() or column is not None:
                    line = block.numbers[cells.index(cell)]
                    counts[_degree_in(cell.strip("[] "), table.source, line)] += count
    return counts


def _weighted(table: TextTable, layout: _Layout) -> dict[int, Fraction]:
    """The weight of each degree. They are whole counts, or add up to about 1 or 100."""
    source = table.source
    weights: dict[int, Fraction] = {}
    cells_of_weights: list[tuple[int, str]] = []
    for line in table.lines(layout.after):
        degree_cell, weight_cell = _two_cells(line, layout, source)
        degree = _degree_in(degree_cell, source, line.number)
        if degree in weights:
            raise source.error(
                line.number, f"degree {degree} appears twice: give each once, or for a network --graph-format edgelist"
            )
        try:
            weights[degree] = bounded(number_in(weight_cell.removesuffix("%"), "the weight"), "the weight", 0)
        except InputError as error:
            raise source.error(line.number, str(error)) from None
        cells_of_weights.append((line.number, weight_cell))
    _check_total(weights.values(), cells_of_weights, source)
    return weights


def _two_cells(line: Line, layout: _Layout, source: Source) -> tuple[str, str]:
    cells = _without_percent_sign(line.cells)
    if len(layout.header) <= 2:
        cells = [cell for cell in cells if cell]
    wanted = (layout.degree, layout.weight or 0)
    if len(cells) > max(2, len(layout.header)):
        way_out = "name the columns, or for decimal commas use ';'"
    elif len(cells) <= max(wanted):
        way_out = "add what is missing"
    else:
        return cells[wanted[0]], cells[wanted[1]]
    raise source.error(line.number, f"{line} is not a degree and its weight: {way_out}")


def _check_total(weights: Iterable[Fraction], cells: list[tuple[int, str]], source: Source) -> None:
    values = list(weights)
    total = sum(values, Fraction(0))
    doubtful = next(((line, cell) for line, cell in cells if may_group_thousands(cell)), None)
    has_percent_signs = any(cell.endswith("%") for _, cell in cells)
    are_counts = not (doubtful or has_percent_signs) and all(value.denominator == 1 for value in values)
    if are_counts or total in (0, 1, 100):
        return
    if all(abs(total / unit - 1) > ROUNDING_SLACK for unit in (1, 100)):
        if doubtful:
            raise ambiguous(source, *doubtful)
        reason = f"the weights in {source} sum to {spelled(total)}"
        raise InputError(reason, way_out="give probabilities that sum to 1, percentages, or whole counts")
    if abs(total - round(total)) > _FLOAT_ROUNDING:
        warnings.warn(f"the weights in {source} sum to {float(total):.12g} and were rescaled", stacklevel=5)
