"""Two-time averages ⟨tanh(h/T) tanh(h′/T)⟩: equation (21), and G(q) as its case m = m′ = 0.

An input either agrees at the two times or does not, so the characteristic function of the two fields is
g(a(u + u′) + b(u − u′)), with a = (1 + C)/2 A + i (m + m′)/2 B and b = (1 − C)/2 A + i (m − m′)/2 B.

For continuous bonds that does not decay along the diagonals, where g(a) or g(b) is left over. Those parts
belong to a single field, and `_diagonals` gives them their exact one-dimensional weights.
"""

from __future__ import annotations

import math
from fractions import Fraction
from typing import Any

import numpy as np
import sympy as sp
from numpy.lib.stride_tricks import sliding_window_view

from fctheory.model.model import Model
from fctheory.numerics.arithmetic import EPSILON, Arithmetic, Values, balls
from fctheory.numerics.quadrature import rules
from fctheory.numerics.quadrature.plan import Planner, require_time
from fctheory.symbolic import fourier
from fctheory.symbolic.fourier import Disorder

_BLOCK = 2**14


def pair_coefficients(m: Values, m2: Values, C: Values) -> tuple[Values, Values]:
    """The coefficients of A and iB in a and in b, along a new last axis."""
    agree, differ = ((1 + C) / 2, (m + m2) / 2), ((1 - C) / 2, (m - m2) / 2)
    return np.stack(np.broadcast_arrays(*agree), axis=-1), np.stack(np.broadcast_arrays(*differ), axis=-1)


