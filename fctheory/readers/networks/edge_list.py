"""Edge lists: one edge a line, with its source, its target and perhaps a weight.

`columns` reads the header. What only the whole file can show is settled here, after all lines are read: whether the
first line gives the size or is a header after all, and whether a line that starts with # is an edge.
"""

from __future__ import annotations

import itertools
import re
import unicodedata
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from fctheory.readers import headings
from fctheory.readers.networks import attributes
from fctheory.readers.networks.columns import Layout, layout_of
from fctheory.readers.networks.edges import Edges
from fctheory.readers.spellings import FloatReader, is_number, whole_in
from fctheory.readers.text_table import Block, Line, TextTable, block_of, columns_named, plain_name
from fctheory.support.arrays import Integers, Reals
from fctheory.support.errors import InputError
from fctheory.support.numbers import quoted

Label = str | int

_UNIX_TIME = 10**8
"""Whole numbers that are all above this are seconds since 1970 sooner than weights."""
_FEW_VALUES = 3
_USUALLY = 0.9


class _Banner(NamedTuple):
    """What the first comments of a KONECT or SNAP file say."""

    is_konect: bool
    is_undirected: bool
    is_bipartite: bool
    nodes: int | None


def _banner(table: TextTable) -> _Banner:
    first, second, *_ = [*(text for _, text in table.preamble), "", ""]
    konect = re.fullmatch(r"(sym|asym|bip)(\s+[a-z]+)?", first.strip(",;"))
    kind = konect[1] if konect else ""
    sizes = list(map(whole_in, second.split())) if konect else []
    nodes = None
    if len(sizes) == 3 and sizes[1] and sizes[2]:
        nodes = sizes[1] + sizes[2] if kind == "bip" else sizes[1]
    return _Banner(bool(konect), kind in ("sym", "bip") or first.startswith("Undirected graph"), kind == "bip", nodes)


