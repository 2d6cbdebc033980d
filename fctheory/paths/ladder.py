"""Tensor-train dynamics with an error estimate, from runs at rising resolution.

Each rung has a higher rank and lower cut-offs than the last, and runs twice with independent probes. The answer
is the mean of the two. Its error at time t comes from the largest disagreement seen up to just after t, between
the two runs and between the rungs. The seeds are fixed, so the same call gives the same numbers.
"""

from __future__ import annotations

import threading
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from fctheory.errors import TooLargeError
from fctheory.model.progress import progress
from fctheory.model.resources import require_memory, single_threaded_blas
from fctheory.paths.links import Links
from fctheory.paths.nodes import KernelMaker
from fctheory.paths.tensor import LONGEST_TRAIN, Moment, Resolution, TensorRun

MAX_STEPS = 5000
MAX_WORK = 3e14
"""Multiplications in one run: about an hour."""
_RANKS = (6, 9, 13, 18, 24, 32, 44, 60, 80, 110, 150, 200, 256)
_MARGIN = 1.5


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
    means: list[Any] = []
    work = 0.0
    for rung, rank in enumerate(ranks):
        if rung >= 3 and work * rank**4 > MAX_WORK:
            break
        require_memory(250.0 * nodes * rank**3, f"a bond dimension of {rank}", "lower max_bond")
        resolution = Resolution(rank, max(1e-14, min(tol, 1e-2) / 10 * 0.45**rung), precision)
        runs = [TensorRun(links, resolution, seed, may_forget=not with_correlations) for seed in (0, 1)]
        pair = _run_together(runs, float(m0), fields)
        one, other = (_table(float(m0), moments, with_correlations) for moments in pair)
        means.append((one + other) / 2)
        work = runs[0].work
        if rung >= 2:
            gaps = np.max(np.abs([one - other, means[-1] - means[-2], (means[-2] - means[-3]) / 4]), axis=(0, 2))
            errors = _MARGIN * _largest_so_far(gaps) + _left_out(pair[0], resolution)
            estimate = Estimate(np.clip(np.nan_to_num(means[-1]), -1, 1), np.minimum(errors, 2), rank)
            if errors.max() <= tol:
                break
    return estimate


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
        second = pool.submit(follow, runs[1], None)
        try:
            return [follow(runs[0], f"bond dimension {runs[0].resolution.rank}"), second.result()]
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
