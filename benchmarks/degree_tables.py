"""A long table of degrees, p(k) ∝ k⁻⁴ on 2 … 1000, read from a file of floats."""

import contextlib
import csv
import tempfile
from pathlib import Path

import fctheory as fc
from benchmarks.timing import duration, report, seconds


def run() -> None:
    weights = {k: k**-4.0 for k in range(2, 1001)}
    total = sum(weights.values())
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "degrees.txt")
        path.write_text("".join(f"{k} {weight / total!r}\n" for k, weight in weights.items()))
        time = seconds(lambda: fc.boundary(fc.Model(fc.DegreeTable.read(path)), "T"))
        report("T_c for a table of 999 degrees, with reading its file", duration(time), "2 s", time < 2)
        model = fc.Model(fc.DegreeTable.read(path), symmetry=1)
    time = seconds(lambda: fc.sweep(fc.boundary, model, {"eta": "0:1:11"}, solve="T"))
    report("The same at 11 values of η, at ε = 1", duration(time), "a few seconds", time < 5)
    refusal()


def refusal() -> None:
    """A table that is far too long is refused in about the time that it takes to split its lines."""

    def refuse() -> None:
        with contextlib.suppress(fc.InputError):
            fc.DegreeTable.read(path)

    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "degrees.csv")
        path.write_text("degree,count\n" + "".join(f"{k},{1 + k % 7}\n" for k in range(2_000_000)))
        ratio = seconds(refuse) / seconds(lambda: list(csv.reader(path.read_text().splitlines())))
    report("Refusing a table of 2·10⁶ degrees, against csv.reader", f"{ratio:.1f}× the time", "5×", ratio < 5)
