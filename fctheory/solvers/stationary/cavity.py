"""What an input with cavity field h passes through a bond J. Fields are in the units of Σ Jσ, and tau = cT."""

from __future__ import annotations

from typing import Any

import numpy as np

from fctheory.model.model import Model
from fctheory.solvers.boundaries.conditions import GLASS
from fctheory.solvers.stationary.solution import PARAMAGNET, Solution, is_stable_paramagnet, is_unstable
from fctheory.support.errors import InputError


def mean_spin(h: Any, tau: float) -> Any:
    return np.tanh(h / tau) if tau else np.sign(h)


def replica_message(h: Any, J: Any, tau: float) -> Any:
    """τ artanh(tanh(J/τ) tanh(h/τ)) of (55), in a form that keeps its digits at any τ."""
    field, bond = abs(h), abs(J)
    size = np.minimum(field, bond)
    if tau:
        size = size + tau / 2 * np.log(
            (1 + np.exp((field + bond) * (-2 / tau))) / (1 + np.exp(abs(field - bond) * (-2 / tau)))
        )
    return np.copysign(size, h * J)


def large_c_message(h: Any, J: Any, tau: float) -> Any:
    """The paper's approximation (54)."""
    return 2 * J * mean_spin(h, tau) - replica_message(h, J, tau)


def replica_gain(h: Any, J: Any, tau: float) -> Any:
    """The derivative of `replica_message` in h."""
    return (mean_spin(h + J, tau) - mean_spin(h - J, tau)) / 2


def has_lasting_ties(model: Model) -> bool:
    """Whether fields can cancel exactly on a lattice, so that parts of order T decide m however low T is."""
    lattice = model.bonds.lattice
    return lattice is not None and bool(model.theta or min(lattice.multiples) * max(lattice.multiples) < 0)


def check_equilibrium(model: Model) -> None:
    if model.symmetry != 1:
        raise InputError("equilibrium exists only at symmetry 1: use the method window")
    if not model.T and has_lasting_ties(model) and not is_stable_paramagnet(model):
        raise InputError("at T = 0 ties leave this equilibrium undefined: use a small T above 0")


def known_paramagnet(model: Model) -> Solution | None:
    """m = q = 0, where the transitions are continuous and none has been passed."""
    if not (model.bonds.monotone or not model.T) or not is_stable_paramagnet(model):
        return None
    return Solution(0.0, 0.0, 0.0, 0.0, 0.0, PARAMAGNET, columns={"stable": True}, extras={"h": [0.0], "W": [1.0]})


def conclude(solution: Solution, model: Model, noise: float, growth: float | None) -> Solution:
    """Name the state. `growth` is the factor by which a step multiplies the variance of a small disturbance."""
    is_broken = growth is not None and growth > 1
    is_glassy = is_broken if model.theta else solution.q > noise and is_unstable(model, GLASS)
    solution.name_state(model, noise, lambda: is_unstable(model), is_glassy)
    if solution.state == PARAMAGNET and not model.theta and growth is not None and not is_stable_paramagnet(model):
        if not solution.problem:
            solution.error = solution.q_error = 1.0
        solution.problem = (
            solution.problem or "the paramagnet is unstable, but its order is too weak to resolve: lower T"
        )
    if growth is not None:
        solution.columns |= {"stable": not is_broken, "multiplier": growth}
    if is_broken:
        solution.notes.append("replica symmetry is unstable here: m and q solve (55), but are not the true equilibrium")
    if not model.T:
        solution.notes.append("at T = 0 the dynamics can freeze before it reaches this equilibrium")
    return solution
