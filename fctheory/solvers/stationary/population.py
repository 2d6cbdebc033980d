"""The replica-symmetric equation (55) by population dynamics. A sweep renews the whole population at once."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from fctheory.model.degrees import DegreeLaw
from fctheory.model.model import Model
from fctheory.numerics.convergence import stationary_averages
from fctheory.solvers.stationary import cavity
from fctheory.solvers.stationary.solution import Solution
from fctheory.support.errors import TooLargeError
from fctheory.support.resources import require_memory

_STABILITY_SWEEPS = 30
_MOST_DRAWS = 1e9


class Population:
    """Cavity fields in the units of Σ Jσ."""

    def __init__(self, model: Model, size: int, rng: np.random.Generator) -> None:
        self.model, self.size, self.rng, self.tau = model, size, rng, float(model.c * model.T)
        self.other_degrees = model.degrees.others()
        self.fields = np.full(size, (-1 if model.theta < 0 else 1) * float(model.c + 1) * model.bonds.rms)
        self.whole_fields = self.fields
        self._ones = np.ones(0)

    def _wiring(self, degrees: DegreeLaw) -> Any:
        """A random matrix whose rows pick the inputs of each new member."""
        starts = np.zeros(self.size + 1, np.int32)
        np.cumsum(degrees.sample(self.rng, self.size), out=starts[1:])
        if len(self._ones) < starts[-1]:
            self._ones = np.ones(starts[-1] + starts[-1] // 8)
        picks = self.rng.integers(0, self.size, starts[-1], dtype=np.int32)
        return csr_array((self._ones[: starts[-1]], picks, starts), shape=(self.size, self.size))

    def _external(self) -> Any:
        field, signs = float(self.model.c * self.model.theta), self.model.bonds.signs_in(self.model.theta)
        return field * self.rng.choice(signs, self.size) if len(signs) > 1 else field

    def sweep(self, variances: Any = None) -> Any:
        """Renew the population, and carry along the `variances` of a small disturbance if they are given."""
        bonds = self.model.bonds.sample(self.rng, self.size)
        messages = cavity.replica_message(self.fields, bonds, self.tau)
        wiring = self._wiring(self.other_degrees)
        if variances is not None:
            variances = wiring @ (variances * cavity.replica_gain(self.fields, bonds, self.tau) ** 2)
        self.whole_fields = self.fields = wiring @ messages + self._external()
        if self.other_degrees is not self.model.degrees:
            self.whole_fields = self._wiring(self.model.degrees) @ messages + self._external()
        return variances

    def double_sweeps(self) -> Iterator[list[float]]:
        """m at the two steps, and then q at each."""
        while True:
            moments = []
            for _ in range(2):
                self.sweep()
                spins = cavity.mean_spin(self.whole_fields, self.tau)
                moments += [spins.mean(), np.square(spins).mean()]
            yield [*moments[::2], *moments[1::2]]

    def growth(self) -> float:
        variances, factors = np.ones(self.size), []
        for _ in range(_STABILITY_SWEEPS):
            variances = self.sweep(variances)
            factors.append(variances.mean())
            if not factors[-1] > 1e-100:
                return 0.0
            variances /= factors[-1]
        return float(np.exp(np.log(factors[_STABILITY_SWEEPS // 3 :]).mean()))


def population_solution(model: Model, samples: int | None, sweeps: int, seed: int) -> Solution:
    cavity.check_equilibrium(model)
    if paramagnet := cavity.known_paramagnet(model):
        return paramagnet
    c = float(max(model.c, model.degrees.others().c))
    size = samples or int(min(200_000, max(1000, 2e6 / c)))
    if size * c > _MOST_DRAWS:
        raise TooLargeError(f"{size * c:.2g} draws a sweep are too many: lower samples, or use the method replica")
    require_memory(size * (16 * c + 100), "the population", "lower samples")
    population = Population(model, size, np.random.default_rng(seed))
    with np.errstate(under="ignore"):
        means, errors, drift = stationary_averages(population.double_sweeps(), sweeps // 2)
        growth = population.growth()
    m, m_next, q, q_next = means.tolist()
    solution = Solution(m, m_next, q if m > m_next else q_next, float(errors[:2].max()), float(errors[2:].max()))
    counts, edges = np.histogram(population.whole_fields / float(model.c), 400)
    solution.extras = {"h": ((edges[1:] + edges[:-1]) / 2).tolist(), "W": (counts / size).tolist()}
    if drift is not None:
        solution.problem = f"the population did not settle in {sweeps} sweeps (residual {drift:.2g}): raise sweeps"
    return cavity.conclude(solution, model, 4 * solution.error, growth)
