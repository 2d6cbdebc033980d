"""The path equation cut at a memory depth λ: section 5.2 of the paper, without sampling.

The window holds L = ⌈λ/2⌉ spins of one chain. The spin just before it is drawn from (1 + mσ)/2; one exact step
follows, and that spin is summed out. The error comes from how the result changes with L.
"""

from __future__ import annotations

import math
from fractions import Fraction
from functools import cache, reduce
from typing import Any, NamedTuple

import numpy as np

from fctheory.numerics.convergence import order_within, remaining_change, settle
from fctheory.solvers.boundaries.conditions import GLASS
from fctheory.solvers.paths.exact import MAX_WORK
from fctheory.solvers.paths.links import Links
from fctheory.solvers.paths.step import SPINS, PathLaw, Stepper
from fctheory.solvers.stationary.solution import PARAMAGNET, Solution, is_unstable
from fctheory.support.errors import TooLargeError
from fctheory.support.resources import single_threaded_blas

DEFAULT_LENGTH = 4
_NODE_TOLERANCE = 1e-8
_ITERATION_TOLERANCE = 1e-7
_COMFORTABLE_STEP = 1e7
_USUAL_STEPS = 100
_INFLUENCE_MARGIN = 3
"""Shallow windows can agree and all be wrong. The influence that they drop, times this, is a floor on the error."""
_TOO_NEAR = "this is too near a transition to tell the phase at this memory: raise memory"


def independent_spins(links: Links, length: int, m: float) -> PathLaw:
    free = reduce(np.kron, [(1 + m * SPINS) / 2] * length)
    return PathLaw(free, {size: np.tile(free, (2**length, 1)) for size in links.sizes if links.symmetry}, length)


def without_first(law: PathLaw) -> PathLaw:
    held = {size: table.reshape(len(table), 2, -1).sum(axis=1) for size, table in law.held.items()}
    return PathLaw(law.free.reshape(2, -1).sum(axis=0), held, law.fields)


class Window:
    """The iteration at one depth. Its state is a vector: m one step back, and then the tables of the law."""

    def __init__(self, stepper: Stepper, length: int, theta: Fraction) -> None:
        self.stepper, self.links, self.length, self.fields = stepper, stepper.links, length, [theta] * length
        self.work = stepper.work(self.fields, 2**length if self.links.symmetry else 1, _NODE_TOLERANCE)

    def start(self, m: float, law: PathLaw | None = None) -> Any:
        law = law or independent_spins(self.links, self.length, m)
        return np.concatenate([[m], law.free, *(table.ravel() for table in law.held.values())])

    def law(self, state: Any) -> PathLaw:
        paths = 2**self.length
        tables = state[1 + paths :].reshape(-1, paths, paths)
        return PathLaw(state[1 : 1 + paths], dict(zip(self.links.sizes, tables)), self.length)

    def step(self, state: Any) -> Any:
        law, first_m = self.law(state), float(np.clip(state[0], -1, 1))
        following = self.stepper.step(law, self.fields, _NODE_TOLERANCE, first_m, self.links.symmetry > 0)
        return self.start(law.m, without_first(following))

    def observe(self, state: Any) -> Any:
        """m at this step and the one before, and C at the longest lag."""
        law = self.law(state)
        return np.array([law.m, state[0], law.correlation(self.length - 1)])

    def dropped_influence(self, state: Any) -> float:
        """Half the change in the newest spin's mean when the spin before the window is flipped."""
        following = self.stepper.step(self.law(state), self.fields, _NODE_TOLERANCE, 0.0, with_held=False)
        return abs(following.correlation(self.length))

    def growth(self) -> float:
        """The factor by which two steps multiply a tiny m at zero field."""
        state, ratios = self.start(1e-9), [0.0]
        for _ in range(30):
            before = state[0]
            state = self.step(self.step(state))
            if abs(state[0]) < 1e-13:
                break
            ratios.append(abs(state[0] / before))
            if abs(state[0]) > 1e-4 or (len(ratios) > self.length + 2 and abs(ratios[-1] - ratios[-2]) < 1e-4):
                break
        return float(ratios[-1])


class Depth(NamedTuple):
    m: float
    m_next: float
    q: float
    error: float
    residual: float
    influence: float


