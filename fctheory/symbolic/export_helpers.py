"""Written by fctheory. The formula is at the end, and needs only NumPy and SciPy.

It is right to `TOLERANCE`, or raises an ArithmeticError. Weights are multiplied as logarithms, so that none overflows.
"""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy
import scipy.special

TOLERANCE = 1e-8
MOST_VALUES = 1e8  # Some seconds of work.
BLOCK = 2**18
NEGLIGIBLE_LOG = -60  # A weight this small adds nothing, even beside a large polynomial.
WAY_OUT = 'export the form "fourier" of this formula (at T = 0, "bessel" or "series"), or use fctheory.evaluate'

Function = Callable[..., numpy.ndarray]


class Total(NamedTuple):
    value: float
    error: float


def checked(*totals: Total) -> float:
    value, error = numpy.sum(totals, axis=0)
    if not error <= TOLERANCE * max(1, abs(value)) < numpy.inf:
        raise ArithmeticError(f"in floats this gives {value:.3g} with an error of {error:.1g}: {WAY_OUT}")
    return float(value)


def elementwise(function: Callable[..., float]) -> Callable[..., numpy.ndarray]:
    """Let a function of numbers take arrays too."""

    @functools.wraps(function)
    def on_arrays(*arguments: float, **keywords: float) -> numpy.ndarray:
        with numpy.errstate(all="ignore"):
            return numpy.asarray(numpy.vectorize(function, otypes=[float])(*arguments, **keywords))[()]

    return on_arrays


def poisson_range(c: float, cut: int | None) -> tuple[int, int]:
    """By Chernoff's bound, a Poisson number of mean c is outside these with a chance below 1e-30."""
    width = 12 * numpy.sqrt(c) + 40
    return (max(0, int(c - width)), int(c + width)) if cut is None else (0, cut)


def degree_range(log_chance: Function, first: int, cut: int | None) -> tuple[int, int]:
    """The degrees that matter: their chances add up to 1, and have become negligible."""
    count = 64
    while cut is None and count < MOST_VALUES / 10:
        k = first + numpy.arange(count, dtype=float)
        logs = log_chance(k)
        if abs(numpy.exp(logs).sum() - 1) < 1e-6 and logs[-1] < NEGLIGIBLE_LOG:
            matters = k[logs >= NEGLIGIBLE_LOG]
            return int(matters[0]), int(matters[-1])
        count *= 2
    if cut is None:
        raise ArithmeticError("the chances of these degrees fall too slowly: give a cut, or use fctheory.evaluate")
    return 0, cut


def tie_sign(x: numpy.ndarray) -> numpy.ndarray:
    """A field that is 0 but for rounding is a tie."""
    return numpy.where(abs(x) < 1e-12, 0, numpy.sign(x))


def gaussian_sign(mean: numpy.ndarray, width: numpy.ndarray) -> numpy.ndarray:
    """The average of sign(mean + width z)."""
    return numpy.where(width == 0, tie_sign(mean), scipy.special.erf(mean / (numpy.sqrt(2) * abs(width))))


def log_scaled_bessel(n: numpy.ndarray, x: float) -> numpy.ndarray:
    """log(exp(−x) I_n(x)), from the ratios I_n/I_(n−1). SciPy's own ive underflows where n² is far above x."""
    if not x >= 0:
        raise ArithmeticError("a Bessel function has a negative argument: keep q and eta m between -1 and 1")
    orders = numpy.abs(n).astype(int)
    ratios = numpy.zeros(orders.max(initial=0) + 60 + int(7 * numpy.sqrt(x)))
    for order in range(len(ratios) - 2, 0, -1):
        ratios[order] = x / (2 * order + x * ratios[order + 1])
    ratios[0] = scipy.special.ive(0, x)
    return numpy.log(ratios).cumsum()[orders]  # type: ignore[no-any-return]


def _too_many(count: float) -> ArithmeticError:
    return ArithmeticError(f"this needs {count:.1g} values or more: {WAY_OUT}")


