"""One-time averages: F(m), its derivatives, the eigenvalues λ_S and the averages over one link.

Each is Σ_j Im[W_j S(u_j)], with the weights of `rules` and the transform S of `symbolic.fourier`. For continuous
bonds S tends to a constant, the atom of the spins without inputs. That is taken out of the sum and added exactly.

m may be one number or an array. Inside, the nodes are a further, last axis.
"""

from __future__ import annotations

import math
from fractions import Fraction
from functools import cached_property
from typing import Protocol

import numpy as np
from flint import arb

from fctheory.model.model import Model
from fctheory.numerics.arithmetic import EPSILON, Arithmetic, Array, Values
from fctheory.numerics.hubs.average import Hubs, power_law_of
from fctheory.numerics.hubs.blocks import head_of
from fctheory.numerics.quadrature import rules
from fctheory.numerics.quadrature.plan import Planner, require_time
from fctheory.numerics.rounding import Tracked, tracked_function
from fctheory.support.arrays import Reals
from fctheory.support.errors import InputError
from fctheory.symbolic import fourier
from fctheory.symbolic.fourier import Disorder, Quantity

_EVALUATIONS_PER_NODE = 10
"""What making and using a rule costs, in complex exponentials."""
_LONG_LATTICE = 20_000
"""Beyond this many sites, a rule made for a low T costs more at a high T than a new one does."""
_BLOCK = 2**15
"""Entries that are worked on at once, so that they stay in the cache."""


class Average(Protocol):
    """A quantity of one model in one field, as a function of m. A ball holds the true value; but see `WithHubs`."""

    nodes: int

    def __call__(self, m: Values = 0) -> Values: ...

    def rounding_error(self, m: Reals) -> Reals:
        """In floats: a bound on the error at each of these values of m."""

    def at_temperature(self, T: Fraction) -> Values | None:
        """The value at m = θ = 0 and another T, if that comes almost for free."""


def average(
    model: Model, quantity: Quantity, arithmetic: Arithmetic, theta: Fraction, bias: Fraction | int = 1
) -> Average:
    """A quantity as a function of m, for |m| ≤ `bias`. With a bias of 0 it takes m = 0 for granted."""
    if model.is_mean_field:
        return MeanField(model, quantity, arithmetic, theta)
    if model.has_estimated_hubs and quantity.kind != "link":
        return WithHubs(model, quantity, arithmetic, theta, bias)
    return Quadrature(model, quantity, arithmetic, theta, bias)


def tracked_parameters(model: Model) -> dict[str, Tracked]:
    return {name: Tracked.rounded(float(value)) for name, value in fourier.parameter_values(model).items()}


