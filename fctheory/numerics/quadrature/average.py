"""One-time averages: F(m), its derivatives, the eigenvalues λ_S and the averages over one link."""

from __future__ import annotations

import math
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from fctheory.model.model import Model
from fctheory.numerics.arithmetic import EPSILON, Arithmetic, Balls, Values
from fctheory.numerics.quadrature import rules
from fctheory.numerics.quadrature.plan import Planner, require_time
from fctheory.support.errors import InputError
from fctheory.symbolic import fourier
from fctheory.symbolic.fourier import Disorder, Quantity


def is_mean_field(model: Model) -> bool:
    """Whether the field has no fluctuations at all, as in (24)."""
    return model.is_dense and not getattr(model.bonds, "alpha", None)


def average(model: Model, quantity: Quantity, arithmetic: Arithmetic, theta: Fraction, bias: Any = 1) -> Average:
    """A quantity as a function of m, for |m| ≤ `bias`. With a bias of 0 it takes m = 0 for granted."""
    return (MeanField if is_mean_field(model) else Average)(model, quantity, arithmetic, theta, bias)


class Average:
    """Σ_j Im[W_j S(u_j)]. In ball arithmetic the result holds the true value."""

    def __init__(self, model: Model, quantity: Quantity, arithmetic: Arithmetic, theta: Fraction, bias: Any) -> None:
        self.model, self.quantity, self.arithmetic, self.theta = model, quantity, arithmetic, theta
        self.disorder = Disorder.of(model)
        self.values = arithmetic.numbers(fourier.parameter_values(model))
        self._prepare(bias)

    def _prepare(self, bias: Any) -> None:
        model, arithmetic = self.model, self.arithmetic
        planner = Planner(model, self.quantity, 1 if self.quantity.kind == "link" else bias, arithmetic.bits)
        self.plan = planner.plan(model.scale * model.T, model.scale * self.theta)
        require_time(10 * self.plan.nodes, arithmetic)
        self.u = rules.frequencies(self.plan.nodes, rules.node_step(self.plan, arithmetic), arithmetic)
        build = fourier.transform_at_zero_m if bias == 0 else fourier.transform
        self._transform = arithmetic.function(build(self.disorder, self.quantity))
        self._atom = arithmetic.function(fourier.atom(self.disorder, self.quantity))(**self.values)
        self._fixed = None
        if bias == 0:
            self._fixed = self._spectrum(0)
        self._rounding = rounding_factors(self.plan.nodes, model.scale) if self.disorder.is_entire else math.inf
        order, self._tau, self._offset = (
            self.quantity.activation_derivatives,
            model.scale * model.T,
            model.scale * self.theta,
        )
        self._is_odd = order == 0 and model.bonds.is_odd_in(self.theta)
        lone_spin = rules.activation(np.zeros(1, int), self._tau, self._offset, arithmetic, order)[0]
        self._lone_spin = 0 if self._is_odd else lone_spin * self._atom

    @cached_property
    def weights(self) -> Values:
        weights = rules.weights(
            self.plan, self._tau, self._offset, self.arithmetic, self.quantity.activation_derivatives
        )
        return self.arithmetic.real(weights) if self._is_odd else weights

    @cached_property
    def _site_weights(self) -> Values:
        return rules.odd_site_weights(self.arithmetic.imag(self._spectrum(0)), self.arithmetic)

    def at_temperature(self, T: Fraction) -> Values | None:
        """The enclosure at m = θ = 0 and any T, if the law of the field, which does not depend on T, is at hand."""
        # A long lattice is worth its cost only at the low T that it was planned for.
        if not (self.plan.on_lattice and self._is_odd) or (self.plan.nodes > 20_000 and self.model.T < T / 2):
            return None
        assert isinstance(self.arithmetic, Balls) and not self.theta
        tau = self.model.scale * T * self.plan.nodes / self.plan.reach
        spins = rules.activation(np.arange(1, self.plan.nodes), tau, self.theta, self.arithmetic)
        return self.arithmetic.widened(spins @ self._site_weights)

    def _spectrum(self, m: Values) -> Values:
        if self._fixed is not None:
            return self._fixed
        spectrum = self._transform(u=self.u, m=m[..., None] if isinstance(m, np.ndarray) else m, **self.values)
        shape = (*m.shape, len(self.u)) if isinstance(m, np.ndarray) else self.u.shape
        # A transform need not depend on m, or even on u.
        return (spectrum if np.shape(spectrum) == shape else np.broadcast_to(spectrum, shape)) - self._atom

    def contract(self, spectrum: Values) -> Values:
        """The average that belongs to the values `spectrum` of S − atom at the nodes."""
        arithmetic = self.arithmetic
        total = arithmetic.imag(spectrum) @ self.weights if self._is_odd else arithmetic.imag(spectrum @ self.weights)
        total = total + self._lone_spin
        return arithmetic.widened(total)

    def __call__(self, m: Values = 0) -> Values:
        return self.contract(self._spectrum(m))

    def with_error(self, m: Values = 0) -> tuple[Values, Values]:
        """In floats: the value, and an estimate of its error."""
        spectrum = self._spectrum(m)
        return self.contract(spectrum), self.rounding_error(spectrum)

    def rounding_error(self, spectrum: Values) -> Values:
        sizes = abs(spectrum.imag) if self._is_odd else abs(spectrum) + self._atom
        return rounding_error(self.weights, sizes, self._rounding) + EPSILON * abs(self._lone_spin)


def rounding_factors(nodes: int, c: Any) -> Values:
    """The relative error of S at each node: g magnifies that of A by c, and the phase of node j is up to πj."""
    return EPSILON * (8 + 1.5 * np.asarray(c, dtype=float) + np.arange(nodes))


def rounding_error(weights: Values, sizes: Values, factors: Values) -> Values:
    """The rounding of a float sum, the error of a transformed weight, and what the rule leaves out."""
    magnitudes = abs(weights)
    terms = (sizes * magnitudes * factors).sum(axis=-1) + 4 * EPSILON * magnitudes.max(axis=-1) * sizes.max(axis=-1)
    return terms + 2.0**-60


class MeanField(Average):
    """The closed form (24), for c = ∞."""

    def _prepare(self, bias: Any) -> None:
        self._function = self.arithmetic.function(fourier.mean_field(self.quantity.order))

    def at_temperature(self, T: Fraction) -> None:
        return None

    def __call__(self, m: Values = 0) -> Values:
        if self.quantity.kind == "eigenvalue" and self.quantity.order > 1:
            return self.arithmetic.number(0)
        signs = self.model.bonds.field_signs
        return sum(self._one_field(m, sign * self.theta) for sign in signs) / len(signs)

    def _one_field(self, m: Values, theta: Fraction) -> Values:
        number = self.arithmetic.number
        if not self.model.T:
            raise InputError("at c = inf and T = 0 the map is a step, with no slope and no roots: use T above 0")
        return self._function(m=m, theta=number(theta), T=number(self.model.T), **self.values)

    def with_error(self, m: Values = 0) -> tuple[Values, Values]:
        # One ball is as cheap as an estimate would be, so the caller moves up to it.
        return self(m), math.inf
