"""The exact solver at the parameters of the paper's figure 6."""

import fctheory as fc
from benchmarks.timing import duration, in_own_process, report, report_speedup, seconds
from tests import slow_routes

MODEL = "fc.Model(fc.Poisson(2), fc.Binary(0.8), beta=3, symmetry=1)"


def run() -> None:
    for steps in (10, 12):
        time, memory, last = in_own_process("evolve", f"{MODEL}, m0=0.4, steps={steps}, method='exact', tol=1e-8")
        measured = f"{duration(time)}, {memory:.2f} GB, error {last['error']:.0e}"
        report(
            f"Exact m(t) to t = {steps}",
            measured,
            "about 30 s, 2 GB" * (steps == 12),
            steps != 12 or (time < 36 and memory < 2),
        )
    model, tables = fc.Model(fc.Poisson(2), fc.Binary(0.8), beta=3, symmetry=1), []
    baseline = seconds(
        lambda: tables.append(
            slow_routes.equation_41(slow_routes.poisson(2, 9), {1: 0.9, -1: 0.1}, 2, 1 / 3, 1, 0.4, [0] * 4)
        )
    )
    law = tables[0][0][1, 1, 1, 1]
    literal = sum(chance * path[-1] for path, chance in law.items()) / sum(law.values())
    # The literal sum stops at k = 9, which leaves out 5e-5 of the weight at each step.
    assert abs(fc.evolve(model, m0=0.4, steps=4, tol=1e-8).m[4] - literal) < 1e-3
    report_speedup(
        "Exact m(t) to t = 4, against (41) summed to k = 9",
        baseline,
        seconds(lambda: fc.evolve(model, m0=0.4, steps=4, tol=1e-8), 7),
        1000,
    )