class Quadrature:
    """The sum over nodes."""

    def __init__(
        self, model: Model, quantity: Quantity, arithmetic: Arithmetic, theta: Fraction, bias: Fraction | int
    ) -> None:
        self.model = model
        self.arithmetic = arithmetic
        self._offset = model.scale * theta
        self._order = quantity.activation_derivatives
        # Where flipping every spin is a symmetry, the imaginary parts of the weights cancel.
        self._is_odd = self._order == 0 and model.bond_law.is_odd_in(theta)

        planner = Planner(model, quantity, 1 if quantity.kind == "link" else bias, arithmetic.bits)
        self.plan = planner.plan(model.tau, self._offset)
        self.nodes = self.plan.nodes
        require_time((_EVALUATIONS_PER_NODE + planner.cost_of_g) * self.nodes, arithmetic)
        self._u = rules.nodes_of(self.plan, arithmetic)

        disorder = Disorder.of(model)
        self._values = arithmetic.numbers(fourier.parameter_values(model))
        self._formula = (fourier.transform if bias else fourier.transform_at_zero_m)(disorder, quantity)
        self._transform = arithmetic.function(self._formula)
        self._atom = arithmetic.function(fourier.atom(disorder, quantity))(**self._values)
        self._at_zero_m = None if bias else self._spectrum(0)

        without_inputs = rules.activation(np.zeros(1, int), model.tau, self._offset, arithmetic, self._order)[0]
        self._of_atom = 0 if self._is_odd else without_inputs * self._atom

    @cached_property
    def _complex_weights(self) -> Array:
        return rules.weights(self.plan, self.model.tau, self._offset, self.arithmetic, self._order)

    @cached_property
    def _real_weights(self) -> Array:
        return self.arithmetic.real(self._complex_weights)

    def _spectrum(self, m: Values) -> Array:
        """S − atom, as spectrum[…axes of m, node]."""
        is_array = isinstance(m, np.ndarray)
        spectrum = self._transform(u=self._u, m=m[..., None] if is_array else m, **self._values)
        shape = (*m.shape, self.nodes) if is_array else (self.nodes,)
        if np.shape(spectrum) != shape:  # A transform need not depend on m, or even on u.
            spectrum = np.broadcast_to(spectrum, shape)
        return spectrum - self._atom

    def __call__(self, m: Values = 0) -> Values:
        arithmetic = self.arithmetic
        spectrum = self._spectrum(m) if self._at_zero_m is None else self._at_zero_m
        if self._is_odd:
            total = arithmetic.imag(spectrum) @ self._real_weights
        else:
            total = arithmetic.imag(spectrum @ self._complex_weights)
        return arithmetic.widened(total + self._of_atom)

    def rounding_error(self, m: Reals) -> Reals:
        transform = tracked_function(self._formula)
        parameters = tracked_parameters(self.model)
        u = Tracked.rounded(self._u, rules.NODE_ROUNDINGS)
        arguments = rules.weight_arguments(self.plan, self._u, self.model.tau, self._offset)
        errors = []
        for block in np.array_split(m, math.ceil(len(m) / max(1, _BLOCK // self.nodes))):
            spectrum = transform(u=u, m=Tracked.rounded(block[:, None]), **parameters)
            # Adding zeros gives every m and every node an entry.
            spectrum += Tracked.rounded(np.zeros((len(block), self.nodes)) - self._atom)
            errors.append(rules.rounding_error(self._complex_weights, arguments, spectrum, self._is_odd))
        total: Reals = np.concatenate(errors) + EPSILON * abs(self._of_atom)
        return total

    @cached_property
    def _site_weights(self) -> Array:
        return rules.odd_site_weights(self.arithmetic.imag(self._spectrum(0)), self.arithmetic)

    def at_temperature(self, T: Fraction) -> Values | None:
        """On a lattice the law of the field is at hand, and that does not depend on T."""
        is_overlong = self.nodes > _LONG_LATTICE and self.model.temperature < T / 2
        if not (self.plan.on_lattice and self._is_odd) or is_overlong:
            return None
        assert not self._offset
        unit = self.plan.reach / self.nodes
        spins = rules.activation(np.arange(1, self.nodes), self.model.scale * T / unit, self._offset, self.arithmetic)
        return self.arithmetic.widened(spins @ self._site_weights)


def head_model(model: Model) -> tuple[Model | None, float]:
    """Return the model of the spins that are no hubs, in the units of Σ Jσ, and their share of all spins."""
    law, share = head_of(power_law_of(model))
    return model.in_units_of_the_sum().unchecked(degrees=law) if law else None, share


class WithHubs:
    """The sum over nodes for the head of a power law, and `numerics.hubs` for the rest.

    That part is in floats, so even a ball from here holds the true value only as far as its estimated error is right.
    """

    def __init__(
        self, model: Model, quantity: Quantity, arithmetic: Arithmetic, theta: Fraction, bias: Fraction | int
    ) -> None:
        self.arithmetic = arithmetic
        head, self._share = head_model(model)
        self._head = head and Quadrature(head, quantity, arithmetic, model.scale * theta, bias)
        self._hubs = Hubs(model, quantity, theta, float(bias))
        self.nodes = (self._head.nodes if self._head else 0) + len(self._hubs.rules[0].weights)

    def __call__(self, m: Values = 0) -> Values:
        of_head = self._head(m) if self._head else 0
        if self.arithmetic.is_rigorous:
            return arb(self._share, EPSILON * self._share) * of_head + self._hubs.enclose(arb(m))
        return self._share * of_head + self._hubs(np.ravel(m).astype(float)).value.reshape(np.shape(m))

    def rounding_error(self, m: Reals) -> Reals:
        of_head = self._head.rounding_error(m) + 2 * EPSILON * abs(self._head(m)) if self._head else 0
        total: Reals = self._share * of_head + self._hubs(m).error
        return total

    def at_temperature(self, T: Fraction) -> None:
        return None


class MeanField:
    """The closed form (24) for c = ∞: F(m) = tanh((θ + ⟨J⟩m)/T), averaged over the signs of the field."""

    nodes = 1

    def __init__(self, model: Model, quantity: Quantity, arithmetic: Arithmetic, theta: Fraction) -> None:
        self.model = model
        self.arithmetic = arithmetic
        self._fields = [arithmetic.number(sign * theta) for sign in model.bond_law.field_signs]
        self._values = arithmetic.numbers(fourier.parameter_values(model) | {"T": model.temperature})
        self._function = arithmetic.function(fourier.mean_field(quantity.order))

    def __call__(self, m: Values = 0) -> Values:
        if not self.model.T:
            raise InputError("at c = inf and T = 0 the map is a step, with no slope and no roots: use T above 0")
        return sum(self._function(m=m, theta=theta, **self._values) for theta in self._fields) / len(self._fields)

    def rounding_error(self, m: Reals) -> Reals:
        """One ball is as cheap as an estimate would be, so this sends the caller on to balls."""
        return np.full(len(m), math.inf)

    def at_temperature(self, T: Fraction) -> None:
        return None
