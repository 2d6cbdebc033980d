"""Tensor-train dynamics with an error estimate, from runs at rising resolution.

Each rung has a higher rank and lower cut-offs than the last. From the third on it runs twice, with independent
probes, and the answer is the mean of the two. Its error at time t comes from the largest disagreement seen up to
just after t: between the two runs, between the rungs, and at early times with the exact solver. The seeds are
fixed, so the same call gives the same numbers.
"""

from __future__ import annotations

import threading
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from fctheory.solvers.paths.exact import ExactSolver
from fctheory.solvers.paths.links import Links
from fctheory.solvers.paths.nodes import KernelMaker
from fctheory.solvers.paths.tensor import LONGEST_TRAIN, Moment, Resolution, TensorRun
from fctheory.support.errors import TooLargeError
from fctheory.support.progress import progress
from fctheory.support.resources import require_memory, single_threaded_blas

MAX_STEPS = 5000
MAX_WORK = 3e14
"""Multiplications in one run: about an hour."""
_RANKS = (5, 7, 10, 14, 19, 26, 35, 46, 60, 80, 110, 150, 200, 256)
_MARGIN = 2
_ANCHOR_WORK = 1e7
_THREADED_RANK = 16
"""Below this, threads only fight over the interpreter."""


class Estimate(NamedTuple):
    """values[t, 0] is m(t), and values[t, j] is C(t, t − 2j) if correlations were asked for."""

    values: Any
    errors: Any
    rank: int


def climb(
    links: Links, m0: Fraction, fields: Sequence[Fraction], tol: float, max_bond: int, with_correlations: bool
) -> Estimate:
    """The first rung that meets `tol`, or else the highest that is allowed and affordable."""
    limit = 2 * LONGEST_TRAIN if with_correlations else MAX_STEPS
    if len(fields) > limit:
        raise TooLargeError(f"{len(fields)} steps are over the tensor method's {limit}: use fewer, or simulate")
    ranks = [rank for rank in _RANKS if 1.2 * rank <= max_bond] + [max_bond]
    ranks = ranks if len(ranks) >= 3 else [max(1, max_bond // 2), max(1, 3 * max_bond // 4), max_bond]
    # Single precision doubles the speed, and g magnifies its rounding by c.
    precision = np.float32 if tol >= 2e-5 * max(1, links.model.c) else np.float64
    nodes = max((KernelMaker(links, None).kernel(theta, tol / 1000).size for theta in set(fields)), default=1)
    anchor = _exact_start(links, m0, fields, tol)
    means: list[Any] = []
    work = 0.0
    for rung, rank in enumerate(ranks):
        if rung >= 3 and work * rank**4 > MAX_WORK:
            break
        require_memory(500.0 * nodes * rank**3, f"a bond dimension of {rank}", "lower max_bond")
        resolution = Resolution(rank, max(1e-14, min(tol, 1e-2) / 10 * 0.45**rung), precision)
        runs = [TensorRun(links, resolution, seed, may_forget=not with_correlations) for seed in range(1 + (rung >= 2))]
        found = _run_together(runs, float(m0), fields)
        tables = [_table(float(m0), moments, with_correlations) for moments in found]
        means.append(np.mean(tables, axis=0))
        work = runs[0].work
        if rung >= 2:
            gaps = np.max(
                np.abs([tables[0] - tables[1], means[-1] - means[-2], (means[-2] - means[-3]) / 4]), axis=(0, 2)
            )
            gaps[: len(anchor)] = np.maximum(gaps[: len(anchor)], abs(means[-1][: len(anchor), 0] - anchor))
            errors = _MARGIN * _largest_so_far(gaps) + _left_out(found[0], resolution)
            estimate = Estimate(np.clip(np.nan_to_num(means[-1]), -1, 1), np.minimum(errors, 2), rank)
            if errors.max() <= tol:
                break
    return estimate


def _exact_start(links: Links, m0: Fraction, fields: Sequence[Fraction], tol: float) -> Any:
    """m(t) as far as the exact solver gets at once. It shows an error that all rungs share."""
    steps = ExactSolver(links, m0, fields, tol / 30, whole=False).horizon(_ANCHOR_WORK)
    laws = ExactSolver(links, m0, fields[:steps], tol / 30, whole=False).laws()
    return np.array([law.m for law, _ in laws])


def _run_together(runs: list[TensorRun], m0: float, fields: Sequence[Fraction]) -> list[list[Moment]]:
    stop = threading.Event()

    def follow(run: TensorRun, label: str | None) -> list[Moment]:
        moments, found = run.moments(m0, fields), []
        with np.errstate(all="ignore"):
            try:
                for moment in progress(moments, len(fields), label) if label else moments:
                    found.append(moment)
                    if stop.is_set():
                        break
            except (np.linalg.LinAlgError, ValueError):
                pass  # The fit broke down; `_table` marks the missing times.
        return found + [Moment(np.nan, [], 0)] * (len(fields) - len(found))

    with single_threaded_blas(), ThreadPoolExecutor(1) as pool:
        label = f"bond dimension {runs[0].resolution.rank}"
        if runs[0].resolution.rank < _THREADED_RANK:
            return [follow(run, label) for run in runs]
        others = [pool.submit(follow, run, None) for run in runs[1:]]
        try:
            return [follow(runs[0], label), *(other.result() for other in others)]
        finally:
            stop.set()


def _table(m0: float, moments: list[Moment], with_correlations: bool) -> Any:
    table = np.zeros((len(moments) + 1, 1 + len(moments) // 2 * with_correlations))
    table[0, 0] = m0
    for t, moment in enumerate(moments, start=1):
        values = [moment.m, *moment.correlations][: table.shape[1]]
        table[t, : len(values)] = values
    return table


def _largest_so_far(gaps: Any) -> Any:
    """Two runs may agree at one time by chance, so look back to the start and two steps ahead."""
    largest = np.maximum.accumulate(np.nan_to_num(gaps, nan=2))
    ahead = largest[np.minimum(np.arange(len(gaps)) + 2, len(gaps) - 1)]
    return np.where(np.arange(len(gaps)) > 0, ahead, 0)


def _left_out(moments: list[Moment], resolution: Resolution) -> Any:
    """The cut-offs of this rung, and all influence that was forgotten only because the train was too long."""
    forced = np.cumsum([0, *(moment.forgotten * (moment.forgotten > resolution.cutoff) for moment in moments)])
    floor = 2 * resolution.cutoff + 20 * float(np.finfo(resolution.precision).eps)
    return np.nan_to_num(forced, nan=2) + np.where(np.arange(len(forced)) > 0, floor, 1e-16)
