"""The form factors of the stationary ansatz, and their expansion through order 1/c."""

import sympy as sp
from steps import Derivation, in_our_symbols, summand

import fctheory as fc

derivation = Derivation("The form factors")
beta, v = sp.symbols("beta v", positive=True)
u, Y, mu, theta, h, s = sp.symbols("u Y mu theta h s", real=True)

derivation.say("For two inputs, the definition (50) reads")
derivation.show(fc.formula("form-D"))
generating = sp.log(sp.cosh(beta * h + s) / sp.cosh(beta * h))
mean, variance = (sp.simplify(generating.diff(s, n).subs(s, 0)) for n in (1, 2))
derivation.computed(r"The weight $e^{\beta h\sigma}$ gives each spin the mean", r"\langle\sigma\rangle", mean)
derivation.computed("and the variance", r"\langle\sigma^2\rangle_c", variance)
derivation.say(
    r"So $Y = \sum J\sigma/c$ has a mean $\mu$, a variance $v$ of order $1/c$, and higher cumulants of order $1/c^2$."
)
f, angle = sp.exp(2 * beta * u * Y) / sp.cosh(beta * (theta + Y)), beta * (theta + Y)
t = sp.Symbol("t", real=True)
curvature = derivation.computed(
    r"Then $\phi(u) \propto f + vf''/2$ at $Y = \mu$, with $f = e^{2\beta uY}/\cosh\beta(\theta + Y)$. "
    r"With $t = \tanh\beta(\theta + \mu)$,",
    "f''/f",
    sp.factor(sp.expand(f.diff(Y, 2) / f).subs(sp.sinh(sp.expand(angle)), t * sp.cosh(sp.expand(angle)))),
)
log_phi = sp.Lambda(u, sp.expand_log(sp.log(f / f.subs(u, 0))).subs(Y, mu) + v * curvature / 2)
D = derivation.computed("The ratio (50) becomes", "D", sp.expand((log_phi(1) - log_phi(-1)) / (2 * beta)))
F = derivation.computed("and (51)", "F", sp.expand((log_phi(1) + log_phi(-1) - 2 * log_phi(0)) / (2 * beta)))
derivation.symbolic(
    r"These are the formulas below. Against what the paper says, the order $1/c$ of $D$ depends on $\theta(t)$.",
    *(
        ours.subs(t, sp.tanh(angle.subs(Y, mu)))
        - in_our_symbols(summand(fc.formula(name, order=1)), beta, v, mu, theta)
        for ours, name in ((D, "form-D"), (F, "form-F"))
    ),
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
