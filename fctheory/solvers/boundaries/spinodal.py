"""The line `spinodal`: where the ordered state of symmetry 0 ends, with proven digits.

An ordered state is a root m > 0 of F(m) = m, or on a cycle of −F(m) = m. So there is one as long as

    H = max over m of |F(m)|/m − 1

is positive. At a continuous transition the maximum is at m = 0, and this is the edge of the paramagnet. Otherwise it is
at the m from which the order jumps to 0. Between the two lines, order and the paramagnet are both stable.

Floats find the highest peak on a grid of m, and the root between trial values. Balls then prove both.
"""

from __future__ import annotations

import contextlib
from fractions import Fraction
from functools import cache
from typing import NamedTuple

import numpy as np
from flint import arb
from scipy.optimize import brentq

from fctheory.model.model import Model
from fctheory.numerics.arithmetic import FLOATS, Balls, balls
from fctheory.numerics.digits import bits_for, rounded
from fctheory.numerics.quadrature.average import average
from fctheory.numerics.roots import SPARE_BITS, Bracket, UndecidedError, enclosure, midpoint, proven_root, sign
from fctheory.solvers.asymmetric.dynamics import Map, on_array
from fctheory.solvers.boundaries.scans import Scan, trial_values
from fctheory.solvers.boundaries.ties import field_step, step_brackets
from fctheory.solvers.boundaries.transition import BoundaryMethod, Request, Transition
from fctheory.solvers.instability import CYCLE, NONE, Instability, ordering_name
from fctheory.support.errors import AccuracyError, InputError
from fctheory.symbolic.fourier import CUBIC

NAME = "spinodal"

_ZERO = Fraction(0)
# The numbers here choose only which points are tried.
_GRID = np.concatenate([np.geomspace(1e-3, 0.02, 8, endpoint=False), np.linspace(0.02, 1, 99)])
_COLDEST_SHARE = 1 / 100
_GUESS_TOLERANCE = 1e-6
_CLEAR = 1e-9
"""Far above the rounding of F(m)/m on the grid."""


class _Peak(NamedTuple):
    """The largest |F(m)|/m − 1 on the grid, the sign of F there, and its place: 0 for m → 0, and else 1 + its index."""

    excess: float
    direction: int
    place: int


def _highest_peak(model: Model) -> _Peak:
    F = Map(model, FLOATS, _ZERO)
    with np.errstate(all="ignore"):
        ratios = np.append(F.slope(0.0), on_array(F.next_m, _GRID) / _GRID)
    place = int(abs(ratios).argmax())
    if abs(ratios[place]) < abs(ratios[0]) + _CLEAR:
        place = 0
    return _Peak(float(abs(ratios[place])) - 1, -1 if ratios[place] < 0 else 1, place)


def has_order_apart(model: Model) -> bool:
    """Whether floats clearly show an ordered state that does not grow out of m = 0."""
    peak = _highest_peak(model)
    return peak.place > 0 and peak.excess > _CLEAR


def _enclosed_peak(model: Model, arithmetic: Balls) -> tuple[arb, arb]:
    """Return H, and the m at which it is reached."""
    _, direction, place = _highest_peak(model)
    maps = cache(lambda bits: Map(model, Balls(bits), _ZERO))  # Each is made and used at its own precision.
    F = maps(arithmetic.bits)
    if not place:
        return direction * F.slope(arb(0)) - 1, arb(0)

    def rise(m: Fraction, inner: Balls) -> arb:
        """m² times the derivative of |F|/m."""
        point = inner.number(m)
        return direction * (point * maps(inner.bits).slope(point) - maps(inner.bits).next_m(point))

    low = Fraction(_GRID[place - 2] if place > 1 else _GRID[0] / 2)
    high = Fraction(_GRID[min(place, len(_GRID) - 1)])
    if sign(rise, high) >= 0 and high == 1:
        return direction * F.next_m(arb(1)) - 1, arb(1)
    if not sign(rise, low) > 0 > sign(rise, high):
        raise AccuracyError("F is too rough here to find where its order ends: raise T")
    m = proven_root(rise, Bracket(low, high, 1), arithmetic.bits, float((low + high) / 2))
    return direction * F.enclose(m) / m - 1, m


