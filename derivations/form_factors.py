"""The form factors of the stationary ansatz, and their expansion through order 1/c."""

import sympy as sp
from steps import Derivation

import fctheory as fc

derivation = Derivation("The form factors")
beta, v = sp.symbols("beta v", positive=True)
u, Y, mu, theta, h, s = sp.symbols("u Y mu theta h s", real=True)

derivation.say("For two inputs, the definition (50) reads")
derivation.show(fc.formula("form-D"))
generating = sp.log(sp.cosh(beta * h + s) / sp.cosh(beta * h))
derivation.symbolic(
    r"The weight $e^{\beta h\sigma}$ gives each spin the mean $\tanh\beta h$ and the variance $1/\cosh^2\beta h$. "
    r"So $Y = \sum J\sigma/c$ has the mean $\mu$, and a variance $v$ of order $1/c$; "
    r"its higher cumulants are of order $1/c^2$.",
    generating.diff(s).subs(s, 0) - sp.tanh(beta * h),
    generating.diff(s, 2).subs(s, 0) - 1 / sp.cosh(beta * h) ** 2,
)
f, t = sp.exp(2 * beta * u * Y) / sp.cosh(beta * (theta + Y)), sp.tanh(beta * (theta + Y))
curvature = beta**2 * ((2 * u - t) ** 2 + t**2 - 1)
derivation.symbolic(
    r"Then $\phi(u) \propto f + vf''/2$ at $Y = \mu$, with $f = e^{2\beta uY}/\cosh\beta(\theta + Y)$. "
    r"With $t = \tanh\beta(\theta + Y)$, $f''/f = \beta^2[(2u - t)^2 + t^2 - 1]$.",
    f.diff(Y, 2) / f - curvature,
)
log_phi = sp.Lambda(u, (2 * beta * u * Y + v * curvature / 2).subs(Y, mu))
D, F = (log_phi(1) - log_phi(-1)) / (2 * beta), (log_phi(1) + log_phi(-1) - 2 * log_phi(0)) / (2 * beta)
derivation.symbolic(
    r"The ratios (50) and (51) follow. Against what the paper says, the order $1/c$ of $D$ depends on $\theta(t)$.",
    D - (2 * mu - 2 * beta * v * t.subs(Y, mu)),
    F - 2 * beta * v,
)
for name in "DF":
    derivation.show(fc.formula(f"form-{name}", order=1))


def remainders(c: int) -> list[float]:
    rows = fc.form_factors(["1/2"] * c, 1, c=c, T=1, theta=1).rows[-2:]
    return [float(row["value"] - row["expansion"]) for row in rows]


derivation.numeric(
    "What is left falls like $1/c^2$.",
    "from $k = c = 100$ to $1000$",
    *(95 < coarse / fine < 105 for coarse, fine in zip(remainders(100), remainders(1000))),
)