class Windows:
    """The windows of one model at each depth."""

    def __init__(self, links: Links) -> None:
        self.links, self.model, self.stepper = links, links.model, Stepper(links)
        self.theta = self.model.constant_field()
        self.depth = cache(self._depth)
        self.growth = cache(lambda length: Window(self.stepper, length, Fraction(0)).growth())

    def default_length(self) -> int:
        return DEFAULT_LENGTH - (Window(self.stepper, DEFAULT_LENGTH, self.theta).work > _COMFORTABLE_STEP)

    def require_affordable(self, length: int) -> None:
        fits = [L for L in range(1, 12) if _USUAL_STEPS * Window(self.stepper, L, self.theta).work <= MAX_WORK]
        if max(length, 3) not in fits:
            way_out = f"a memory of at most {2 * fits[-1]}, or sampled-window" if 3 in fits else "simulate"
            raise TooLargeError(
                f"a window with memory {2 * max(length, 3)} would take hours for this model: use {way_out}"
            )

    def _depth(self, length: int) -> Depth:
        window = Window(self.stepper, length, self.theta)
        start = -0.95 if self.theta < 0 else 0.95
        if length > 1 and abs(shallower := self.depth(length - 1).m) > 0.05:
            start = min(0.99, max(-0.99, shallower))
        max_steps = int(min(4000, max(_USUAL_STEPS, 3e9 / window.work)))
        with single_threaded_blas():
            state, residual, error, _ = settle(
                window.step, window.observe, window.start(start), _ITERATION_TOLERANCE, max_steps
            )
            influence = window.dropped_influence(state)
        m, m_next, q = window.observe(state).tolist()
        if abs(m - m_next) > 4 * error + 1e-6 and m_next > m:
            m, m_next = m_next, m
        return Depth(m, m_next, q, error, residual, influence)

    def truncation_errors(self, length: int, deepest: int) -> tuple[float, float]:
        """How far m and q at `length` are from unbounded memory, judging by the depths up to `deepest`."""
        errors, last = [], self.depth(deepest)
        for name in ("m", "q"):
            values = [getattr(self.depth(L), name) for L in range(1, deepest + 1)]
            tail = max(remaining_change(values), _INFLUENCE_MARGIN * last.influence * (1 - last.m**2))
            if name == "m" and not self.theta:
                # A shift of the transition moves m² evenly, and m ever faster as it nears 0.
                size = abs(values[-1])
                tail = max(tail, size - math.sqrt(max(0, size**2 - remaining_change([m * m for m in values]))))
            if length > deepest:
                # The square root allows for the ratio creeping upward.
                ratio = abs(values[-1] - values[-2]) / max(abs(values[-2] - values[-3]), 1e-300)
                tail *= math.sqrt(min(1, max(0.2, ratio))) ** (length - deepest)
            errors.append(min(2.0, tail + abs(values[min(length, deepest) - 1] - values[-1])))
        # C reaches only a lag of λ − 2, and approaches q more slowly than m approaches its limit.
        return errors[0], min(1.0, 2 * errors[1])

    def conclude(self, solution: Solution, noise: float, deepest: int) -> Solution:
        """Name the state. Order that only a longer memory could sustain shows in how a tiny m grows."""
        model = self.model
        is_glassy = model.symmetry == 1 and is_unstable(model, GLASS) and not self.theta
        with single_threaded_blas():
            solution.name_state(model, noise, lambda: self.growth(deepest) > 1, is_glassy)
            if solution.state == PARAMAGNET and not self.theta:
                rates = [self.growth(L) for L in range(deepest - 2, deepest + 1)]
                shift = max(remaining_change(rates), _INFLUENCE_MARGIN * self.depth(deepest).influence)
                if (highest := rates[-1] + shift) > 1:
                    solution.error = max(solution.error, order_within(highest - 1))
                    solution.q_error = max(solution.q_error, solution.error)
                    solution.problem = _TOO_NEAR
                else:
                    # No memory would bring order, so the truncation does not matter.
                    solution.error = min(solution.error, solution.m + noise)
                    solution.q, solution.q_error = (0.0, 0.0) if model.T else (solution.q, solution.q_error)
        if solution.state != PARAMAGNET and not self.theta and 0 < abs(solution.m) <= solution.error and not is_glassy:
            solution.problem = _TOO_NEAR
        if is_glassy or not model.T:
            solution.notes.append("memory decays slowly or not at all here, so the error is only indicative")
        return solution


def window_solution(links: Links, memory: int | None) -> Solution:
    windows = Windows(links)
    length = windows.default_length() if memory is None else math.ceil(memory / 2)
    windows.require_affordable(length)
    deepest = max(length, 3)
    found = windows.depth(length)
    error, q_error = (part + found.error + 10 * _NODE_TOLERANCE for part in windows.truncation_errors(length, deepest))
    solution = Solution(found.m, found.m_next, found.q, error, q_error, columns={"memory": memory or 2 * length})
    if found.error > 10 * _ITERATION_TOLERANCE:
        solution.problem = (
            f"the iteration did not converge (residual {found.residual:.2g}): move away from the transition"
        )
    return windows.conclude(solution, 4 * found.error + 1e-6, deepest)
