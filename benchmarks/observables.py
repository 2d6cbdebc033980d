"""What asking for the energy adds to a run, for each method and over a spread of models."""

from contextlib import suppress
from functools import partial

import fctheory as fc
from benchmarks.timing import report, seconds

MODELS = (
    fc.Model(fc.Poisson(3), fc.Binary("0.9"), "0.4"),
    fc.Model(fc.Regular(4), fc.Discrete("1:0.5,2:0.5"), "0.8", theta="0.1"),
    fc.Model(fc.DegreeTable("2:1/2,5:1/2"), T="0.4", fields="binary", spread="0.1"),
)
JOBS = (
    ("evolve", "asymmetric", 0, {"m0": 0.4, "steps": 2000}),
    ("evolve", "exact", "1/2", {"m0": 0.4, "steps": 9, "tol": 1e-6}),
    ("evolve", "tensor", "1/2", {"m0": 0.4, "steps": 14, "tol": 1e-3, "max_bond": 14}),
    ("stationary", "fixed-point", 0, {}),
    ("stationary", "window", "1/2", {}),
    ("stationary", "sampled-window", "1/2", {"memory": 8, "samples": 4000, "sweeps": 60, "seed": 1}),
    ("stationary", "replica", 1, {}),
    ("stationary", "population", 1, {"samples": 30_000, "sweeps": 100, "seed": 1}),
    ("simulate", None, "1/2", {"m0": 0.4, "steps": 100, "N": 100_000, "runs": 2, "seed": 1}),
)
MOST_ADDED = 1 / 3


def _ask(question: str, model: fc.Model, arguments: dict[str, object], observe: str | None) -> None:
    with suppress(fc.AccuracyError):  # A missed tolerance takes the same time with and without.
        getattr(fc, question)(model, **arguments, observe=observe)


def run() -> None:
    for question, method, symmetry, arguments in JOBS:
        added = []
        for model in MODELS:
            ask = partial(
                _ask, question, model.replace(symmetry=symmetry), arguments | ({"method": method} if method else {})
            )
            # They take turns, so that a busy spell of the machine slows both.
            plain, observed = zip(*((seconds(partial(ask, None)), seconds(partial(ask, "energy"))) for _ in range(4)))
            added.append(min(observed) / min(plain) - 1)
        what = f"The energy in `{question}`" + (f", `{method}`" if method else "")
        report(what, f"adds {min(added):.0%} to {max(added):.0%}", "at most a third", max(added) <= MOST_ADDED)
