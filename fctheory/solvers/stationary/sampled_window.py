"""The window of `window` with the paper's stochastic update (42): the inputs are drawn, and not summed over.

A sweep draws many sets of inputs for each history of the central spin, more for the likely histories, and
averages the chance of each path over them. Its cost does not depend on the nodes, so deeper windows are in reach.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from fractions import Fraction
from itertools import pairwise
from typing import Any

import numpy as np

from fctheory.model.degrees import DegreeLaw
from fctheory.numerics.arithmetic import FLOATS
from fctheory.numerics.convergence import stationary_averages
from fctheory.numerics.quadrature.rules import activation
from fctheory.solvers.paths.links import Links
from fctheory.solvers.paths.step import SPINS, PathLaw, input_law
from fctheory.solvers.stationary.solution import Solution
from fctheory.solvers.stationary.window import Windows, independent_spins, without_first
from fctheory.support.errors import TooLargeError
from fctheory.support.resources import require_memory, single_threaded_blas

MAX_MEMORY = 20
DEFAULT_MEMORY = 10
_MOST_DRAWS = 5e7


class SampledWindow:
    def __init__(self, links: Links, length: int, theta: Fraction, samples: int, rng: np.random.Generator) -> None:
        self.links, self.length, self.samples, self.rng = links, length, samples, rng
        self.paths = 2**length
        self.bits = np.arange(self.paths)[:, None] >> np.arange(length)[::-1] & 1
        self.bonds = np.array(list(links.bonds))
        self.reach = (len(links.own_degrees.probabilities()) + 1) * links.lattice.largest
        sites = np.arange(-self.reach, self.reach + 1)
        signs = links.model.bonds.signs_in(theta)
        self.mean_spins = [activation(sites, links.tau, links.offset(sign * theta), FLOATS) for sign in signs]

    def _input_table(self, law: PathLaw) -> Any:
        """For each history, one cumulative law over bonds and paths, raised by the history's number."""
        histories, shape = np.arange(self.paths), (self.paths, self.paths)
        laws = [input_law(self.links, law, histories, J) if J else law.free for J in self.links.bonds]
        chances = np.hstack([p * np.broadcast_to(each, shape) for p, each in zip(self.links.bonds.values(), laws)])
        cumulative = np.maximum(chances, 0).cumsum(axis=1)
        return (cumulative / cumulative[:, -1:] + histories[:, None]).ravel()

    def _fields(self, table: Any, histories: Any, degrees: DegreeLaw) -> Any:
        """Σ Jσ at each time, for one set of inputs for each entry of `histories`."""
        counts = degrees.sample(self.rng, len(histories))
        drawn = table.searchsorted(np.repeat(histories, counts) + self.rng.random(counts.sum()), side="right")
        steps = (abs(self.bonds)[:, None, None] * (1 - 2 * self.bits)).reshape(-1, self.length).T.astype(np.int32)
        totals = np.zeros((self.length, len(drawn) + 1), np.int32)
        np.cumsum(steps.take(drawn % steps.shape[1], axis=1), axis=1, out=totals[:, 1:])
        return np.diff(totals.take(np.append(0, counts.cumsum()), axis=1))

    def _table(self, fields: Any, histories: Any, starts: Any, size: int, first_m: float) -> Any:
        """The chance of each history and last spin, given each path of a parent with a bond of `size`."""
        shifts, total = (size * SPINS if size else np.zeros(1, int))[:, None] + self.reach, 0
        for mean_spins in self.mean_spins:
            halves = [np.ones((1, len(histories)))] * 2
            for time, field in enumerate(fields):
                means = mean_spins.take(field + shifts, mode="clip")
                spins = (1 - 2 * self.bits[histories, time + 1])[None] if time + 1 < self.length else SPINS[:, None]
                factor = ((1 + means[:, None] * spins) / 2).reshape(-1, len(histories))
                side = int(2 * time >= self.length - 1)
                halves[side] = (halves[side][:, None] * factor).reshape(-1, len(histories))
            sums = [halves[0][:, a:b] @ halves[1][:, a:b].T / (b - a) for a, b in pairwise(starts)]
            total += np.array(sums).reshape(self.paths, -1, 2)
        prior = (1 + first_m * (1 - 2 * self.bits[:, :1, None])) / 2
        table = (total * prior).swapaxes(0, 1).reshape(-1, 2 * self.paths)
        return table / table.sum(axis=1, keepdims=True)

    def step(self, law: PathLaw, same_chain: PathLaw) -> PathLaw:
        """`same_chain` is the law one step before `law`, which is of the chain that is now being continued."""
        links, shares = self.links, np.maximum(same_chain.free, 0) ** 0.75
        counts = 4 + (self.samples * shares / shares.sum()).astype(int)
        histories, starts = np.repeat(np.arange(self.paths), counts), np.append(0, counts.cumsum())
        table = self._input_table(law)
        fields = self._fields(table, histories, links.own_degrees)
        free = self._table(fields, histories, starts, 0, same_chain.m)[0]
        if links.other_degrees is not links.own_degrees and law.held:
            fields = self._fields(table, histories, links.other_degrees)
        held = {size: self._table(fields, histories, starts, size, same_chain.m) for size in law.held}
        return without_first(PathLaw(free, held, self.length))

    def double_sweeps(self, m: float, m_next: float) -> Iterator[tuple[float, float, float]]:
        law, other = (independent_spins(self.links, self.length, 0.99 * each) for each in (m, m_next))
        while True:
            other = self.step(law, other)
            law = self.step(other, law)
            yield law.m, other.m, law.correlation(self.length - 1)


def sampled_window_solution(links: Links, memory: int | None, samples: int | None, sweeps: int, seed: int) -> Solution:
    memory = memory or DEFAULT_MEMORY
    length, c = math.ceil(memory / 2), float(max(links.own_degrees.c, links.other_degrees.c))
    samples = samples or int(min(50_000, max(5000, 1e6 / c)))
    draws = (samples + 4 * 2**length) * c
    if memory > MAX_MEMORY or draws > _MOST_DRAWS:
        raise TooLargeError(
            f"memory {memory} with {draws:.2g} draws a sweep is too much: lower samples, or memory to {MAX_MEMORY}"
        )
    size = 12 * length * draws + 40 * samples * 2 ** (length / 2 + 1) + 40 * len(links.bonds) * 4**length
    require_memory(size, "the sampled window", "lower samples or memory")
    windows = Windows(links)
    windows.require_affordable(3)
    start = windows.depth(3)
    first = (start.m, start.m_next) if abs(start.m) > 0.05 else (0.2, 0.2)
    sampler = SampledWindow(links, length, windows.theta, samples, np.random.default_rng(seed))
    with single_threaded_blas():
        means, errors, drift = stationary_averages(sampler.double_sweeps(*first), sweeps // 2)
    noise = float(errors[:2].max())
    bias, q_bias = windows.truncation_errors(length, 3)
    solution = Solution(*means.tolist(), error=noise + bias, q_error=float(errors[2]) + q_bias)  # type: ignore[misc]
    solution.columns = {"sampling_error": noise, "memory": memory}
    if drift is not None:
        solution.problem = f"the iteration did not settle in {sweeps} sweeps (residual {drift:.2g}): raise sweeps"
    return windows.conclude(solution, 4 * noise, 3)
