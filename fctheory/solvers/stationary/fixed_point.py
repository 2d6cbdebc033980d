"""The method `fixed-point`: at symmetry 0, the stationary states are the fixed points and cycles of F."""

from __future__ import annotations

from decimal import Decimal
from fractions import Fraction

from fctheory.model.model import Model
from fctheory.numerics.arithmetic import GUARD_BITS, balls
from fctheory.numerics.digits import bits_for, estimated, rounded
from fctheory.solvers.asymmetric.fixed_points import Landscape, Orbit
from fctheory.solvers.asymmetric.peaks import order_apart
from fctheory.solvers.asymmetric.persistence import FLOAT_ERROR, persistent_correlation
from fctheory.solvers.instability import is_unstable
from fctheory.solvers.stationary.solution import PERIOD_TWO, Request, Solution, StationaryMethod
from fctheory.support.errors import InputError


def _orders(model: Model) -> bool:
    """At zero field. With binary fields, order can outlast the paramagnet's instability."""
    return is_unstable(model) or (model.has_binary_fields and order_apart(model) > 0)


class FixedPoint(StationaryMethod):
    options = ("digits", "m0", "coexisting")
    follows_sources = True
    follows_rule_and_fields = True
    takes_power_tails = True

    def __init__(self, request: Request) -> None:
        super().__init__(request)
        if request.model.symmetry:
            raise InputError("the method fixed-point needs symmetry 0", way_out="use auto")

    def cost(self) -> float:
        return 0

    def run(self) -> list[Solution]:
        request = self.request
        # Spare bits, since q inherits the error of m.
        landscape = Landscape(request.model, bits_for(request.digits) + GUARD_BITS)
        if request.coexisting:
            return [self._solution(landscape, orbit, is_mirrored=False) for orbit in landscape.fixed_points]
        m0 = Fraction(request.model.field_sign) if request.m0 is None else request.m0
        is_mirrored = landscape.is_odd and request.m0 is not None and m0 < 0
        return [self._solution(landscape, landscape.attractor(m0), is_mirrored)]

    def _solution(self, landscape: Landscape, orbit: Orbit, is_mirrored: bool) -> Solution:
        """An odd F has its fixed points in pairs ±m. `is_mirrored` asks for the negative one."""
        model, digits = self.request.model, self.request.digits
        is_cycle = len(orbit.points) > 1
        sign = -1 if is_mirrored and not is_cycle else 1
        points = landscape.of_all_spins(orbit)
        if points[0] < points[-1]:  # A cycle is given from its larger m.
            points, orbit = points[::-1], Orbit(orbit.points[::-1], orbit.multiplier)
        with balls(bits_for(digits) + GUARD_BITS):
            to_digits = estimated if model.has_estimated_hubs else rounded
            m, m_next = (to_digits(sign * point, digits) for point in (points[0], points[-1]))
        q = persistent_correlation(model, orbit, digits)
        numbers = {"m": m.value, "m_next": m_next.value, "q": q.value}
        numbers |= {"error": max(m.error, m_next.error), "q_error": q.error}
        solution = Solution(*(float(number) for number in numbers.values()))  # type: ignore[arg-type]
        solution.columns = {"stable": orbit.is_stable, "multiplier": float(orbit.multiplier)}
        solution.proven = {name: number for name, number in numbers.items() if isinstance(number, Decimal)}
        if is_cycle:
            solution.state = PERIOD_TWO
        else:
            solution.name_state(model, 0, lambda: _orders(model))
            solution.m = float(m.value)  # Naming the state has made it positive.
        if digits is None and q.error > FLOAT_ERROR:
            solution.problem = f"q is only known to {q.error:.2g}: use a higher T or a smaller c"
        return solution
