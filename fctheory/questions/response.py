"""`response`: how m(t) answers a small change of the field at one earlier time."""

from __future__ import annotations

from fractions import Fraction
from typing import Any

import numpy as np

from fctheory.model.model import Model, checked_model
from fctheory.questions.answers import checked_steps, checked_tol, within_tolerance
from fctheory.questions.dynamics import evolve
from fctheory.results.result import Result
from fctheory.solvers.paths.exact import MAX_WORK, ExactSolver
from fctheory.solvers.paths.links import Links
from fctheory.support.errors import AccuracyError, InputError, TooLargeError
from fctheory.support.numbers import Number, bounded
from fctheory.support.progress import progress

_MOST_STEPS = 300
_PATH_TOL = 1e-12
_SIXTH_ORDER = np.array([45, -9, 1]) / 60
_FOURTH_ORDER = np.array([8, -1, 0]) / 12


def response(model: Model, *, m0: Number, steps: int | None = None, tol: Number | None = None) -> Result:
    """R(t, s) = ∂m(t)/∂θ(s) for s < t, where θ(s) acts on every spin. Columns: `t`, `s`, `R` and `error`.

    It is a central difference of sixth order of the exact m(t). Its distance from that of fourth order, and the
    error of m(t), make up the error. `tol` is absolute, and 1e-7 by default.
    """
    start, limit = bounded(m0, "m0", -1, 1), checked_tol(tol) or 1e-7
    fields = checked_model(model).field_path(checked_steps(model, steps))
    if not model.T:
        raise InputError("at T = 0, m(t) jumps with the field and has no derivative: use T above 0")
    runs = 6 * len(fields)
    if len(fields) > _MOST_STEPS or (
        model.symmetry
        and 3 * runs * ExactSolver(Links(model), start, fields, _PATH_TOL, False).work(len(fields)) > MAX_WORK
    ):
        raise TooLargeError(f"the response over {len(fields)} steps needs {runs} long exact runs: use fewer steps")
    found: dict[tuple[int, int], tuple[float, float]] = {}
    for s in progress(range(len(fields)), len(fields), "times"):
        step, best = model.T / 128, None
        while True:
            values, errors = _derivative(model, start, fields, s, step)
            if best is not None and errors.max() >= best[1].max():
                break
            best, step = (values, errors), step / 4
            if errors.max() <= limit:
                break
        found |= {(t, s): (float(best[0][t]), float(best[1][t])) for t in range(s + 1, len(fields) + 1)}
    rows = [{"t": t, "s": s, "R": R, "error": error} for (t, s), (R, error) in sorted(found.items())]
    result = Result("response", rows, "finite differences", model, {"m0": start, "steps": len(fields), "tol": limit})
    return within_tolerance(result, limit, "raise tol or T")


def _derivative(model: Model, m0: Fraction, fields: tuple[Fraction, ...], s: int, step: Fraction) -> tuple[Any, Any]:
    def path(shift: Fraction) -> Any:
        moved = model.unchecked(theta=(*fields[:s], fields[s] + shift, *fields[s + 1 :]))
        try:
            run = evolve(moved, m0=m0, method="exact" if model.symmetry else "auto", tol=_PATH_TOL)
        except AccuracyError as missed:
            run = missed.partial
        return np.array([run.m, run.error])

    above, below = (np.array([path(side * n * step) for n in (1, 2, 3)]) for side in (1, -1))
    differences, noise = (above - below)[:, 0] / float(step), (above + below)[:, 1] / float(step)
    values = _SIXTH_ORDER @ differences
    return values, abs(values - _FOURTH_ORDER @ differences) + abs(_SIXTH_ORDER) @ noise
