"""The ways in which the paramagnet loses stability, each as a function that is positive where it has.

At ε = 0 the slope of F at m = 0 passes 1 or −1. At ε = 1, with b = g″(1)/c, b⟨tanh(J/cT)⟩ passes 1 or −1,
or b⟨tanh²(J/cT)⟩ passes 1.
"""

from __future__ import annotations

import math
from fractions import Fraction
from typing import Any

from flint import arb

from fctheory.model.model import Model
from fctheory.numerics.arithmetic import Balls
from fctheory.numerics.quadrature.average import Average, average, is_mean_field
from fctheory.symbolic.fourier import SLOPE, Quantity

CYCLE, GLASS, NONE = "P-cycle", "P-SG", "none"
_ZERO = Fraction(0)


def ordering_name(model: Model) -> str:
    return "P-R" if model.bonds.order_name == "retrieval" else "P-F"


def branching(model: Model) -> Any:
    """b: how many other inputs a reciprocal neighbour has."""
    return model.degrees.others().c


class Instability:
    """One condition, along the parameter `name` of a model."""

    def __init__(self, model: Model, name: str, transition: str) -> None:
        self.model, self.name, self.transition = model, name, transition
        self._averages: dict[int, Average] = {}

    def at(self, x: Fraction) -> Model:
        # A root finder's trial values may be finer than what a user is allowed to type.
        if self.name == "T":
            return self.model.unchecked(T=x)
        if self.name == "c":
            return self.model.unchecked(degrees=self.model.degrees.unchecked(c=x))
        return self.model.unchecked(bonds=self.model.bonds.unchecked(**{self.name: x}))

    def __call__(self, x: Fraction, arithmetic: Balls) -> arb:
        model = self.at(x)
        direction = -1 if self.transition == CYCLE else 1
        if not model.bonds.mean and model.bonds.monotone and self.transition != GLASS:
            return arb(-1)
        if is_mean_field(model) and not model.T:
            return arb(1 if direction * model.bonds.mean > 0 else -1)
        value = self._average(model, arithmetic)
        if not model.symmetry:
            return direction * value - 1
        return arithmetic.number(branching(model)) * (1 - value if self.transition == GLASS else direction * value) - 1

    def _average(self, model: Model, arithmetic: Balls) -> arb:
        known = self._averages.get(arithmetic.bits)
        if known is None or (value := known.at_temperature(model.T)) is None:
            quantity = Quantity("link", int(self.transition == GLASS)) if model.symmetry else SLOPE
            known = average(model, quantity, arithmetic, _ZERO, bias=0)
            value = known.at_temperature(model.T)
        if self.name == "T":
            self._averages[arithmetic.bits] = known
        return known() if value is None else value

    @property
    def is_monotone(self) -> bool:
        return self.name != "c" and (self.model.bonds.monotone or self.transition == GLASS)

    def hot_end(self) -> Fraction:
        """A temperature above which the paramagnet is stable, because |tanh x| ≤ |x|."""
        b = branching(self.model) if self.model.symmetry else 1
        factor = max(1, max(b, math.sqrt(b)) / self.model.c) if self.model.symmetry else 1
        return Fraction(1.01 * self.model.bonds.rms * float(factor))

    def inputs(self) -> float:
        """The number of links over which the condition sums."""
        return float(branching(self.model) if self.model.symmetry else self.model.c)

    def curvature(self, T: float) -> float:
        """A bound on the second derivative in ln T, from T upward."""
        return self.inputs() * min(1.0, self.model.bonds.rms / (float(self.model.c) * T))


def instabilities(model: Model, name: str) -> list[Instability]:
    transitions = [ordering_name(model)]
    if name not in ("eta", "J0"):
        if not model.bonds.monotone:
            transitions.append(CYCLE)
        elif model.bonds.mean < 0:
            transitions = [CYCLE]
    return [Instability(model, name, transition) for transition in [*transitions, *([GLASS] if model.symmetry else [])]]
