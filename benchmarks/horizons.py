"""Long horizons, each against the best independent value that there is."""

import time

import numpy as np

import fctheory as fc
from benchmarks.timing import duration, report

REGULAR = fc.Model(fc.Regular(8), T="5/8", symmetry=1)
FERROMAGNET = fc.Model(fc.Poisson(4), T="1/2", symmetry=1)
FRUSTRATED = fc.Model(fc.Poisson(2), fc.Binary("0.8"), "1/3", symmetry=1)


def measure(
    what: str, model: fc.Model, m0: float, steps: int, tol: float, target: int, known: dict[int, float]
) -> None:
    start = time.perf_counter()
    try:
        run = fc.evolve(model, m0=m0, steps=steps, method="tensor", tol=tol)
    except fc.AccuracyError as missed:
        run = missed.partial
    spent, seen = time.perf_counter() - start, max(abs(run.m[t] - m) for t, m in known.items())
    measured = (
        f"{duration(spent)}, bond {run.settings['bond_dimension']}, estimate {run.error.max():.1e}, seen {seen:.1e}"
    )
    report(
        f"Tensor, {what}, {steps} steps",
        measured,
        f"{tol:.0e} in about {target} s",
        max(seen, run.error.max()) <= tol and spent < 1.5 * target,
    )


def exact(model: fc.Model, m0: float, steps: int, tol: float) -> dict[int, float]:
    return dict(enumerate(fc.evolve(model, m0=m0, steps=steps, method="exact", tol=tol).m))


def run() -> None:
    equilibrium = fc.stationary(REGULAR, tol=1e-8).m
    measure("regular c = 8", REGULAR, 0.3, 100, 1e-7, 10, exact(REGULAR, 0.3, 16, 1e-10) | {100: equilibrium})
    halfway = FERROMAGNET.replace(symmetry="1/2")
    measure("Poisson c = 4, ε = 1/2", halfway, 0.4, 30, 1e-4, 14, exact(halfway, 0.4, 11, 1e-6))
    start = exact(FERROMAGNET, -0.6, 12, 1e-6)
    measure("Poisson c = 4", FERROMAGNET, -0.6, 15, 1e-4, 20, start)
    measure("Poisson c = 4", FERROMAGNET, -0.6, 100, 1e-3, 300, start | {100: -fc.stationary(FERROMAGNET).m})
    simulated = fc.simulate(FRUSTRATED, m0=0.4, steps=30, N=5 * 10**6, runs=32, seed=1, jobs="all")
    what = f"Poisson c = 2, T = 1/3 (simulation ± {np.max(simulated.error):.0e})"
    measure(what, FRUSTRATED, 0.4, 30, 1e-3, 188, dict(enumerate(simulated.m)))
