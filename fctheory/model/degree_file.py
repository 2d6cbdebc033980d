"""Degree files: one degree a line, with its probability, percentage or count."""

from __future__ import annotations

import os
import re
import warnings
from fractions import Fraction

from fctheory.errors import InputError
from fctheory.model.numbers import bounded, quoted, spelled, whole
from fctheory.model.textfile import line_error, may_group_thousands, read_lines, with_decimal_point

ROUNDING_SLACK = Fraction(1, 200)
_STARTS_AS_NUMBER = re.compile(r"[+\-−]?[.,]?\d")


def read_degree_file(path: str | os.PathLike[str]) -> dict[int, Fraction]:
    """The probability of each degree. Lines of words above the table are its title and header."""
    weights: dict[int, Fraction] = {}
    ambiguous: InputError | None = None
    percent_signs = False
    for number, cells in read_lines(path):
        numeric = [_STARTS_AS_NUMBER.match(cell) is not None for cell in cells if cell]
        if (
            not weights
            and not (numeric and (numeric[0] or numeric == [False, True]) and len(numeric) <= 2)
            and not all(numeric)
        ):
            _check_header(path, number, cells)
            continue
        cells = [cell for cell in cells if cell != "%"][0 if cells[0] else 1 :]
        if len(cells) != 2:
            problem = f"{len(cells)} values where a degree and its weight belong: with decimal commas, separate by ';'"
            raise line_error(path, number, problem)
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


def _check_header(path: str | os.PathLike[str], number: int, cells: list[str]) -> None:
    if len(cells) == 2 and cells[1].lower() in ("k", "degree", "in-degree", "indegree"):
        raise line_error(path, number, "the degree is in the second column: put it first")


def _ambiguous(path: str | os.PathLike[str], number: int, cell: str) -> InputError:
    return line_error(path, number, f"{quoted(cell)} may be a decimal or thousands: write it without the separator")
