"""The limits c → ∞: equation (24), and Hebbian bonds at a fixed α = p/c."""

import sympy as sp
from steps import Derivation

import fctheory as fc

derivation = Derivation(r"The limits $c \to \infty$")
c, omega, alpha, J = sp.symbols("c omega alpha J", positive=True)
m, eta, J0 = sp.symbols("m eta J0", real=True)


def limit_of_exponent(bonds: fc.BondLaw) -> sp.Expr:
    """The logarithm of the field's characteristic function g(A + imB), as c → ∞."""
    return sp.limit(c * (bonds.A(omega / c) - 1), c, sp.oo) + sp.I * m * sp.limit(c * bonds.B(omega / c), c, sp.oo)


derivation.symbolic(
    r"For binary and Gaussian bonds the characteristic function of the internal field tends to "
    r"$e^{i\omega\langle J\rangle m}$. "
    "The field stops fluctuating, which is (24).",
    limit_of_exponent(fc.Binary().unchecked(eta=eta, J=J)) - sp.I * omega * m * eta * J,
    limit_of_exponent(fc.Gaussian().unchecked(J0=J0, J=J)) - sp.I * omega * m * J0,
)
derivation.show(fc.formula("F", c="inf"))
derivation.symbolic(
    r"With $p = \alpha c$ Hebbian patterns it tends to $e^{i\omega m - \alpha\omega^2/2}$: "
    r"the other patterns add Gaussian noise.",
    limit_of_exponent(fc.Hebbian(1).unchecked(p=alpha * c)) - (sp.I * omega * m - alpha * omega**2 / 2),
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
