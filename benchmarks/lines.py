"""Estimated lines, whole diagrams and continuous bonds."""

import fctheory as fc
from benchmarks.timing import duration, report, seconds

REGULAR = fc.Model(fc.Regular(4), T="0.7", symmetry="1/2")
POISSON = fc.Model(fc.Poisson(5), T="0.8", symmetry="1/2")
GLASSY = fc.Model(fc.Poisson(4), T="0.2", symmetry=1)
GAUSSIAN = fc.Model(fc.Poisson(3), fc.Gaussian(1), "1/2", symmetry=1)

JOBS = {  # Each with the seconds that it may take.
    "η_c to 1e-5, regular c = 4, ε = 1/2, T = 0.7": (10, lambda: fc.boundary(REGULAR, "eta", tol=1e-5)),
    "η_c to 1e-4, Poisson c = 5, ε = 1/2, T = 0.8": (30, lambda: fc.boundary(POISSON, "eta", tol=1e-4)),
    "21 points of T_c(ε) to 1e-3, Poisson c = 5, two processes": (
        300,
        lambda: fc.sweep(fc.boundary, POISSON, {"symmetry": "0:1:21"}, solve="T", jobs=2),
    ),
    "A point of the AT line to 1e-5, c = 4, T = 0.2": (5, lambda: fc.boundary(GLASSY, "eta", line="AT")),
    "A point of the F-SG line, the same": (5, lambda: fc.boundary(GLASSY, "eta", line="F-SG")),
    "The whole ±J diagram at c = 4 and ε = 1": (120, lambda: fc.diagram(GLASSY, eta="0:1", T="0:1.1")),
    "Six steps with Gaussian bonds to 1e-7, c = 3, ε = 1": (10, lambda: fc.evolve(GAUSSIAN, m0=0.5, steps=6, tol=1e-7)),
    "The series of T_c through 1/c⁶, Gaussian bonds": (10, lambda: fc.formula("Tc", fc.Gaussian, order=6)),
}


def run() -> None:
    for what, (target, job) in JOBS.items():
        time = seconds(job)
        report(what, duration(time), f"{target} s", time <= target)