class PairAverage:
    """The two-time average of one model.

    Args:
        strongest_field: a bound on |θ|.
        bias: a bound on |m|, or None for any state of the sublattices.
        channels: how many sizes of Walsh components the state has; 2 means A and iB alone.
        largest_C: a bound on |C|, which matters only at c = ∞.
    """

    def __init__(
        self,
        model: Model,
        arithmetic: Arithmetic,
        strongest_field: Fraction,
        bias: Any = 1,
        channels: int = 2,
        largest_C: float = 1,
    ) -> None:
        self.model, self.arithmetic, self.disorder = model, arithmetic, Disorder.of(model)
        self.tau = model.scale * model.T
        narrowing = math.sqrt(2 * max(0, 1 - largest_C)) if model.is_dense else 1
        # Two fields can wrap round, and the diagonals can too.
        planner = Planner(model, fourier.F, bias, arithmetic.bits + 2)
        self.plan = planner.plan(self.tau, model.scale * strongest_field, narrowing)
        self.evaluations = 2 * self.plan.nodes**2
        require_time(self.evaluations, arithmetic, "ask for fewer digits, a higher T or a smaller c")
        self.values = arithmetic.numbers(fourier.parameter_values(model))
        self._g = arithmetic.function(fourier.shifted_g(self.disorder))
        self._table = self._channel_table(channels)
        self._weights: dict[Fraction, Values] = {}
        self._diagonal_weights: dict[tuple[Fraction, Fraction], Values] = {}

    def _channel_table(self, channels: int) -> Values:
        """A − 1, iB, … at the multiples −2n + 1, …, 2n − 1 of the step. Balls keep the digits of A − 1."""
        with balls(max(self.arithmetic.bits, 100)) as exact:
            values = exact.numbers(fourier.parameter_values(self.model))
            u = exact.array(range(1, 2 * self.plan.nodes)) * rules.node_step(self.plan, exact)
            formulas = sp.Tuple(*(fourier.channel(self.disorder, size) - int(size == 0) for size in range(channels)))
            half = np.array([row + 0 * u for row in exact.function(formulas)(u=u, **values)])
            table = np.concatenate([exact.conj(half[:, ::-1]), 0 * half[:, :1], half], axis=1)
            return table if self.arithmetic.is_rigorous else table.astype(complex)

    def _two_sided(self, theta: Fraction) -> Values:
        """V_j with tanh = Σ V_j exp(i u_j X), over the negative and positive nodes."""
        if theta not in self._weights:
            arithmetic = self.arithmetic
            half = rules.weights(self.plan, self.tau, self.model.scale * theta, arithmetic) / (2 * arithmetic.i)
            self._weights[theta] = np.concatenate([arithmetic.conj(half[::-1]), half])
        return self._weights[theta]

    def __call__(
        self, agree: Values, differ: Values, theta: Fraction, theta2: Fraction, signs: tuple[int, ...]
    ) -> Values:
        """The average for each set of coefficients, with the fields taken with each of `signs` in turn."""
        n, arithmetic = self.plan.nodes, self.arithmetic
        signs = signs if theta or theta2 else (1,)
        a, b = agree @ self._table, differ @ self._table
        # Row j ≥ 0 and column k ≥ −n of the grid need a at j + k + 1 and b at j − k.
        a_grid = sliding_window_view(a[..., n:], 2 * n, axis=-1)
        b_grid = sliding_window_view(b[..., n:], 2 * n, axis=-1)[..., ::-1]
        total = 0
        height = max(1, _BLOCK // (a.size // 2))
        for start in range(0, n, height):
            rows = slice(start, start + height)
            grid = self._g(deficit=a_grid[..., rows, :] + b_grid[..., rows, :], **self.values)
            for sign in signs:
                total = total + grid @ self._two_sided(sign * theta2) @ self._two_sided(sign * theta)[n:][rows]
        total = 2 * total
        if self.disorder.envelope is not None:
            total = total + self._diagonals(a + agree[..., :1], b + differ[..., :1], theta, theta2)
        total = arithmetic.real(total) / len(signs)
        return arithmetic.widened(total)

    def _diagonals(self, a: Values, b: Values, theta: Fraction, theta2: Fraction) -> Values:
        """What the truncated grid misses of g(0), g(a) − g(0) and g(b) − g(0)."""
        isolated = self._g(deficit=self.arithmetic.number(-1), **self.values)
        spins = [self._lone_spin(field) for field in (theta, theta2)]
        summed = self._two_sided(theta).sum() * self._two_sided(theta2).sum()
        along, across = (self._g(deficit=part - 1, **self.values) - isolated for part in (a, b))
        # tanh(−X + θ₂) = −tanh(X − θ₂)
        missing = along @ self._missing(theta, theta2) - across @ self._missing(theta, -theta2)
        return missing + (spins[0] * spins[1] - summed) * isolated

    def _lone_spin(self, theta: Fraction) -> Values:
        return rules.activation(np.zeros(1, int), self.tau, self.model.scale * theta, self.arithmetic)[0]

    def _missing(self, theta: Fraction, theta2: Fraction) -> Values:
        """The Fourier coefficients of tanh × tanh of one field, less those that the grid gives it."""
        if (theta, theta2) not in self._diagonal_weights:
            arithmetic, scale = self.arithmetic, self.model.scale
            step = rules.node_step(self.plan, arithmetic)
            u = arithmetic.array(range(1, 2 * self.plan.nodes)) * step
            half, middle = arithmetic.function(fourier.product_kernel(not self.tau, theta == theta2))(
                omega=u,
                T=arithmetic.number(self.tau),
                theta=arithmetic.number(scale * theta),
                theta2=arithmetic.number(scale * theta2),
            )
            half = (half + 0 * u) * -step
            exact = np.concatenate([arithmetic.conj(half[::-1]), [1 - middle * step], half])
            if len(self._diagonal_weights) > 64:
                self._diagonal_weights.clear()
            self._diagonal_weights[theta, theta2] = exact - np.convolve(self._two_sided(theta), self._two_sided(theta2))
        return self._diagonal_weights[theta, theta2]

    def at(self, m: Values, m2: Values, C: Values, theta: Fraction, theta2: Fraction) -> Values:
        """The next correlation of a state that one magnetization describes."""
        return self(*pair_coefficients(m, m2, C), theta, theta2, self.model.bonds.field_signs)

    def rounding_error(self, theta: Fraction) -> float:
        """An estimate of the absolute error of a float result."""
        magnified = float(self.model.scale)
        # A Poisson g takes A − 1 itself, so that only the phases of the heavy nodes count.
        magnified = magnified if self.model.degrees.support else 2 * math.sqrt(magnified)
        return float(EPSILON * (6 + magnified) * max(1, abs(self._two_sided(theta)).sum()) ** 2 / 2)
