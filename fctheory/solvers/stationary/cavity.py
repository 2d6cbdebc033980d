"""What an input with the cavity field h passes through a bond J, and what the methods of equilibrium share.

The cavity field of a spin is its field without one neighbour. At symmetry 1 it obeys (55):

    h = cθ + Σ_(other inputs) message(h_input, J),        message(h, J) = tau artanh(tanh(J/tau) tanh(h/tau)).

Fields here are in the units of Σ Jσ, and tau = cT.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from fctheory.model.model import Model
from fctheory.solvers.instability import GLASS, is_stable_paramagnet, is_unstable
from fctheory.solvers.stationary.solution import PARAMAGNET, Solution
from fctheory.support.arrays import Reals
from fctheory.support.errors import InputError

Message: TypeAlias = Callable[[Reals, Reals, float], Reals]
"""A function of h, J and tau."""


def mean_spin(h: Reals, tau: float) -> Reals:
    return np.tanh(h / tau) if tau else np.sign(h)


def replica_message(h: Reals, J: Reals, tau: float) -> Reals:
    """The message of (55), as its limit at T = 0 plus a correction, which keeps its digits at any tau."""
    field, bond = abs(h), abs(J)
    size = np.minimum(field, bond)
    if tau:
        of_sum = np.exp((field + bond) * (-2 / tau))
        of_difference = np.exp(abs(field - bond) * (-2 / tau))
        size = size + tau / 2 * np.log((1 + of_sum) / (1 + of_difference))
    message: Reals = np.copysign(size, h * J)
    return message


def large_c_message(h: Reals, J: Reals, tau: float) -> Reals:
    """The message of the paper's approximation (54)."""
    return 2 * J * mean_spin(h, tau) - replica_message(h, J, tau)


def replica_gain(h: Reals, J: Reals, tau: float) -> Reals:
    """The derivative of `replica_message` in h."""
    return (mean_spin(h + J, tau) - mean_spin(h - J, tau)) / 2


def has_lasting_ties(model: Model) -> bool:
    """Whether fields can cancel exactly on a lattice, so that parts of order T decide m however low T is."""
    lattice = model.bond_law.lattice
    if lattice is None:
        return False
    is_frustrated = min(lattice.multiples) < 0 < max(lattice.multiples)
    return is_frustrated or bool(model.theta)


def require_symmetric(model: Model) -> None:
    if model.symmetry != 1:
        raise InputError("equilibrium exists only at symmetry 1", way_out="use the method window")


def require_defined(model: Model) -> None:
    if not model.T and has_lasting_ties(model) and not is_stable_paramagnet(model):
        raise InputError("at T = 0 ties leave this equilibrium undefined", way_out="use a small T above 0")


def known_paramagnet(model: Model) -> Solution | None:
    """m = q = 0, where the transitions are known to be continuous and none has been passed."""
    is_continuous = model.bond_law.monotone or not model.T
    if not (is_continuous and is_stable_paramagnet(model)):
        return None
    return Solution(0.0, 0.0, 0.0, 0.0, 0.0, PARAMAGNET, columns={"stable": True}, extras={"h": [0.0], "W": [1.0]})


def conclude(solution: Solution, model: Model, noise: float, growth: float | None) -> Solution:
    """Name the state, and add what its reader must know.

    `growth` is the factor by which a step multiplies the variance of a small disturbance; None for (54).
    """
    is_broken = growth is not None and growth > 1
    is_glassy = is_broken if model.theta else solution.q > noise and is_unstable(model, GLASS)
    solution.name_state(model, noise, lambda: is_unstable(model), is_glassy)
    if growth is not None:
        solution.columns |= {"stable": not is_broken, "multiplier": growth}
        has_lost_order = solution.state == PARAMAGNET and not model.theta and not is_stable_paramagnet(model)
        if has_lost_order and not solution.problem:
            solution.error = solution.q_error = 1.0
            solution.problem = "the paramagnet is unstable, but its order is too weak to resolve: lower T"
    if is_broken:
        solution.notes.append("replica symmetry is unstable here: m and q solve (55), but are not the true equilibrium")
    if not model.T:
        solution.notes.append("at T = 0 the dynamics can freeze before it reaches this equilibrium")
    return solution
