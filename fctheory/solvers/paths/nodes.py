"""tanh of a whole-number field n as a short sum Σ_a t_a z_a^n, with z_a = exp(iφ_a).

sin nφ / sin φ is a polynomial, and tanh(n/τ) is its integral against a positive measure. The r-point Gauss rule
of that measure is exact for the first 2r positive sites, and for many more when τ is large. Where fields keep
their parity the sites are two apart, which halves the nodes at every time. An external field breaks the
oddness that this needs, and at low T takes a discrete Fourier transform with twice the nodes.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np
from scipy.fft import dst
from scipy.linalg import eigh_tridiagonal

from fctheory.numerics.arithmetic import FLOATS
from fctheory.numerics.quadrature import rules
from fctheory.solvers.paths.links import Links
from fctheory.support.errors import TooLargeError

MAX_PAIRS = 512
_MOST_ENTRIES = 2e6
SMALLEST_TOLERANCE = 2e-15
_SMOOTH_TAU = 17
"""From here on the kernel K has died out below the lattice's highest frequency."""


@dataclass(frozen=True)
class Kernel:
    """The angles 0 < φ_a with their coefficients; −φ_a has the conjugate one, and `constant` belongs to φ = 0.

    `error` bounds the mean error of tanh over the law of the field.
    """

    angles: Any
    coefficients: Any
    constant: float = 0.0
    error: float = math.inf

    def tanh(self, n: Any) -> Any:
        return self.constant + 2 * (np.exp(1j * np.outer(n, self.angles)) @ self.coefficients).real

    def nodes(self, folded: bool) -> Any:
        """All angles from 0 on. `folded` leaves out the negative ones, for a sum whose real part is taken."""
        return np.concatenate([[0], self.angles, [] if folded else -self.angles])

    def transitions(self, fields: Any, field_sign: int, folded: bool) -> Any:
        """K[f, σ, a], with Σ_a K z_a^n the chance of the next spin σ = +1, −1 in the field n + fields[f]."""
        t = self.coefficients if field_sign > 0 else -self.coefficients.conj()
        t = np.concatenate([[field_sign * self.constant], *([2 * t] if folded else [t, t.conj()])])
        one = np.arange(len(t)) == 0
        return np.array([one + t, one - t]) / 2 * np.exp(1j * np.outer(fields, self.nodes(folded)))[:, None]

    @property
    def size(self) -> int:
        return 2 * len(self.angles) + 1

    @property
    def norm(self) -> float:
        """By how much one time's contraction can magnify rounding."""
        return float(1 + abs(self.constant) + 2 * abs(self.coefficients).sum()) / 2


