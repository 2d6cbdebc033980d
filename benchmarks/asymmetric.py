"""m(t) and C(t, s) at symmetry 0."""

import fctheory as fc
from benchmarks.timing import duration, report, report_speedup, seconds
from tests.slow_routes import equation_39


def run() -> None:
    network = fc.Model(fc.Poisson(10), fc.Hebbian(4), "0.5")
    assert abs(fc.evolve(network, m0=0.25, steps=1).m[1] - equation_39(0.25, 10, 4, 0.5, 42)) < 1e-12
    baseline = seconds(lambda: equation_39(0.25, 10, 4, 0.5, 42), 3)
    short, long = (seconds(lambda n=n: fc.evolve(network, m0=0.25, steps=n), 3) for n in (1000, 10_000))
    report_speedup("A step of m(t) at c = 10, p = 4, against (39) as printed", baseline, short / 1000, 1000)
    report("m(t): 10 000 steps against 1000", f"{long / short:.1f}× the time", "linear", long < 13 * short)
    for bonds in (fc.Binary(), fc.Gaussian(1)):
        model = fc.Model(fc.Poisson(5), bonds, "0.5")
        half, full = (seconds(lambda n=n, model=model: fc.correlate(model, m0=0.3, steps=n), 2) for n in (50, 100))
        measured = f"{duration(full)}, {full / half:.1f}× the time of 50 × 50"
        report(
            f"C at 100 × 100 times, c = 5, {bonds.name} bonds",
            measured,
            "a few seconds, quadratic",
            full < 8 and full < 5 * half,
        )
