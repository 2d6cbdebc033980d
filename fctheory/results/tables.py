"""A result as text, in each format."""

from __future__ import annotations

import csv
import io
import os
import re
from collections.abc import Callable
from dataclasses import replace

from fctheory.results.cells import caption, description, full, readable, shown_columns
from fctheory.results.grid import as_grid, require_plain_table
from fctheory.results.latex_table import latex_table
from fctheory.results.result import Result
from fctheory.results.storage import to_json
from fctheory.support.files import known_ending, write_whole
from fctheory.support.numbers import one_of

ENDINGS = {".csv": "csv", ".json": "json", ".tex": "latex", ".md": "markdown", ".txt": "table"}
_PREVIEW_ROWS = 40
_RICH_ROWS = 2000


def _csv(result: Result) -> str:
    shared, columns, output = description(result), result.columns, io.StringIO()
    asked = result.settings.get("digits")
    digits = asked if isinstance(asked, int) else None

    def cell(value: object) -> str:
        text = full(value, digits)
        # A spreadsheet would run this as a formula.
        is_formula = isinstance(value, str) and text.startswith(tuple("=+-@\t\r")) and re.search(r"[^-\d.,:/e]", text)
        return "'" + text if is_formula else text

    writer, head = csv.writer(output, lineterminator="\n"), list(map(cell, shared.values()))
    writer.writerow([*shared, *columns])
    writer.writerows(head + [cell(row.get(name)) for name in columns] for row in result.rows)
    return output.getvalue()


def _markdown_text(text: str) -> str:
    return re.sub(r"([\\`*_\[\]<>|$&~#])", r"\\\1", " ".join(text.split()))


def _markdown(result: Result) -> str:
    columns = shown_columns(result)
    rows = [columns, ["---"] * len(columns)]
    rows += [[_markdown_text(readable(row, name)) for name in columns] for row in result.rows]
    table = "".join(f"| {' | '.join(row)} |\n" for row in rows)
    return table + "".join(f"\n{_markdown_text(text)}\n" for text in (caption(result), *result.notes))


def _terminal(result: Result) -> str:
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    if len(result.rows) > _RICH_ROWS:
        return _markdown(result)
    columns = shown_columns(result)
    table = Table(*columns, box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for row in result.rows:
        table.add_row(*(Text(readable(row, name)) for name in columns))
    # So wide that no digit is ever cut off.
    output = io.StringIO()
    Console(file=output, width=1_000_000, color_system=None, force_jupyter=False).print(table)
    lines = [caption(result), "", *output.getvalue().splitlines(), *(f"note: {note}" for note in result.notes)]
    return "".join(line.rstrip() + "\n" for line in lines)


_RENDERERS: dict[str, Callable[[Result], str]] = {
    "table": _terminal,
    "csv": _csv,
    "json": to_json,
    "latex": latex_table,
    "markdown": _markdown,
}


def render(result: Result, format: str, grid: bool = False) -> str:
    renderer = _RENDERERS[one_of(format, "format", _RENDERERS)]
    if grid:
        require_plain_table(format)
    return renderer(as_grid(result, is_for_people=format != "csv") if grid else result)


def format_for(path: str | os.PathLike[str], format: str | None) -> str:
    return format or ENDINGS[known_ending(path, ENDINGS)]


def save(result: Result, path: str | os.PathLike[str], format: str | None = None, grid: bool = False) -> None:
    write_whole(path, render(result, format_for(path, format), grid))


def preview(result: Result, format: str) -> str:
    """The first and last rows of a long result."""
    if len(result.rows) > _PREVIEW_ROWS:
        half = _PREVIEW_ROWS // 2
        note = f"{len(result.rows) - _PREVIEW_ROWS} rows in the middle are not shown"
        result = replace(result, rows=[*result.rows[:half], {}, *result.rows[-half:]], notes=(*result.notes, note))
    return render(result, format).rstrip()
