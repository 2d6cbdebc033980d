"""The cubic coefficient of F, and why it makes the transition continuous."""

import sympy as sp
from steps import Derivation

import fctheory as fc

derivation = Derivation("The cubic coefficient and its sign")
k, r = sp.symbols("k r", integer=True, nonnegative=True)
x, u, omega, T, c = sp.symbols("x u omega T c", positive=True)
n = 2 * r - k

third = sp.diff((1 + x) ** r * (1 - x) ** (k - r), x, 3).subs(x, 0) / 6
derivation.symbolic(
    r"With $n = 2r - k$, the coefficient of $x^3$ in $(1+x)^r(1-x)^{k-r}$ is $n(n^2 - 3k + 2)/6$. Here $x = \eta m$.",
    third - n * (n**2 - 3 * k + 2) / 6,
)
derivation.show(fc.formula("cubic"))
printed = -r * (r - 1) * (3 * k + 2 - 4 * r) / 3
derivation.symbolic(
    r"The paper's $-r(r-1)(3k+2-4r)/3$ in (27) has the same odd part under $r \to k - r$, "
    r"and only that part survives the sum.",
    (printed - printed.subs(r, k - r)) / 2 - third,
)

derivation.say(
    r"In the Fourier form the coefficient is $-\frac{1}{6}\int\!d\omega\,K(\omega) f(\omega/c)$, with $f = g'''(A)B^3$:"
)
derivation.show(fc.formula("cubic", form="fourier"))
kernel = T / sp.sinh(sp.pi * omega * T / 2)
derivation.symbolic(
    r"The kernel falls: $K' = -\frac{\pi}{2} K^2\cosh(\pi\omega T/2) < 0$.",
    sp.diff(kernel, omega) + sp.pi / 2 * kernel**2 * sp.cosh(sp.pi * omega * T / 2),
)


def f(p: int, angle: sp.Expr) -> sp.Expr:
    return sp.exp(c * (sp.cos(angle) ** p - 1)) * (sp.cos(angle) ** (p - 1) * sp.sin(angle)) ** 3


derivation.symbolic(
    r"For binary bonds with $\eta > 0$, $f$ has the period $2\pi$ and is odd about $\pi$; "
    r"on $[0, \pi]$ it has the sign of $\sin^3 u \ge 0$.",
    f(1, u + 2 * sp.pi) - f(1, u),
    f(1, sp.pi + u) + f(1, sp.pi - u),
)
derivation.by_order(
    r"For Hebbian bonds the same holds, with the period $\pi$ if $p$ is even.",
    r"for $p \le 8$",
    [f(p, sp.pi / (2 - p % 2) + u) + f(p, sp.pi / (2 - p % 2) - u) for p in range(1, 9)],
)
derivation.say(
    r"So each period adds a positive amount, its first half having the larger $K$, and the coefficient is negative. "
    r"It is odd in $\eta$, so for $\eta < 0$ it is positive."
)
points = [(c_, J0, T_) for c_ in (1, 5, 30) for J0 in ("0.2", 3) for T_ in (0, 1)]
derivation.numeric(
    "For Gaussian bonds with $J_0 > 0$ no proof is known, but the coefficient is negative.",
    f"at {len(points)} points",
    *(fc.real("cubic", fc.Model(fc.Poisson(c_), fc.Gaussian(J0), T_)) < 0 for c_, J0, T_ in points),
)
derivation.show(fc.formula("cubic", fc.Gaussian))
