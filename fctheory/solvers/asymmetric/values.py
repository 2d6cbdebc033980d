"""Single values of F, its derivatives, λ_S and G: in floats if they give 12 digits there, and else in balls."""

from __future__ import annotations

from fractions import Fraction

import numpy as np
from flint import arb

from fctheory.model.model import Model
from fctheory.numerics.arithmetic import FLOATS, Arithmetic, Values
from fctheory.numerics.digits import FLOAT_TOLERANCE, Rounded, bits_for, refined, rounded
from fctheory.numerics.quadrature.average import average, is_mean_field
from fctheory.numerics.quadrature.pair import PairAverage
from fctheory.symbolic.fourier import Disorder, F, Quantity, parameter_values
from fctheory.symbolic.symbols import PARAMETERS

_ZERO = Fraction(0)


def has_fair_bonds(model: Model) -> bool:
    """Whether J and −J are equally likely, so that F does not depend on m."""
    if model.bonds.mean:
        return False
    values = {PARAMETERS[name]: value for name, value in parameter_values(model).items() if name in PARAMETERS}
    return model.is_dense or bool(Disorder.of(model).B.subs(values) == 0)


def vanishes(model: Model, quantity: Quantity, m: Fraction, theta: Fraction) -> bool:
    """Whether a symmetry makes the quantity exactly 0, which no ball could show."""
    support = model.degrees.support
    if quantity.kind == "eigenvalue":
        return quantity.order % 2 == 0 or (model.is_dense and quantity.order > 1)
    if support and quantity.order > support[-1][0]:
        return True
    if has_fair_bonds(model):
        return quantity.order > 0 or not theta
    return not m and quantity.order % 2 == 0 and model.bonds.is_odd_in(theta)


def cold_mean_field(model: Model, m: Fraction, theta: Fraction) -> Fraction:
    """(24) at T = 0, with exact ties."""
    fields = [sign * theta + model.bonds.mean * m for sign in model.bonds.field_signs]
    return Fraction(sum((h > 0) - (h < 0) for h in fields), len(fields))


def one_time_value(model: Model, quantity: Quantity, m: Fraction, digits: int | None) -> Rounded:
    theta = model.constant_field()
    if vanishes(model, quantity, m, theta):
        return rounded(arb(0), digits)
    if quantity == F and is_mean_field(model) and not model.T:
        return rounded(arb(float(cold_mean_field(model, m, theta))), digits)
    if digits is None:
        with np.errstate(all="ignore"):
            value, error = average(model, quantity, FLOATS, theta, abs(m)).with_error(float(m))
        if error <= FLOAT_TOLERANCE * abs(value) < np.inf:
            return Rounded(float(value), float(error))

    def enclose(arithmetic: Arithmetic) -> list[Values]:
        return [average(model, quantity, arithmetic, theta, abs(m))(arithmetic.number(m))]

    return rounded(refined(enclose, bits_for(digits))[0], digits)


def spin_glass_map(model: Model, q: Fraction, digits: int | None) -> Rounded:
    """G(q)."""
    if not q or is_mean_field(model):
        return rounded(arb(0), digits)

    def compute(arithmetic: Arithmetic) -> tuple[Values, float]:
        pair = PairAverage(model, arithmetic, _ZERO, bias=0, largest_C=float(abs(q)))
        zero = arithmetic.number(0)
        value = pair.at(zero, zero, arithmetic.number(q), _ZERO, _ZERO)
        return value, 0 if arithmetic.is_rigorous else pair.rounding_error(_ZERO)

    if digits is None:
        with np.errstate(all="ignore"):
            value, error = compute(FLOATS)
        if error <= FLOAT_TOLERANCE * abs(value) < np.inf:
            return Rounded(float(value), error)
    return rounded(refined(lambda arithmetic: [compute(arithmetic)[0]], bits_for(digits))[0], digits)