def _index_blocks(ranges: Sequence[Function]) -> Iterator[list[numpy.ndarray]]:
    """All values of the indices, as one array for each. A range is (first, last, step), given the earlier indices."""
    indices: list[numpy.ndarray] = []
    for depth, limits in enumerate(ranges):
        first, last, step = numpy.broadcast_arrays(*limits(*indices), *indices[:1], numpy.zeros(1))[:3]
        if numpy.any(first % 1) or numpy.any(last % 1):
            raise ArithmeticError("a sum needs whole limits: check c, p and s")
        counts = numpy.maximum(0, (last - first) // step + 1).astype(int)
        if counts.sum() > MOST_VALUES / (1 if depth + 1 == len(ranges) else 10):
            raise _too_many(counts.sum())
        is_last = depth + 1 == len(ranges)
        for rows in numpy.array_split(numpy.arange(len(counts)), 1 + counts.sum() // BLOCK if is_last else 1):
            parents = numpy.repeat(rows, counts[rows])
            positions = numpy.arange(len(parents)) - numpy.repeat(counts[rows].cumsum() - counts[rows], counts[rows])
            block = [*(index[parents] for index in indices), first[parents] + step[parents] * positions * 1.0]
            if is_last:
                yield block
        indices = block
    if not ranges:
        yield []


def _nodes(end: float | None, level: int, count: int) -> tuple[numpy.ndarray, numpy.ndarray]:
    """Gauss-Legendre nodes and weights for one of `count` integrals: the Gaussian one, or that from 0 to `end`."""
    if end is None:
        edges = numpy.linspace(-9, 9, 3)
    else:  # Panels of one width, and toward 0 ever narrower ones.
        end = min(end, 2.0**20)
        octaves = max(0, int(numpy.log2(end))) + (40 if count == 1 else 10)
        edges = numpy.unique([*numpy.linspace(0, end, 9), *(end * 0.5 ** numpy.arange(octaves))])
    edges = numpy.interp(numpy.arange(0, len(edges) - 1 + 2.0**-level, 2.0**-level), numpy.arange(len(edges)), edges)
    x, w = numpy.polynomial.legendre.leggauss(16)
    half = numpy.diff(edges)[:, None] / 2
    points, weights = (edges[:-1, None] + half * (1 + x)).ravel(), (half * w).ravel()
    return points, weights if end is not None else weights * numpy.exp(-(points**2) / 2) / numpy.sqrt(2 * numpy.pi)


def nested(ranges: Sequence[Function], ends: Sequence[float | None], logs: Function, factor: Function) -> Total:
    """The sums over `ranges` and the integrals to `ends` of exp(sum of `logs`) × `factor`."""
    total = numpy.zeros(2)
    work = [0.0]
    for indices in _index_blocks(ranges):
        parts = numpy.array(numpy.broadcast_arrays(*logs(*indices), numpy.zeros(len(indices[0]) if indices else 1)))
        log_weights = parts.sum(axis=0)
        matters = ~(log_weights < NEGLIGIBLE_LOG)
        weights = numpy.exp(log_weights[matters])
        kept = [index[matters] for index in indices]
        values, errors = _integrated(kept, weights, ends, factor, work)
        # Each logarithm is rounded relative to its size. Those errors differ from term to term, and partly cancel.
        roundings = numpy.finfo(float).eps * (4 + abs(parts[:, matters]).sum(axis=0)) * abs(values) * weights
        total += values @ weights, errors @ weights + roundings.sum()
    return Total(*total)


def _integrated(
    indices: list[numpy.ndarray],
    weights: numpy.ndarray,
    ends: Sequence[float | None],
    factor: Function,
    work: list[float],
) -> tuple[numpy.ndarray, numpy.ndarray]:
    """For each set of indices, the integral and its error. The panels are halved where that error matters."""
    if not ends:
        return factor(*indices) + 0 * weights, 0 * weights
    values, errors = numpy.full((2, len(weights)), numpy.inf)
    level = 0
    while len(rows := numpy.flatnonzero(errors * weights > TOLERANCE / (10 * max(1, len(weights))))):
        grids = [_nodes(end, level, len(ends)) for end in ends]
        work[0] += len(rows) * numpy.prod([float(len(points)) for points, _ in grids])
        if work[0] > MOST_VALUES:
            raise _too_many(work[0])
        points = [axis.ravel() for axis in numpy.meshgrid(*(points for points, _ in grids), indexing="ij")]
        measure = functools.reduce(numpy.multiply.outer, (each for _, each in grids)).ravel()
        is_far = numpy.max(points, axis=0) > 2.0**19 if numpy.inf in ends else numpy.zeros(len(measure), bool)
        finer, beyond = numpy.zeros((2, len(rows)))
        height = max(1, BLOCK // len(measure))
        for top in range(0, len(rows), height):
            for left in range(0, len(measure), BLOCK):
                down, across = slice(top, top + height), slice(left, left + BLOCK)
                terms = factor(*(i[rows[down], None] for i in indices), *(x[across] for x in points)) * measure[across]
                finer[down] += terms.sum(axis=-1)
                beyond[down] += abs(terms[..., is_far[across]]).sum(axis=-1)
        if not numpy.all(beyond < TOLERANCE / 100) or not numpy.isfinite(finer).all():
            raise ArithmeticError(f"an integrand is not finite, or does not die out: {WAY_OUT}")
        errors[rows] = abs(finer - values[rows])
        values[rows] = finer
        level += 1
    return values, errors
