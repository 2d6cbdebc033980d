"""The Fourier forms as they are printed. They are the integrands of `fourier`, under an integral sign."""

from __future__ import annotations

import sympy as sp
from sympy import Expr

from fctheory.symbolic import fourier
from fctheory.symbolic.fourier import Disorder, Quantity
from fctheory.symbolic.symbols import T, beta, omega, q, size, u, x
from fctheory.symbolic.terms import Over, Term, im, with_constant_in_front

omega1, omega2 = sp.symbols("omega1 omega2", positive=True)
g, A, B = sp.symbols("g A B", cls=sp.Function)
NAMED = Disorder(g(x), A(u), B(u), None, None)


def definitions(disorder: Disorder) -> dict[Expr, Term]:
    """What the functions of `NAMED` stand for."""
    return {g(x): (disorder.g,), A(u): (disorder.A,), B(u): (disorder.B,)}


def _kernel(variable: Expr, is_cold: bool) -> Term:
    kernel = (fourier.COLD_KERNEL if is_cold else fourier.KERNEL).subs({T: 1 / beta, omega: variable})
    return (Over("integral", variable, 0), kernel)


def one_time(
    disorder: Disorder, quantity: Quantity, field: Expr, is_symmetrised: bool, is_cold: bool, scale: Expr
) -> Term:
    """F(m) itself for order 0, and else a Taylor coefficient at m = 0."""
    build = fourier.transform_at_zero_m if quantity.order else fourier.transform
    S = build(disorder, quantity).subs(u, omega / scale)
    phase = sp.cos(omega * field) if is_symmetrised else sp.exp(sp.I * omega * field)
    if quantity.order:
        rest = sp.powsimp(S / sp.I**quantity.order) * sp.im(sp.I**quantity.order * phase)
        return with_constant_in_front(_kernel(omega, is_cold), 2, rest)
    if disorder.g.func is sp.exp:
        real, imaginary = S.args[0].as_real_imag()
        return (*_kernel(omega, is_cold), *_split_exponential(real, imaginary, phase))
    return (*_kernel(omega, is_cold), im(phase * S))


def _split_exponential(real: Expr, imaginary: Expr, phase: Expr) -> Term:
    if phase.func is sp.exp:
        return (sp.exp(sp.factor_terms(real)), sp.sin(imaginary + phase.args[0] / sp.I))
    return (sp.exp(sp.factor_terms(real)), sp.sin(imaginary), phase)


def eigenvalue(disorder: Disorder, is_cold: bool, scale: Expr) -> Term:
    factors = (sp.diff(disorder.g, x).subs(x, disorder.A), disorder.walsh_factor)
    return (*_kernel(omega, is_cold), sp.sin(sp.pi * size / 2), *(sp.S(f).subs(u, omega / scale) for f in factors))


def spin_glass(disorder: Disorder, is_cold: bool, scale: Expr) -> tuple[Term, dict[Expr, Term]]:
    """G(q), and the definition of the characteristic function φ in it."""
    phi = sp.Function("phi")
    argument = ((1 + q) * A((omega1 + omega2) / scale) + (1 - q) * A((omega1 - omega2) / scale)) / 2
    difference = phi(omega1, -omega2) - phi(omega1, omega2)
    term = (sp.S.Half, *_kernel(omega1, is_cold), *_kernel(omega2, is_cold), difference)
    return term, {phi(omega1, omega2): (g(argument),), g(x): (disorder.g,), A(u): (disorder.A,)}
