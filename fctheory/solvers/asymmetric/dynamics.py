"""m(t + 1) = F(m(t)): equation (20), with (39) for one Hebbian pattern.

An error e(t) in m(t) is carried forward as e(t + 1) = |F′(m(t))| e(t) + the rounding of that step. When that would
pass the tolerance, as on leaving an unstable fixed point, `overlaps` redoes the whole path in ball arithmetic.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import cached_property, lru_cache, partial
from itertools import accumulate

import numpy as np
from flint import arb

from fctheory.model.model import Model
from fctheory.numerics.arithmetic import FLOATS, Arithmetic, Balls
from fctheory.numerics.quadrature.average import Average, average
from fctheory.numerics.quadrature.plan import require_time
from fctheory.numerics.rounding import UNIT
from fctheory.solvers.asymmetric.values import cold_mean_field, has_fair_bonds
from fctheory.support.arrays import Reals
from fctheory.support.progress import progress
from fctheory.symbolic.fourier import SLOPE, F

_KEPT_FIELDS = 16
_BLOCK = 2**15
"""Entries that are worked on at once, so that they stay in the cache."""
_EVALUATIONS_PER_NODE = 4
"""What F and F′ together cost in a step, in complex exponentials."""


class Map:
    """F and F′ of one model in one field."""

    def __init__(self, model: Model, arithmetic: Arithmetic, theta: Fraction) -> None:
        self.model = model
        self.arithmetic = arithmetic
        self.theta = theta
        self.next_m = average(model, F, arithmetic, theta)

    @cached_property
    def slope(self) -> Average:
        return average(self.model, SLOPE, self.arithmetic, self.theta)

    def enclose(self, m: arb) -> arb:
        """F of a ball, by the mean value theorem, which widens it no more than the dynamics does."""
        is_tiny = abs(m) < arb(2) ** (-self.arithmetic.bits // 2)
        if is_tiny and self.model.bond_law.is_odd_in(self.theta):
            # Expanding around F(0) = 0 keeps the relative accuracy of an m that dies out.
            return m * self.slope(m.union(arb(0)))
        if not m.rad() < 1:
            return arb(0, 1)
        centre = m.mid().min(1).max(-1).mid()
        return self.next_m(centre) + (m - centre) * self.slope(m.union(centre))


def on_array(function: Average, points: Reals) -> Reals:
    """`function` at many values of m, in floats."""
    height = max(1, _BLOCK // function.nodes)
    with np.errstate(all="ignore"):
        return np.concatenate([function(points[start : start + height]) for start in range(0, len(points), height)])


def _maps(model: Model, arithmetic: Arithmetic) -> Callable[[Fraction], Map]:
    return lru_cache(_KEPT_FIELDS)(partial(Map, model, arithmetic))


def float_path(model: Model, m0: Fraction, fields: Sequence[Fraction]) -> tuple[Reals, Reals]:
    """m(0), m(1), … and their errors, which are infinite where floats cannot tell."""
    if model.is_mean_field:
        return np.zeros(len(fields) + 1), np.full(len(fields) + 1, np.inf)
    in_field = _maps(model, FLOATS)
    path = np.full(len(fields) + 1, float(m0))
    times_of: dict[Fraction, list[int]] = defaultdict(list)
    with np.errstate(all="ignore"):
        for t, theta in enumerate(progress(fields, len(fields), "steps")):
            path[t + 1] = min(max(float(in_field(theta).next_m(path[t])), -1.0), 1.0)
            times_of[theta].append(t)

        # The errors of all steps in one field come from one array. A path that has settled repeats its values.
        roundings, gains = np.zeros((2, len(fields)))
        for theta, times in times_of.items():
            distinct, positions = np.unique(path[times], return_inverse=True)
            roundings[times] = in_field(theta).next_m.rounding_error(distinct)[positions]
            gains[times] = abs(on_array(in_field(theta).slope, distinct))[positions]
        errors = [UNIT * abs(path[0])]
        for rounding, gain in zip(roundings, gains):
            errors.append(rounding + gain * errors[-1])
    return path, np.where(np.isfinite(errors + path), errors, np.inf)


def ball_path(model: Model, m0: Fraction, fields: Sequence[Fraction], arithmetic: Balls) -> list[arb]:
    """Balls that hold m(0), m(1), …."""
    if model.is_mean_field and not model.T:
        return list(map(arithmetic.number, accumulate(fields, partial(cold_mean_field, model), initial=m0)))
    in_field = _maps(model, arithmetic)
    if fields:
        evaluations = _EVALUATIONS_PER_NODE * len(fields) * in_field(fields[0]).next_m.nodes
        require_time(evaluations, arithmetic, "use fewer steps or digits")
    is_fair = has_fair_bonds(model)
    path = [arithmetic.number(m0)]
    for theta in progress(fields, len(fields), "steps"):
        path.append(arb(0) if is_fair and not theta else in_field(theta).enclose(path[-1]))
    return path
