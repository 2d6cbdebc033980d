"""Stationary magnetizations as roots of F(m) = m, and cycles of period 2 as roots of F(F(m)) = m.

Floats find the sign changes on a grid that includes the turning points of F(m) − m, and balls prove each root.
When F is odd, the root at 0 is divided out, so that nothing slows down next to a transition.
"""

from __future__ import annotations

import contextlib
from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise
from typing import Any

import numpy as np
from flint import arb

from fctheory.model.model import Model
from fctheory.numerics.arithmetic import FLOATS, Balls, balls
from fctheory.numerics.quadrature.average import Average
from fctheory.numerics.roots import Function, UndecidedError, midpoint, proven_root, sign
from fctheory.solvers.asymmetric.dynamics import ball_step, maps
from fctheory.support.errors import AccuracyError

_NEAR_ZERO = np.geomspace(1e-9, 2e-3, 30)
_GRID = np.unique(np.concatenate([np.sin(np.linspace(-np.pi / 2, np.pi / 2, 600)), _NEAR_ZERO, -_NEAR_ZERO]))


@dataclass(frozen=True)
class Orbit:
    """A fixed point, or the two points of a cycle, and the factor by which a period multiplies a deviation."""

    points: tuple[arb, ...]
    multiplier: arb

    @property
    def is_stable(self) -> bool:
        return not abs(self.multiplier) > 1


class Landscape:
    """The map F of one model, with roots proven to `bits` bits."""

    def __init__(self, model: Model, bits: int) -> None:
        self.model, self.bits, self.theta = model, bits, model.constant_field()
        self.is_odd = model.bonds.is_odd_in(self.theta)
        self.lowest = Fraction(0 if self.is_odd else -1)
        self._float_maps = maps(model, FLOATS)(self.theta)
        self._ball_maps: dict[int, tuple[Average, Average]] = {}
        self.grid = _GRID[self.lowest < _GRID][:-1]
        self.slopes = self._on_grid(self._float_maps[1], self.grid)

    def _on_grid(self, function: Average, points: Any) -> Any:
        with np.errstate(all="ignore"):
            return np.concatenate([function(block) for block in np.array_split(points, 20)])

    def _maps(self, arithmetic: Balls) -> tuple[Average, Average]:
        if arithmetic.bits not in self._ball_maps:
            self._ball_maps[arithmetic.bits] = maps(self.model, arithmetic)(self.theta)
        return self._ball_maps[arithmetic.bits]

    def _residual(self, period: int) -> Function:
        def residual(x: Fraction, arithmetic: Balls) -> arb:
            next_m, slope = self._maps(arithmetic)
            start = arithmetic.number(x)
            if self.is_odd and not x:
                value = slope(start)
                return (value if period == 1 else value * value) - 1
            end = next_m(start) if period == 1 else ball_step(next_m, slope, next_m(start))
            return end / start - 1 if self.is_odd else end - start

        return residual

    def _brackets(self, period: int, extra: list[Fraction]) -> list[tuple[Fraction, Fraction, int]]:
        """Intervals with a proven sign change, and the sign at the low end of each."""
        values = self.grid
        for _ in range(period):
            values = self._on_grid(self._float_maps[0], values)
        gaps = values - self.grid
        clear = abs(gaps) > 1e-13 * (10 + float(self.model.scale)) * (self.grid if self.is_odd else 1)
        points, signs = self.grid[clear], np.sign(gaps[clear])
        changes = np.flatnonzero(signs[1:] != signs[:-1])
        candidates = [*points[:1], *points[-1:], *points[changes], *points[changes + 1], *extra]
        # |F| ≤ 1 fixes the signs at the ends of [−1, 1].
        proven = {Fraction(1): -1} | ({} if self.is_odd else {Fraction(-1): 1})
        decided = 0
        for x in {*map(Fraction, candidates), Fraction(0 if self.is_odd else 0.3)} - proven.keys():
            with contextlib.suppress(UndecidedError):
                if abs(x) < 1 and (side := sign(self._residual(period), x, max_bits=self.model.deciding_bits)):
                    proven[x], decided = side, decided + 1
        if not decided:
            raise AccuracyError("every m is stationary here, to working precision: follow a start with evolve")
        return [(a, b, proven[a]) for a, b in pairwise(sorted(proven)) if proven[a] != proven[b]]

    def _orbit(self, root: arb, period: int) -> Orbit:
        with balls(self.bits + 16) as arithmetic:
            next_m, slope = self._maps(arithmetic)
            if period == 1:
                return Orbit((root,), slope(root))
            other = ball_step(next_m, slope, root)
            return Orbit((root, other) if root > other else (other, root), slope(root) * slope(other))

    def fixed_points(self) -> list[Orbit]:
        """All of them in rising order; only those with m ≥ 0 if F is odd."""
        from scipy.optimize import brentq

        slope = self._float_maps[1]
        turns = np.flatnonzero((self.slopes[1:] - 1) * (self.slopes[:-1] - 1) < -1e-24)
        extra = []
        for i in turns[:20]:
            with np.errstate(all="ignore"), contextlib.suppress(ValueError):
                extra.append(Fraction(brentq(lambda m: slope(m) - 1, *self.grid[i : i + 2], xtol=1e-15)))
        roots = [proven_root(self._residual(1), *bracket, self.bits) for bracket in self._brackets(1, extra)]
        return [self._orbit(root, 1) for root in ([arb(0), *roots] if self.is_odd else roots)]

    def attractor(self, m0: Fraction) -> Orbit:
        """Where the path from `m0` ends up; with m ≥ 0 if F is odd."""
        fixed = self.fixed_points()
        if self.is_odd and not m0:
            return fixed[0]
        orbits = fixed
        rises = np.append(np.diff(self._on_grid(self._float_maps[0], self.grid)), self.slopes)
        if rises.min() < -1e-9:
            orbits = fixed + self._cycles(fixed)
            if rises.max() > 1e-9:
                m0 = self._settled(m0)
        m0 = abs(m0) if self.is_odd else m0
        # F∘F is monotone around m0, so the path runs to the stable end of the interval that m0 is in.
        marks = sorted(((midpoint(x), orbit) for orbit in orbits for x in orbit.points), key=lambda mark: mark[0])
        below, above = [mark for mark in marks if mark[0] <= m0][-1:], [mark for mark in marks if mark[0] > m0][:1]
        ends = sorted(below + above, key=lambda mark: abs(mark[0] - m0))
        for _, orbit in ends:
            if orbit.is_stable:
                return orbit
        raise AccuracyError("the path reaches no stable fixed point or cycle of period 2: follow it with evolve")

    def _settled(self, m0: Fraction) -> Fraction:
        m = float(m0)
        with np.errstate(all="ignore"):
            for _ in range(500):
                m = float(self._float_maps[0](m))
        return Fraction(m)

    def _cycles(self, fixed: list[Orbit]) -> list[Orbit]:
        """Each cycle, once or twice. Marks on either side of the fixed points tell the two kinds of root apart."""
        centres = [midpoint(orbit.points[0]) for orbit in fixed if not (self.is_odd and orbit.points[0].is_zero())]
        margin = Fraction(1, 2 ** (self.bits - 4))
        marks = [x + side * margin * (abs(x) or 1) for x in centres for side in (-1, 1)]
        brackets = [b for b in self._brackets(2, marks) if not any(b[0] <= x <= b[1] for x in centres)]
        return [self._orbit(proven_root(self._residual(2), *bracket, self.bits), 2) for bracket in brackets]
