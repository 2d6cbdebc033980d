"""The path of m, or of several overlaps, by the cheapest map and tier that reach the tolerance."""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import numpy as np
from flint import arb

from fctheory.model.model import Model
from fctheory.numerics.arithmetic import Balls
from fctheory.numerics.digits import Rounded, bits_for, refined, rounded
from fctheory.solvers.asymmetric import dynamics, sublattices
from fctheory.support.errors import TooLargeError


def overlap_paths(
    model: Model, start: Sequence[Fraction], fields: Sequence[Fraction], tol: float, digits: int | None
) -> list[list[Rounded]]:
    """For each time, each overlap with its error."""
    active = [mu for mu, m in enumerate(start) if m] or [0]
    rows = _active_paths(model, [start[mu] for mu in active], fields, tol, digits)
    if len(active) == len(start):
        return rows
    zero = rounded(arb(0), digits)
    return [[row[active.index(mu)] if mu in active else zero for mu in range(len(start))] for row in rows]


def _active_paths(
    model: Model, start: Sequence[Fraction], fields: Sequence[Fraction], tol: float, digits: int | None
) -> list[list[Rounded]]:
    rows = None
    if digits is None:
        values, errors = _in_floats(model, start, fields)
        rows = [[Rounded(m, error) for m in row] for row, error in zip(values.tolist(), errors.tolist())]
        if errors.max() <= tol:
            return rows
        if not math.isfinite(errors.max()):
            rows = None
    try:
        found = refined(lambda exact: _in_balls(model, start, fields, exact), bits_for(digits), absolute=digits is None)
    except TooLargeError:
        if rows is None:
            raise
        return rows
    numbers = [rounded(ball if ball.rad() < 1 else arb(0, 1), digits) for ball in found]
    return [numbers[i : i + len(start)] for i in range(0, len(numbers), len(start))]


def _in_floats(model: Model, start: Sequence[Fraction], fields: Sequence[Fraction]) -> tuple[Any, Any]:
    if len(start) > 2:
        return sublattices.float_overlaps(model, start, fields)
    paths, errors = zip(*(dynamics.float_path(model, m0, fields) for m0 in _independent_starts(start)))
    return _overlaps(np.array(paths).T), np.max(errors, axis=0)


def _in_balls(model: Model, start: Sequence[Fraction], fields: Sequence[Fraction], arithmetic: Balls) -> list[arb]:
    if len(start) > 2:
        states = sublattices.ball_states(model, start, fields, arithmetic)
        return list((states @ sublattices.pattern_bits(len(start)).T / states.shape[1]).ravel())
    paths = [dynamics.ball_path(model, m0, fields, arithmetic) for m0 in _independent_starts(start)]
    return list(_overlaps(np.array(paths).T).ravel())


def _independent_starts(start: Sequence[Fraction]) -> Sequence[Fraction]:
    """With two patterns, m₁ + m₂ and m₁ − m₂ each follow the map of one."""
    return start if len(start) == 1 else (start[0] + start[1], start[0] - start[1])


def _overlaps(paths: Any) -> Any:
    return paths if paths.shape[1] == 1 else paths @ np.array([[1, 1], [1, -1]]) / 2
