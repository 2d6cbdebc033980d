"""The edge of the paramagnet from tensor trains, whose memory is far longer than that of a window's tables.

A tiny m is followed from t = 0 by the linearised step. Its *rate* ln|m(t)/m(t − 2)|/2 tends to a limit Λ, which is 0
on the line. Along the parameter x, each rung of `paths.rungs` takes one step of Newton's method from the last root:

    root = x − Λ(x)/Λ′.

The tables give the first root, and two cheap runs give Λ′. With `late_times` for Λ and `rungs.disagreement` for the
roots, the error is

    (the error of the horizon + the cut-off)/|Λ′| + max(the noise/|Λ′|, the disagreement) + a share of the last step.
"""

from __future__ import annotations

import contextlib
import math
from collections.abc import Callable, Iterator
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from fctheory.model.model import Model
from fctheory.solvers.paths.late_times import LEAST_TERMS, LateLimit
from fctheory.solvers.paths.links import Links
from fctheory.solvers.paths.nodes import KernelMaker
from fctheory.solvers.paths.rungs import (
    RUNGS_FOR_AN_ERROR,
    Cost,
    disagreement,
    no_finer_than_needed,
    resolutions,
    run_together,
)
from fctheory.solvers.paths.runs import TensorRun
from fctheory.solvers.paths.tensor import Resolution
from fctheory.support.arrays import Reals
from fctheory.support.errors import TooLargeError

_HIGHEST_RANK = 90
_LOWEST_RANK = 9
"""Below this the rates are too noisy to be extrapolated."""
_MOST_TERMS = 40
_MOST_SECONDS = 200
"""For one run. The whole climb then takes about twice that."""
_HORIZON_SHARE = 1 / 3
"""Of the error that Λ may have."""
_TRIAL_GROWTH = 0.02
"""The change of λ over which Λ′ is measured: far above the noise, and too small to bend."""
_SLOPE_ERROR = 0.2
"""Relative. calibration/lines.py covers it."""


class Root(NamedTuple):
    """`steps` is the horizon that gave it, and so the longest memory in it."""

    x: float
    error: float
    steps: int


class TrainLine:
    """The line along x, in the models `at(x)` for x between the `ends`."""

    def __init__(self, at: Callable[[float], Model], ends: tuple[float, float]) -> None:
        self.at = at
        self.ends = ends
        self._misfit = 0.0  # That of the last run.

    def root(self, start: float, window_slope: float, tol: float) -> Root | None:
        """Return the first root that meets `tol`, or else the best. None if no three rungs are affordable.

        `start` is the root of a window, and `window_slope` is |dλ/dx| there.
        """
        found: list[Root] = []
        with contextlib.suppress(TooLargeError):
            for root in self.roots(start, window_slope, tol):
                found.append(root)
                if root.error <= tol:
                    break
        return min(found, key=lambda root: root.error, default=None)

    def roots(self, x: float, window_slope: float, tol: float) -> Iterator[Root]:
        """Yield the root of each rung that has an error. `tol` sets the horizon and the cut-offs."""
        slope = self._slope(x, _TRIAL_GROWTH / window_slope)
        least_slope = (1 - _SLOPE_ERROR) * abs(slope)
        goal = tol * least_slope
        roots: list[Reals] = []
        terms = LEAST_TERMS
        for rung in resolutions(self.at(x), goal, _HIGHEST_RANK, _LOWEST_RANK):
            resolution = no_finer_than_needed(rung, self.at(x), self._misfit)
            rates = self._rates(x, resolution, terms)
            late = _limit(rates, resolution)
            step = -late.value / slope
            by_run = x - np.array([late.of(each) for each in rates]) / slope
            roots.append(np.array(x + step))
            if len(roots) >= RUNGS_FOR_AN_ERROR:
                of_rank = max(late.of_noise / least_slope, float(disagreement(list(by_run), roots)))
                of_horizon = (late.of_horizon + resolution.cutoff) / least_slope
                yield Root(x + step, of_horizon + of_rank + _SLOPE_ERROR * abs(step), 2 * terms)
            x = float(np.clip(x + step, *self.ends))
            terms = late.terms_for(_HORIZON_SHARE * goal, min(_MOST_TERMS, 2 * terms))

    def _slope(self, x: float, width: float) -> float:
        """Return Λ′, from two values that are `width` apart if the ends allow it."""
        low, high = np.clip([x - min(width, x) / 2, x + width / 2], *self.ends).tolist()
        resolution, *_ = resolutions(self.at(x), _TRIAL_GROWTH / 100, _HIGHEST_RANK, _LOWEST_RANK)
        below, above = (self._rates(each, resolution, 2 * LEAST_TERMS).mean(axis=0) for each in (low, high))
        return float((above - below)[LEAST_TERMS:].mean()) / (high - low)

    def _rates(self, x: float, resolution: Resolution, terms: int) -> Reals:
        """Return rates[run, term] of two runs, each the mean over an even and an odd step."""
        maker, steps = KernelMaker(Links(self.at(x), resolution.cutoff), parity=None), 2 * terms + 1
        cost = Cost.of(maker, [Fraction(0)], resolution, is_linearised=True)
        cost.require_memory(terms, resolution)
        cost.require_time(terms * (terms + 2), resolution, _MOST_SECONDS)
        runs = [TensorRun(maker, resolution, seed) for seed in (0, 1)]
        by_run = run_together([run.tiny_magnetizations(steps) for run in runs], steps, resolution, terms * cost.bytes)
        self._misfit = runs[0].misfit
        if not all(len(each) == steps and all(map(math.isfinite, each)) and all(each) for each in by_run):
            raise TooLargeError("the fit of a tensor train broke down", way_out="raise tol")
        logarithms = np.log(np.abs([[1, *each] for each in by_run]))
        rates: Reals = np.diff(logarithms.reshape(len(runs), -1, 2).mean(axis=2)) / 2
        return rates


def _limit(rates: Reals, resolution: Resolution) -> LateLimit:
    """Return Λ from the mean of two runs. Half their difference has the same noise as that mean."""
    later_halves = np.diff(rates, axis=0)[0, rates.shape[1] // 2 :] / 2
    return LateLimit(rates.mean(axis=0), float(np.sqrt(np.mean(later_halves**2))) + resolution.rounding)
