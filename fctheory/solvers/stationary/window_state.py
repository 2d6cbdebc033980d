"""The stationary state of one window, as the functions of `window_observables` see it, whatever its closure."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import TypeAlias

import numpy as np

from fctheory.numerics.convergence import accelerated
from fctheory.solvers.paths.law import PathLaw
from fctheory.solvers.paths.link_law import joint_law
from fctheory.solvers.paths.step import Stepper
from fctheory.support.arrays import Reals

Fields: TypeAlias = Sequence[Fraction]

_NUDGE = 1e-7
"""The norm of a change of the state that is taken to be linear. Curvature and rounding then both stay near this."""
_RESPONSE_GOAL = 1e-6
"""Relative to what the field adds in one period. The differences allow little better."""
_MOST_STEPS = 60


@dataclass(frozen=True)
class WindowState:
    """A fixed point or a cycle of a window in the constant `fields`, with kernels that are good to `tolerance`.

    Attributes:
        states: the iteration's own vector at each step of the period. The first has the m that is reported.
        step: one step of such a vector, with a field for each time.
        inputs: from such a vector, its tables and the mean that the closure gives to the spin before them.
        m_after: from such a vector and the fields, m of all spins one step later.
    """

    stepper: Stepper
    fields: Fields
    tolerance: float
    states: list[Reals]
    step: Callable[[Reals, Fields], Reals]
    inputs: Callable[[Reals], tuple[PathLaw, float]]
    m_after: Callable[[Reals, Fields], float]

    @cached_property
    def closed_laws(self) -> list[tuple[PathLaw, float]]:
        return list(map(self.inputs, self.states))

    @cached_property
    def joint(self) -> Reals:
        """The law of `paths.link_law`, as the mean over the period."""
        step, links = self.stepper.step, self.stepper.links
        pairs = ((law, step(law, self.fields, self.tolerance, mu, with_held=True)) for law, mu in self.closed_laws)
        return np.mean([joint_law(links, *pair) for pair in pairs], axis=0)

    @property
    def kernel_error(self) -> float:
        return self.stepper.kernel_error(self.fields, self.tolerance)

    def response(self) -> tuple[float, float]:
        """Return dm/dθ, and the error of the direct response to the field, relative to 1/T.

        With Φ the map of one period, the change D of the state solves D = Φ′D + ∂Φ/∂θ. The field is shifted by δ at one
        time after another, since a shifted time can need twice the nodes. A central difference is off by δ²/3 from the
        curvature of φ, and by the kernels' error over δ.
        """
        start = self.states[-1]
        delta = Fraction(f"{max(self.kernel_error, self.tolerance) ** (1 / 3):.1g}")

        def period(state: Reals, fields: Fields) -> Reals:
            for _ in self.states:
                state = self.step(state, fields)
            return state

        def m_after(state: Reals, fields: Fields) -> Reals:
            return np.array(self.m_after(state, fields))

        added = self._in_field(period, start, delta)
        size = float(np.linalg.norm(added))
        linear_period = self._in_state(period, start)
        change, residual = accelerated(lambda D: linear_period(D) + added, added, _RESPONSE_GOAL * size, _MOST_STEPS)
        chi = self._in_state(m_after, start)(change) + self._in_field(m_after, start, delta)
        of_solving = max(_RESPONSE_GOAL, residual / size if size else 0) * np.sqrt(len(start))
        return float(chi), float(delta**2 / 3 + self.kernel_error / delta + of_solving)

    def _in_field(self, function: Callable[[Reals, Fields], Reals], state: Reals, delta: Fraction) -> Reals:
        """Return the derivative in θ. `delta` is the step in units of T."""
        shift = delta * self.stepper.links.model.temperature

        def shifted(time: int, side: int) -> Reals:
            return function(state, [theta + side * shift * (n == time) for n, theta in enumerate(self.fields)])

        differences = [shifted(time, 1) - shifted(time, -1) for time in range(len(self.fields))]
        return np.sum(differences, axis=0) / float(2 * shift)

    def _in_state(self, function: Callable[[Reals, Fields], Reals], state: Reals) -> Callable[[Reals], Reals]:
        """Return the derivative in the state, as a linear map."""
        value = function(state, self.fields)

        def derivative(change: Reals) -> Reals:
            factor = _NUDGE / (float(np.linalg.norm(change)) or 1)
            return (function(state + factor * change, self.fields) - value) / factor

        return derivative
