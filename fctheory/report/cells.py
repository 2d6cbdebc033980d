"""Single values as text."""

from __future__ import annotations

import math
from decimal import Decimal
from fractions import Fraction
from typing import Any

from fctheory.model.numbers import spelled, to_decimal
from fctheory.results.result import Result, Row

_FLOAT_DIGITS = 12
_ROUGH_COLUMNS = {"z": 3, "multiplier": 4, "margin": 3, "bias": 3}


def _plain_decimal(number: Decimal) -> str:
    return f"{number:f}" if -5 <= number.adjusted() < len(number.as_tuple().digits) else f"{number:e}"


def full(value: Any, digits: int | None = None) -> str:
    """A value for other programs: every digit of a float, and a ratio as a decimal."""
    if isinstance(value, Fraction):
        text = spelled(value)
        return _plain_decimal(to_decimal(value, max(17, (digits or 0) + 3))) if "/" in text else text
    if isinstance(value, Decimal):
        return _plain_decimal(value)
    if isinstance(value, bool):
        return str(value).lower()
    return "" if value is None else str(value)


def readable(row: Row, name: str) -> str:
    """A value for people: no digit that its error makes meaningless, and errors rounded upward."""
    value = row.get(name)
    if isinstance(value, Fraction):
        return spelled(value)
    if isinstance(value, bool):
        return "yes" if value else "no"
    if "error" in name and isinstance(value, float | Decimal) and value:
        return f"{value * (Decimal('1.049') if isinstance(value, Decimal) else 1.049):.1e}"
    if not isinstance(value, float):
        return full(value)
    stem = name.rstrip("0123456789")
    if stem in _ROUGH_COLUMNS or not value:
        return f"{value:.{_ROUGH_COLUMNS.get(stem, 1)}g}"
    error = row.get(f"{stem}_error", row.get("error"))
    digits = _FLOAT_DIGITS
    if isinstance(error, float) and error > 0:
        digits = min(digits, max(1, math.floor(math.log10(abs(value))) - math.floor(math.log10(error)) + 2))
    return f"{value:#.{digits}g}".replace(".e", "e").rstrip(".")


def description(result: Result) -> dict[str, Any]:
    """The shared parameters, the method and the seed."""
    extra = {"method": result.method, "seed": result.seed}
    columns = result.columns
    return result.parameters | {
        name: value for name, value in extra.items() if value is not None and name not in columns
    }


def caption(result: Result) -> str:
    values = description(result)
    texts = (f"{value:g}" if isinstance(value, float) else readable(values, name) for name, value in values.items())
    return " ".join(f"{result.command}: {', '.join(map(' = '.join, zip(values, texts)))}".split())


def shown_columns(result: Result) -> list[str]:
    """The columns that tell a reader something."""
    columns, hidden = result.columns, set()
    if all(row.get("continuous") is not False for row in result.rows):
        hidden.add("continuous")
    if "verdict" in columns:
        hidden.add("statement")
    return [name for name in columns if name not in hidden]
