"""Degree files: one degree a line, with its probability, percentage or count."""

from __future__ import annotations

import os
import warnings
from fractions import Fraction

from fctheory.support.errors import InputError
from fctheory.support.numbers import bounded, quoted, spelled, whole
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

ROUNDING_SLACK = Fraction(1, 200)
_DEGREE_NAMES = ("k", "degree", "degrees", "indegree")
_WEIGHT_NAMES = ("p", "pk", "prob", "probability", "n", "count", "counts", "frequency", "weight", "fraction", "percent")


def read_degree_file(path: str | os.PathLike[str]) -> dict[int, Fraction]:
    """The probability of each degree. Lines of words above the table are its title and header."""
    weights: dict[int, Fraction] = {}
    ambiguous: InputError | None = None
    percent_signs = False
    for number, cells in _table(list(read_lines(path))):
        cells = [cell for cell in cells if cell and cell != "%"]
        if len(cells) != 2:
            way_out = "add what is missing" if len(cells) < 2 else "name the columns, or for decimal commas use ';'"
            raise line_error(path, number, f"{quoted(' | '.join(cells))} is not a degree and its weight: {way_out}")
        try:
            degree = whole(with_decimal_point(cells[0]), "the degree", 0)
            weight = bounded(with_decimal_point(cells[1].removesuffix("%")), "the weight", 0)
        except InputError as error:
            raise line_error(path, number, str(error)) from None
        if degree in weights:
            raise line_error(path, number, f"degree {degree} appears twice: give each degree once")
        if may_group_thousands(cells[0]):
            raise _ambiguous(path, number, cells[0])
        if may_group_thousands(cells[1]):
            ambiguous = ambiguous or _ambiguous(path, number, cells[1])
        percent_signs |= cells[1].endswith("%")
        weights[degree] = weight
    total = sum(weights.values(), Fraction(0))
    if total == 0:
        raise InputError(f"{str(path)!r} holds no degrees: give one line for each, with the degree and its weight")
    counts = not (ambiguous or percent_signs) and all(weight.denominator == 1 for weight in weights.values())
    if not counts and total not in (1, 100):
        if all(abs(total / unit - 1) > ROUNDING_SLACK for unit in (1, 100)):
            raise ambiguous or InputError(
                f"the weights in {str(path)!r} sum to {spelled(total)}: "
                "give probabilities that sum to 1, percentages, or whole counts"
            )
        warnings.warn(f"the weights in {str(path)!r} sum to {spelled(total)} and were rescaled", stacklevel=3)
    return {degree: weight / total for degree, weight in weights.items()}


def _table(lines: list[Line]) -> list[Line]:
    """The lines below the title and header, cut to the two columns that the header names, if it does."""

    def is_data(line: Line) -> bool:
        numeric = [starts_as_number(cell) for cell in line.cells if cell]
        return all(numeric) or sum(numeric) >= 2 or (len(numeric) == 2 and any(numeric))

    first = next((i for i, line in enumerate(lines) if is_data(line)), len(lines))
    header = lines[first - 1].cells if first else []
    degree, weight = (column_named(header, names) for names in (_DEGREE_NAMES, _WEIGHT_NAMES))
    if degree is None or (weight is None and len(header) != 2):
        return lines[first:]
    return [picked(line, header, [degree, 1 - degree if weight is None else weight]) for line in lines[first:]]


def _ambiguous(path: str | os.PathLike[str], number: int, cell: str) -> InputError:
    return line_error(path, number, f"{quoted(cell)} may be a decimal or thousands: write it without the separator")
