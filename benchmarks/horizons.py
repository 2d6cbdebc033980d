"""`evolve` with the tensor train on a fixed spread of models, against the release before it evaluated g at points."""

import contextlib
import statistics
import subprocess
import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks.timing import duration, in_own_process, report

RELEASE = "fdd7f1d"
PATIENCE = 300
"""Seconds. A run of the release that takes longer is stopped, and counts as this."""
MOST_GIGABYTES = 2

MODELS = {  # The arguments of fc.Model, m0 and the steps.
    "c = 2, η = 0.8, ε = 1, T = 1/3": ('fc.Poisson(2), fc.Binary("0.8"), "1/3", symmetry=1', 0.4, 30),
    "c = 3, η = 0.9, ε = 0.7, T = 1/2": ('fc.Poisson(3), fc.Binary("0.9"), "1/2", symmetry="0.7"', 0.3, 30),
    "c = 4, ε = 1/2, T = 1/2": ('fc.Poisson(4), T="1/2", symmetry="1/2"', 0.4, 30),
    "c = 4, ε = 1, T = 1/2": ('fc.Poisson(4), T="1/2", symmetry=1', -0.6, 30),
    "c = 6, η = 0.6, ε = 1/4, T = 0.4, θ = 0.05": (
        'fc.Poisson(6), fc.Binary("0.6"), "0.4", symmetry="1/4", theta="0.05"',
        0.2,
        36,
    ),
    "c = 8, η = 0.9, ε = 0.8, T = 0.6": ('fc.Poisson(8), fc.Binary("0.9"), "0.6", symmetry="0.8"', 0.3, 30),
    "c = 20, η = 0.9, ε = 1/2, T = 0.7": ('fc.Poisson(20), fc.Binary("0.9"), "0.7", symmetry="1/2"', 0.2, 40),
    "Regular c = 3, η = 0.7, ε = 0.8, T = 0.4": ('fc.Regular(3), fc.Binary("0.7"), "0.4", symmetry="0.8"', 0.5, 40),
    "c = 4, Gaussian bonds, ε = 1/2, T = 0.6": ('fc.Poisson(4), fc.Gaussian(1), "0.6", symmetry="1/2"', 0.5, 30),
    "Degrees 1, 3, 8 and 20, ε = 1, T = 0.8": (
        'fc.DegreeTable("1:0.4,3:0.3,8:0.2,20:0.1"), T="0.8", symmetry=1',
        0.3,
        30,
    ),
}


@contextlib.contextmanager
def checked_out(commit: str) -> Iterator[Path]:
    with tempfile.TemporaryDirectory() as folder:
        archive = subprocess.run(["git", "archive", commit, "fctheory"], capture_output=True, check=True).stdout
        subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
        yield Path(folder)


def run() -> None:
    speedups = []
    with checked_out(RELEASE) as release:
        for what, (model, m0, steps) in MODELS.items():
            arguments = f'fc.Model({model}), m0={m0}, steps={steps}, method="tensor"'
            ours, gigabytes, row = in_own_process("evolve", arguments)
            try:
                before, _, its_row = in_own_process("evolve", arguments, release, PATIENCE)
                of_release = f"{its_row['error']:.0e} in {duration(before)}, {abs(row['m'] - its_row['m']):.0e} apart"
            except subprocess.TimeoutExpired:
                before, of_release = PATIENCE, f"over {PATIENCE} s"
            speedups.append(before / ours)
            measured = f"{speedups[-1]:.1f}×: {row['error']:.0e} in {duration(ours)}, {gigabytes:.2f} GB"
            is_met = ours <= before and gigabytes < MOST_GIGABYTES
            report(f"{what}, {steps} steps", f"{measured}; before, {of_release}", "1×", is_met)
    mean = statistics.geometric_mean(speedups)
    report("The geometric mean", f"{mean:.1f}×", "5×", mean >= 5)
