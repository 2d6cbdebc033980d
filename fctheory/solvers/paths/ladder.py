"""Tensor-train dynamics with an error estimate, from runs at rising resolution.

Each *rung* has a higher rank and lower cut-offs than the last. From the third on it runs twice, with independent
probes, and the answer is the mean of the two. Its error at time t comes from the largest disagreement seen up to
just after t: between the two runs, between the rungs, and at early times with the exact solver. The seeds are
fixed, so the same call gives the same numbers.

A table is table[t, j]: m(t) for j = 0, and C(t, t − 2j) beyond, if correlations were asked for. Observables
are climbed along, in units of their largest size, and get errors of their own. They never make the climb go on.
"""

from __future__ import annotations

import contextlib
import threading
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from fctheory.numerics.convergence import LARGEST_ERROR
from fctheory.numerics.digits import Rounded
from fctheory.solvers.dynamics import A_MINUTE, Dynamics, DynamicsMethod, Request
from fctheory.solvers.paths import exact
from fctheory.solvers.paths.exact import START_ERROR, ExactSolver
from fctheory.solvers.paths.fitting import FitBrokeDown
from fctheory.solvers.paths.link_law import LinkTerm, OverLinks
from fctheory.solvers.paths.links import Links
from fctheory.solvers.paths.nodes import KernelMaker
from fctheory.solvers.paths.observables import AT_ANY_TIME
from fctheory.solvers.paths.runs import LONGEST_FREEZING, LONGEST_TRAIN, Forgetting, Freezing, Moment, TensorRun
from fctheory.solvers.paths.tensor import Resolution
from fctheory.support.arrays import Reals
from fctheory.support.errors import InputError, TooLargeError
from fctheory.support.progress import progress
from fctheory.support.resources import require_memory, single_threaded_blas

DEFAULT_MAX_BOND = 60
MAX_STEPS = 5000
MAX_WORK = 3e14
"""Multiplications in one run: about an hour."""

# Tuned against the exact solver on some 200 random models; tests/solvers/paths/test_tensor.py keeps the hardest.
_RANKS = (5, 7, 10, 14, 19, 26, 35, 46, 60, 80, 110, 150, 200, 256)
_LEAST_TAIL = 3
_LONGER_TAIL_FROM = (10, 35, 80, 150)
"""From each of these ranks on, one more site is fitted."""
_LEAST_RISE = 1.2
"""Two ranks that are closer than this agree too well to tell anything."""
_RUNGS_FOR_AN_ERROR = 3
_MARGIN = 2
_EXPECTED_GAIN = 4
"""A rung is not believed to be more than this many times closer to the last than that was to the one before."""
_LOOK_AHEAD = 2
_LOOSEST_CUTOFF = 1e-3
_FIRST_CUTOFF_SHARE = 1 / 10
"""Of the tolerance."""
_CUTOFF_FALL = 0.45
"""Each rung's cut-off is this share of the last."""
_LEAST_CUTOFF = 1e-14
_CUTOFFS_LEFT_OUT = 2
_ROUNDINGS = 20
"""The floor of the error is this many cut-offs, and this many roundings. No cut-off is used to the full."""
_SINGLE_PRECISION_FROM = 2e-5
"""Times c: from this tolerance up, float32 suffices, and doubles the speed. g magnifies its rounding by c."""
_ANCHOR_SHARE = 1 / 30
_ANCHOR_WORK = 1e7
"""The exact solver runs to this share of the tolerance, for about a third of a second."""

# Measured.
_TIGHT_TOLERANCE = 1e-7
"""Only unfrustrated regular graphs get below this."""
_BYTES_PER_ENTRY = 500
"""For each node and each cube of the rank."""
_THREADED_RANK = 16
"""Below this, threads only fight over the interpreter."""


class Estimate(NamedTuple):
    """A table, the error of its row at each time, and the rank that gave them."""

    values: Reals
    errors: Reals
    rank: int
    observed: list[tuple[Reals, Reals]]
    """For each term of a link that was asked for, its sum and the error of that at each time."""


