"""Edge lists: `source target [weight]`, one edge a line."""

from __future__ import annotations

import re
import unicodedata
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from fctheory.support.errors import InputError
from fctheory.support.numbers import exact, quoted
from fctheory.support.textfile import (
    Line,
    column_named,
    line_error,
    may_group_thousands,
    picked,
    read_lines,
    starts_as_number,
    with_decimal_point,
)

_SOURCE_WORDS = {"source", "from", "src", "pre", "sender", "tail", "fromnodeid", "node1", "id1", "sourceid", "origin"}
_TARGET_WORDS = {
    "target",
    "to",
    "dst",
    "post",
    "receiver",
    "head",
    "tonodeid",
    "node2",
    "id2",
    "targetid",
    "destination",
}
_WEIGHT_WORDS = {"weight", "w", "j", "coupling", "value", "strength"}
_WHOLE = re.compile(r"\+?0*(\d{1,18})([.,]0{1,2})?", re.ASCII)
_HEADER_DEPTH = 6


class Edges(NamedTuple):
    nodes: int
    sources: Any
    targets: Any
    weights: Any
    notes: list[str]


def read_edge_list(path: Path) -> Edges:
    lines = list(read_lines(path))
    lines, notes = _without_header(path, lines)
    if not lines:
        raise InputError(f"{str(path)!r} holds no edges: give one a line, as source target [weight]")
    numbers: dict[str, int] = {}
    nodes: dict[str | int, int] = {}
    values: dict[str, float] = {}
    ends, weights = [], []
    for line in lines:
        if len(line.cells) not in (2, 3) or not all(line.cells):
            raise line_error(
                path, line.number, f"{quoted(' | '.join(line.cells))} is not source target [weight]: mend it"
            )
        for label in line.cells[:2]:
            if label not in numbers:
                numbers[label] = nodes.setdefault(_canonical(label), len(nodes))
            ends.append(numbers[label])
        text = line.cells[2] if len(line.cells) == 3 else "1"
        if text not in values:
            values[text] = _weight(path, line.number, text)
        weights.append(values[text])
    _check_decimal_commas(path, lines, values)
    if 0 < (bare := sum(len(line.cells) == 2 for line in lines)) < len(lines):
        first = next(line.number for line in lines if len(line.cells) == 2)
        notes.append(f"{bare} edges have no weight and got 1, the first on line {first}")
    notes += _look_alikes([label for label in nodes if isinstance(label, str)])
    labels = [label for label in nodes if isinstance(label, int)]
    if len(labels) == len(nodes) and (skipped := max(labels) - min(labels) + 1 - len(labels)):
        notes.append(f"the labels skip {skipped} numbers: if those are isolated nodes, give N")
    return Edges(len(nodes), np.array(ends[::2]), np.array(ends[1::2]), np.array(weights), notes)


def _canonical(label: str) -> str | int:
    """7, 07 and 7.0 are one node, as are the two ways to write an accent."""
    whole = _WHOLE.fullmatch(label)
    return int(whole[1]) if whole else unicodedata.normalize("NFC", label)


def _weight(path: Path, number: int, text: str) -> float:
    try:
        return float(exact(with_decimal_point(text), "the weight"))
    except InputError as error:
        raise line_error(path, number, str(error)) from None


def _check_decimal_commas(path: Path, lines: list[Line], values: dict[str, float]) -> None:
    commas = [text for text in values if "," in text]
    if commas and all(map(may_group_thousands, commas)):
        number = next(line.number for line in lines if line.cells[-1] == commas[0])
        raise line_error(
            path, number, f"{quoted(commas[0])} may be a decimal or thousands: write it with a point or none"
        )


def _without_header(path: Path, lines: list[Line]) -> tuple[list[Line], list[str]]:
    """Drop a header and the title above it. A header has the usual words, or words above a column of numbers."""
    for position, (number, cells) in enumerate(lines[:_HEADER_DEPTH]):
        above, rest = lines[:position], lines[position + 1 :]
        source, target, weight = (column_named(cells, names) for names in (_SOURCE_WORDS, _TARGET_WORDS, _WEIGHT_WORDS))
        is_named = source is not None and target is not None
        if not is_named and not (all(len(line.cells) == 1 for line in above) and _heads_numbers(cells, rest[:50])):
            continue
        if any(len(line.cells) > 1 and starts_as_number(line.cells[1]) for line in above):
            raise line_error(path, number, "a header stands among the edges: remove it")
        notes = [f"line {number} was read as a header{', and what is above it as a title' * bool(above)}"]
        if source is None or target is None or (weight is None and (source, target) == (0, 1) and len(cells) == 3):
            return rest, notes
        columns = [source, target] if weight is None else [source, target, weight]
        if unused := [cell for i, cell in enumerate(cells) if cell and i not in columns]:
            notes.append(f"these columns were not used: {', '.join(unused)}")
        return [picked(line, cells, columns) for line in rest], notes
    return lines, []


def _heads_numbers(cells: list[str], below: list[Line]) -> bool:
    if len(cells) not in (2, 3) or not below or any(map(starts_as_number, cells)):
        return False
    return any(all(starts_as_number("".join(line.cells[i : i + 1])) for line in below) for i in range(len(cells)))


def _look_alikes(labels: list[str]) -> list[str]:
    """A note on the first two labels that differ only in case, width or a final stop."""
    seen: dict[str, str] = {}
    for label in labels:
        first = seen.setdefault(unicodedata.normalize("NFKC", label).casefold().rstrip("."), label)
        if first != label:
            return [f"{quoted(first)} and {quoted(label)} look alike, and were kept as two nodes"]
    return []
