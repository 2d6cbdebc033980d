"""When an iteration has settled, and how far it still is from its limit.

Everything looks at every other step, so that a cycle of period 2 settles like a fixed point.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from fctheory.support.progress import progress

_NOISE_FLOOR = 1e-13
_LONGEST_JUMP = 0.05
_SHORTEST_SERIES = 120


class Settled(NamedTuple):
    """`residual` is the change in the last double step, and `error` the estimated sum of all later changes.

    `rate` is the factor by which a double step shrinks the slowest mode that was seen.
    """

    state: Any
    residual: float
    error: float
    rate: float


def settle(
    step: Callable[[Any], Any],
    observe: Callable[[Any], Any],
    state: Any,
    tolerance: float,
    max_steps: int,
    slowest: float = 0.0,
) -> Settled:
    """Iterate until the observables are within `tolerance` of their limits, or the steps run out.

    Once one slow mode is left, Aitken's extrapolation skips ahead along it. Unlike a root finder, that cannot
    land on an unstable fixed point. From a start near the limit, fast modes can hide a slow one: `slowest` is
    its rate, if that is known.
    """
    rates: list[float] = []
    errors = [math.inf]
    seen, last_change, residual = observe(state), None, math.inf
    for _ in progress(range(max(1, max_steps // 2)), max_steps // 2, "iterations"):
        previous, state = state, step(step(state))
        change, now = state - previous, observe(state)
        residual, seen = float(abs(now - seen).max()), now
        if last_change is not None:
            rates.append(float(change @ last_change / max(last_change @ last_change, 1e-300)))
        last_change = change
        rate = max([slowest, *map(abs, rates[-3:])]) if rates else 1
        is_noise = residual < _NOISE_FLOOR and abs(change).max() < _NOISE_FLOOR
        # At a critical point the approach is a power law, whose tail is three times a geometric one.
        errors.append(4 * residual / (1 - rate) if rate < 1 else _NOISE_FLOOR / (1 - slowest) if is_noise else math.inf)
        if max(errors[-3:]) < tolerance:
            break
        if len(rates) >= 4 and 0.4 < rates[-1] < 1 and np.ptp(rates[-3:]) < 0.03 * (1 - rates[-1]):
            slowest = max(slowest, rates[-1])
            # A long straight jump would leave the set of probability laws.
            state = state + change * min(rates[-1] / (1 - rates[-1]), _LONGEST_JUMP / abs(change).sum())
            state = step(step(state))
            seen, last_change, rates = observe(state), None, []
    recent = [error for error in errors[-3:] if error < math.inf] or [2.0]
    return Settled(state, residual, min(2.0, max(*recent, _NOISE_FLOOR)), slowest)


def remaining_change(values: Sequence[float]) -> float:
    """How far the sequence v_1, v_2, … may still move, judging by its last three terms.

    Far from a transition it converges geometrically, but near one like a power of the depth. That slower law is
    fitted, with a margin.
    """
    earlier, last = np.abs(np.diff(values[-3:]))
    # One difference may be small by chance.
    last = max(last, 0.1 * earlier)
    powers = np.arange(len(values) - 2, len(values) + 1) ** -np.linspace(12, 0.3, 118)[:, None]
    steps = -np.diff(powers)
    is_slow_enough = steps[:, 1] * earlier >= steps[:, 0] * last
    fit = is_slow_enough.argmax() if is_slow_enough.any() else -1
    return float(1.5 * last * max(1, powers[fit, 2] / steps[fit, 1]))


def order_within(excess: float) -> float:
    """A bound on m where a step may multiply a tiny m by 1 + `excess`: the mean-field √(3 excess), with a margin."""
    return min(1.0, 3 * math.sqrt(max(0.0, excess)))


class Averages(NamedTuple):
    """Means and standard errors of some observables; `drift` is None if the series is long and steady enough."""

    means: Any
    errors: Any
    drift: float | None


def stationary_averages(samples: Iterator[Sequence[float]], max_samples: int) -> Averages:
    """Average a stochastic iteration after its first third, until it spans many correlation times."""
    rows: list[Sequence[float]] = []
    goal = min(_SHORTEST_SERIES, max_samples)
    for _ in progress(range(max_samples), max_samples, "double sweeps"):
        rows.append(next(samples))
        if len(rows) < goal:
            continue
        series = np.array(rows[len(rows) // 3 :]).T
        times = np.array([correlation_time(each) for each in series])
        errors = series.std(axis=1) * np.sqrt(times / np.maximum(series.shape[1] - times, 1)) + 1e-15
        halves = [half.mean(axis=1) for half in np.array_split(series, 2, axis=1)]
        drifts = abs(halves[0] - halves[1])
        is_steady = (errors < 1e-10) | ((20 * times <= series.shape[1]) & (drifts <= 6 * errors))
        if is_steady.all():
            return Averages(series.mean(axis=1), errors, None)
        goal = min(max_samples, goal * 3 // 2)
    return Averages(series.mean(axis=1), errors + drifts, float(drifts.max()))


def correlation_time(series: Any) -> float:
    """How many samples are worth one independent one: Sokal's window, and no less than an AR(1) fit gives."""
    centred = series - series.mean()
    if not centred @ centred > 0:
        return 1.0
    correlation = np.correlate(centred, centred, "full")[len(series) - 1 :] / (centred @ centred)
    times = 2 * correlation.cumsum() - 1
    window = np.argmax(np.arange(len(times)) >= 4 * times)
    first = min(0.999, correlation[1] + 3 / len(series))
    return float(max(1, times[window], (1 + first) / (1 - first)))