def climb(
    links: Links,
    m0: Fraction,
    fields: Sequence[Fraction],
    tol: float,
    max_bond: int,
    with_correlations: bool,
    terms: Sequence[LinkTerm] = (),
) -> Estimate:
    """The first rung that meets `tol`, or else the best of those that are allowed and affordable."""
    limit = 2 * LONGEST_TRAIN if with_correlations else MAX_STEPS
    if len(fields) > limit:
        reason = f"{len(fields)} steps are over the tensor method's {limit}"
        raise TooLargeError(reason, way_out="use fewer, or simulate")
    maker = KernelMaker(links, parity=None)
    anchor, *anchors = _exact_start(links, m0, fields, tol, terms)
    kind = Freezing if 2 < len(fields) <= LONGEST_FREEZING else Forgetting
    rungs, of_terms = _Rungs(anchor), list(map(_Rungs, anchors))
    sizes = [OverLinks(links, term).largest for term in terms]
    estimates: list[Estimate] = []
    work_per_rank = 0.0  # Of the last run, over the fourth power of its rank.
    for resolution in _resolutions(links, tol, max_bond):
        rank = resolution.rank
        if estimates and work_per_rank * rank**4 > MAX_WORK:
            break
        try:
            # The rungs also differ in how finely they follow continuous bonds and fields.
            if maker.links.lattice_error > resolution.cutoff:
                maker = KernelMaker(Links(links.model, resolution.cutoff), parity=None)
            nodes = max((maker.kernel(theta, resolution.cutoff).size for theta in set(fields)), default=1)
            require_memory(_BYTES_PER_ENTRY * nodes * rank**3, f"a bond dimension of {rank}", "lower max_bond")
        except TooLargeError:
            if not estimates:
                raise
            break
        gives_an_error = len(rungs.means) + 1 >= _RUNGS_FOR_AN_ERROR
        seeds = (0, 1) if gives_an_error else (0,)
        runs = [kind(maker, resolution, seed, with_correlations, bool(terms)) for seed in seeds]
        found = _run_together(runs, float(m0), fields)
        rungs.add([_table(float(m0), moments, with_correlations) for moments in found])
        for each, term, size in zip(of_terms, terms, sizes):
            total = OverLinks(maker.links, term)
            each.add([_column(total, moments) / size for moments in found])
        work_per_rank = runs[0].work / rank**4
        if gives_an_error:
            left_out = _left_out(found[0], resolution)
            values, errors = rungs.estimate(left_out)
            # A link has the cut-offs of the laws at both of its ends.
            by_term = zip((each.estimate(2 * left_out) for each in of_terms), sizes)
            observed = [(size * column[:, 0], size * error) for (column, error), size in by_term]
            estimates.append(Estimate(values, errors, rank, observed))
            if errors.max() <= tol:
                break
    return min(reversed(estimates), key=lambda estimate: estimate.errors.max())


class _Rungs:
    """The tables of one kind at the rungs so far. `anchor` is the exact start of their first column."""

    def __init__(self, anchor: Reals) -> None:
        self.anchor = anchor
        self.means: list[Reals] = []
        self.tables: list[Reals] = []

    def add(self, tables: list[Reals]) -> None:
        self.tables = tables
        self.means.append(np.mean(tables, axis=0))

    def estimate(self, left_out: Reals) -> tuple[Reals, Reals]:
        """Return the table of the last rung, and the error of its row at each time."""
        errors = _MARGIN * _largest_so_far(_disagreements(self.tables, self.means, self.anchor)) + left_out
        return np.clip(np.nan_to_num(self.means[-1]), -1, 1), np.minimum(errors, LARGEST_ERROR)


