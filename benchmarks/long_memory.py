"""What needs a long memory: a hundred steps and more, and precise lines at partial symmetry."""

import fctheory as fc
from benchmarks.timing import duration, in_own_process, report

RUNS = {  # The arguments of fc.Model, m0, the tolerance, and the seconds that 100 steps may take.
    "regular c = 8, ε = 1, T = 5/8": ('fc.Regular(8), T="5/8", symmetry=1', 0.3, 1e-7, 15),
    "c = 4, ε = 1, T = 1/2": ('fc.Poisson(4), T="1/2", symmetry=1', -0.6, 1e-5, 197),
}
EQUILIBRIA = fc.Model(fc.Regular(8), T="5/8", symmetry=1), fc.Model(fc.Poisson(4), T="1/2", symmetry=1)
LINES = {
    "c = 3, ε = 1/2": ('fc.Poisson(3), symmetry="1/2"', 1e-5),
    "c = 4, η = 0.8, ε = 0.9": ('fc.Poisson(4), fc.Binary("0.8"), symmetry="0.9"', 1e-4),
    "c = 5, ε = 1/2": ('fc.Poisson(5), symmetry="1/2"', 1e-6),
}
TWO_MINUTES = 120


def run() -> None:
    for (what, (model, m0, tol, target)), same_model in zip(RUNS.items(), EQUILIBRIA):
        time, gigabytes, row = in_own_process("evolve", f"fc.Model({model}), m0={m0}, steps=100, tol={tol}")
        distance = abs(abs(row["m"]) - fc.stationary(same_model, tol=1e-8).m)
        measured = f"{row['error']:.1e} in {duration(time)}, {gigabytes:.2f} GB; {distance:.1e} from equilibrium"
        report(f"100 steps, {what}", measured, f"{tol:.0e} in {target} s", row["error"] <= tol and time <= target)

    arguments = 'fc.Model(fc.Poisson(8), fc.Binary("0.9"), "0.6", symmetry="0.8", theta=[0.05, 0, 0, 0] * {}), m0=0.3'
    short, long = (in_own_process("evolve", arguments.format(periods))[0] for periods in (25, 100))
    report("400 steps against 100, c = 8 in a periodic field", f"{long / short:.1f}× the time", "5×", long <= 5 * short)

    for what, (model, tol) in LINES.items():
        time, gigabytes, row = in_own_process("boundary", f'fc.Model({model}), "T", tol={tol}')
        measured = f"{row['T']:.7f} ± {row['error']:.1e} in {duration(time)}, {gigabytes:.2f} GB"
        is_met = row["error"] <= tol and time <= TWO_MINUTES
        report(f"T_c, {what}", measured, f"{tol:.0e} in {TWO_MINUTES} s", is_met)
