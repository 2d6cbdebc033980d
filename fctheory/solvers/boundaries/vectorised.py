"""Many boundary points at once in float64, for ε = 0 and bond laws whose slope is monotone.

A point is accepted only if the slope, with its rounding error, is seen to cross 1 within the twelfth digit.
The others go on to ball arithmetic.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence
from fractions import Fraction
from functools import lru_cache
from typing import Any

import numpy as np

from fctheory.model.model import Model
from fctheory.numerics.arithmetic import FLOATS
from fctheory.numerics.digits import FLOAT_TOLERANCE, Rounded
from fctheory.numerics.quadrature import rules
from fctheory.numerics.quadrature.average import rounding_error, rounding_factors
from fctheory.numerics.quadrature.plan import Planner
from fctheory.solvers.boundaries.conditions import CYCLE, NONE, ordering_name
from fctheory.solvers.boundaries.proven import CUBIC, Transition
from fctheory.support.errors import InputError
from fctheory.symbolic import fourier
from fctheory.symbolic.fourier import SLOPE, Disorder, Quantity

_LARGEST_C = 500
_MOST_NODES = 3000
_COLD = 1e-200
"""Stands for T = 0: every tanh is saturated, and nothing divides by zero."""
_NO_TRANSITION = Transition(NONE)


def is_vectorised(model: Model) -> bool:
    return not (model.symmetry or model.is_dense) and model.bonds.monotone and model.bonds.label == model.bonds.name


def float_transitions(models: Sequence[Model], solve: str) -> list[Transition | None]:
    """The transition of each model, or None where float64 cannot vouch for it."""
    found: list[Transition | None] = [None] * len(models)
    groups: dict[Any, list[tuple[int, list[float]]]] = defaultdict(list)
    for index, model in enumerate(models):
        degrees, bonds = model.degrees, model.bonds
        if solve == "c" or not is_vectorised(model):
            continue
        exact = [degrees.c, model.T, *(getattr(bonds, name) for name in bonds.continuous_parameters)]
        values = [value.numerator / value.denominator if value else 0.0 for value in exact]
        if values[0] <= _LARGEST_C:
            # Points of like size share their nodes.
            sizes = [math.frexp(value)[1] for value in (values[:1] if bonds.name != "gaussian" else values)]
            groups[degrees.support, bonds.name, getattr(bonds, "p", 0), *sizes].append((index, values))
    for members in groups.values():
        indices, table = zip(*members)
        with np.errstate(all="ignore"):
            try:
                transitions = _Group(models[indices[0]], solve, np.array(table)).transitions()
            except InputError:
                continue
        for index, transition in zip(indices, transitions):
            found[index] = transition
    return found


@lru_cache(maxsize=32)
def _odd_lattice_weights(nodes: int) -> Any:
    """The weights of an odd function are its values at 1, …, nodes − 1 times this matrix."""
    sites, positive = rules.lattice_sites(nodes), np.arange(1, nodes)[:, None]
    return rules.lattice_weights((sites == positive) * 1.0 - (sites == -positive), FLOATS).real.copy()


class _Group:
    """Points that differ only in continuous parameters. Arrays have a row for each point."""

    def __init__(self, model: Model, solve: str, table: Any) -> None:
        self.model, self.solve, self.disorder = model, solve, Disorder.of(model)
        names = ("c", "T", *model.bonds.continuous_parameters)
        self.values = {name: column[:, None] for name, column in zip(names, table.T)}
        ones, self.all = np.ones((len(table), 1)), np.arange(len(table))
        J, T = self.values.get("J", ones), self.values["T"]
        mean = self.values.get("J0", self.values.get("eta", ones) * J)
        self.direction = (np.where(mean < 0, -1, 1) if solve == "T" else ones)[:, 0]
        # Since |slope| < |⟨J⟩|/T, and a J0 beyond this end is rare enough to leave to ball arithmetic.
        self.high = {"T": 1.001 * abs(mean), "eta": ones, "J0": 4 * (T + J)}[solve][:, 0]
        self.values[solve] = self.high[:, None]
        self.is_on_lattice = model.bonds.lattice is not None
        if model.bonds.lattice:
            nodes = Planner(self._corner(np.max), SLOPE, 0, FLOATS.bits).lattice_nodes() or 0
            self.unit = J if "J" in self.values else ones * float(model.bonds.lattice.unit)
            self.step = np.pi / (nodes * self.unit)
        else:
            widest, narrowest = self._corner(np.max), self._corner(np.min)
            reach = Planner(widest, SLOPE, 0, FLOATS.bits).reach(widest.c * widest.T, Fraction(0)) / 2
            coldest = narrowest.c * (0 if solve == "T" else narrowest.T)
            cutoff = Planner(narrowest, SLOPE, 0, FLOATS.bits + 4).cutoff(Fraction(coldest), reach)
            self.step = ones * np.pi / float(reach)
            nodes = math.ceil(min(cutoff * reach / np.pi, _MOST_NODES)) + 1
        if nodes > _MOST_NODES:
            raise InputError("too many nodes to vectorise")
        self.nodes, self.u = nodes, rules.frequencies(nodes, self.step, FLOATS)
        self.fixed_spectrum = self._spectrum(SLOPE, self.high, self.all) if solve == "T" else None

    def _corner(self, extreme: Any) -> Model:
        values = {name: Fraction(float(extreme(abs(column)))) for name, column in self.values.items()}
        c, T = values.pop("c"), values.pop("T")
        degrees = self.model.degrees if self.model.degrees.support else self.model.degrees.unchecked(c=c)
        return self.model.unchecked(degrees=degrees, bonds=self.model.bonds.unchecked(**values), T=T)

    def _spectrum(self, quantity: Quantity, x: Any, rows: Any) -> Any:
        values = {name: column[rows] for name, column in self.values.items()} | {self.solve: x[:, None]}
        transform = FLOATS.function(fourier.transform_at_zero_m(self.disorder, quantity))
        return transform(u=self.u[rows], **values).imag + 0 * self.u[rows]

    def _weights(self, x: Any, rows: Any) -> Any:
        T = x[:, None] if self.solve == "T" else self.values["T"][rows]
        tau = np.maximum(self.values["c"][rows] * T, _COLD)
        if not self.is_on_lattice:
            return rules.midpoint_weights(self.u[rows], self.step[rows], tau, 0.0, FLOATS, (False, 0)).real
        samples = FLOATS.function(fourier.ACTIVATION)(x=np.arange(1, self.nodes) * (self.unit[rows] / tau))
        return samples @ _odd_lattice_weights(self.nodes)

    def _terms(self, x: Any, rows: Any) -> tuple[Any, Any]:
        fixed = self.fixed_spectrum
        return self._weights(x, rows), self._spectrum(SLOPE, x, rows) if fixed is None else fixed[rows]

    def _excess(self, x: Any, rows: Any) -> Any:
        return np.einsum("ij,ij->i", *self._terms(x, rows)) * self.direction[rows] - 1

    def _noise(self, x: Any, rows: Any) -> Any:
        weights, spectrum = self._terms(x, rows)
        return rounding_error(weights, abs(spectrum), rounding_factors(self.nodes, self.values["c"][rows]))

    def transitions(self) -> list[Transition | None]:
        from scipy.optimize.elementwise import find_root

        found: list[Transition | None] = [None] * len(self.all)
        strongest = 0 * self.high if self.solve == "T" else self.high
        excess, noise = self._excess(strongest, self.all), self._noise(strongest, self.all)
        if self.solve != "J0":
            for row in self.all[excess < -noise]:
                found[row] = _NO_TRANSITION
        rows = self.all[excess > noise]
        if not len(rows):
            return found
        tolerances = {"xatol": 0, "xrtol": 1e-15, "fatol": 2e-16, "frtol": 0}
        roots = find_root(self._excess, (0, self.high[rows]), args=(rows,), tolerances=tolerances).x
        noise = self._noise(roots, rows)
        below, above = (self._excess(roots * (1 + side * FLOAT_TOLERANCE), rows) for side in (-1, 1))
        cubic = np.einsum("ij,ij->i", self._weights(roots, rows), self._spectrum(CUBIC, roots, rows))
        is_sure = (below * above < 0) & (np.minimum(abs(below), abs(above)) > noise)
        is_sure &= cubic * self.direction[rows] < -1e-6
        names = {1: ordering_name(self.model), -1: CYCLE}
        for row, root, direction in zip(*(column[is_sure].tolist() for column in (rows, roots, self.direction[rows]))):
            found[row] = Transition(names[direction], Rounded(root, root * FLOAT_TOLERANCE), True)
        return found
