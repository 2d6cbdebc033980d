"""Tables that a user holds in Python. They are written as CSV, so that one set of rules reads them and files."""

from __future__ import annotations

import csv
import io
from collections.abc import Iterable, Mapping

import numpy as np

from fctheory.readers.kinds import is_pandas
from fctheory.readers.textfile import Source


def as_table(data: object) -> Source | None:
    """Return a Series, a DataFrame, a mapping, or a sequence of numbers or of rows as a table; and else None."""
    if is_pandas(data):
        return Source(type(data).__name__, data.to_csv().encode())  # type: ignore[attr-defined]
    if isinstance(data, bytes) or not isinstance(data, Iterable) or getattr(data, "ndim", 1) not in (1, 2):
        return None
    items = list(data.items() if isinstance(data, Mapping) else data)
    text = io.StringIO()
    rows = [item if isinstance(item, tuple | list | np.ndarray) else [item] for item in items]
    # A heading that says nothing keeps the first row from being taken for one.
    csv.writer(text).writerows([[f"V{i + 1}" for i in range(max(map(len, rows), default=1))], *rows])
    return Source(type(data).__name__, text.getvalue().encode())
