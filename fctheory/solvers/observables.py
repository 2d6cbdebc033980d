"""What holds for an observable of a stationary state whatever the method: where it is 0, and where it is refused.

A solver gives an observable as a value and an error. The value is `math.inf` if it is infinite, and NaN if the solver
cannot tell whether it is.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple, TypeAlias

from fctheory.model.model import Model
from fctheory.model.observables import ENTROPY_PRODUCTION, SUSCEPTIBILITY, Observable
from fctheory.numerics.digits import Rounded
from fctheory.support.errors import InputError

Observed: TypeAlias = dict[Observable, Rounded]

INFINITE = Rounded(math.inf, 0.0)
UNRESOLVED = Rounded(math.nan, math.inf)


class Measured(NamedTuple):
    """An observable in one approximate state.

    Attributes:
        sensitivity: about the most that it moves for a unit change of the state, or of the growth factor of m.
        error: that of working it out in this state.
    """

    value: float
    sensitivity: float
    error: float = 0.0

    def error_from_m(self, m: float, error: float) -> float:
        """Return what an error of m does to it.

        Where order begins, an observable moves with m²/2, and that changes by error × (|m| + error/2).
        """
        return self.sensitivity * error * min(1.0, abs(m) + error / 2)


def measured_susceptibility(chi: float, model: Model, relative_error: float) -> Measured:
    """Return χ with the sensitivity of the mean field, where |dχ/d(m²)| and |dχ/dλ| are below 2 (1 + Tχ)²/T.

    `relative_error` is that of the direct response to the field, which is at most 1/T. Feedback magnifies both alike.
    """
    T = float(model.temperature)
    if model.bond_law.is_odd_in(model.theta):  # The start has the sign of θ, and m is reported without its sign.
        chi *= model.field_sign
    feedback = 1 + T * abs(chi)
    return Measured(chi, 2 * feedback**2 / T, relative_error * feedback / T)


def _is_reversible(model: Model) -> bool:
    """At T = 0 every noise is the same rule. At c = ∞ without a load, the field is the same at all times."""
    return model.has_equilibrium or (model.symmetry == 1 and model.is_deterministic) or model.is_mean_field


def _is_even_in_theta(model: Model) -> bool:
    """The overlap with a pattern does not tell θ from −θ."""
    return not model.theta and len(model.bond_law.field_signs) == 2


_ZERO_IF: dict[Observable, Callable[[Model], bool]] = {
    ENTROPY_PRODUCTION: _is_reversible,
    SUSCEPTIBILITY: _is_even_in_theta,
}


def vanishes(observable: Observable, model: Model) -> bool:
    """Whether a symmetry makes it exactly 0 in every stationary state. With flip = 1/2, all spins are coin tosses."""
    return not model.rule.gain or (observable in _ZERO_IF and _ZERO_IF[observable](model))


def has_linear_log_odds(model: Model) -> bool:
    """Whether artanh of the mean spin is h/T, which makes the entropy production a sum over the links."""
    return model.rule.has_detailed_balance or model.is_deterministic


def require_known(observable: Observable, model: Model) -> None:
    """Refuse an observable that no method gives for this model."""
    if observable != ENTROPY_PRODUCTION or has_linear_log_odds(model):
        return
    with_rule = "with flips or Gaussian noise, the entropy production"
    if model.is_dense:
        raise InputError(f"{with_rule} is not known at c = inf with a load", way_out="use a finite c")
    if model.T and (model.bond_law.lattice is None or model.has_continuous_fields):
        reason = f"{with_rule} at T above 0 is known only for bonds on a lattice and fields that are not continuous"
        raise InputError(reason, way_out="use simulate")
    if model.T:
        model.degrees.require_light_tail(with_rule)


def require_warm(observe: tuple[Observable, ...], model: Model) -> None:
    """Refuse the susceptibility at T = 0, for a method that takes it from the slope of φ."""
    if SUSCEPTIBILITY in observe and not model.T:
        reason = "at T = 0 the susceptibility is known only at symmetry 0, and only where m is smooth in theta"
        raise InputError(reason, way_out="use T above 0")
