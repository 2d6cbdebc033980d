"""The map (35) of the magnetizations m_ξ of all sublattices of a Hebbian network.

The bond ξ·ξ′ acts on each Walsh component of m_ξ through a factor that depends only on the component's size,
so a step is a few Walsh–Hadamard transforms. A pattern with no overlap at the start never gains one, and the
sublattices of the other patterns suffice. Sublattice i has ξ^μ = −1 where bit μ of i is set.
"""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import numpy as np
import sympy as sp

from fctheory.model.model import Model
from fctheory.numerics.arithmetic import FLOATS, Arithmetic, Balls, Values
from fctheory.numerics.quadrature import rules
from fctheory.numerics.quadrature.average import is_mean_field, rounding_error, rounding_factors
from fctheory.numerics.quadrature.plan import Planner, require_time
from fctheory.support.errors import InputError, TooLargeError
from fctheory.support.progress import progress
from fctheory.symbolic import fourier

MAX_OVERLAPS = 16
SHADOW_GAIN = 1e4
"""A shadow path gets this many times the rounding error at each step; its distance shows how errors grow."""


def pattern_bits(patterns: int) -> Any:
    """ξ^μ of every sublattice, as a (patterns, 2^patterns) array."""
    return 1 - 2 * (np.arange(2**patterns) >> np.arange(patterns)[:, None] & 1)


def hadamard(values: Values) -> Values:
    """The Walsh–Hadamard transform along the last axis, not normalised."""
    shape = values.shape
    for bit in range(shape[-1].bit_length() - 1):
        halves = values.reshape(-1, 2, 2**bit)
        values = np.stack([halves[:, 0] + halves[:, 1], halves[:, 0] - halves[:, 1]], axis=1)
    return values.reshape(shape)


def parts_by_size(values: Values, sizes: Sequence[int]) -> Values:
    """For each size, the part of `values` made of Walsh components of that size, along a new last axis."""
    count = values.shape[-1]
    components = hadamard(values) / count
    set_sizes = np.bitwise_count(np.arange(count))
    return np.stack([hadamard(components * (set_sizes == size).astype(int)) for size in sizes], axis=-1)


def state_bound(model: Model, patterns: int) -> int | None:
    """The `bias` that covers every state: at c = ∞ the signal is at most the number of overlaps."""
    return patterns if model.is_dense else None


class SublatticeMap:
    def __init__(self, model: Model, patterns: int, fields: Sequence[Fraction], arithmetic: Arithmetic) -> None:
        if patterns > MAX_OVERLAPS:
            raise TooLargeError(f"{patterns} overlaps need 2^{patterns} sublattices: give at most {MAX_OVERLAPS}")
        if is_mean_field(model):
            raise InputError("at c = inf, mixtures of more than two patterns need alpha above 0: give alpha, not p")
        self.model, self.arithmetic, self.bits = model, arithmetic, pattern_bits(patterns)
        planner = Planner(model, fourier.F, state_bound(model, patterns), arithmetic.bits)
        self.plan = planner.plan(model.scale * model.T, model.scale * max(map(abs, fields), default=Fraction(0)))
        require_time(2 * len(fields) * self.plan.nodes << patterns, arithmetic, "use fewer steps, overlaps or digits")
        disorder = fourier.Disorder.of(model)
        self.values = arithmetic.numbers(fourier.parameter_values(model))
        self.sizes = range(1, patterns + 1, 2)
        u = rules.frequencies(self.plan.nodes, rules.node_step(self.plan, arithmetic), arithmetic)
        channels = sp.Tuple(*(fourier.channel(disorder, size) for size in (0, *self.sizes)))
        self.A, *odd_channels = (row + 0 * u for row in arithmetic.function(channels)(u=u, **self.values))
        self.odd_channels = np.array(odd_channels)
        self.g = arithmetic.function(disorder.g)

    def start(self, overlaps: Sequence[Fraction]) -> Values:
        return np.array([self.arithmetic.number(m) for m in overlaps]) @ self.bits

    def overlaps(self, state: Values) -> Values:
        return state @ self.bits.T / self.bits.shape[1]

    def step(self, state: Values, theta: Fraction) -> tuple[Values, float]:
        """The next state and, in floats, its rounding error."""
        arithmetic, scale = self.arithmetic, self.model.scale
        weights = rules.weights(self.plan, scale * self.model.T, scale * theta, arithmetic)
        # Sublattice −ξ feels the opposite signal, so its S is the complex conjugate.
        signals = parts_by_size(state, self.sizes)[: len(state) // 2]
        own, opposite, error = [], [], 0.0
        for block in np.array_split(signals, -(-len(signals) * self.plan.nodes // 2**15)):
            spectrum = self.g(x=self.A + block @ self.odd_channels, **self.values)
            own.append(arithmetic.imag(spectrum @ weights))
            opposite.append(-arithmetic.imag(spectrum @ arithmetic.conj(weights)))
            if not arithmetic.is_rigorous and len(block):
                factors = rounding_factors(self.plan.nodes, scale)
                error = max(error, rounding_error(weights, abs(spectrum[:8]), factors).max())
        state = np.concatenate([*own, np.concatenate(opposite)[::-1]])
        return arithmetic.widened(state), error


def float_overlaps(model: Model, start: Sequence[Fraction], fields: Sequence[Fraction]) -> tuple[Any, Any]:
    """The overlaps at each time, and their errors."""
    step_map = SublatticeMap(model, len(start), fields, FLOATS)
    state = shadow = step_map.start(start)
    # Unequal kicks of mixed sign set off every instability of a symmetric mixture.
    pattern = np.array([(-1) ** mu * (1 + mu / len(start)) for mu in range(len(start))])
    rows, errors = [step_map.overlaps(state)], [1e-16 * len(start)]
    gap = pattern * errors[0] * SHADOW_GAIN
    shadow = shadow + gap @ step_map.bits
    with np.errstate(all="ignore"):
        for theta in progress(fields, len(fields), "steps"):
            (state, rounding), (shadow, _) = step_map.step(state, theta), step_map.step(shadow, theta)
            gap = step_map.overlaps(shadow - state)
            kick = np.copysign(pattern, gap) * rounding * SHADOW_GAIN
            shadow = shadow + kick @ step_map.bits
            rows.append(step_map.overlaps(state))
            error = abs(gap + kick).max() / SHADOW_GAIN
            # A shadow that has strayed far no longer follows the linearised map.
            errors.append(error if error < 1e-8 and errors[-1] < 1e-8 else 2.0)
    return np.array(rows), np.array(errors)


def ball_states(model: Model, start: Sequence[Fraction], fields: Sequence[Fraction], arithmetic: Balls) -> Values:
    """m_ξ at each time."""
    step_map = SublatticeMap(model, len(start), fields, arithmetic)
    states = [step_map.start(start)]
    for theta in progress(fields, len(fields), "steps"):
        states.append(step_map.step(states[-1], theta)[0])
    return np.array(states)