def _resolutions(links: Links, tol: float, max_bond: int) -> list[Resolution]:
    ranks = [rank for rank in _RANKS if _LEAST_RISE * rank <= max_bond] + [max_bond]
    if len(ranks) < _RUNGS_FOR_AN_ERROR:
        ranks = [max(1, quarters * max_bond // 4) for quarters in (2, 3, 4)]
    inputs = max(1.0, float(links.model.mean_inputs), float(links.model.source_inputs))
    precision = np.float32 if tol >= _SINGLE_PRECISION_FROM * inputs else np.float64
    first_cutoff = min(_FIRST_CUTOFF_SHARE * tol, _LOOSEST_CUTOFF)
    cutoffs = (max(_LEAST_CUTOFF, first_cutoff * _CUTOFF_FALL**rung) for rung in range(len(ranks)))
    return [
        Resolution(rank, _LEAST_TAIL + sum(rank >= each for each in _LONGER_TAIL_FROM), cutoff, precision)
        for rank, cutoff in zip(ranks, cutoffs)
    ]


def _exact_start(
    links: Links, m0: Fraction, fields: Sequence[Fraction], tol: float, terms: Sequence[LinkTerm]
) -> list[Reals]:
    """m(t) and each observable, as far as the exact solver gets at once. They show an error that all rungs share."""
    steps = ExactSolver(links, m0, fields, _ANCHOR_SHARE * tol, whole=False).horizon(_ANCHOR_WORK)
    solver = ExactSolver(links, m0, fields[:steps], _ANCHOR_SHARE * tol, whole=False)
    if not terms:
        return [np.array([law.m for law, _ in solver.laws()])]
    moments = [Moment(law.m, [], 0, joint) for law, _, joint in solver.with_links()]
    sums = (OverLinks(links, term) for term in terms)
    columns = [_table(float(m0), moments, False), *(_column(total, moments) / total.largest for total in sums)]
    return [column[:, 0] for column in columns]


def _run_together(runs: Sequence[TensorRun], m0: float, fields: Sequence[Fraction]) -> list[list[Moment]]:
    """The moments of each run. From where a fit broke down they are NaN, which gives the largest error."""
    stop = threading.Event()

    def follow(run: TensorRun, label: str | None) -> list[Moment]:
        moments = run.moments(m0, fields)
        found = []
        with np.errstate(all="ignore"), contextlib.suppress(FitBrokeDown):
            for moment in progress(moments, len(fields), label) if label else moments:
                found.append(moment)
                if stop.is_set():
                    break
        return found + [Moment(np.nan, [], 0)] * (len(fields) - len(found))

    rank = runs[0].resolution.rank
    label = f"bond dimension {rank}"
    with single_threaded_blas(), ThreadPoolExecutor(1) as pool:
        if rank < _THREADED_RANK:
            return [follow(run, label) for run in runs]
        others = [pool.submit(follow, run, None) for run in runs[1:]]
        try:
            return [follow(runs[0], label), *(other.result() for other in others)]
        finally:
            stop.set()  # After Ctrl-C or a fault, the other thread ends with its step.


def _table(m0: float, moments: list[Moment], with_correlations: bool) -> Reals:
    lags = len(moments) // 2 if with_correlations else 0
    table = np.zeros((len(moments) + 1, 1 + lags))
    table[0, 0] = m0
    for t, moment in enumerate(moments, start=1):
        values = [moment.m, *moment.correlations[:lags]]
        table[t, : len(values)] = values
    return table


def _column(total: OverLinks, moments: list[Moment]) -> Reals:
    """Return an observable as a table of one column. It has no value at t = 0, and 0 stands in for that."""
    return np.array([0, *(np.nan if each.joint is None else total(each.joint) for each in moments)])[:, None]


def _disagreements(tables: list[Reals], means: list[Reals], anchor: Reals) -> Reals:
    """At each time, the largest one among the last rung's two `tables`, the `means` of the rungs and the `anchor`."""
    between_runs = tables[0] - tables[1]
    with_last_rung = means[-1] - means[-2]
    expected = (means[-2] - means[-3]) / _EXPECTED_GAIN
    gaps: Reals = np.max(np.abs([between_runs, with_last_rung, expected]), axis=(0, 2))
    early = slice(len(anchor))
    gaps[early] = np.maximum(gaps[early], abs(means[-1][early, 0] - anchor))
    return gaps


def _largest_so_far(gaps: Reals) -> Reals:
    """Two runs may agree at one time by chance, so look back to the start, and a little ahead."""
    largest = np.maximum.accumulate(np.nan_to_num(gaps, nan=LARGEST_ERROR))
    ahead: Reals = largest[np.minimum(np.arange(len(gaps)) + _LOOK_AHEAD, len(gaps) - 1)]
    ahead[0] = 0  # m(0) is given.
    return ahead


def _left_out(moments: list[Moment], resolution: Resolution) -> Reals:
    """At each time: the cut-offs of this rung, and all influence that was forgotten only for lack of room."""
    forced = np.cumsum([0 if moment.forgotten <= resolution.cutoff else moment.forgotten for moment in moments])
    floor = _CUTOFFS_LEFT_OUT * resolution.cutoff + _ROUNDINGS * float(np.finfo(resolution.precision).eps)
    return np.append(START_ERROR, np.nan_to_num(forced, nan=LARGEST_ERROR) + floor)


class Tensor(DynamicsMethod):
    """The method `tensor` of `evolve` and `correlate`."""

    options = ("max_bond",)
    follows_sources = True
    follows_rule_and_fields = True
    observables = AT_ANY_TIME
    default_tol = 1e-4
    way_out = "raise max_bond or tol"

    def __init__(self, request: Request) -> None:
        super().__init__(request)
        self.m0 = request.single_overlap()
        self.links = Links(request.model, min(_FIRST_CUTOFF_SHARE * self.tol, _LOOSEST_CUTOFF))
        if request.has_odd_lags:
            raise InputError("the tensor method gives only even lags", way_out="use lags even")

    def cost(self) -> float:
        """The rank that is needed shows only on the way. This is typical, and a tight tolerance may take all."""
        return exact.MAX_WORK if self.tol < _TIGHT_TOLERANCE else A_MINUTE

    def run(self) -> Dynamics:
        request = self.request
        max_bond = request.max_bond or DEFAULT_MAX_BOND
        terms = [AT_ANY_TIME[each] for each in request.observe]
        values, errors, rank, observed = climb(
            self.links, self.m0, request.fields, self.tol, max_bond, request.is_for_correlations, terms
        )
        table = [[Rounded(value, error) for value in row] for row, error in zip(values.tolist(), errors.tolist())]
        found = Dynamics(settings={"bond_dimension": rank})
        for each, (sums, their_errors) in zip(request.observe, observed):
            found.observed[each] = list(map(Rounded, sums[1:].tolist(), their_errors[1:].tolist()))
        if not request.is_for_correlations:
            found.overlaps = request.as_overlaps([row[0] for row in table])
        else:
            found.correlations = {(t, t - 2 * j): row[j] for t, row in enumerate(table) for j in range(1, t // 2 + 1)}
        return found
