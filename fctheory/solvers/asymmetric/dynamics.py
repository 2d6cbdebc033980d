"""m(t + 1) = F(m(t)): equation (20), with (39) and (40) for one or two Hebbian patterns.

An error in m(t) is carried forward by F′. When that would pass the tolerance, as on leaving an unstable
fixed point, the whole path is redone in ball arithmetic.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import lru_cache, partial
from itertools import accumulate
from typing import Any

import numpy as np
from flint import arb

from fctheory.model.model import Model
from fctheory.numerics.arithmetic import EPSILON, FLOATS, Arithmetic, Balls
from fctheory.numerics.quadrature.average import Average, average, is_mean_field
from fctheory.numerics.quadrature.plan import require_time
from fctheory.solvers.asymmetric.values import cold_mean_field, has_fair_bonds
from fctheory.support.progress import progress
from fctheory.symbolic.fourier import SLOPE, F


def maps(model: Model, arithmetic: Arithmetic) -> Callable[[Fraction], tuple[Average, Average]]:
    """F and F′ in a given field."""

    @lru_cache(maxsize=16)
    def in_field(theta: Fraction) -> tuple[Average, Average]:
        return average(model, F, arithmetic, theta), average(model, SLOPE, arithmetic, theta)

    return in_field


def float_path(model: Model, m0: Fraction, fields: Sequence[Fraction]) -> tuple[Any, Any]:
    """m(0), m(1), … and their errors."""
    if is_mean_field(model):
        return np.zeros(len(fields) + 1), np.full(len(fields) + 1, np.inf)
    in_field = maps(model, FLOATS)
    m, error = float(m0), EPSILON * abs(m0) / 2
    path = [(m, error)]
    with np.errstate(all="ignore"):
        for theta in progress(fields, len(fields), "steps"):
            next_m, slope = in_field(theta)
            value, rounding = next_m.with_error(m)
            m, error = min(max(value, -1.0), 1.0), rounding + error * abs(slope(m))
            path.append((m, error))
    values, errors = np.array(path).T
    return values, np.where(np.isfinite(errors + values), errors, np.inf)


def ball_step(next_m: Average, slope: Average, m: arb) -> arb:
    """F(m) by the mean value theorem, which widens the ball no more than the dynamics does."""
    if next_m.model.bonds.is_odd_in(next_m.theta) and abs(m) < arb(2) ** (-next_m.arithmetic.bits // 2):
        # This keeps the relative accuracy of an m that dies out.
        return m * slope(m.union(arb(0)))
    if not m.rad() < 1:
        return arb(0, 1)
    centre = m.mid().min(1).max(-1).mid()
    return next_m(centre) + (m - centre) * slope(m.union(centre))


def ball_path(model: Model, m0: Fraction, fields: Sequence[Fraction], arithmetic: Balls) -> list[arb]:
    if is_mean_field(model) and not model.T:
        return list(map(arithmetic.number, accumulate(fields, partial(cold_mean_field, model), initial=m0)))
    in_field, is_fair = maps(model, arithmetic), has_fair_bonds(model)
    if fields and not is_mean_field(model):
        require_time(4 * len(fields) * in_field(fields[0])[0].plan.nodes, arithmetic, "use fewer steps or digits")
    path = [arithmetic.number(m0)]
    for theta in progress(fields, len(fields), "steps"):
        path.append(arb(0) if is_fair and not theta else ball_step(*in_field(theta), path[-1]))
    return path
