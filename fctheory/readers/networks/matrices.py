"""Matrices, in which row i acts on column j: arrays, their binary files, and dense tables of text."""

from __future__ import annotations

import io
import zipfile
import zlib
from collections.abc import Sequence
from tokenize import TokenError
from typing import NamedTuple

import numpy as np
from scipy import sparse

from fctheory.readers.networks.columns import TITLE_LINES, names_the_ends, usual_width
from fctheory.readers.networks.edges import Edges
from fctheory.readers.spellings import FloatReader, is_number, number_in, whole_in
from fctheory.readers.text_table import Line, TextTable
from fctheory.readers.textfile import Source
from fctheory.support.errors import InputError

ORIENTATION = "with row i acting on column j"

_DAMAGE = (ValueError, OSError, LookupError, EOFError, TypeError, OverflowError, RuntimeError, SyntaxError, TokenError)
_ZIP_DAMAGE = (zipfile.BadZipFile, zlib.error)
"""What NumPy, SciPy and zipfile answer a damaged file with."""
_BYTES_PER_BYTE = 4
_HEAD_CELLS = 50
"""So many cells of a line tell whether it is a row of numbers."""
_WIDEST_EDGE_LIST = 4
"""A square table of up to this many columns could also be an edge list."""


def from_matrix(matrix: np.ndarray | sparse.sparray, kind: str = "a matrix") -> Edges:
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1] or matrix.dtype.kind not in "biuf":
        raise InputError(f"the matrix has shape {matrix.shape} and type {matrix.dtype}: give a square, real one")
    if isinstance(matrix, np.ndarray):
        rows, columns = np.nonzero(matrix)
        values = np.asarray(matrix)[rows, columns]
    else:
        entries = sparse.coo_array(matrix)
        rows, columns, values = entries.row, entries.col, entries.data
    if values.dtype.kind == "f" and values.itemsize < np.dtype(float).itemsize:
        distinct, positions = np.unique(values, return_inverse=True)
        values = distinct.astype(str).astype(float)[positions]  # Through text, a short 0.1 becomes the float64 0.1.
    return Edges(matrix.shape[0], rows, columns, values.astype(float), f"{kind}, {ORIENTATION}")


def read_npy(source: Source) -> Edges:
    source.require_room(_BYTES_PER_BYTE)
    with source.binary() as stream:
        data = io.BytesIO(stream.read())
    try:
        matrix = np.lib.format.read_array(data, allow_pickle=False)
    except (*_DAMAGE, MemoryError) as error:
        raise InputError(f"{source} is not an array from numpy.save ({error}): save it again as one") from None
    return from_matrix(matrix, "a NumPy array")


def read_npz(source: Source) -> Edges:
    """A sparse matrix of SciPy's, or a single array of NumPy's."""
    with source.binary() as stream:
        try:
            archive = zipfile.ZipFile(stream)
            source.require_room(_BYTES_PER_BYTE, sum(member.file_size for member in archive.infolist()))
            is_single = len(archive.namelist()) == 1
            stream.seek(0)
            matrix = (
                np.lib.format.read_array(archive.open(archive.namelist()[0])) if is_single else sparse.load_npz(stream)
            )
            if hasattr(matrix, "check_format"):
                matrix.check_format()
        except InputError:
            raise
        except (*_DAMAGE, *_ZIP_DAMAGE, MemoryError) as error:
            kind = "a matrix from scipy.sparse.save_npz or numpy.savez"
            raise InputError(f"{source} is not {kind} ({error}): unzip it, or save it again as one") from None
    return from_matrix(matrix, "a NumPy array" if is_single else "a sparse matrix")


class Square(NamedTuple):
    """How a dense table is laid out: below the line `after`, `size` rows of as many numbers."""

    after: int
    size: int
    column_labels: list[str] | None
    has_row_labels: bool


