"""Two-time averages ⟨tanh(h/T) tanh(h′/T)⟩: equation (21), and G(q) as its case m = m′ = 0.

An input either agrees at the two times or does not, so the characteristic function of the two fields is

    φ(u, u′) = g(a(u + u′) + b(u − u′)),   a = (1 + C)/2 A + i (m + m′)/2 B,   b = (1 − C)/2 A + i (m − m′)/2 B.

With tanh = Σ_j V_j exp(i u_j X) over the 2n nodes j = −n … n − 1, the average is Σ_jk V_j V′_k φ(u_j, u_k).
Sums and differences of two nodes are whole multiples of the step, so a and b are tabulated only there.

For continuous bonds φ does not decay along the diagonals, where g(a) or g(b) is left over. Those parts belong to a
single field, and `_diagonals` gives them their exact one-dimensional weights.

A *channel* is one of the functions A, iB, … of which a and b are combinations. Hebbian mixtures have more than two.
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from fractions import Fraction
from functools import lru_cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from fctheory.model.model import Model
from fctheory.numerics.arithmetic import EPSILON, FLOATS, Arithmetic, Array, Values
from fctheory.numerics.hubs.pair import ERROR_PER_SHARE, USUAL_EVALUATIONS, HubPairs
from fctheory.numerics.quadrature import rules
from fctheory.numerics.quadrature.average import head_model
from fctheory.numerics.quadrature.plan import Planner, require_time
from fctheory.symbolic import fourier
from fctheory.symbolic.fourier import Disorder

_BLOCK = 2**14
"""Entries of the grid that are worked on at once, so that they stay in the cache."""
_PAIR_BITS = 2
"""Derived: two fields can wrap round, and the two diagonals can too."""
_PLAIN_ROUNDINGS = 6
"""Counted: the operations between the table and the sum. tests/numerics/test_rounding.py guards the estimate."""
_KEPT_FIELDS = 64


def pair_coefficients(m: Values, m2: Values, C: Values) -> tuple[Array, Array]:
    """The coefficients of A and iB in a and in b, each as [… axes of the arguments, channel]."""
    agree = np.broadcast_arrays((1 + C) / 2, (m + m2) / 2)
    differ = np.broadcast_arrays((1 - C) / 2, (m - m2) / 2)
    return np.stack(agree, axis=-1), np.stack(differ, axis=-1)


class PairAverage(ABC):
    """The two-time average of one model. `evaluations` is what one costs, in complex exponentials."""

    model: Model
    arithmetic: Arithmetic
    evaluations: float

    def at(self, m: Values, m2: Values, C: Values, theta: Fraction, theta2: Fraction) -> Values:
        """The next correlation of a state that one magnetization describes."""
        return self(*pair_coefficients(m, m2, C), theta, theta2, self.model.bond_law.field_signs)

    @abstractmethod
    def __call__(
        self, agree: Array, differ: Array, theta: Fraction, theta2: Fraction, signs: tuple[int, ...]
    ) -> Values:
        """The average for each set of coefficients[…, channel], with the fields taken with each of `signs` in turn."""

    @abstractmethod
    def rounding_error(self, theta: Fraction) -> float:
        """An estimate of the absolute error of a float result."""


def pair_average(
    model: Model,
    arithmetic: Arithmetic,
    strongest_field: Fraction,
    bias: Fraction | int | None = 1,
    channels: int = 2,
    largest_C: float = 1,
) -> PairAverage:
    """Return the rule for a model.

    Args:
        strongest_field: a bound on |θ|.
        bias: a bound on |m|, or None for any state of the sublattices.
        channels: how many sizes of Walsh components the state has; 2 means A and iB alone.
        largest_C: a bound on |C|, which matters only at c = ∞.
    """
    if model.has_estimated_hubs and bias is not None and not arithmetic.is_rigorous:
        return _WithHubs(model, strongest_field, bias)
    return _OnGrid(model, arithmetic, strongest_field, bias, channels, largest_C)


class _WithHubs(PairAverage):
    """The grid for the head of a power law, and `numerics.hubs` for the rest. It works only in floats."""

    def __init__(self, model: Model, strongest_field: Fraction, bias: Fraction | int) -> None:
        self.model = model
        self.arithmetic = FLOATS
        head, self._share = head_model(model)
        self._head = head and pair_average(head, FLOATS, model.scale * strongest_field, bias)
        self._hubs = HubPairs(model)
        self.evaluations = USUAL_EVALUATIONS + (self._head.evaluations if self._head else 0)

    def __call__(
        self, agree: Array, differ: Array, theta: Fraction, theta2: Fraction, signs: tuple[int, ...]
    ) -> Values:
        scale = self.model.scale
        of_head = self._head(agree, differ, scale * theta, scale * theta2, signs) if self._head else 0
        signs = signs if theta or theta2 else (1,)
        states = zip(agree.reshape(-1, 2), differ.reshape(-1, 2))
        of_hubs = [np.mean([self._hubs(*state, sign * theta, sign * theta2) for sign in signs]) for state in states]
        return self._share * of_head + np.reshape(of_hubs, agree.shape[:-1])

    def rounding_error(self, theta: Fraction) -> float:
        of_head = self._head.rounding_error(self.model.scale * theta) if self._head else 0
        return self._share * of_head + (1 - self._share) * ERROR_PER_SHARE + _PLAIN_ROUNDINGS * EPSILON


class _OnGrid(PairAverage):
    """The sum over the grid of nodes. Its arguments are those of `pair_average`."""

    def __init__(
        self,
        model: Model,
        arithmetic: Arithmetic,
        strongest_field: Fraction,
        bias: Fraction | int | None,
        channels: int,
        largest_C: float,
    ) -> None:
        self.model = model
        self.arithmetic = arithmetic
        self.disorder = Disorder.of(model)
        # At c = ∞ the two fields are Gaussian, and φ has a ridge whose width is set by 1 − |C|.
        narrowing = math.sqrt(2 * max(0, 1 - largest_C)) if model.is_dense else 1
        planner = Planner(model, fourier.F, bias, arithmetic.bits + _PAIR_BITS)
        self.plan = planner.plan(model.tau, model.scale * strongest_field, narrowing)
        self.evaluations = 2 * self.plan.nodes**2 * (1 + planner.cost_of_g)
        require_time(self.evaluations, arithmetic, "ask for fewer digits, a higher T or a smaller c")
        self._values = arithmetic.numbers(fourier.parameter_values(model))
        self._shifted_g = arithmetic.function(fourier.shifted_g(self.disorder))
        self._table = self._channel_table(channels)
        self._two_sided = lru_cache(_KEPT_FIELDS)(self._two_sided_weights)
        self._missing = lru_cache(_KEPT_FIELDS)(self._missing_weights)

    def __call__(
        self, agree: Array, differ: Array, theta: Fraction, theta2: Fraction, signs: tuple[int, ...]
    ) -> Values:
        n = self.plan.nodes
        if not (theta or theta2):
            signs = (1,)
        # The table holds A − 1, and the coefficients of A add up to 1. So a + b is g's argument less 1.
        a = agree @ self._table
        b = differ @ self._table
        # grid[…, j, k] for j ≥ 0 and k ≥ −n needs a at the multiple j + k + 1, and b at j − k.
        a_grid = sliding_window_view(a[..., n:], 2 * n, axis=-1)
        b_grid = sliding_window_view(b[..., n:], 2 * n, axis=-1)[..., ::-1]
        total: Values = 0
        height = max(1, _BLOCK // (a.size // 2))
        for start in range(0, n, height):
            rows = slice(start, start + height)
            phi = self._g_less_one(a_grid[..., rows, :] + b_grid[..., rows, :])
            for sign in signs:
                of_rows = self._two_sided(sign * theta)[n:][rows]
                of_columns = self._two_sided(sign * theta2)
                total = total + phi @ of_columns @ of_rows
        total = 2 * total  # The rows j < 0 give the complex conjugate.
        if self.disorder.envelope is not None:
            total = total + self._diagonals(a + agree[..., :1], b + differ[..., :1], theta, theta2)
        return self.arithmetic.widened(self.arithmetic.real(total) / len(signs))

    def _g_less_one(self, deficit: Values) -> Array:
        """g(1 + deficit)."""
        values = self._shifted_g(deficit=deficit, **self._values)
        return values if np.shape(values) == np.shape(deficit) else values + 0 * deficit  # g may be a constant.

    def _channel_table(self, channels: int) -> Array:
        """table[channel, multiple]: A − 1, iB, … at the multiples −2n + 1, …, 2n − 1 of the step."""
        formulas = [fourier.channel(self.disorder, size) for size in range(channels)]
        formulas[0] -= 1
        multiples = [Fraction(n) for n in range(1, 2 * self.plan.nodes)]
        positive = rules.tabulated(self.model, formulas, self.plan, multiples, self.arithmetic)
        at_zero = 0 * positive[:, :1]
        return np.concatenate([self.arithmetic.conj(positive[:, ::-1]), at_zero, positive], axis=1)

    def _two_sided_weights(self, theta: Fraction) -> Array:
        """V_j for j = −n … n − 1."""
        arithmetic = self.arithmetic
        positive = rules.weights(self.plan, self.model.tau, self.model.scale * theta, arithmetic) / (2 * arithmetic.i)
        return np.concatenate([arithmetic.conj(positive[::-1]), positive])

    def _diagonals(self, a: Array, b: Array, theta: Fraction, theta2: Fraction) -> Values:
        """What the truncated grid misses of g(0), of g(a) − g(0) and of g(b) − g(0)."""
        isolated = self._g_less_one(self.arithmetic.number(-1))
        all_agree = self._g_less_one(a - 1) - isolated
        all_differ = self._g_less_one(b - 1) - isolated
        # If all inputs differ the second field is −X, and tanh(−X + θ₂) = −tanh(X − θ₂).
        of_diagonals = all_agree @ self._missing(theta, theta2) - all_differ @ self._missing(theta, -theta2)
        exact_product = self._spin_without_inputs(theta) * self._spin_without_inputs(theta2)
        grid_product = self._two_sided(theta).sum() * self._two_sided(theta2).sum()
        return of_diagonals + (exact_product - grid_product) * isolated

    def _spin_without_inputs(self, theta: Fraction) -> Values:
        return rules.activation(np.zeros(1, int), self.model.tau, self.model.scale * theta, self.arithmetic)[0]

    def _missing_weights(self, theta: Fraction, theta2: Fraction) -> Array:
        """At each multiple of the step: the Fourier coefficient of tanh × tanh of one field, less the grid's."""
        arithmetic, model = self.arithmetic, self.model
        step = rules.node_step(self.plan, arithmetic)
        u = arithmetic.array(range(1, 2 * self.plan.nodes)) * step
        kernel = arithmetic.function(fourier.product_kernel(not model.tau, theta == theta2))
        in_units = {"T": model.tau, "theta": model.scale * theta, "theta2": model.scale * theta2}
        at_positive, at_zero = kernel(omega=u, **arithmetic.numbers(in_units))
        positive = (at_positive + 0 * u) * -step
        exact = np.concatenate([arithmetic.conj(positive[::-1]), [1 - at_zero * step], positive])
        missing: Array = exact - np.convolve(self._two_sided(theta), self._two_sided(theta2))
        return missing

    def rounding_error(self, theta: Fraction) -> float:
        magnification = 2 if self.model.is_dense else self.model.source_degrees.rounding_gain
        total_weight = max(1, abs(self._two_sided(theta)).sum())
        return float(EPSILON * (_PLAIN_ROUNDINGS + magnification) * total_weight**2 / 2)