class _Rows:
    """The lines that have been read. Each spelling of a label has a number, in the order in which they came."""

    def __init__(self, table: TextTable, layout: Layout, is_bipartite: bool) -> None:
        self.table = table
        self.layout = layout
        self.is_bipartite = is_bipartite
        self.spellings: dict[str, int] = defaultdict(itertools.count().__next__)
        self.ends: list[Integers] = []  # For each block: [edge, source or target]
        self.weights: list[Reals] = []  # NaN where a line has none.
        self.bare_lines: list[int] = []  # The first few that have none.
        self.attributes: list[str] = []
        self.directions: set[str] = set()
        self.notes = list(layout.notes)
        self.floats = FloatReader(table.source, "the weight")

    def add(self, block: Block) -> None:
        layout = self.layout
        empty = [""] * len(block.numbers)
        sources, targets, weights = (
            block.columns[i] if i is not None and i < len(block.columns) else empty
            for i in (layout.source, layout.target, layout.weight)
        )
        self._check_shape(block, sources, targets)
        if self.is_bipartite:  # Each side counts from 1.
            targets = [f"right {whole_in(label.strip())}" for label in targets]
        labels = itertools.chain.from_iterable(zip(sources, targets))
        self.ends.append(np.fromiter(map(self.spellings.__getitem__, labels), np.int32).reshape(-1, 2))
        for column in columns_named(layout.names, ("type", "direction")):
            self.directions.update(map(plain_name, set(block.columns[column]) if column < len(block.columns) else ()))
        if self.attributes or weights[0].startswith("{"):
            self.attributes += weights
        else:
            self.weights.append(self._weights(weights, block.numbers))

    def _check_shape(self, block: Block, sources: Sequence[str], targets: Sequence[str]) -> None:
        surplus = block.columns[self.layout.width :]
        if (
            all(map(str.strip, sources))
            and all(map(str.strip, targets))
            and not any("".join(c).strip() for c in surplus)
        ):
            return
        for row, cells in enumerate(zip(sources, targets, *surplus)):
            if not (cells[0].strip() and cells[1].strip()) or "".join(cells[2:]).strip():
                line = block.line(row)
                raise self.table.source.error(line.number, f"{line} is not source target [weight]: mend it")

    def _weights(self, cells: Sequence[str], numbers: Sequence[int]) -> Reals:
        is_given = np.fromiter(map(bool, map(str.strip, cells)), bool)
        if is_given.all():
            return np.array(self.floats.floats(cells, numbers))
        self.bare_lines += [numbers[row] for row in np.flatnonzero(~is_given)[:2]]
        weights = np.full(len(cells), np.nan)
        given = np.flatnonzero(is_given).tolist()
        weights[given] = self.floats.floats([cells[row] for row in given], [numbers[row] for row in given])
        return weights

    def add_marked_lines(self) -> None:
        """A line such as `#tag user` is an edge if #tag is a node, and a comment if nothing in it is."""
        layout = self.layout
        widths = {len(line.cells) for line in self.table.head[-_FEW_VALUES:]} or {2, 3}

        def has_shape(cells: list[str]) -> bool:
            has_weight = layout.weight is not None and layout.weight < len(cells)
            has_ends = len(cells) in widths and len(cells) > max(layout.source, layout.target)
            return has_ends and (not has_weight or is_number(cells[layout.weight or 0]))

        lines = [line for line in self.table.marked_lines if has_shape(line.cells)]
        if not lines:
            return
        known = {label.strip() for label in self.spellings}
        targets = {line.cells[layout.target] for line in lines}
        marked = {label for label in known | targets if label.startswith(("#", "%"))}
        edges = []
        for line in lines:
            first, target = line.cells[0], line.cells[layout.target]
            is_switched_off = first[1:] in known or is_number(first[1:])
            if first in marked or (not is_switched_off and (target in marked or not known)):
                edges.append(line)
            elif target in known and not is_switched_off:
                raise self.table.source.error(
                    line.number,
                    f"{line} may be a comment, or an edge of a node {quoted(first)}: "
                    "put a space after the mark, or the name in quotes",
                )
        if edges:
            self.add(block_of(edges))
            self.notes.append(f"{len(edges)} lines that start like comments were read as edges of such nodes")


def read_edge_list(table: TextTable, wishes: list[str] | None, has_size_line: bool | None = None) -> Edges:
    """With `has_size_line` None, the first line is judged by what follows. Otherwise the user has settled it."""
    banner = _banner(table)
    size_line = _size_candidate(table) if has_size_line is not False else None
    if has_size_line and size_line is None:
        raise InputError(f"{table.source} does not start with the numbers of nodes and edges: use another graph format")
    has_attributes = any(line.cells[-1].startswith("{") for line in table.head)
    layout = layout_of(table, None if has_attributes else wishes, banner.is_konect)
    if size_line and not layout.names:
        edges = _read(table, layout, banner, wishes, skipped=size_line)
        if has_size_line or _is_size_line(table, size_line, edges):
            return _with_size(table, edges, size_line)
    is_open = has_size_line is None and not layout.names
    lines = [line for line in table.head if line.number > layout.after]
    if is_open and len(lines) > 1 and _may_be_header(lines[0], lines[1:]):
        first = lines[0]
        if _is_header(table, first, _read(table, layout, banner, wishes, skipped=first)):
            return _read(table, layout_of(table, wishes, False, header=first), banner, wishes).edges
    found = _read(table, layout, banner, wishes)
    if has_size_line is None and layout.is_guessed:
        _refuse_other_meanings(table, found)
    return found.edges


class _Read(NamedTuple):
    """The edges, the label of each node, and whether every line had a weight."""

    edges: Edges
    labels: list[Label]
    is_weighted: bool


