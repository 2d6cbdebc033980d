"""The eigenvalues λ_S of the linearised sublattice map (35)."""

from itertools import product

import sympy as sp
from steps import Derivation, in_our_symbols, summand

import fctheory as fc
from fctheory.symbolic.fourier import COLD_KERNEL
from fctheory.symbolic.symbols import omega, x

derivation = Derivation(r"The eigenvalues $\lambda_S$")
u = sp.Symbol("u", real=True)


def eigenvector_defects(p: int) -> list[sp.Expr]:
    sublattices = list(product((1, -1), repeat=p))
    U = sp.Matrix(2**p, 2**p, lambda i, j: sp.Symbol(f"U{sum(a * b for a, b in zip(sublattices[i], sublattices[j]))}"))
    vectors = (sp.Matrix([sp.prod(xi[:size]) for xi in sublattices]) for size in range(p + 1))
    return [entry for vector in vectors for entry in U * vector - (U * vector)[0] * vector]


derivation.by_order(
    r"Any matrix $U(\xi\cdot\xi')$ has the eigenvectors $\prod_{\mu\in S}\xi^\mu$, "
    r"with $\lambda_S = \sum_\xi U(\sum_\nu\xi^\nu)\prod_{\mu\in S}\xi^\mu$. "
    r"That depends only on $s = |S|$, so it occurs $\binom{p}{s}$ times.",
    r"for $p \le 4$",
    [defect for p in range(1, 5) for defect in eigenvector_defects(p)],
)
derivation.show(fc.formula("eigenvalue", fc.Hebbian))
outside, inside = (sp.expand_complex(sum(xi**n * sp.exp(sp.I * u * xi) for xi in (1, -1)) / 2) for n in (0, 1))
derivation.computed("In the Fourier form, a bit outside $S$ gives", r"\langle e^{iu\xi}\rangle", outside)
derivation.computed("and a bit inside gives", r"\langle\xi e^{iu\xi}\rangle", inside)


def integrand_defect(p: int, size: int) -> sp.Expr:
    """One input carries the bits of S, and g′ of the plain average stands for all others."""
    fourier = fc.formula("eigenvalue", fc.Hebbian(p), size=size, form="fourier", T=0, c=3)
    ours = sp.diff(fc.Poisson(3).g(x), x).subs(x, outside**p) * sp.im(outside ** (p - size) * inside**size)
    return in_our_symbols(summand(fourier), omega) - (COLD_KERNEL * ours).subs(u, omega / 3)


derivation.by_order(
    r"Their product has the imaginary part $\mathrm{Im}\,i^s = \sin(\pi s/2)$, so $\lambda_S = 0$ for even $s$.",
    r"for $p \le 4$",
    [integrand_defect(p, size) for p in range(1, 5) for size in range(p + 1)],
)
derivation.show(fc.formula("eigenvalue", fc.Hebbian, form="fourier"))

model = fc.Model(fc.Poisson(1), fc.Hebbian(3), "1/2")
sums = [fc.formula("eigenvalue", model, size=size, cut=17).unrolled().evalf(20) for size in range(4)]
derivation.numeric(
    "The two forms agree.",
    "at $c = 1$, $p = 3$, $T = 1/2$, to 12 digits",
    *(abs(total - value) < 1e-12 for total, value in zip(sums, fc.evaluate("eigenvalue", model).value)),
)
networks = [fc.Model(fc.Poisson(c), fc.Hebbian(7), T) for c in (2, 20) for T in (0, 1)]
derivation.numeric(
    "The largest eigenvalue has $s = 1$, and is the slope of $F$.",
    "at $p = 7$, for four pairs of $c$ and $T$",
    *(fc.real("eigenvalue", each, size=s) < fc.real("slope", each) for each in networks for s in range(2, 8)),
    *(fc.real("eigenvalue", each, size=1) == fc.real("slope", each) for each in networks),
)
