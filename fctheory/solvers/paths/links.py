"""A model as the path solvers see it: bonds and fields in whole units of the lattice."""

from __future__ import annotations

from collections import defaultdict
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from fctheory.model.bonds import Discrete
from fctheory.model.model import Model
from fctheory.numerics.arithmetic import FLOATS
from fctheory.numerics.generating import generating_function
from fctheory.numerics.quadrature.average import average
from fctheory.support.errors import InputError, TooLargeError
from fctheory.symbolic.fourier import SLOPE

MAX_SIZES = 32
MAX_REACH = 200_000


class Links:
    """`bonds` maps each whole bond to its probability, and `sizes` lists their distinct sizes above 0."""

    def __init__(self, model: Model) -> None:
        if model.is_dense:
            raise InputError("the path solvers need a finite c: use method auto")
        lattice = model.bonds.lattice
        if lattice is None:
            raise InputError(f"paths of {model.bonds.label} bonds form a continuum that no solver holds: use simulate")
        self.model, self.lattice = model, lattice
        self.bonds = {J: float(chance) for J, chance in zip(lattice.multiples, lattice.probabilities)}
        self.sizes = sorted({abs(J) for J in self.bonds} - {0})
        if len(self.sizes) > MAX_SIZES:
            raise TooLargeError(
                f"bonds of {len(self.sizes)} sizes are over the path solvers' {MAX_SIZES}: use simulate"
            )
        self.symmetry = float(model.symmetry)
        self.tau = model.c * model.T / lattice.unit
        self.own_degrees, self.other_degrees = model.degrees, model.degrees.others()
        self.has_parity = all(J % 2 for J in self.bonds)
        """If every bond is odd, a field has the parity of the number of inputs, at all times."""

    def offset(self, theta: Fraction) -> Fraction:
        return Fraction(theta * self.model.c / self.lattice.unit)

    @cached_property
    def reach_chances(self) -> Any:
        """A bound on the chance that a field reaches 0, 1, 2, … units, which is that of all inputs agreeing."""
        largest = self.lattice.largest
        count = (len(self.own_degrees.probabilities()) + 1) * largest + 1
        if count > MAX_REACH:
            raise TooLargeError(f"fields of up to {count:,} lattice units are too wide for paths: use simulate")
        one_input = np.zeros(count)
        np.add.at(one_input, np.abs(list(self.bonds)), list(self.bonds.values()))
        tails = []
        for degrees, parent in ((self.own_degrees, 0), (self.other_degrees, largest)):
            if self.bonds.keys() <= {1, -1}:
                law = np.zeros(count)
                law[: len(degrees.probabilities())] = degrees.probabilities()
            else:
                law = np.fft.irfft(generating_function(degrees)(np.fft.rfft(one_input)), count)
                law[law < 1e-15] = 0
            tails.append(np.roll(law, parent)[::-1].cumsum()[::-1])
        chances = np.max(tails, axis=0)
        return chances[chances > 1e-19]

    def gain(self, theta: Fraction) -> float:
        """How much one step may magnify an error: the largest F′(m), with every bond made positive."""
        table: dict[Fraction, Fraction] = defaultdict(Fraction)
        for J, chance in zip(self.lattice.multiples, self.lattice.probabilities):
            table[abs(J) * self.lattice.unit] += chance
        aligned = self.model.unchecked(bonds=Discrete("1:1").unchecked(couplings=tuple(sorted(table.items()))))
        with np.errstate(all="ignore"):
            slopes = average(aligned, SLOPE, FLOATS, theta)(np.linspace(-1, 1, 41))
        return float(slopes.max()) * max(1, float(self.other_degrees.c / self.own_degrees.c))
