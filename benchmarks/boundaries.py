"""Phase boundaries against the printed sum (28)."""

import math
import shlex
import subprocess
import sys
import tempfile

import mpmath
import numpy as np
from scipy.optimize import brentq
from scipy.special import gammaln

import fctheory as fc
from benchmarks.timing import duration, report, report_speedup, seconds
from tests.slow_routes import equation_28

DEGREES, BIASES = np.linspace(2, 64, 100).round(6), np.linspace(0.5, 1, 100).round(6)


def equation_28_in_numpy(c: float, T: float) -> float:
    """A loop over k, with the sum over r as one array."""
    total = 0.0
    for k in range(int(c + 8 * math.sqrt(c) + 12)):
        r = np.arange(k + 1)
        n = abs(2 * r - k)
        total += np.exp(k * math.log(c / 2) - c - gammaln(r + 1) - gammaln(k - r + 1)) @ (n * np.tanh(n / (c * T)))
    return total


def numpy_root(c: float, eta: float) -> float | None:
    def excess(T: float) -> float:
        return eta * equation_28_in_numpy(c, T) - 1

    return brentq(excess, 1e-3, 1, xtol=1e-13) if excess(1e-3) > 0 else None


def table_of_the_readme() -> None:
    """The two commands take turns, so that both meet the same load."""
    table = shlex.split("-m fctheory boundary --solve T --c 2,4,8,16,32,64 --eta 0.5:1:11 --digits 30 -o table.tex")

    def timed(arguments: list[str]) -> float:
        command = [sys.executable, *arguments]
        with tempfile.TemporaryDirectory() as folder:
            return seconds(lambda: subprocess.run(command, cwd=folder, capture_output=True, check=True))

    ours, imports = map(min, zip(*((timed(table), timed(["-c", "import sympy, numpy, flint"])) for _ in range(7))))
    measured = f"{ours / imports:.1f}× the time ({duration(ours)})"
    report("The README's 66-point table, against importing SymPy, NumPy and Arb", measured, "2×", ours <= 2 * imports)


def run() -> None:
    table_of_the_readme()

    def proven(c: int) -> object:
        return fc.boundary(fc.Model(fc.Poisson(c)), "T", digits=50).T

    roots = []
    with mpmath.workdps(55):
        baseline = seconds(lambda: roots.append(mpmath.findroot(lambda T: equation_28(64, T, 220) - 1, 0.98)))
        assert abs(roots[0] - mpmath.mpf(str(proven(64)))) < 1e-49
    report_speedup(
        "Proven 50-digit T_c at c = 64, against (28) under `findroot`", baseline, seconds(lambda: proven(64), 7), 300
    )

    def grid() -> fc.Result:
        return fc.sweep(fc.boundary, fc.Model(fc.Poisson(2)), {"c": DEGREES, "eta": BIASES}, solve="T")

    sample = grid().rows[::97]
    found: list[float | None] = []
    baseline = seconds(lambda: found.extend(numpy_root(float(row["c"]), float(row["eta"])) for row in sample))
    assert all(abs((root or 0) - (row["T"] or 0)) < 1e-10 for root, row in zip(found, sample))
    report_speedup(
        "A point of a 10 000-point float sweep, against (28) under `brentq`",
        baseline / len(sample),
        seconds(grid, 3) / 10_000,
        100,
    )

    small, large = (seconds(lambda c=c: proven(c), 3) for c in (100, 10_000))
    report(
        "50 digits at c = 10⁴, against c = 100",
        f"{large / small:.1f}× the time ({duration(large)})",
        "at most 100×",
        large < 100 * small,
    )
