"""G(q) < q, by way of noise stability. This replaces the invalid last step of appendix A."""

from itertools import combinations, product

import sympy as sp
from steps import Derivation

import fctheory as fc

derivation = Derivation("No spin glass on an asymmetric graph")
q, h = sp.symbols("q h", real=True)
derivation.show(fc.formula("G"))


def stability_defect(k: int) -> sp.Expr:
    states = list(product((1, -1), repeat=k))
    f = {state: sp.Symbol(f"f{number}") for number, state in enumerate(states)}
    pairs = sum(sp.prod((1 + q * a * b) / 4 for a, b in zip(s, t)) * f[s] * f[t] for s in states for t in states)
    subsets = (subset for size in range(k + 1) for subset in combinations(range(k), size))
    return pairs - sum(
        q ** len(A) * (sum(f[s] * sp.prod(s[i] for i in A) for s in states) / 2**k) ** 2 for A in subsets
    )


derivation.by_order(
    r"Fix $k$ and the bonds, and let $f(\sigma) = \tanh\beta h$. The average of $f(\sigma)f(\sigma')$ in $G$ is "
    r"$\sum_A q^{|A|}\hat f(A)^2$, where $\hat f(A) = \langle f\prod_{\ell\in A}\sigma_\ell\rangle$.",
    r"for any $f$ of $k \le 4$ spins",
    [stability_defect(k) for k in range(5)],
)


def series_of_inputs(k: int) -> sp.Expr:
    """That sum for k equal bonds, with f_n for tanh(βJn/c). All that is used of tanh is f_(−n) = −f_n."""
    states = list(product((1, -1), repeat=k))
    f = {s: sp.sign(sum(s)) * sp.Symbol(f"f{abs(sum(s))}") for s in states}
    components = (sp.factor(sum(f[s] * sp.prod(s[:size]) for s in states) / 2**k) for size in range(k + 1))
    return sum(sp.binomial(k, size) * q**size * each**2 for size, each in enumerate(components))


def defect_against_G(k: int) -> sp.Expr:
    values = {sp.Symbol(f"f{n}"): sp.tanh(h * n / k) for n in range(1, k + 1)}
    return series_of_inputs(k).subs(values) - fc.formula("G", fc.Binary(1), degrees=fc.Regular(k), beta=h).unrolled()


derivation.computed(
    r"Since $f$ is odd, $\hat f(A) = 0$ for even $|A|$. For three inputs, with $f_n = \tanh(\beta Jn/c)$, this leaves",
    "G_3",
    series_of_inputs(3),
)
derivation.by_order(
    "These sums are the terms of the series above, and have only odd powers of $q$.",
    r"for $k \le 5$",
    [
        each
        for k in range(1, 6)
        for each in (defect_against_G(k), series_of_inputs(k) + series_of_inputs(k).subs(q, -q))
    ],
)
derivation.say(
    r"So $G$ is a series in odd powers of $q$ with no negative coefficient. It is convex on $[0, 1]$, "
    r"and $G(q) \le qG(1)$. "
    r"Finally $G(1) = \langle\tanh^2\beta h\rangle \le 1 - e^{-c}$, because a spin with no input has $h = 0$. "
    r"Hence $G(q) < q$."
)
models = [
    fc.Model(fc.Poisson(2), bonds, T) for bonds in (fc.Binary(), fc.Gaussian(1), fc.Hebbian(3)) for T in (0, "1/2")
]
derivation.numeric(
    "The computed $G$ obeys $G(1/2) < G(1)/2 < 1/2$.",
    "for three bond laws at $c = 2$ and two temperatures",
    *(2 * fc.real("G", model, q="1/2") < fc.real("G", model, q=1) < 1 for model in models),
)
derivation.say("For Gaussian bonds the paper's (33) has a wrong width beside $z_1$. It should read")
derivation.show(fc.formula("G", fc.Gaussian))