class KernelMaker:
    """Kernels for the fields of one parity, or with `parity` None for all whole fields."""

    def __init__(self, links: Links, parity: int | None) -> None:
        self.links, self.spacing = links, 1 if parity is None else 2
        self.first_site = 2 if parity == 0 else 1
        tail = links.reach_chances
        self.sites = np.arange(parity or 0, len(tail) + 1, self.spacing)
        self.reached = np.append(tail, [0, 0])[self.sites]
        self._angles, self._masses = self._measure()
        self._basis = [np.sqrt(self._masses / self._masses.sum())]
        self._diagonal: list[float] = []
        self._off_diagonal: list[float] = []
        self._kernels: dict[tuple[Fraction, float], Kernel] = {}

    def _measure(self) -> tuple[Any, Any]:
        """Many nodes, with their positive masses, that give tanh on every site in reach."""
        tau = self.links.tau
        count = len(self.sites) + math.ceil(20 * tau / self.spacing) + 2
        step = math.pi / (self.spacing * count)
        if tau >= _SMOOTH_TAU:
            angles = rules.frequencies(math.ceil(27 / (tau * step)), step, FLOATS)
            weights = rules.midpoint_weights(angles, step, float(tau), 0.0, FLOATS, (False, 0)).real
        else:
            angles = rules.frequencies(count, step, FLOATS)
            samples = rules.activation(self.first_site + self.spacing * np.arange(count), tau, Fraction(0), FLOATS)
            weights = dst(samples, type=4 if self.first_site < self.spacing else 3) / count
        kept = weights > 2e-17 * weights.max()
        return angles[kept], (weights * np.sin(self.first_site * angles))[kept]

    def _gauss(self, pairs: int, offset: Fraction) -> Kernel:
        """Lanczos' recurrence in sin²φ, which keeps its digits where the angles are small."""
        angles, masses = self._angles, self._masses
        if pairs < len(angles):
            x = np.sin(angles * self.spacing / 2) ** 2
            while len(self._diagonal) < pairs:
                basis = np.array(self._basis)
                vector = x * basis[-1]
                self._diagonal.append(basis[-1] @ vector)
                for _ in range(2):
                    vector -= basis @ vector @ basis
                self._off_diagonal.append(float(np.linalg.norm(vector / x[-1])) * x[-1])
                self._basis.append(vector / self._off_diagonal[-1])
            roots, vectors = eigh_tridiagonal(
                np.array(self._diagonal[:pairs]) / x[-1], np.array(self._off_diagonal[: pairs - 1]) / x[-1]
            )
            angles = np.arcsin(np.sqrt(np.clip(roots * x[-1], x[0], x[-1]))) * 2 / self.spacing
            masses = masses.sum() * vectors[0] ** 2
        return Kernel(angles, masses / np.sin(self.first_site * angles) * np.exp(1j * angles * float(offset)) / 2j)

    def _fourier(self, pairs: int, offset: Fraction) -> Kernel:
        size = 2 * pairs + 1
        sites = self.sites[0] + self.spacing * np.arange(-pairs, pairs + 1)
        angles = np.arange(pairs + 1) * (2 * math.pi / (self.spacing * size))
        values = rules.activation(sites, self.links.tau, offset, FLOATS)
        coefficients = np.exp(-1j * np.outer(angles, sites)) @ values / size
        return Kernel(angles[1:], coefficients[1:], float(coefficients[0].real))

    def _best(self, pairs: int, offset: Fraction) -> Kernel:
        sites = np.concatenate([self.sites, -self.sites])
        wanted = rules.activation(sites, self.links.tau, offset, FLOATS)
        measured = []
        for kernel in [self._gauss(pairs, offset), *([self._fourier(pairs, offset)] if offset else [])]:
            worst_so_far = np.maximum.accumulate(abs(kernel.tanh(sites) - wanted).reshape(2, -1).max(axis=0))
            error = worst_so_far[0] + np.diff(worst_so_far) @ self.reached[1:]
            measured.append(Kernel(kernel.angles, kernel.coefficients, kernel.constant, float(error)))
        return min(measured, key=lambda kernel: kernel.error)

    def kernel(self, theta: Fraction, tolerance: float) -> Kernel:
        """The kernel with the fewest nodes that meets `tolerance`, or that gets as close as rounding allows."""
        if (theta, tolerance) not in self._kernels:
            offset = self.links.offset(theta)
            exact_from = len(self.sites) if offset else (len(self.sites) + 1) // 2
            low, high = 0, 1
            while (best := self._best(high, offset)).error > tolerance and high < exact_from:
                if best.error < SMALLEST_TOLERANCE * (4 + high):
                    break
                if high >= MAX_PAIRS or high * len(self.sites) > _MOST_ENTRIES:
                    raise TooLargeError("the field's range needs too many nodes: use simulate, or a higher T")
                low, high = high, min(2 * high, exact_from)
            goal = max(tolerance, 2 * best.error if best.error > tolerance else 0)
            while high - low > 1:
                middle = (low + high) // 2
                trial = self._best(middle, offset)
                low, high, best = (low, middle, trial) if trial.error <= goal else (middle, high, best)
            self._kernels[theta, tolerance] = best
        return self._kernels[theta, tolerance]
