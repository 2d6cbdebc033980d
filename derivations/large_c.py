"""The limits c → ∞: equation (24), and Hebbian bonds at a fixed α = p/c."""

import sympy as sp
from steps import Derivation, in_our_symbols, summand

import fctheory as fc

derivation = Derivation(r"The limits $c \to \infty$")
c, omega, alpha, J = sp.symbols("c omega alpha J", positive=True)
m, eta, J0, z = sp.symbols("m eta J0 z", real=True)


def limit_of_exponent(bonds: fc.BondLaw) -> sp.Expr:
    """The logarithm of the field's characteristic function g(A + imB), as c → ∞."""
    return sp.limit(c * (bonds.A(omega / c) - 1), c, sp.oo) + sp.I * m * sp.limit(c * bonds.B(omega / c), c, sp.oo)


LEFT = r"\ln g(A + imB)"
binary = derivation.computed(
    r"As $c \to \infty$, binary bonds give", LEFT, limit_of_exponent(fc.Binary().unchecked(eta=eta, J=J))
)
derivation.computed("and Gaussian ones", LEFT, limit_of_exponent(fc.Gaussian().unchecked(J0=J0, J=J)))
derivation.symbolic(
    r"That is linear in $\omega$, so the field stops fluctuating, and has the value in (24).",
    sp.tanh(binary / (sp.I * omega)) - in_our_symbols(fc.formula("F", c="inf", T=1, theta=0).expr, m, eta, J),
)
derivation.show(fc.formula("F", c="inf"))
hebbian = derivation.computed(
    r"With $p = \alpha c$ patterns,", LEFT, limit_of_exponent(fc.Hebbian(1).unchecked(p=alpha * c))
)
mean, variance = (sp.diff(hebbian, omega, n).subs(omega, 0) / sp.I**n for n in (1, 2))
derivation.symbolic(
    "So the other patterns add Gaussian noise, with the mean and the variance that stand below.",
    sp.tanh(mean + sp.sqrt(variance) * z)
    - in_our_symbols(summand(fc.formula("F", fc.Hebbian, c="inf", T=1, theta=0)), m, alpha, z),
)
derivation.show(fc.formula("F", fc.Hebbian, c="inf", theta=0))
derivation.show(fc.formula("slope", fc.Hebbian, c="inf"))


def gaps(bonds: fc.BondLaw) -> list[float]:
    finite, finer, limit = (fc.boundary(fc.Model(fc.Poisson(each), bonds), "T").T for each in (100, 1000, "inf"))
    return [limit - finite, limit - finer]


derivation.numeric(
    "The transition temperature approaches its limit like $1/c$.",
    "from $c = 100$ to $1000$, for three bond laws",
    *(9 < coarse / fine < 11 for coarse, fine in map(gaps, (fc.Binary(), fc.Gaussian(1), fc.Hebbian(alpha="0.2")))),
)
