"""The negative binomial and the power law, over a spread of their parameters."""

from functools import partial

import fctheory as fc
from benchmarks.timing import duration, in_own_process, report, seconds

_BONDS = (fc.Binary(), fc.Gaussian(2, 1), fc.Hebbian(2))


def _proven_transition(degrees: fc.Poisson | fc.NegativeBinomial, bonds: fc.BondLaw) -> float:
    return seconds(partial(fc.boundary, fc.Model(degrees, bonds), "T", digits=30), repeats=4)


def run() -> None:
    for shape in ("1/2", 2, 20):
        ratios = [
            _proven_transition(fc.NegativeBinomial(c, shape), bonds) / _proven_transition(fc.Poisson(c), bonds)
            for c in (8, 20, 64)
            for bonds in _BONDS
        ]
        what = f"Proven 30-digit T_c at the shape {shape}, against Poisson degrees"
        report(what, f"{min(ratios):.1f} to {max(ratios):.1f}× the time", "3×", max(ratios) <= 3)
    laws = ("PowerLaw(2.05, 2)", "PowerLaw(2.5, 2)", "PowerLaw(4, 3)", "PowerLaw(1.5, 1, 10**6)")
    times = [
        in_own_process("boundary", f"fc.Model(fc.{law}, fc.{bonds}), 'T'")[0]
        for law in laws
        for bonds in ("Binary()", "Gaussian(2, 1)")
    ]
    report("T_c of a power law", f"{duration(min(times))} to {duration(max(times))}", "a few seconds", max(times) < 6)
