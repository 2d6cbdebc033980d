"""Stationary states of the symmetric ferromagnet at c = 5."""

import math
import random

import numpy as np

import fctheory as fc
from benchmarks.timing import duration, report, report_speedup, seconds
from fctheory.solvers.stationary.population import Population

SIZE = 200_000


def plain_python_updates(count: int, c: int, T: float) -> None:
    fields, link = [random.random() for _ in range(SIZE)], math.tanh(1 / (c * T))
    for degree in np.random.default_rng(0).poisson(c, count).tolist():
        inputs = (random.choice(fields) for _ in range(degree))
        fields[random.randrange(SIZE)] = T * sum(math.atanh(link * math.tanh(h / T)) for h in inputs)


def run() -> None:
    for T in (0.5, 0.8):
        model = fc.Model(fc.Poisson(5), T=T, symmetry=1)
        time = seconds(lambda model=model: fc.stationary(model), 3)
        report(f"`replica` to 1e-6 at T = {T}", duration(time), "under 1 s", time < 1)
        time = seconds(lambda model=model: fc.stationary(model, method="window", memory=8))
        report(f"`window` with λ = 8 at T = {T}", duration(time), "seconds", time < 10)
        baseline = seconds(lambda T=T: plain_python_updates(5 * SIZE, 5, T)) / (5 * SIZE)
        ours = seconds(Population(model, SIZE, np.random.default_rng(0)).sweep, 20) / SIZE
        report_speedup(f"A `population` update at T = {T}, against a Python loop", baseline, ours, 50)