def float_brackets(model: Model, solve: str) -> Scan:
    """Return the walk of H along the trial values of a parameter, in floats."""
    values = trial_values(model, solve, _COLDEST_SHARE)
    return Scan(lambda x: _highest_peak(model.at(solve, Fraction(x))).excess - _CLEAR, values, solve)


class Spinodal(BoundaryMethod):
    follows_sources = True
    follows_rule_and_fields = True

    def __init__(self, request: Request) -> None:
        super().__init__(request)
        self.model, self.solve = request.model, request.solve
        if (self.model.symmetry and not self.model.is_mean_field) or self.solve in ("symmetry", "alpha"):
            reason = "the spinodal is known at symmetry 0, along T, flip, spread, eta, J0 or c"
            raise InputError(reason, way_out="sweep stationary, which follows the aligned start")
        if self.model.has_estimated_hubs:
            raise InputError("the spinodal is not known for a long tail of degrees", way_out="give kmax and digits")
        self.bits = max(bits_for(request.digits), bits_for(None) + SPARE_BITS)  # The jump inherits the root's error.

    def _excess(self, x: Fraction, arithmetic: Balls) -> arb:
        return _enclosed_peak(self.model.at(self.solve, x), arithmetic)[0]

    def _sign(self, x: Fraction) -> int:
        with contextlib.suppress(UndecidedError):  # As where m = 1 is a fixed point, but an unstable one.
            return sign(self._excess, x, max_bits=self.model.deciding_bits)
        return 0

    def run(self) -> Transition:
        if step := field_step(self.model, self.solve):
            widest = Instability(self.model, self.solve, CYCLE).widest_spread()
            brackets = step_brackets(self._sign, step, widest, self.model.bond_law.monotone)
            if not brackets:
                return Transition(NONE, columns={"m": None})
            edge = brackets[-1].low
            return self._transition(enclosure(edge, edge, self.bits), edge - step / 2)
        scan = float_brackets(self.model, self.solve)
        ends = next(scan.brackets(), None)
        if ends is None:
            return Transition(NONE, notes=scan.notes(), columns={"m": None})
        low, high = map(Fraction, sorted(ends))
        if self._sign(low) * self._sign(high) >= 0:
            raise AccuracyError(f"the order is marginal near {self.solve} = {float(low):.3g}: move a parameter")
        guess = brentq(scan.function, *ends, rtol=_GUESS_TOLERANCE)
        root = proven_root(self._excess, Bracket(low, high, self._sign(low)), self.bits, guess)
        return self._transition(root, midpoint(root))

    def _transition(self, root: arb, inside: Fraction) -> Transition:
        """`inside` is a value of the parameter at which the last ordered state is taken."""
        model = self.model.at(self.solve, inside)
        with balls(bits_for(None) + SPARE_BITS) as arithmetic:
            _, m = _enclosed_peak(model, arithmetic)
            is_continuous = m.is_zero()
            direction = _highest_peak(model).direction
            if is_continuous and direction * average(model, CUBIC, arithmetic, _ZERO, bias=0)() > 0:
                raise AccuracyError("the jump is too small to find, so near the tricritical point: move a parameter")
            if model.has_own_sources:
                m = abs(Map(model.of_all_spins(), arithmetic, _ZERO).enclose(m))
        name = NAME
        if is_continuous:
            name = ordering_name(model) if direction > 0 else CYCLE
        # At a step of the fields the ordered state does not merge with another, so this m is not its own.
        jump = None if field_step(self.model, self.solve) else float(m)
        return Transition(name, rounded(root, self.request.digits), is_continuous, columns={"m": jump})
