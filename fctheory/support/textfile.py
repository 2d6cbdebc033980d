"""Text tables as people save them: any common encoding, separator and line ending."""

from __future__ import annotations

import codecs
import csv
import os
import re
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import NamedTuple

from fctheory.support.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\x1a"))
# A spreadsheet's #DIV/0! or #N/A is a bad value, and "Room #2" a label; neither starts a comment.
_COMMENT_LINE = re.compile(r"\s*(#(?!N/A|[A-Z/0]+[!?])|%|//|sep=)")
_TRAILING_COMMENT = re.compile(r"\s(#|//|%)\s.*")
_STRAY_BYTES = {0xDC00 + byte: byte for byte in range(128, 256)}


class Line(NamedTuple):
    number: int
    cells: list[str]


def read_text(path: str | os.PathLike[str]) -> str:
    try:
        data = Path(path).read_bytes()
    except OSError as error:
        raise InputError(f"cannot read {str(path)!r}: {error.strerror}; check the name") from None
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), "utf-8")
    if encoding == "utf-8" and data.count(0) > len(data) // 8:
        encoding = "utf-16-le" if data[1::2].count(0) > data[::2].count(0) else "utf-16-be"
    # Bytes of a legacy code page are taken as Latin-1. Only labels can then be misspelled, and they stay distinct.
    text = data.decode(encoding, "surrogateescape" if encoding == "utf-8" else "replace").translate(_STRAY_BYTES)
    if "\0" in text or data.startswith(b"PK\x03\x04"):
        raise InputError(f"{str(path)!r} is not a text file: save it as CSV or plain text")
    return text.translate(_INVISIBLE)


def read_lines(path: str | os.PathLike[str]) -> Iterator[Line]:
    """The lines that hold something, split into trimmed cells, without comments."""
    lines = []
    for number, line in enumerate(re.split(r"\r\n|\r|\n", read_text(path)), start=1):
        line = line if '"' in line else _TRAILING_COMMENT.sub("", line)
        if line.strip(' \t\xa0,;|"') and not _COMMENT_LINE.match(line):
            lines.append((number, line))
    separator = _separator([line for _, line in lines[:200]])
    for number, line in lines:
        if '"' in line:
            text = line.strip() if separator else " ".join(line.split())
            try:
                cells = next(csv.reader([text], delimiter=separator or " ", skipinitialspace=True))
            except csv.Error as error:
                raise line_error(path, number, f"cannot be split ({error}): check its quotes") from None
        else:
            cells = line.split(separator)
        cells = [cell.strip() for cell in cells]
        while cells and not cells[-1]:
            cells.pop()
        yield Line(number, cells)


def _separator(lines: list[str]) -> str | None:
    """The separator that most lines use; None stands for white space."""
    bare = [re.sub(r'"[^"]*"', "x", line).strip() for line in lines]
    for separator in "\t;|":
        if 2 * sum(separator in line for line in bare) >= len(bare):
            return separator
    # In "1 2 0,5" the comma is a decimal mark; in "1, 2" and "New York,Boston" it separates.
    commas = [line for line in bare if "," in line and not re.fullmatch(r"([^,\s]+\s+)+[+-]?\d+,\d+([eE].*)?", line)]
    return "," if 2 * len(commas) >= len(bare) else None


def column_named(header: list[str], names: Collection[str]) -> int | None:
    """The first column whose heading is one of `names`, whatever its case and punctuation."""
    return next((i for i, cell in enumerate(header) if re.sub(r"[\W_]", "", cell.lower()) in names), None)


def picked(line: Line, header: list[str], columns: list[int]) -> Line:
    """Some columns of a line. One with more cells than its header stays whole, to be reported."""
    if len(line.cells) > len(header):
        return line
    return Line(line.number, [line.cells[i] if i < len(line.cells) else "" for i in columns])


def starts_as_number(cell: str) -> bool:
    return re.match(r"[+\-−]?[.,]?\d", cell) is not None


def line_error(path: str | os.PathLike[str], number: int, problem: str) -> InputError:
    return InputError(f"{str(path)!r}, line {number}: {problem}")


def with_decimal_point(cell: str) -> str:
    """A cell that is meant as a number, with a decimal comma or a typographic minus made plain."""
    return cell.replace(",", ".").replace("−", "-")


def may_group_thousands(cell: str) -> bool:
    return re.fullmatch(r"[+-]?[1-9]\d{0,2}[.,]\d{3}", cell) is not None
