"""T_c through 1/c² at any symmetry, link by link. The package takes another route, through generating functions."""

import sympy as sp
from steps import Derivation, in_our_symbols

import fctheory as fc

ORDER = 2

derivation = Derivation("The transition temperature at any symmetry")
c, beta = sp.symbols("c beta", positive=True)
epsilon, m, h, x, J, n2, n3, small = sp.symbols("epsilon m h x J n_2 n_3 small", real=True)


def through(order: int, expression: sp.Expr) -> sp.Expr:
    series = sp.expand(sp.series(expression.subs(c, 1 / small), small, 0, order + 1).removeO())
    return sp.Add(*(sp.factor(series.coeff(small, n)) / c**n for n in range(order + 1)))


def linear(expression: sp.Expr) -> sp.Expr:
    """The coefficient of m."""
    return sp.diff(expression, m).subs(m, 0)


def over_bonds(expression: sp.Expr) -> sp.Expr:
    return sum(moment * sp.expand(expression).coeff(J, n) for n, moment in enumerate([1, 1, n2, n3]))


derivation.say(
    r"Take Poisson degrees, and bonds in units of their mean, with $n_j = \langle J^j\rangle$. A share $\epsilon$ of "
    r"the links is reciprocal. At $T_c$ a tiny magnetization $m$ neither grows nor decays, so we ask for "
    r"$m = \langle\tanh\beta h\rangle$ to first order in $m$. Here $h = \sum_l J_l s_l(t)/c$ is the field on a spin "
    r"$\sigma$. An input is $\pm 1$ with a mean near $m$, so $h$ has the variance $n_2/c$ and the third cumulant "
    r"$n_3 m/c^2$. Higher cumulants are of the order $1/c^3$."
)
derivation.say(
    r"\paragraph{The echo.} Over a reciprocal link, $\sigma(t-1)$ adds $J\sigma(t-1)/c$ to the field of the input, "
    r"which answers at the time $t$. The answers of all $\epsilon c$ such inputs add $a\sigma(t-1)$ to $h$."
)
echo = derivation.computed(
    r"To leading order a spin answers a field by $\beta$ times it, so", "a", over_bonds(epsilon * J * beta * J / c)
)
first = derivation.computed(
    r"To the next order, the answer after one step is $\beta\langle 1 - \tanh^2\beta h\rangle$:",
    "R_1",
    through(1, beta * (1 - beta**2 * n2 / c)),
)
third = derivation.computed(
    r"The input has an echo of its own. So it answers once more two steps later, by $\beta \cdot a \cdot \beta$:",
    "R_3",
    beta * echo * beta,
)

derivation.say(
    r"\paragraph{The mean field.} An input on a one-way link has the mean $m$. Take one on a reciprocal link."
)
push = beta * J / c
weakened = derivation.computed(
    r"The push $\pm J/c$ from $\sigma$ makes it less sensitive to its other inputs. The mean of "
    r"$\tanh\beta(m \pm J/c)$ over both signs is $w$ times what it is without the push, with",
    "w",
    through(ORDER, linear(sp.tanh(beta * m + push) + sp.tanh(beta * m - push)) / (2 * beta)),
)
derivation.say(
    r"The sign of the push has a mean too. The other links of $\sigma$ are as Poisson as those of any spin, and give "
    r"it the mean $m$. This link adds $\beta Jm/c$ to that."
)
of_input = derivation.computed(
    r"So the input has the mean $\mu m$, where $\mu = w + (R_1 + R_3)(J/c)(1 + \beta J/c)$. The two terms in $J^2$ "
    r"cancel:",
    r"\mu",
    through(ORDER, weakened + (first + third) * J / c * (1 + push)),
)
mean = derivation.computed(
    r"The mean of $J(1 - \epsilon + \epsilon\mu)$ over the bonds is",
    r"\langle h\rangle/m",
    through(ORDER, over_bonds(J * (1 - epsilon + epsilon * of_input))),
)

derivation.say(
    r"\paragraph{The higher powers.} They start at the order $1/c$, so less detail will do: $h$ is the echo "
    r"$a\sigma$, with $\langle\sigma\rangle = m$, plus an independent part with the mean $m$ and the cumulants above."
)
generating = sp.exp(x * m + x**2 * n2 / (2 * c) + x**3 * n3 * m / (6 * c**2)) * (
    sp.cosh(echo * x) + m * sp.sinh(echo * x)
)
moments = {1: mean}
for power, words in ((3, "That gives"), (5, r"and, since $\langle h^7\rangle$ is of the order $1/c^3$, lastly")):
    moment = through(ORDER, sp.diff(linear(generating), x, power).subs(x, 0))
    moments[power] = derivation.computed(words, rf"\langle h^{power}\rangle/m", moment)

tanh = sp.series(sp.tanh(beta * h), h, 0, 2 * ORDER + 2).removeO()
growth = derivation.computed(
    r"\paragraph{The condition.} With $\tanh x = x - x^3/3 + 2x^5/15 - \dots$, the transition is where",
    "1",
    through(ORDER, sum(tanh.coeff(h, power) * moment for power, moment in moments.items())),
)
unknowns = sp.symbols(f"y1:{ORDER + 1}")
ansatz = 1 + sum(each / c**n for n, each in enumerate(unknowns, start=1))
condition = sp.expand(through(ORDER, growth.subs(beta, ansatz)))
(solution,) = sp.solve([condition.coeff(c, -n) for n in range(1, ORDER + 1)], unknowns, dict=True)
critical = derivation.computed("Solved order by order, this is", r"\beta_c", ansatz.subs(solution))
Tc = derivation.computed("and so", "T_c", through(ORDER, 1 / critical))

eta, p = sp.symbols("eta p", positive=True)
ours = {  # In units of the mean bond. A Hebbian bond is 1 plus a sum of p − 1 signs.
    fc.Binary: eta * Tc.subs({n2: eta**-2, n3: eta**-2}),
    fc.Gaussian: Tc.subs({n2: 1 + J**2, n3: 1 + 3 * J**2}),
    fc.Hebbian: Tc.subs({n2: p, n3: 3 * p - 2}),
}
units = {fc.Binary: {"J": 1}, fc.Gaussian: {"J0": 1}, fc.Hebbian: {}}
theirs = {law: fc.formula("Tc", law, symmetry="epsilon", order=ORDER, **units[law]).expr for law in ours}
derivation.symbolic(
    "This is the package's series for binary, Gaussian and Hebbian bonds.",
    *(ours[law] - in_our_symbols(theirs[law], c, epsilon, eta, J, p) for law in ours),
)
derivation.say("For bonds that are all 1, it goes on as")
derivation.show(fc.formula("Tc", fc.Binary(1), symmetry="epsilon", order=4))
