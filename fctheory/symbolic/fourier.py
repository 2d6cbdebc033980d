"""The Fourier form of the asymmetric theory, from which all of its numbers are computed.

With φ(h/T) = ∫₀^∞ dω K(ω) sin ωh, every quantity is (1 − 2f) ∫ K(ω) χ(ω) Im[exp(iωθ) S(ω/c)] dω. The update rule gives
K, and the random fields χ. S(u) is the characteristic function g(A + imB) of the sum Σ Jσ, or a derivative of it. This
module builds S, and the bounds that make a finite sum over nodes rigorous; docs/methods.md says how they are used.
"""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction
from functools import cache
from typing import Literal, NamedTuple, TypeVar

import sympy as sp
from sympy import Expr

from fctheory.model.bond_law import BondLaw
from fctheory.model.degree_law import DegreeLaw
from fctheory.model.field_law import FieldLaw, UniformFields
from fctheory.model.law import Law
from fctheory.model.model import Model
from fctheory.model.update_rule import UpdateRule
from fctheory.support.errors import InputError
from fctheory.symbolic.long_polynomial import numerical_g
from fctheory.symbolic.symbols import PARAMETERS, T, alpha, m, of_degrees, omega, size, spread, theta, u, x, y

SomeLaw = TypeVar("SomeLaw", bound=Law)

COLD_KERNEL = 2 / (sp.pi * omega)
"""K of every rule at T = 0."""
mean_bond = sp.Symbol("mean_bond", real=True)
_size_of = sp.Function("Abs")
"""An absolute value that SymPy does not rewrite."""
deficit = sp.Symbol("deficit")
theta2 = sp.Symbol("theta2", real=True)
rms = sp.Symbol("rms", positive=True)
"""√⟨J²⟩, which only the bounds need."""


class Quantity(NamedTuple):
    """`taylor` n is ∂ⁿF/∂mⁿ / n!, `eigenvalue` s is λ_S with |S| = s, and `link` n is the average over one bond
    of φ(J/cT) (n = 0) or of its derivative φ′(J/cT) (n = 1).

    `pull` is ⟨X R(X)⟩ for X = Σ Jσ and the mean spin R. That is c ⟨Jσ R⟩ for one *marked* input, and `fair pull` is
    the same with a fair coin for the spin of that input. Both have the order 1.
    """

    kind: Literal["taylor", "eigenvalue", "link", "pull", "fair pull"]
    order: int

    @property
    def is_pull(self) -> bool:
        return self.kind in ("pull", "fair pull")

    @property
    def activation_derivatives(self) -> int:
        return self.order if self.kind == "link" else 0


F = Quantity("taylor", 0)
SLOPE = Quantity("taylor", 1)
CUBIC = Quantity("taylor", 3)
LINK = Quantity("link", 0)
LINK_DERIVATIVE = Quantity("link", 1)
PULL = Quantity("pull", 1)
FAIR_PULL = Quantity("fair pull", 1)


@dataclass(frozen=True)
class Disorder:
    """The functions g(x), A(u) and B(u) of a model, with its continuous parameters left as symbols.

    Here g is that of the sources, on which the recursions close. `Model.of_all_spins` gives the last step's.
    At c = ∞ the field is Gaussian, which is g = exp(x − 1) with A and B cut after their first terms.
    """

    g: Expr
    A: Expr
    B: Expr
    envelope: Expr | None
    walsh_factor: Expr | None
    is_dense: bool = False

    @classmethod
    def of_laws(cls, degrees: DegreeLaw, bonds: BondLaw) -> Disorder:
        return cls(sp.sympify(degrees.g(x)), bonds.A(u), bonds.B(u), bonds.envelope(u), bonds.walsh_factor(u, size))

    @classmethod
    def of(cls, model: Model) -> Disorder:
        if model.is_dense:
            return DENSE
        bonds = with_symbols(model.bond_law)
        g = numerical_g(with_symbols(model.source_degrees), x)
        return cls(g, bonds.A(u), bonds.B(u), bonds.envelope(u), bonds.walsh_factor(u, size))