def _may_be_header(line: Line, below: Sequence[Line | None]) -> bool:
    """Whether a line is two words that the lines just below it do not have."""
    seen = {cell for each in below if each for cell in each.cells}
    return len(line.cells) == 2 and not any(is_number(cell) or cell in seen for cell in line.cells)


def _read(
    table: TextTable, layout: Layout, banner: _Banner, wishes: list[str] | None, skipped: Line | None = None
) -> _Read:
    rows = _Rows(table, layout, banner.is_bipartite)
    for block in table.blocks(skipped.number if skipped else layout.after):
        rows.add(block)
    rows.add_marked_lines()
    rows.floats.check()
    if not rows.ends:
        raise InputError(f"{table.source} holds no edges: give one a line, as source target [weight]")

    numbers: dict[Label, int] = {}
    node_of = np.array([numbers.setdefault(_canonical(label), len(numbers)) for label in rows.spellings], np.int32)
    sources, targets = node_of[np.concatenate(rows.ends)].T
    notes = rows.notes
    if rows.attributes:
        if rows.weights:
            raise InputError(f"{table.source} has both plain weights and attributes in braces: use one kind")
        weights, weight_from = attributes.weights_in_text(rows.attributes, wishes, table.source, notes)
        reading, is_weighted = f"a NetworkX edge list, with column 1 acting on column 2{weight_from}", False
    else:
        weights = np.concatenate(rows.weights)
        bare = int(np.isnan(weights).sum())
        if bare == len(weights):
            layout = replace(layout, weight=None)
        elif bare:
            notes.append(f"{bare} edges have no weight and got 1, the first on line {rows.bare_lines[0]}")
        weights[np.isnan(weights)] = 1
        reading, is_weighted = f"{'a KONECT' if banner.is_konect else 'an'} edge list, with {layout}", not bare

    if {"directed", "undirected"} <= rows.directions:
        raise InputError(f"{table.source} mixes directed and undirected edges: list each undirected one both ways")
    is_undirected = banner.is_undirected or "undirected" in rows.directions
    labels = list(numbers)
    nodes = max(len(labels), banner.nodes or 0)
    if banner.nodes is None and skipped is None:
        notes += _about_labels(labels)
    return _Read(Edges(nodes, sources, targets, weights, reading, is_undirected, notes), labels, is_weighted)


def _canonical(label: str) -> Label:
    """7, 07 and 7.0 are one node, as are the two ways to write an accent."""
    label = label.strip()
    whole = whole_in(label)
    return unicodedata.normalize("NFC", label) if whole is None else whole


def _about_labels(labels: list[Label]) -> list[str]:
    """Notes on numbers that are skipped, and on the first two names that differ only in case, width or a final stop."""
    wholes = [label for label in labels if isinstance(label, int)]
    if len(wholes) == len(labels):
        skipped = max(wholes) - min(wholes) + 1 - len(wholes)
        return [f"the labels skip {skipped} numbers: if those are isolated nodes, give N"] if skipped else []
    seen: dict[str, str] = {}
    for label in (label for label in labels if isinstance(label, str)):
        first = seen.setdefault(unicodedata.normalize("NFKC", label).casefold().rstrip("."), label)
        if first != label:
            return [f"{quoted(first)} and {quoted(label)} look alike, and were kept as two nodes"]
    return []


def _size_candidate(table: TextTable) -> Line | None:
    """A first line `N`, `N M` or `N N M` whose N no label in the head is beyond."""
    numeric = list(itertools.dropwhile(lambda line: not is_number(line.cells[0]), table.head))
    if len(numeric) < 2:
        return None
    sizes = list(map(whole_in, numeric[0].cells))
    if None in sizes or len(sizes) > 3 or (len(sizes) == 3 and sizes[0] != sizes[1]):
        return None
    labels = [whole_in(cell) for line in numeric[1:] for cell in line.cells[:2]]
    return numeric[0] if all(label is not None and label <= (sizes[0] or 0) for label in labels) else None


