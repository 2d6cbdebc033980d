"""Loading large edge lists, each in a fresh process, with one step of the simulation."""

import tempfile
from pathlib import Path

import numpy as np

from benchmarks.timing import duration, in_own_process, report

_EDGES_AT_ONCE = 10**6
_EDGES_PER_NODE = 10


def load(folder: Path, edges: int) -> tuple[float, float]:
    """Seconds and GB for a random list of `edges` lines: source, target, ±1."""
    path = folder / "edges.txt"
    rng = np.random.default_rng(0)
    with path.open("w") as file:
        for _ in range(edges // _EDGES_AT_ONCE):
            sources, targets = rng.integers(edges // _EDGES_PER_NODE, size=(2, _EDGES_AT_ONCE)).tolist()
            weights = rng.choice([-1, 1], _EDGES_AT_ONCE).tolist()
            file.writelines(map("{} {} {}\n".format, sources, targets, weights))
    time, memory, _ = in_own_process("simulate", f"fc.Model(T=1), graph={str(path)!r}, m0=1, steps=1, runs=1")
    return time, memory


def run() -> None:
    with tempfile.TemporaryDirectory() as folder:
        short, memory = load(Path(folder), 10**6)
        report("An edge list of 10⁶ lines", f"{duration(short)}, {memory:.2f} GB", "a few seconds", short < 5)
        long, memory = load(Path(folder), 10**7)
    measured = f"{long / short:.1f}× the time, {memory:.2f} GB"
    report("An edge list of 10⁷ lines", measured, "about 10×, under 2 GB", long < 15 * short and memory < 2)
