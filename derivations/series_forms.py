"""From (20) to the series for F(m), and on to its Bessel and Fourier forms."""

from itertools import product

import mpmath
import sympy as sp
from steps import Derivation, in_our_symbols, summand

import fctheory as fc
from fctheory.model.update_rule import GLAUBER

derivation = Derivation("From (20) to three forms of $F$")
series, bessel = fc.formula("F"), fc.formula("F", form="bessel")
m, beta, c, eta, J, theta = series.symbols.values()
u, w, x = sp.symbols("u w x", positive=True)


def equation_20(k: int) -> sp.Expr:
    """The term of degree k, summed over every spin and every bond."""
    total = 0
    for spins, signs in product(product((1, -1), repeat=k), repeat=2):
        chance = sp.prod((1 + spin * m) * (1 + sign * eta) / 4 for spin, sign in zip(spins, signs))
        total += chance * sp.tanh(beta * (theta + J * sum(a * b for a, b in zip(spins, signs)) / c))
    return sp.exp(-c) * c**k / sp.factorial(k) * total


derivation.by_order(
    r"With $\pm J$ bonds only the number $r$ of inputs with $J_\ell\sigma_\ell > 0$ matters, "
    r"and (20) becomes the series below.",
    r"for $k \le 4$",
    [sum(map(equation_20, range(cut + 1))) - fc.formula("F", cut=cut).unrolled() for cut in range(5)],
)
derivation.show(series)

k = sp.Symbol("k", integer=True, nonnegative=True)
one_sign = sum((1 + sign * x) / 2 * w**sign for sign in (1, -1))
g = derivation.computed(
    "A sum over Poisson $k$ of the $k$-th power of anything applies",
    "g(x)",
    sp.powsimp(sp.summation(sp.exp(-c) * (c * x) ** k / sp.factorial(k), (k, 0, sp.oo))),
)
exponent = sp.expand(sp.expand_log(sp.log(g.subs(x, one_sign)), force=True))
derivation.computed(
    r"Put $x = \eta m$ and $n = 2r - k$. The positive and the negative inputs are independent Poisson numbers, since",
    r"\ln\langle w^n\rangle",
    sp.Add(*(sp.factor(exponent.coeff(w, power)) * w**power for power in (1, -1, 0))),
)
a, b = sp.symbols("a b", positive=True)
derivation.by_order(
    r"Their difference is $n$ with the chance $e^{-c}\,(\frac{1+x}{1-x})^{n/2} I_n(c\sqrt{1-x^2})$, "
    r"which gives the Bessel form.",
    r"for $0 \le n \le 3$, through $c^7$",
    [
        sp.series((a / b) ** n * sp.besseli(n, 2 * c * a * b), c, 0, 8).removeO()
        - sum(
            (c * a**2) ** (n + j) * (c * b**2) ** j / (sp.factorial(n + j) * sp.factorial(j))
            for j in range((9 - n) // 2)
        )
        for n in range(4)
    ],
)
derivation.show(bessel)

with mpmath.workdps(30):
    integrals = [
        mpmath.quad(lambda omega, h=h: mpmath.sin(omega * h) / mpmath.sinh(mpmath.pi * omega / 2), range(60))
        - mpmath.tanh(h)
        for h in (0.25, 1, 3)
    ]
derivation.numeric(
    r"The Fourier form rests on "
    r"$\tanh\beta h = \int_0^\infty\!d\omega\,\sin(\omega h)/(\beta\sinh(\pi\omega/2\beta))$.",
    "at three values of $\\beta h$, to 25 digits",
    *(abs(gap) < 1e-25 for gap in integrals),
)
one_input = sum((1 + s * m) * (1 + t * eta) / 4 * sp.exp(sp.I * u * J * s * t) for s in (1, -1) for t in (1, -1))
one_input = derivation.computed(
    "One input has", r"\langle e^{iuJ\sigma}\rangle", sp.expand(sp.expand_complex(one_input))
)
omega = sp.Symbol("omega", positive=True)
transform = sp.exp(sp.I * omega * theta) * g.subs(x, one_input.subs(u, omega / c))
size, phase = sp.expand(sp.powsimp(transform).exp).as_real_imag()
printed = in_our_symbols(summand(fc.formula("F", form="fourier")), omega) / GLAUBER.kernel(omega, 1 / beta)
derivation.symbolic(
    r"The inputs are independent, so $g$ of that at $u = \omega/c$ is the transform of the field. "
    "Its imaginary part stands beside the kernel below.",
    sp.exp(size) * sp.sin(phase) - sp.expand(printed),
)
derivation.show(fc.formula("F", form="fourier"))