def with_symbols(law: SomeLaw) -> SomeLaw:
    """`law` with symbols for its continuous parameters."""
    symbol = of_degrees if isinstance(law, DegreeLaw) else PARAMETERS.__getitem__
    return law.unchecked(**{name: symbol(name) for name in law.continuous_parameters})


def values_of(law: Law) -> dict[str, Fraction]:
    """The numbers for the symbols of `with_symbols(law)`."""
    return {name: vars(law)[name] for name in law.continuous_parameters}


DENSE = Disorder(sp.exp(x - 1), 1 - alpha * u**2 / 2, mean_bond * u, None, None, is_dense=True)


def parameter_values(model: Model) -> dict[str, Fraction]:
    """The numbers for the symbols in `Disorder.of(model)`."""
    if not model.is_dense:
        return values_of(model.degrees) | values_of(model.bond_law)
    if not model.bond_law.has_exact_mean:
        raise InputError("at c = inf the mean bond must be rational: round it, or use a finite c")
    return {"alpha": model.dense_variance, "mean_bond": model.bond_law.mean}


def channel(disorder: Disorder, order: int) -> Expr:
    """What one input adds to the argument of g, for each unit of a Walsh component of size `order`."""
    if order == 0:
        return disorder.A
    if order == 1:
        return sp.I * disorder.B
    return sp.I**order * disorder.walsh_factor.subs(size, order) if disorder.walsh_factor else sp.S.Zero


def pull_channel(disorder: Disorder, mean: Expr) -> Expr:
    """Return ⟨Jσ exp(iuJσ)⟩ for a spin σ of this mean."""
    return mean * sp.diff(disorder.B, u) - sp.I * sp.diff(disorder.A, u)


def _g_derivative(disorder: Disorder, order: int, argument: Expr) -> Expr:
    return (sp.diff(disorder.g, x, order) / sp.factorial(order)).xreplace({x: argument})


@cache
def scaled_derivative(degrees: DegreeLaw, order: int) -> Expr:
    """g⁽ⁿ⁾(x)/n!, with symbols for the continuous parameters."""
    return sp.diff(numerical_g(with_symbols(degrees), x), x, order) / sp.factorial(order)


@cache
def transform(disorder: Disorder, quantity: Quantity) -> Expr:
    """S(u) of a quantity."""
    if quantity.kind == "link":
        return channel(disorder, 0) + channel(disorder, 1)
    if quantity.kind == "eigenvalue":
        return _g_derivative(disorder, 1, disorder.A) * channel(disorder, quantity.order)
    if quantity.is_pull:
        others = _g_derivative(disorder, 1, channel(disorder, 0) + m * channel(disorder, 1))
        return others * pull_channel(disorder, m if quantity == PULL else sp.S.Zero)
    A, iB = sp.symbols("A iB", cls=sp.Dummy)
    derivative = sp.diff(disorder.g.xreplace({x: A + m * iB}), m, quantity.order) / sp.factorial(quantity.order)
    return sp.factor_terms(derivative).xreplace({A: channel(disorder, 0), iB: channel(disorder, 1)})


@cache
def transform_at_zero_m(disorder: Disorder, quantity: Quantity) -> Expr:
    return transform(disorder, quantity).xreplace({m: sp.S.Zero})


def _majorant(disorder: Disorder, quantity: Quantity, one_input: Expr, marked_input: Expr) -> Expr:
    """S with every input replaced by a bound. It bounds S because g has no negative coefficient."""
    if quantity.kind == "link":
        return one_input
    order = 1 if quantity.kind == "eigenvalue" else quantity.order
    return _g_derivative(disorder, order, one_input) * marked_input**order