def _is_size_line(table: TextTable, line: Line, below: _Read) -> bool:
    nodes, *_, count = [whole_in(cell) or 0 for cell in line.cells * (2 if len(line.cells) == 1 else 1)]
    if len(below.labels) > nodes or not all(isinstance(label, int) and label <= nodes for label in below.labels):
        return False
    has_other_shape = len(line.cells) != len(table.head[-1].cells)
    is_count = len(line.cells) == 1 or count == len(below.edges.weights)
    if is_count and (has_other_shape or count > nodes):
        return True
    if is_count or (has_other_shape and below.is_weighted):
        raise table.source.error(
            line.number,
            f"{line} may be an edge, or the numbers of nodes and edges ({len(below.edges.weights)} follow): "
            "say which with --graph-format edgelist or --graph-format sized-edgelist",
        )
    return False


def _with_size(table: TextTable, below: _Read, line: Line) -> Edges:
    edges, nodes = below.edges, whole_in(line.cells[0]) or 0
    if nodes < edges.nodes:
        raise table.source.error(line.number, f"it gives {nodes} nodes, and the edges have {edges.nodes}: mend it")
    note = f"line {line.number} was read as the size of the network"
    return replace(edges, nodes=nodes, notes=[note, *edges.notes])


def _is_header(table: TextTable, line: Line, below: _Read) -> bool:
    """Whether a first line of words, above further words, names the columns. Its words are then no nodes."""
    if not {*map(_canonical, line.cells)}.isdisjoint(below.labels):
        return False
    words = list(map(plain_name, line.cells))
    stem = headings.common_stem(*line.cells)
    has_stem_of_its_own = stem and not any(
        re.fullmatch(rf"{re.escape(stem)}(\d+|.)", plain_name(str(x))) for x in below.labels
    )
    known = headings.SOURCE_WORDS | headings.TARGET_WORDS | headings.DEGREE_WORDS | {"weight"}
    if has_stem_of_its_own or words in headings.LETTER_PAIRS or not known.isdisjoint(words):
        return True
    edges = below.edges
    uses = np.bincount(np.concatenate([edges.sources, edges.targets]))
    is_attached = np.maximum(uses[edges.sources], uses[edges.targets]) > 1
    if stem is None and is_attached.mean() > _USUALLY:
        raise table.source.error(
            line.number,
            f"{line} may be a header, or an edge between two nodes that have no other: "
            f"say which with --columns {quoted(','.join(line.cells))} or --graph-format edgelist",
        )
    return False


def _refuse_other_meanings(table: TextTable, found: _Read) -> None:
    """Three columns without a header are source, target and weight, unless their numbers say otherwise."""
    if not found.is_weighted:
        return
    edges, weights = found.edges, found.edges.weights
    is_whole = bool(np.all((weights == np.rint(weights)) & (weights >= 0)))
    if is_whole and weights.min() >= _UNIX_TIME:
        raise InputError(
            f"column 3 of {table.source} may hold weights, or times: say which with --columns 1,2,3 or --columns 1,2"
        )
    if not is_whole:
        return
    first_cells = [line.cells[0] for line in table.head]
    if all(is_number(cell) for cell in first_cells) and any(whole_in(cell) is None for cell in first_cells):
        raise InputError(
            f"column 1 of {table.source} may hold nodes, or weights: say which with --columns 1,2,3 or --columns 2,3,1"
        )
    if all(isinstance(label, int) for label in found.labels):
        labels = np.array(found.labels)
        first, second = labels[edges.sources], labels[edges.targets]
        is_counter = first[0] <= 1 and np.all(np.diff(first) == 1) and first[-1] > max(second.max(), weights.max())
        if is_counter and len(np.intersect1d(second, weights)) >= _FEW_VALUES:
            raise InputError(
                f"column 1 of {table.source} may hold the sources, or count the rows: "
                "say which with --columns 1,2,3 or --columns 2,3"
            )
