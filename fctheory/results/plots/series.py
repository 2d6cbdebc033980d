"""The rows of a result, split into curves."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from fctheory.results.result import Result, Row, is_number
from fctheory.support.arrays import Reals


def curves(rows: Sequence[Row], names: Sequence[str]) -> list[tuple[Row, list[Row]]]:
    """The rows that share each set of values of `names`, with those values."""
    groups: dict[tuple[object, ...], list[Row]] = {}
    for row in rows:
        groups.setdefault(tuple(row.get(name) for name in names), []).append(row)
    return [(dict(zip(names, key)), members) for key, members in groups.items()]


def column(rows: Sequence[Row], name: str) -> Reals:
    """Floats, with NaN for whatever is not a finite number, which leaves a gap in a curve."""
    values = np.array([float(value) if is_number(value := row.get(name)) else math.nan for row in rows])
    return np.where(np.isfinite(values), values, math.nan)


def main_axis(result: Result) -> str | None:
    """The swept parameter with the most values; c only if there is no other."""
    counts = {name: len({row[name] for row in result.rows if is_number(row.get(name))}) for name in result.swept}
    counts = {name: count for name, count in counts.items() if count}
    return max(
        reversed(counts),
        key=lambda name: (name not in ("c", "symmetry") and counts[name] > 1, counts[name]),
        default=None,
    )