@cache
def moment_bound(disorder: Disorder, quantity: Quantity, any_state: bool) -> Expr:
    """(M, x): M bounds the average of exp(±y Σ Jσ) over the measure behind S, for spins of mean up to |m|.

    It does so only if x, which is where it takes g, is within the radius of g.
    With `any_state`, the mean of an input may depend on its bond in any way.
    """
    cosh, sinh = (_size_of(average.subs(u, sp.I * y)) for average in (disorder.A, disorder.B))
    if disorder.is_dense:
        # Cramér's inequality bounds the derivatives of a Gaussian by a wider Gaussian.
        return sp.Tuple(_dense_factor(quantity) * sp.exp(y * sp.Abs(m * mean_bond) + alpha * y**2), 0)
    bias = sp.sqrt(_size_of(cosh.subs(y, 2 * y) - 1) / 2) if any_state else sp.Abs(m) * sinh
    # A pull weighs its marked input by |J|, and Cauchy's inequality bounds ⟨|J| exp(y|J|)⟩.
    marked = 2 * rms * sp.sqrt(cosh.subs(y, 2 * y)) if quantity.is_pull else cosh
    return sp.Tuple(_majorant(disorder, quantity, cosh + bias, marked), 0 if quantity.kind == "link" else cosh + bias)


def _dense_factor(quantity: Quantity) -> Expr:
    if quantity.is_pull:
        return 2 * (sp.Abs(mean_bond) + sp.sqrt(alpha))
    return 2 * (sp.Abs(mean_bond) / sp.sqrt(alpha)) ** quantity.order


@cache
def atom(disorder: Disorder, quantity: Quantity) -> Expr:
    """The limit of S as u → ∞ for continuous bonds: the weight of the spins that have no input."""
    return sp.S.Zero if disorder.envelope is None else _majorant(disorder, quantity, sp.S.Zero, sp.S.Zero)


@cache
def decay_bounds(disorder: Disorder, quantity: Quantity) -> Expr:
    """(E, e): |S(v) − atom| ≤ E(u) for all v ≥ u, with E(u) ≤ E(0) e(u) and e(2u) ≤ e(u)²."""
    if disorder.is_dense:
        envelope = sp.exp(-alpha * u**2 / 4)
        return sp.Tuple(_dense_factor(quantity) * envelope, envelope)
    envelope = sp.S.One if disorder.envelope is None else disorder.envelope
    if quantity.is_pull:
        # By Landau's inequality, a function below E whose second derivative is below ⟨J²⟩ has a slope below 2√(⟨J²⟩E).
        return sp.Tuple(_majorant(disorder, quantity, envelope, 2 * rms * sp.sqrt(envelope)), sp.sqrt(envelope))
    return sp.Tuple(_majorant(disorder, quantity, envelope, envelope) - atom(disorder, quantity), envelope)


@cache
def shifted_g(disorder: Disorder) -> Expr:
    """g(1 + deficit), which keeps its digits at large c where g(x) would not."""
    return disorder.g.xreplace({x: 1 + deficit})


@cache
def kernel(rule: UpdateRule, is_cold: bool) -> Expr:
    """Return K, as an expression in ω and T."""
    return COLD_KERNEL if is_cold else rule.kernel(omega, T)


@cache
def product_kernel(rule: UpdateRule, is_cold: bool, equal_fields: bool) -> Expr | None:
    """P in φ((h + θ)/T) φ((h + θ₂)/T) = 1 − ∫ P(ω) exp(iωh) dω over all ω, and its value at ω = 0.

    It is None if the rule has no closed form for it.
    """
    gap = sp.S.Zero if equal_fields else theta - theta2
    width = gap / 2 * sp.sinc(omega * gap / 2) * sp.sign(gap) if is_cold else rule.product_width(gap, omega, T)
    if width is None:
        return None
    factor = width * sp.exp(sp.I * omega * (theta + theta2) / 2)
    return sp.Tuple(omega * kernel(rule, is_cold) * factor, (omega * COLD_KERNEL * factor).subs(omega, 0))


@cache
def mean_field(rule: UpdateRule, fields: FieldLaw | None, order: int) -> Expr:
    """∂ⁿF/∂mⁿ / n! at c = ∞ without Hebbian noise, before the flips: (24), in one field or over uniform ones."""
    h = theta + mean_bond * m
    factor = (mean_bond / T) ** order / sp.factorial(order)
    if fields is None:
        return factor * rule.derivative(x, order).subs(x, h / T)
    assert isinstance(fields, UniformFields)
    integral = rule.derivative(x, order - 1) if order else rule.phi_integral(_size_of(x))
    return factor * T / (2 * spread) * (integral.subs(x, (h + spread) / T) - integral.subs(x, (h - spread) / T))
