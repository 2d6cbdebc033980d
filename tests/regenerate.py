"""python -m tests.regenerate works the values of reference_values.json out again, by the route that each names.

Nothing here uses fctheory. A route that is in `SOURCES` is too slow to keep as code, and says how it was done.
"""

import json
import shlex
from fractions import Fraction
from functools import partial
from itertools import pairwise, product
from pathlib import Path

import mpmath as mp

from tests import slow_routes

CASES = json.loads(Path(__file__).with_name("reference_values.json").read_text())
SOURCES = {
    "real-space chain": "A separate program for (41) on the chain σ(t), σ(t − 2), …, renormalised at each step. "
    "slow_routes.equation_41 gives the first four steps, and slow_routes.regular_ferromagnet all of a regular graph.",
    "field grid": "A separate program for (54) or (55) on a linear grid of 1000 cells for each J/c, with an FFT for g. "
    "The method population is an independent check to three digits.",
    "linearised window": "A separate program for the window with the flat closure, at rising depth; at symmetry 1, "
    "the exact condition. tests/solvers/test_window_line.py checks the line against the tensor train and simulation.",
    "closed form": "η = 1/√b at the multicritical point, α = 2/π at T = 0, and the Bethe solution of a regular graph.",
    "sums of (33)": "A separate program for (33) with the corrected width. `fctheory verify gaussian-G` repeats it.",
    "signs of the conditions": "No order for c < 1.84943; period 2 for η < 0; a spin glass first where η < 1/√c.",
    "sublattices": "A separate program for (35). slow_routes.sublattice_step gives each step.",
}


def number(text):
    return mp.mpf(Fraction(text).numerator) / Fraction(text).denominator


def table(text):
    return [tuple(map(number, pair.split(":"))) for pair in text.split(",")]


def points(command):
    """The flags of each point of a command's sweep."""
    words = shlex.split(command)
    flags = {name[2:]: value for name, value in pairwise(words) if name.startswith("--")}
    lists = [[text] if ":" in text else text.split(",") for text in flags.values()]
    return [{"name": words[1], **dict(zip(flags, values))} for values in product(*lists)]


class Model:
    def __init__(self, flags):
        self.flags = flags
        self.x = {"eta": 1, "J": 1, "theta": 0}
        self.x |= {key: number(flags[key]) for key in ("c", "T", "eta", "J", "J0", "p", "theta") if key in flags}
        if ":" in flags.get("degrees", ""):
            self.x["c"] = sum(k * p for k, p in table(flags["degrees"]))

    def g(self, z):
        degrees = self.flags.get("degrees", "poisson")
        if ":" in degrees:
            return sum(p * z ** int(k) for k, p in table(degrees))
        return mp.exp(self.x["c"] * (z - 1)) if degrees == "poisson" else z ** int(self.x["c"])

    def characteristic(self, u):
        bonds, x = self.flags.get("bonds", "binary"), self.x
        if bonds == "gaussian":
            return mp.exp(1j * u * x["J0"] - u * u / 2)
        if bonds == "hebbian":
            return mp.expj(u) * mp.cos(u) ** int(x["p"] - 1)
        pairs = (
            table(self.flags["couplings"]) if bonds == "discrete" else [(s, (1 + s * x["eta"]) / 2) for s in (1, -1)]
        )
        return sum(p * mp.expj(u * J) for J, p in pairs)

    def integral(self, transform):
        """∫ K(ω) Im[exp(iωθ) transform(A, iB)] dω."""
        T = self.x["T"]

        def integrand(omega):
            phi = self.characteristic(omega / self.x["c"])
            kernel = T / mp.sinh(mp.pi * omega * T / 2) if T else 2 / (mp.pi * omega)
            return kernel * mp.im(mp.expj(omega * self.x["theta"]) * transform(phi.real, 1j * phi.imag))

        return mp.quad(integrand, mp.linspace(0, 1.6 * mp.mp.dps / (T or 1), 40), method="gauss-legendre")

    def F(self, m):
        return self.integral(lambda A, iB: self.g(A + m * iB))

    def coefficient(self, n):
        return self.integral(lambda A, iB: mp.diff(self.g, A, n) * iB**n / mp.factorial(n))

    def excess(self, name, x):
        self.x[name] = x
        return self.slope() - 1

    def slope(self):
        c, eta = self.x["c"], self.x["eta"]
        if self.flags.get("symmetry") == "1":
            return c * eta * mp.tanh(1 / (c * self.x["T"]))
        if not self.x["T"] and "bonds" not in self.flags:
            return eta * c * mp.exp(-c) * (mp.besseli(0, c) + mp.besseli(1, c))
        return self.coefficient(1)


def by_quadrature(case):
    """mpmath's quadrature of the Fourier integral, and its findroot from four digits of the stored value."""
    values = []
    for row, flags in enumerate(points(case["run"])):
        model, guess = Model(flags), case["values"].get(str(row))
        if "solve" in flags:
            values.append(
                mp.findroot(
                    partial(model.excess, flags["solve"]),
                    (mp.mpf(guess[:6]), mp.mpf(guess[:6]) * 1.0001),
                    tol=mp.eps * 1e8,
                )
            )
        elif "steps" in flags:
            values.append(number(flags["m0"]))
            for _ in range(int(flags["steps"])):
                values.append(model.F(values[-1]))
        elif case["run"].startswith("stationary"):
            values.append(mp.findroot(lambda m, model=model: model.F(m) - m, mp.mpf(guess[:6])))
        elif flags["name"] == "eigenvalue":
            size = int(flags["size"])

            def transform(A, iB, model=model, size=size):
                return mp.diff(model.g, A) * A * (iB / A) ** size

            values.append(model.integral(transform))
        else:
            values.append(model.F(number(flags["m"])) if flags["name"] == "F" else model.coefficient(3))
    return values


def by_convolution(case):
    """(21) for ±J bonds, with the law of the two fields from plain convolution."""
    (flags,) = points(case["run"])
    c, T, eta = int(flags["c"]), float(flags["T"]), float(flags.get("eta", 1))

    def pair(m, m2, C):
        joint = {(s, t): (1 + eta * (s * m + t * m2) + s * t * C) / 4 for s, t in product((1, -1), repeat=2)}
        return slow_routes.equation_21(joint, slow_routes.poisson(c), c, T, [0, 0])

    if "q" in flags:
        return [pair(0, 0, float(flags["q"]))]
    m, C = [float(flags["m0"])], {}
    for t in range(1, int(flags["steps"]) + 1):
        one_input = {(s,): (1 + s * eta * m[-1]) / 2 for s in (1, -1)}
        m.append(slow_routes.equation_21(one_input, slow_routes.poisson(c), c, T, [0]))
        C |= {(t, s): pair(m[t - 1], m[s - 1], C[t - 1, s - 1]) if s else m[t] * m[0] for s in range(t)}
    return list(C.values())


ROUTES = {"quadrature": by_quadrature, "convolution": by_convolution}


def largest_gap(case):
    """Between the stored values and those that its route gives now."""
    with mp.workdps(max(map(len, case["values"].values())) + 5):
        found = ROUTES[case["route"]](case)
        return max(abs(found[int(row)] - mp.mpf(value)) for row, value in case["values"].items())


if __name__ == "__main__":
    for each in CASES:
        outcome = f"off by {mp.nstr(largest_gap(each), 2)}" if each["route"] in ROUTES else each["route"]
        print(f"{each['run']}: {outcome}", flush=True)
