"""Other update rules and random fields, against the same models without them."""

from functools import partial
from statistics import median

import fctheory as fc
from benchmarks.timing import duration, in_own_process, report, seconds

MODELS = [
    fc.Model(degrees, bonds)
    for degrees in (fc.Poisson(8), fc.Poisson(64), fc.Regular(9))
    for bonds in (fc.Binary(), fc.Gaussian(2, 1), fc.Hebbian(2))
]
PARTS = {
    "Gaussian noise": {"noise": "gaussian"},
    "flips": {"flip": "0.05"},
    **{f"{law} fields": {"fields": law, "spread": "0.2"} for law in ("binary", "gaussian", "uniform")},
}


def _cost_ratio(model: fc.Model, plain: fc.Model) -> float:
    """The two take turns, so that a slow spell of the machine meets both."""
    pairs = [[seconds(partial(fc.boundary, each, "T", digits=30)) for each in (model, plain)] for _ in range(7)]
    return median(ours / theirs for ours, theirs in pairs)


def run() -> None:
    for name, parts in PARTS.items():
        ratios = [_cost_ratio(model.replace(**parts), model) for model in MODELS]
        measured = f"{min(ratios):.1f} to {max(ratios):.1f}× the time"
        report(f"Proven 30-digit T_c with {name}, against none", measured, "3×", max(ratios) <= 3)
    time, _, row = in_own_process("boundary", "fc.Model(fc.Regular(4), T=0, symmetry=1), 'flip', tol=2e-4")
    measured = f"{duration(time)}, error {row['error']:.1e}"
    report("The majority-vote threshold, regular c = 4, ε = 1", measured, "2e-4 in a minute", time < 60)
