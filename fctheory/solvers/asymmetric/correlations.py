"""C(t, s) from C(t − 1, s − 1): equation (21), starting from C(t, 0) = m(t) m(0).

The magnetizations come from ball arithmetic, so only the error of C itself can grow. A shadow of C, pushed
at each step by a multiple of the rounding error, measures that growth.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction
from functools import cache
from typing import Any

import numpy as np

from fctheory.model.model import Model
from fctheory.numerics.arithmetic import EPSILON, FLOATS, Balls
from fctheory.numerics.digits import Rounded, refined
from fctheory.numerics.quadrature.average import is_mean_field
from fctheory.numerics.quadrature.pair import PairAverage, pair_coefficients
from fctheory.numerics.quadrature.plan import require_time
from fctheory.solvers.asymmetric import dynamics, sublattices
from fctheory.solvers.asymmetric.sublattices import SHADOW_GAIN
from fctheory.support.errors import InputError
from fctheory.support.progress import progress


def correlations(model: Model, start: Sequence[Fraction], fields: Sequence[Fraction]) -> dict[tuple[int, int], Rounded]:
    """C(t, s) for all s < t."""
    start = [m for m in start if m] or start[:1]
    steps, is_mixed = len(fields), len(start) > 1
    if is_mean_field(model):
        return _mean_field(model, start, fields)
    strongest = max(map(abs, fields), default=Fraction(0))
    bias = sublattices.state_bound(model, len(start)) if is_mixed else 1

    @cache
    def pair_for(octave: int) -> PairAverage:
        return PairAverage(model, FLOATS, strongest, bias, len(start) + 1, largest_C=1 - 2.0**-octave)

    work = steps**2 * (pair_for(0).evaluations * (2 ** len(start) if is_mixed else 1) + 3000)
    require_time(work, FLOATS, "use fewer steps or overlaps, a higher T or a smaller c")
    m, m_error = _magnetizations(model, start, fields)
    signs = (1,) if is_mixed else model.bonds.field_signs
    rounding = pair_for(0).rounding_error(strongest) + _sensitivity(model) * m_error
    found: dict[tuple[int, int], Rounded] = {}
    for lag in progress(range(1, steps + 1), steps, "lags"):
        C = np.array([m[lag] * m[0]] * 2)
        local = 2 * m_error
        for s in range(steps - lag + 1):
            t = s + lag
            if s:
                coefficients = _mixed_coefficients if is_mixed else pair_coefficients
                C = pair_for(dense_octave(model, C))(
                    *coefficients(m[t - 1], m[s - 1], C), fields[t - 1], fields[s - 1], signs
                )
                local = rounding
            C[1] += np.copysign(local * SHADOW_GAIN, C[1] - C[0])
            error = float(abs(C[1] - C[0]).max()) / SHADOW_GAIN
            has_strayed = s > 0 and max(error, found[t - 1, s - 1].error) > 1e-7
            found[t, s] = Rounded(min(1.0, max(-1.0, float(C[0].mean()))), 2.0 if has_strayed else error)
    return dict(sorted(found.items()))


def dense_octave(model: Model, C: Any) -> int:
    """At c = ∞ the integrand decays ever more slowly as |C| nears 1, so each octave of 1 − |C| has its own rule."""
    return math.ceil(-math.log2(max(1 - float(np.max(np.abs(C))), 2.0**-60))) if model.is_dense else 0


def _sensitivity(model: Model) -> float:
    """A bound on how C responds to m, from the number of inputs and from the steepness of tanh."""
    inputs = 1 / math.sqrt(model.bonds.parameters()["alpha"]) if model.is_dense else float(model.c)
    return min(inputs, model.bonds.rms / model.T if model.T else math.inf)


def _magnetizations(model: Model, start: Sequence[Fraction], fields: Sequence[Fraction]) -> tuple[Any, float]:
    """m or m_ξ at each time, and the largest error."""

    def enclose(arithmetic: Balls) -> Any:
        if len(start) > 1:
            return sublattices.ball_states(model, start, fields, arithmetic).ravel()
        return dynamics.ball_path(model, start[0], fields, arithmetic)

    found = refined(enclose, 56, absolute=True)
    error = max(min(2.0, float(ball.rad())) for ball in found) + EPSILON / 4
    return np.array([float(ball) for ball in found]).reshape(len(fields) + 1, -1), error


def _mixed_coefficients(m: Any, m2: Any, C: Any) -> tuple[Any, Any]:
    """As `pair_coefficients`, by size of Walsh component: even sizes come from C, and odd ones from m."""
    sizes = np.arange(m.shape[-1].bit_length())

    def by_size(even: Any, odd: Any) -> Any:
        parts = (sublattices.parts_by_size(values / 2, sizes.tolist()) for values in (odd, even))
        return np.where(sizes % 2, *parts)

    return by_size(1 + C, m + m2), by_size(1 - C, m - m2)


def _mean_field(model: Model, start: Sequence[Fraction], fields: Sequence[Fraction]) -> dict[tuple[int, int], Rounded]:
    """(24): C(t, s) = m(t) m(s)."""
    if len(start) > 1 or len(model.bonds.signs_in(*fields)) > 1:
        raise InputError("at c = inf, C of a Hebbian network in a field or a mixture needs alpha: give alpha, not p")
    require_time(100 * len(fields) ** 2, FLOATS, "use fewer steps")
    m, error = _magnetizations(model, start, fields)
    return {(t, s): Rounded(float(m[t, 0] * m[s, 0]), 3 * error) for t in range(len(m)) for s in range(t)}
