"""The eigenvalues λ_S of the linearised sublattice map (35)."""

from itertools import product

import sympy as sp
from steps import Derivation

import fctheory as fc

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
derivation.symbolic(
    r"In the Fourier form each bit outside $S$ gives $\langle e^{iu\xi}\rangle = \cos u$, "
    r"and each inside gives $\langle\xi e^{iu\xi}\rangle = i\sin u$.",
    sp.expand_complex(sum(sp.exp(sp.I * u * xi) for xi in (1, -1)) / 2 - sp.cos(u)),
    sp.expand_complex(sum(xi * sp.exp(sp.I * u * xi) for xi in (1, -1)) / 2 - sp.I * sp.sin(u)),
)
derivation.say(r"The imaginary part leaves $\mathrm{Im}\,i^s = \sin(\pi s/2)$, so $\lambda_S = 0$ for even $s$.")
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
