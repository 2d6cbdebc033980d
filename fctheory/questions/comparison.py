"""The theory beside a simulation, with the score z = (measured − theory)/error."""

from __future__ import annotations

import math
from fractions import Fraction
from typing import Any

import numpy as np

from fctheory.questions.dynamics import correlate, evolve
from fctheory.results.result import Result
from fctheory.support.errors import AccuracyError, InputError

# With reciprocal links the theory need not be much finer than the simulation, unless that comes for free.
_FREE_STEPS = {"m": 6, "C": 3}
_SHARE_OF_NOISE = 1 / 5
_USUAL_NOISE = 1e-3
_MAX_BOND = 19


def add_theory(measured: Result, start: tuple[Fraction, ...], steps: int, names: list[str]) -> None:
    """Add the columns of the theory for each of the columns `names`, or a note on why there is none."""
    try:
        theory = _theory(measured, start, steps, names)
    except AccuracyError as missed:
        theory = missed.partial
    except InputError as refusal:
        measured.notes += (f"there is no theory to compare with: {refusal.reason}",)
        return
    measured.settings["theory_method"] = theory.method
    measured.notes += theory.notes
    predictions: dict[object, dict[str, Any]] = {(row["t"], row.get("s")): row for row in theory.rows}
    rows: list[dict[str, Any]] = measured.rows
    for row in rows:
        if predicted := predictions.get((row["t"], row.get("s"))):
            for name in names:
                number = name[1:]
                spread = row["error" + number]
                row["theory" + number] = predicted[name]
                gap = row[name] - predicted[name]
                row["z" + number] = gap / math.hypot(spread, predicted["error"]) if spread else None
            row["theory_error"] = predicted["error"]


def _theory(measured: Result, start: tuple[Fraction, ...], steps: int, names: list[str]) -> Result:
    model = measured.model
    if model is None:
        raise InputError("it describes ensembles of random graphs")
    letter = names[0][0]
    arguments: dict[str, Any] = {"overlaps": start} if "overlaps" in measured.settings else {"m0": start[0]}
    if model.symmetry:
        noise = np.median([row["error"] or _USUAL_NOISE for row in measured.rows] or [_USUAL_NOISE])
        is_free = steps <= _FREE_STEPS[letter] and model.bond_law.lattice is not None
        arguments |= {"tol": None if is_free else Fraction(float(noise) * _SHARE_OF_NOISE), "max_bond": _MAX_BOND}
    return (correlate if letter == "C" else evolve)(model, steps=steps, **arguments)
