"""T_c in powers of 1/c at partial symmetry: how long the series takes, and from which c on it helps."""

import subprocess
import sys
from functools import partial

import fctheory as fc
from benchmarks.timing import duration, report, seconds

_MODELS = ("", "--degrees regular", "--bonds gaussian", "--bonds hebbian", "--bonds gaussian --degrees regular")
_TARGETS = {3: 5, 5: 120}
"""Seconds, by order."""
_ORDERS = (1, 2, 3, 5)


def _command(order: int, flags: str) -> None:
    arguments = f"-m fctheory formula Tc --symmetry epsilon --order {order} {flags}".split()
    subprocess.run([sys.executable, *arguments], check=True, capture_output=True)


def _distances(bonds: fc.BondLaw, c: int, symmetry: str) -> str:
    """Relative to the exact T_c at symmetry 0, and else to that of the window."""
    model = fc.Model(fc.Poisson(c), bonds, symmetry=symmetry)
    try:
        edge = fc.boundary(model, "T", tol=1e-7 if model.symmetry else None)
    except fc.AccuracyError as missed:
        edge = missed.partial
    series = (fc.formula("Tc", bonds, symmetry=symmetry, order=order) for order in _ORDERS)
    distances = (abs(float(each.expr.subs(each.symbols["c"], c)) / edge.T - 1) for each in series)
    return f"{', '.join(f'{each:.0e}' for each in distances)}; the yardstick's own error is {edge.error:.0e}"


def run() -> None:
    for order, target in _TARGETS.items():
        times = [seconds(partial(_command, order, flags)) for flags in _MODELS]
        what = f"The command for T_c through the order {order}, all in symbols"
        report(what, f"{duration(min(times))} to {duration(max(times))}", f"{target} s", max(times) < target)
    for eta, sizes in (("1", (3, 5, 10, 20)), ("0.5", (12, 20, 40))):
        for c in sizes:
            for symmetry in ("0", "0.5"):
                what = f"Its error at the orders {_ORDERS}, η = {eta}, c = {c}, ε = {symmetry}"
                report(what, _distances(fc.Binary(eta), c, symmetry))
