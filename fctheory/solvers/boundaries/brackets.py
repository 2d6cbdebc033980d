"""Intervals of a parameter that each hold one root of an instability condition."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from fctheory.model.bonds import Binary
from fctheory.model.degrees import MAX_DEGREE
from fctheory.numerics.arithmetic import balls
from fctheory.numerics.quadrature.average import is_mean_field
from fctheory.numerics.roots import UndecidedError, sign
from fctheory.solvers.boundaries.conditions import CYCLE, GLASS, Instability
from fctheory.support.errors import InputError, TooLargeError

_SCAN_BUDGET = 1500
_COLDEST_SHARE = 1 / 300
_ZERO, _ONE = Fraction(0), Fraction(1)


class Bracket(NamedTuple):
    low: Fraction
    high: Fraction
    sign_at_low: int


@dataclass
class Search:
    """Finds the brackets of one condition, and keeps what the user must be told about them."""

    condition: Instability
    notes: list[str] = field(default_factory=list)

    def brackets(self) -> list[Bracket]:
        return {"T": self._in_T, "eta": self._in_eta, "J0": self._in_J0, "c": self._in_c}[self.condition.name]()

    def _sign(self, x: Fraction, condition: Instability | None = None) -> int:
        bits = self.condition.model.deciding_bits
        try:
            return sign(condition or self.condition, x, max_bits=bits)
        except UndecidedError:
            where = "in the limit of large J0" if condition else f"at {self.condition.name} = {float(x):g}"
            self.notes.append(f"the {self.condition.transition} condition is marginal {where}, to within 2^-{bits}")
            return 0

    def _in_eta(self) -> list[Bracket]:
        if self.condition.transition == GLASS:
            return []
        if is_mean_field(self.condition.model) and not self.condition.model.T:
            return [Bracket(_ZERO, _ZERO, -1)]
        at_end = self._sign(_ONE)
        return [Bracket(_ZERO if at_end else _ONE, _ONE, -1)] if at_end >= 0 else []

    def _in_J0(self) -> list[Bracket]:
        model = self.condition.model
        if is_mean_field(model) and not model.T:
            return [Bracket(_ZERO, _ZERO, -1)]
        # As J0 grows without bound, the model turns into the ferromagnet at T = 0.
        limit = Instability(model.replace(bonds=Binary()), "T", self.condition.transition)
        if self._sign(_ZERO, limit) <= 0 or self._sign(_ZERO) >= 0:
            return []
        high = (model.T + (0 if model.is_dense else model.bonds.parameters()["J"])) * Fraction(1001, 1000)
        while self._sign(high) <= 0:
            high *= 2
        return [Bracket(_ZERO, high, -1)]

    def _in_T(self) -> list[Bracket]:
        condition, model = self.condition, self.condition.model
        hot = condition.hot_end()
        if not model.is_dense and condition.inputs() < 1:
            return []
        try:
            at_zero = self._sign(_ZERO)
        except InputError:
            at_zero = None
        if at_zero is not None and (condition.is_monotone or model.is_dense):
            return [Bracket(_ZERO, hot, 1)] if at_zero > 0 else []
        cold = self._frozen_below() if at_zero else None
        if cold is None:
            cold = float(hot) * _COLDEST_SHARE
            self.notes.append(f"temperatures below {cold:.2g} were not searched")
        return self._scan(min(cold, float(hot) / 2), float(hot), lambda T, _: condition.curvature(T))

    def _frozen_below(self) -> float | None:
        """A temperature below which tanh is too close to a step on the lattice to change the condition's sign."""
        model = self.condition.model
        if model.bonds.lattice is None:
            return None
        with balls(model.deciding_bits) as arithmetic:
            margin = (4 * self.condition.inputs() / self.condition(_ZERO, arithmetic).abs_lower()).log()
        return float(2 * model.bonds.lattice.unit / model.c) / max(1.0, float(margin))

    def _in_c(self) -> list[Bracket]:
        condition, model = self.condition, self.condition.model
        pull = (-1 if condition.transition == CYCLE else 1) * model.bonds.mean
        if condition.transition != GLASS and model.bonds.monotone and pull <= model.T:
            return []
        # Every condition is below c − 1. No bound on the curvature in c is known, so a generous guess stands in.
        found = self._scan(0.97, MAX_DEGREE, lambda _, size: 4 * (1 + size))
        if condition.transition != GLASS and pull != model.T and (pull > model.T) != len(found) % 2:
            if not found:
                raise TooLargeError(f"the transition lies beyond c = {MAX_DEGREE:,}: move T further from <J>")
            self.notes.append(f"there is a further transition beyond c = {MAX_DEGREE:,}")
        return found

    def _scan(self, low: float, high: float, curvature: Callable[[float, float], float]) -> list[Bracket]:
        """Halve intervals of ln x until the curvature leaves room in each for no root, or for just one."""
        values: dict[float, float] = {}

        def value(x: float) -> float:
            if x not in values:
                with balls(60) as arithmetic:
                    ball = self.condition(Fraction(x), arithmetic)
                values[x] = float(ball) if ball > 0 or ball < 0 else math.copysign(1e-18, self._sign(Fraction(x)) or -1)
            return values[x]

        found, doubtful = [], []
        pending = list(pairwise(np.geomspace(low, high, math.ceil(2 * math.log(high / low)) + 1).tolist()))
        while pending:
            a, b = pending.pop()
            at_a, at_b, width = value(a), value(b), math.log(b / a)
            bend = curvature(a, max(abs(at_a), abs(at_b))) * width**2
            crosses = (at_a > 0) != (at_b > 0)
            is_clear = abs(at_a - at_b) > bend or (not crosses and min(abs(at_a), abs(at_b)) > bend / 8)
            if not is_clear and width > 1e-7 and len(values) < _SCAN_BUDGET:
                middle = math.sqrt(a * b)
                pending += [(a, middle), (middle, b)]
                continue
            if crosses:
                found.append(Bracket(Fraction(a), Fraction(b), 1 if at_a > 0 else -1))
            if not is_clear:
                doubtful += [a, b]
        if doubtful:
            span = f"{self.condition.name} = {min(doubtful):.6g} and {max(doubtful):.6g}"
            self.notes.append(f"further transitions between {span} could not be ruled out")
        return found
