"""The cubic coefficient of F, and why it makes the transition continuous."""

import sympy as sp
from steps import Derivation, in_our_symbols, summand

import fctheory as fc
from fctheory.model.update_rule import GLAUBER

derivation = Derivation("The cubic coefficient and its sign")
k, r = sp.symbols("k r", integer=True, nonnegative=True)
x, u, omega, T, c = sp.symbols("x u omega T c", positive=True)
m, n = sp.symbols("m n", real=True)

term_of_F = in_our_symbols(summand(fc.formula("F", theta=0, eta=1)), k, r, m)
weight = derivation.computed(
    r"For $\eta = 1$, a term of the series for $F$ holds $m$ only in", "w", term_of_F.as_independent(m)[1]
)
third = sp.diff(weight, m, 3).subs(m, 0) / 6
derivation.computed(r"With $n = 2r - k$, its coefficient of $m^3$ is", "w_3", sp.factor(third.subs(r, (n + k) / 2)))
derivation.symbolic(
    r"In place of $w$ that gives the series below. Any other $\eta$ only rescales $m$.",
    sp.factor(term_of_F / weight * third - in_our_symbols(summand(fc.formula("cubic", eta=1)), k, r)),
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
kernel = GLAUBER.kernel(omega, T)
derivation.computed("The kernel falls:", "K'", sp.diff(kernel, omega))


def f(p: int, angle: sp.Expr) -> sp.Expr:
    """One pattern is the same as binary bonds with η = 1."""
    bonds = fc.Hebbian(p)
    return sp.diff(fc.Poisson().unchecked(c=c).g(x), x, 3).subs(x, bonds.A(angle)) * bonds.B(angle) ** 3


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
    "For Gaussian bonds with $J_0 > 0$ the coefficient is negative too. Over a large box, docs/paper.md has a proof.",
    f"at {len(points)} points",
    *(fc.real("cubic", fc.Model(fc.Poisson(c_), fc.Gaussian(J0), T_)) < 0 for c_, J0, T_ in points),
)
derivation.show(fc.formula("cubic", fc.Gaussian))
