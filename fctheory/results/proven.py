"""Whether the error of an answer is a proven bound or an estimate."""

from __future__ import annotations

from fctheory.results.result import Result, Row

PROVEN_METHODS = ("float64", "ball arithmetic", "fourier", "fixed-point", "asymmetric")
"""Their errors at one time are bounds. A method that is not named here counts as an estimate."""
NOT_PROVEN = "is not proven"
"""With these words, a note says that one of those methods had to estimate."""


def is_proven(result: Result, row: Row) -> bool:
    notes = (*result.notes, str(row.get("note", "")))
    return row.get("method", result.method) in PROVEN_METHODS and not any(NOT_PROVEN in note for note in notes)
