"""Square tables of text, in which row i acts on column j. Rows and columns may have labels, and a cell may be empty."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fctheory.readers import headings
from fctheory.readers.hints import Doubt, Hints
from fctheory.readers.networks.columns import TITLE_LINES, names_the_ends
from fctheory.readers.networks.edges import Edges
from fctheory.readers.networks.matrices import ORIENTATION
from fctheory.readers.spellings import FloatReader, is_number, number_in, whole_in
from fctheory.readers.text_table import Line, TextTable, plain_name, usual_width
from fctheory.support.errors import InputError
from fctheory.support.numbers import quoted

_HEAD_CELLS = 50
"""So many cells of a line tell whether it is a row of numbers."""
_WIDEST_EDGE_LIST = 4
"""A square table of up to this many columns could also be an edge list."""


class Square(NamedTuple):
    """How a dense `table` is laid out: below the line `after`, `size` rows of as many numbers."""

    table: TextTable
    after: int
    size: int
    column_labels: list[str] | None
    has_row_labels: bool


def square_of(table: TextTable, has_header: bool = False) -> Square | None:
    """Return the layout, if the table is a square of numbers, with labels or without."""
    square = _square_of(table, has_header)
    is_full = square and all(len(row.cells) == usual_width(table.head) and all(row.cells) for row in _rows(square))
    if is_full or table.separator is None:
        return square
    return _square_of(TextTable(table.source, with_gaps=True), has_header) or square


def _rows(square: Square) -> list[Line]:
    return [line for line in square.table.head if line.number > square.after]


def _square_of(table: TextTable, has_header: bool) -> Square | None:
    head = table.head
    width = usual_width(head)
    candidates = range(has_header, min(len(head), TITLE_LINES + 1))
    start = next((i for i in candidates if _is_row(head[i], width, table.with_gaps)), None)
    if start is None or any(names_the_ends(line.cells) for line in head[:start]):
        return None
    above, rows = head[start - 1] if start else None, head[start:]
    if not has_header and _are_column_numbers(table, rows, width):
        above, rows = rows[0], rows[1:]

    def fits(size: int) -> bool:
        return len(rows) == size if table.is_whole else len(rows) <= size

    after = above.number if above else 0
    names = [line.cells[0] for line in rows]
    if above and len(above.cells) in (width - 1, width) and fits(width - 1):
        labels = above.cells[1 - width :]
        if set(names) <= set(labels) or set(names) <= {label.removeprefix("V").removeprefix("X") for label in labels}:
            return Square(table, after, width - 1, labels, has_row_labels=True)
    if not table.is_whole and fits(width - 1) and _are_labels(names) and _count_rows(table, after) == width - 1:
        return Square(table, after, width - 1, None, has_row_labels=True)
    if fits(width) and all(is_number(name) or (table.with_gaps and not name) for name in names):
        return Square(table, after, width, None, has_row_labels=False)
    are_labels = not any(map(is_number, names)) or (width > _WIDEST_EDGE_LIST and _are_labels(names))
    if fits(width - 1) and width >= _WIDEST_EDGE_LIST and len(set(names)) == len(names) and all(names) and are_labels:
        return Square(table, after, width - 1, None, has_row_labels=True)
    return None


def _count_rows(table: TextTable, after: int) -> int:
    return sum(len(block.numbers) for block in table.blocks(after))


def _is_row(line: Line, width: int, with_gaps: bool) -> bool:
    first, *others = line.cells[:_HEAD_CELLS] or [""]
    is_numeric = all(is_number(cell) or (with_gaps and not cell) for cell in others)
    return len(line.cells) == width > 1 and is_numeric and (bool(first) or with_gaps)


def _are_labels(cells: Sequence[str]) -> bool:
    """Return whether cells are distinct whole numbers, as the labels of nodes are and the entries of a row are not."""
    numbers = set(map(whole_in, cells))
    return None not in numbers and len(numbers) == len(cells)


def _are_column_numbers(table: TextTable, rows: list[Line], width: int) -> bool:
    """Return whether the first row of numbers holds the labels of the columns, as pandas writes them."""
    cells = rows[0].cells
    if not cells[0]:
        names = {line.cells[0] for line in rows[1:]}
        return len(rows) > 1 and _are_labels(cells[1:]) and names <= set(cells[1:])
    has_one_more_row = not table.is_whole or len(rows) == width + 1
    return len(rows) > 1 and _are_labels(cells) and has_one_more_row and width >= _WIDEST_EDGE_LIST


def is_matrix(table: TextTable, hints: Hints) -> bool:
    """Whether a table is a matrix sooner than an edge list. One that could well be either is refused."""
    square = square_of(table, hints.header)
    if square is None:
        return False
    if square.has_row_labels or square.size > _WIDEST_EDGE_LIST:
        return True
    rows = [[cell or "0" for cell in line.cells] for line in _rows(square)]
    if any(len(row) != square.size or not all(map(is_number, row)) for row in rows):
        return False
    has_only_labels = all(whole_in(cell) is not None for line in _rows(square) for cell in line.cells[:2])
    has_empty_diagonal = all(number_in(row[i], "a cell") == 0 for i, row in enumerate(rows))
    if not has_only_labels or (square.size == _WIDEST_EDGE_LIST and has_empty_diagonal):
        return True
    if square.size == _WIDEST_EDGE_LIST or (square.size == 3 and has_empty_diagonal):
        raise InputError(
            f"{table.source} may be a matrix of {square.size} nodes, or a list of {square.size} edges: "
            "say which with --graph-format matrix or --graph-format edgelist"
        )
    return False


def read_dense(table: TextTable, hints: Hints) -> Edges:
    source, square = table.source, square_of(table, hints.header)
    if square is None:
        reason = f"{source} is no square table of numbers"
        raise InputError(reason, way_out="mend it, use --header for a line of labels, or use another graph format")
    first = int(square.has_row_labels)
    floats = FloatReader(source, "an entry")
    names: list[str] = []
    rows, columns, weights = [], [], []
    for line in square.table.lines(square.after):
        if len(line.cells) != first + square.size or len(names) == square.size:
            raise source.error(line.number, f"this is no row of a matrix of {square.size} nodes: mend it")
        values = np.array(floats.floats([cell or "0" for cell in line.cells[first:]], [line.number] * square.size))
        columns.append(np.flatnonzero(values))
        weights.append(values[columns[-1]])
        rows.append(np.full(len(columns[-1]), len(names)))
        names.append(line.cells[0])
    floats.check()
    if len(names) < square.size:
        raise InputError(f"{source} has {len(names)} rows of {square.size} numbers: give a square matrix")
    targets = np.concatenate(columns)
    if square.column_labels and set(square.column_labels) == set(names):  # The columns may be in another order.
        if len(set(names)) < len(names):
            raise InputError(f"{source} has two rows with one label: give each node its own")
        row_of = {name: row for row, name in enumerate(names)}
        targets = np.array([row_of[label] for label in square.column_labels])[targets]
    kind = "a dense matrix with labels" if square.has_row_labels else "a dense matrix"
    notes = [f"the text down to line {square.after} was read as headings"] if square.after else []
    if square.table.with_gaps:
        notes.append("an empty cell was read as no edge")
    if square.has_row_labels and not hints.is_settled:
        notes += _doubts_about_labels(square, names)
    return Edges(
        square.size, np.concatenate(rows), targets, np.concatenate(weights), f"{kind}, {ORIENTATION}", notes=notes
    )


def _doubts_about_labels(square: Square, names: list[str]) -> list[Doubt]:
    if plain_name(names[-1]) in headings.TOTAL_WORDS:
        reason = f"the last row of {square.table.source} may hold totals, or be a node {quoted(names[-1])}"
        raise InputError(reason, way_out="remove it and its column, or use --graph-format matrix")
    if square.size < _WIDEST_EDGE_LIST and headings.are_numbered(names):
        return [Doubt(f"this was read as a matrix: if it lists {square.size} edges, use --graph-format edgelist")]
    return []
