"""Weights W_j with tanh((X + offset)/tau) = Σ_j Im[W_j exp(i u_j X)], so that its average is Σ_j Im[W_j S(u_j)].

Off a lattice they are the midpoint rule for the kernel K. On one they are a discrete Fourier transform of tanh
itself, which is exact inside the plan's reach, at any temperature.
"""

from __future__ import annotations

from fractions import Fraction

import numpy as np
import sympy as sp

from fctheory.numerics.arithmetic import Arithmetic, Values
from fctheory.numerics.quadrature.plan import Plan
from fctheory.symbolic.fourier import ACTIVATION, COLD_KERNEL, KERNEL
from fctheory.symbolic.symbols import T, omega, theta, x

_PHASE = sp.exp(sp.I * x)
_ACTIVATIONS = (ACTIVATION, sp.diff(ACTIVATION, x))
# T ∂/∂θ turns tanh into sech², and brings down iωT.
_INTEGRANDS = {
    (is_cold, order): (COLD_KERNEL if is_cold else KERNEL) * sp.exp(sp.I * omega * theta) * (sp.I * omega * T) ** order
    for is_cold in (False, True)
    for order in (0, 1)
}


def frequencies(nodes: int, step: Values, arithmetic: Arithmetic) -> Values:
    return arithmetic.array(np.arange(1, 2 * nodes, 2)) * (step / 2)


def node_step(plan: Plan, arithmetic: Arithmetic) -> Values:
    return arithmetic.pi / arithmetic.number(plan.reach)


def lattice_sites(nodes: int) -> Values:
    """0, 1, …, nodes − 1, −nodes, …, −1: the order of a Fourier transform."""
    return np.roll(np.arange(-nodes, nodes), nodes)


def activation(sites: Values, tau: Fraction, offset: Fraction, arithmetic: Arithmetic, order: int = 0) -> Values:
    """tanh((n + offset)/tau), or sech², at whole numbers n. Ties are decided exactly."""
    nearest = round(offset)
    rest = offset - nearest
    far = 2**60
    shifted = sites + max(-far, min(far, nearest))
    if not tau:
        signs = np.where(shifted == 0, (rest > 0) - (rest < 0), np.sign(shifted))
        return arithmetic.array(signs == 0 if order else signs)
    if abs(nearest) >= far:
        shifted, rest = sites, offset
    arguments = (arithmetic.array(shifted) + arithmetic.number(rest)) * arithmetic.number(1 / tau)
    return arithmetic.function(_ACTIVATIONS[order])(x=arguments)


def lattice_weights(samples: Values, arithmetic: Arithmetic) -> Values:
    """Weights that reproduce `samples`, given at `lattice_sites` along the last axis."""
    nodes = samples.shape[-1] // 2
    angles = arithmetic.array(lattice_sites(nodes)) * (-arithmetic.pi / (2 * nodes))
    twisted = samples * arithmetic.function(_PHASE)(x=angles)
    # The site at the very end has no mirror image; leaving it out keeps an odd function odd.
    twisted[..., nodes] *= 0
    return arithmetic.dft(twisted)[..., :nodes] * (arithmetic.i / nodes)


def odd_site_weights(spectrum: Values, arithmetic: Arithmetic) -> Values:
    """The same sum in the other order: from Im S at the nodes, the weight of tanh at the sites 1, …, nodes − 1."""
    nodes = len(spectrum)
    angles = arithmetic.array(np.arange(1, nodes)) * (-arithmetic.pi / (2 * nodes))
    transformed = arithmetic.dft(np.concatenate([spectrum, 0 * spectrum]))[1:nodes]
    return arithmetic.imag(transformed * arithmetic.function(_PHASE)(x=angles)) * (arithmetic.number(-2) / nodes)


def midpoint_weights(
    u: Values, step: Values, tau: Values, offset: Values, arithmetic: Arithmetic, key: tuple[bool, int]
) -> Values:
    return arithmetic.function(_INTEGRANDS[key])(omega=u, T=tau, theta=offset) * step


def weights(plan: Plan, tau: Fraction, offset: Fraction, arithmetic: Arithmetic, order: int = 0) -> Values:
    """The rule for tanh, or with `order` 1 for sech²."""
    if plan.on_lattice:
        unit = plan.reach / plan.nodes
        samples = activation(lattice_sites(plan.nodes), tau / unit, offset / unit, arithmetic, order)
        return lattice_weights(samples, arithmetic)
    step = node_step(plan, arithmetic)
    u = frequencies(plan.nodes, step, arithmetic)
    return midpoint_weights(u, step, arithmetic.number(tau), arithmetic.number(offset), arithmetic, (not tau, order))