def square_of(table: TextTable) -> Square | None:
    """The layout, if the table is a square of numbers, with labels or without."""
    head = table.head
    width = usual_width(head)
    start = next((i for i, line in enumerate(head[: TITLE_LINES + 1]) if _is_row(line, width)), None)
    if start is None:
        return None
    above, rows = head[start - 1] if start else None, head[start:]
    if any(names_the_ends(line.cells) for line in head[:start]):
        return None
    if (
        len(rows) > 1
        and _counts(rows[0].cells)
        and (not table.is_whole or len(rows) == width + 1)
        and width >= _WIDEST_EDGE_LIST
    ):
        above, rows = rows[0], rows[1:]  # pandas numbers the columns.

    def fits(size: int) -> bool:
        return len(rows) == size if table.is_whole else len(rows) <= size

    after = above.number if above else 0
    names = [line.cells[0] for line in rows]
    if above and len(above.cells) in (width - 1, width) and fits(width - 1):
        labels = above.cells[1 - width :]
        if set(names) <= set(labels) or set(names) <= {label.removeprefix("V").removeprefix("X") for label in labels}:
            return Square(after, width - 1, labels, has_row_labels=True)
    if fits(width) and all(map(is_number, names)):
        return Square(after, width, None, has_row_labels=False)
    are_labels = not any(map(is_number, names)) or (width > _WIDEST_EDGE_LIST and _counts(names))
    if fits(width - 1) and width >= _WIDEST_EDGE_LIST and len(set(names)) == len(names) and are_labels:
        return Square(after, width - 1, None, has_row_labels=True)
    return None


def _is_row(line: Line, width: int) -> bool:
    return len(line.cells) == width > 1 and bool(line.cells[0]) and all(map(is_number, line.cells[1:_HEAD_CELLS]))


def _counts(cells: Sequence[str]) -> bool:
    numbers = list(map(whole_in, cells))
    return numbers in (list(range(len(cells))), list(range(1, len(cells) + 1)))


def is_matrix(table: TextTable) -> bool:
    """Whether a table is a matrix sooner than an edge list. One that could well be either is refused."""
    square = square_of(table)
    if square is None:
        return False
    if square.has_row_labels or square.size > _WIDEST_EDGE_LIST:
        return True
    rows = [line.cells for line in table.head if line.number > square.after]
    if any(len(row) != square.size or not all(map(is_number, row)) for row in rows):
        return False
    has_only_labels = all(whole_in(cell) is not None for row in rows for cell in row[:2])
    has_empty_diagonal = all(number_in(row[i], "a cell") == 0 for i, row in enumerate(rows))
    if not has_only_labels or (square.size == _WIDEST_EDGE_LIST and has_empty_diagonal):
        return True
    if square.size == _WIDEST_EDGE_LIST or (square.size == 3 and has_empty_diagonal):
        raise InputError(
            f"{table.source} may be a matrix of {square.size} nodes, or a list of {square.size} edges: "
            "say which with --graph-format matrix or --graph-format edgelist"
        )
    return False


def read_dense(table: TextTable) -> Edges:
    square = square_of(table)
    if square is None:
        raise InputError(f"{table.source} is no square table of numbers: mend it, or use another graph format")
    first = int(square.has_row_labels)
    floats = FloatReader(table.source, "an entry")
    names: list[str] = []
    rows, columns, weights = [], [], []
    for line in table.lines(square.after):
        if len(line.cells) != first + square.size or len(names) == square.size:
            raise table.source.error(line.number, f"this is no row of a matrix of {square.size} nodes: mend it")
        values = np.array(floats.floats(line.cells[first:], [line.number] * square.size))
        columns.append(np.flatnonzero(values))
        weights.append(values[columns[-1]])
        rows.append(np.full(len(columns[-1]), len(names)))
        names.append(line.cells[0])
    floats.check()
    if len(names) < square.size:
        raise InputError(f"{table.source} has {len(names)} rows of {square.size} numbers: give a square matrix")
    targets = np.concatenate(columns)
    if square.column_labels and set(square.column_labels) == set(names):  # The columns may be in another order.
        if len(set(names)) < len(names):
            raise InputError(f"{table.source} has two rows with one label: give each node its own")
        row_of = {name: row for row, name in enumerate(names)}
        targets = np.array([row_of[label] for label in square.column_labels])[targets]
    kind = "a dense matrix with labels" if square.has_row_labels else "a dense matrix"
    notes = [f"the text down to line {square.after} was read as headings"] if square.after else []
    return Edges(
        square.size, np.concatenate(rows), targets, np.concatenate(weights), f"{kind}, {ORIENTATION}", notes=notes
    )
