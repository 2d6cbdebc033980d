"""A result as booktabs tables."""

from __future__ import annotations

from fctheory.results.cells import caption, readable, shown_columns
from fctheory.results.names import as_math
from fctheory.results.result import Result, is_number
from fctheory.support.latex_text import escaped

ROWS_PER_TABLE = 36
DIGITS_PER_LINE = 40


def heading(name: str) -> str:
    parameter, is_value, value = name.partition(" = ")
    if is_value and (symbol := as_math(parameter)):  # A column of a grid.
        return f"{symbol[:-1]} = {_cell(0, value)[1:]}"
    return as_math(name) or escaped(name.replace("_", " "))


def _cell(value: object, text: str) -> str:
    if text == "inf":
        return r"$\infty$"
    if not is_number(value):
        body = escaped(text) or "--"
        return rf"\parbox[t]{{15em}}{{\raggedright {body}\strut}}" if len(text) > DIGITS_PER_LINE else body
    digits, _, exponent = text.partition("e")
    lines = [digits[i : i + DIGITS_PER_LINE] for i in range(0, len(digits), DIGITS_PER_LINE)]
    lines[-1] += rf"\times 10^{{{int(exponent)}}}" if exponent else ""
    if len(lines) == 1:
        return f"${lines[0]}$"
    return r"$\begin{array}[t]{@{}l@{}}" + r"\\".join(lines) + r"\end{array}$"


def latex_table(result: Result) -> str:
    """One `tabular` for each page's worth of rows, since a `tabular` cannot break."""
    columns = shown_columns(result)
    tables: list[list[str]] = [[]]
    height = 0
    for row in result.rows:
        texts = [readable(row, name) for name in columns]
        lines = -(-max(map(len, texts)) // DIGITS_PER_LINE)
        if tables[-1] and height + lines > ROWS_PER_TABLE:
            tables, height = [*tables, []], 0
        tables[-1].append(" & ".join(_cell(row.get(name), text) for name, text in zip(columns, texts)) + r" \\")
        height += lines
    top = [
        rf"\begin{{tabular}}{{@{{}}{'l' * len(columns)}@{{}}}}",
        r"\toprule",
        " & ".join(map(heading, columns)) + r" \\",
        r"\midrule",
    ]
    comments = [caption(result), *result.notes, "needs the package booktabs"]
    blocks = ("\n".join([r"\noindent", *top, *rows, r"\bottomrule", r"\end{tabular}"]) for rows in tables)
    return (
        "".join(f"% {' '.join(text.replace('^^', '^ ^').split())}\n" for text in comments) + "\n\n".join(blocks) + "\n"
    )
