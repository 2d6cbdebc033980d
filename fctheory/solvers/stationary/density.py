"""The replica-symmetric equation (55), or the approximation (54), by density evolution on a grid of fields.

A sparse matrix turns the law of an input's cavity field into that of its message, and g applied to the message's
Fourier transform gives the next law. Messages are shared among three grid points so as to keep their mean and
variance. The grid is halved until the answer stands still.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from fractions import Fraction
from typing import Any, TypeAlias

import numpy as np
from scipy.fft import irfft, next_fast_len, rfft
from scipy.sparse import coo_array

from fctheory.model.model import Model
from fctheory.numerics.arithmetic import FLOATS
from fctheory.numerics.convergence import order_within, settle
from fctheory.numerics.generating import generating_function
from fctheory.numerics.quadrature.plan import Planner
from fctheory.solvers.stationary import cavity
from fctheory.solvers.stationary.solution import Solution
from fctheory.support.errors import TooLargeError
from fctheory.symbolic import fourier
from fctheory.symbolic.fourier import Disorder, Quantity

Message: TypeAlias = Callable[[Any, Any, float], Any]
_MOST_ENTRIES = 6e6
_WORK_PER_GRID = 1.5e9
_ZERO = Fraction(0)


def bond_nodes(model: Model, spacing: float) -> tuple[Any, Any]:
    """Bond values and weights that average any function that is smooth on the scale `spacing`."""
    if lattice := model.bonds.lattice:
        bonds, weights = np.array(lattice.multiples) * float(lattice.unit), np.array(lattice.probabilities, float)
    else:
        # The inverse transform of A + iB, filtered so that a jump in the density rings only nearby.
        half = math.ceil(Planner(model, Quantity("link", 0), 1, 36).reach(_ZERO, _ZERO) / Fraction(spacing)) + 24
        if half > _MOST_ENTRIES:
            raise TooLargeError("the bond law is too wide for the grid of fields: use the method population")
        bonds, u = (
            np.arange(-half, half + 1) * spacing,
            (np.arange(2 * half + 1) - half) * np.pi / (half + 0.5) / spacing,
        )
        values = FLOATS.numbers(fourier.parameter_values(model))
        with np.errstate(all="ignore"):
            transform = FLOATS.function(fourier.transform(Disorder.of(model), Quantity("link", 0)))(u=u, **values)
        transform = np.where(u == 0, 1, transform * np.exp(-36 * (u * spacing / np.pi) ** 12))
        weights = np.fft.fftshift(np.fft.fft(np.fft.ifftshift(transform))).real / len(u)
    is_kept = abs(weights) > 1e-13
    return bonds[is_kept], weights[is_kept]


class FieldGrid:
    """Laws of the sum of messages, on `size` points in the order of a Fourier transform."""

    def __init__(self, model: Model, message: Message, cell: float, reach: float) -> None:
        self.model, self.message, self.cell, self.tau = model, message, cell, float(model.c * model.T)
        rms = model.bonds.rms
        self.bonds, self.weights = bond_nodes(model, max(min(2 * cell, rms / 4), min(self.tau / 5, rms / 12)))
        signs = model.bonds.signs_in(model.theta)
        if reach / cell * len(self.bonds) * len(signs) > _MOST_ENTRIES:
            raise TooLargeError(f"T = {float(model.T):g} needs too fine a grid of fields: use the method population")
        self.size = next_fast_len(2 * math.ceil(reach / cell) + 8, real=True)
        self.sums = np.fft.fftfreq(self.size, 1 / self.size).round() * cell
        self.fields = np.array([self.sums + float(sign * model.c * model.theta) for sign in signs])
        self.mean_spins = cavity.mean_spin(self.fields, self.tau)
        self.scatter = self.scatter_matrix(smooth=cell <= self.tau)
        others = model.degrees.others()
        self.own_g, self.other_g = generating_function(model.degrees), generating_function(others)
        self.other_slope = generating_function(others, derivatives=1)

    def scatter_matrix(self, smooth: bool, factor: Message | None = None) -> Any:
        h, J = self.fields[:, None], self.bonds[:, None]
        positions = self.message(h, J, self.tau) / self.cell
        nearest = np.rint(positions)
        offset = positions - nearest
        spread = offset**2 if smooth else abs(offset)
        shares = np.array([(spread - offset) / 2, 1 - spread, (spread + offset) / 2])
        shares *= self.weights[:, None] / len(self.fields) * (factor(h, J, self.tau) if factor else 1)
        rows = (nearest.astype(np.int32) + np.arange(-1, 2, dtype=np.int32)[:, None, None, None]) % self.size
        columns = np.broadcast_to(np.arange(self.size, dtype=np.int32), rows.shape)
        return coo_array((shares.ravel(), (rows.ravel(), columns.ravel())), shape=(self.size, self.size)).tocsr()

    def _messages(self, law: Any, scatter: Any = None) -> Any:
        transform = rfft((self.scatter if scatter is None else scatter) @ law)
        return transform / transform[0]

    def step(self, law: Any) -> Any:
        return irfft(self.other_g(self._messages(law)), self.size)

    def whole_field(self, law: Any, scatter: Any = None) -> Any:
        """The law for a spin with all of its inputs."""
        return irfft(self.own_g(self._messages(law, scatter)), self.size)

    def observe(self, law: Any) -> Any:
        whole = self.whole_field(law)
        return np.array([(self.mean_spins @ whole).mean(), (self.mean_spins**2 @ whole).mean()])

    def spread_out(self, sums: Any, law: Any) -> Any:
        """A law on other points, moved to the nearest of these."""
        return np.bincount(np.rint(sums / self.cell).astype(int) % self.size, law, self.size)

    def growth(self, law: Any) -> float:
        """The factor by which a step multiplies the mean square of a small random change of the cavity fields."""
        damping = self.scatter_matrix(False, lambda h, J, tau: cavity.replica_gain(h, J, tau) ** 2)
        others = [self.other_slope(self._messages(each)) for each in (law, self.step(law))]
        variance, factors = law, [0.0]
        for _ in range(300):
            for transform in others:
                variance = irfft(transform * rfft(damping @ variance), self.size)
            if (total := float(variance.sum())) < 1e-14:
                return 0.0
            variance = variance / total
            factors.append(math.sqrt(total))
            if abs(factors[-1] - factors[-2]) < 1e-7:
                break
        return factors[-1]

    def distribution(self, law: Any) -> dict[str, list[float]]:
        """W(h) as the probabilities of the grid points that have any."""
        whole = self.whole_field(law, self.scatter_matrix(smooth=False)) / len(self.fields)
        fields, chances = self.fields.ravel() / float(self.model.c), np.tile(whole, len(self.fields))
        order = np.argsort(fields)
        order = order[chances[order] > 1e-12]
        return {"h": fields[order].tolist(), "W": chances[order].tolist()}


def density_solution(model: Model, message: Message, tol: float) -> Solution:
    cavity.check_equilibrium(model)
    is_replica = message is cavity.replica_message
    if is_replica and (paramagnet := cavity.known_paramagnet(model)):
        return paramagnet
    tau, rms, lattice = float(model.c * model.T), model.bonds.rms, model.bonds.lattice
    reach = float(Planner(model, fourier.F, None, 30).reach(_ZERO, _ZERO)) * (1 if is_replica else 2)
    cell = min(rms / 4, tau / 3 if cavity.has_lasting_ties(model) else max(tau / 3, rms / 8))
    if lattice and lattice.unit > cell:
        cell = float(lattice.unit) / 2 ** math.ceil(math.log2(lattice.unit / cell))
    aligned = np.array([(-1 if model.theta < 0 else 1) * reach / 2]), np.ones(1)
    start, is_odd = aligned, model.bonds.is_odd_in(model.theta)
    history: list[Any] = []
    rates: list[float] = []
    while True:
        try:
            grid = FieldGrid(model, message, cell / 2 ** len(history), reach)
        except TooLargeError:
            if len(history) < 3:
                raise
            break
        max_steps = int(min(20_000, _WORK_PER_GRID / (grid.scatter.nnz + 40 * grid.size + 4e4)))
        with np.errstate(under="ignore"):
            first, known_rate = grid.spread_out(*start), 0 if start is aligned else rates[-1]
            law, residual, unsettled, rate = settle(grid.step, grid.observe, first, tol / 20, max_steps, known_rate)
        history.append(np.concatenate([grid.observe(law), grid.observe(grid.step(law))]))
        rates.append(rate)
        # A grid shifts the transitions a little, and m = 0 would be kept for ever by the next grid.
        has_vanished = is_odd and abs(history[-1][0]) < max(tol, 2 * unsettled)
        start = aligned if has_vanished else (grid.sums, law)
        if len(history) >= 3:
            earlier, last = abs(np.diff(history[-3:], axis=0)).reshape(2, 2, 2).max(axis=1)
            errors = np.minimum(2, np.maximum(2 * last, earlier / 4) + unsettled + 1e-9)
            if has_vanished and min(rates[-2:]) > 0.9:
                errors = np.maximum(errors, order_within(rate + 2 * abs(rate - rates[-2]) - 1))
            if errors.max() <= tol or unsettled > tol:
                break
    m, q, m_next, q_next = np.clip(history[-1], -1, 1).tolist()
    if m_next > m:
        law, q = grid.step(law), q_next
    solution = Solution(m, m_next, max(q, 0.0), float(errors[0]), float(errors[1]), extras=grid.distribution(law))
    if unsettled > tol:
        solution.problem = (
            f"the iteration did not converge (residual {residual:.2g}): move away from the transition, or raise tol"
        )
    elif errors.max() > tol:
        solution.problem = f"the finest grid that fits gives an error of {errors.max():.2g}: raise tol or T"
    return cavity.conclude(solution, model, 2 * min(solution.error, 10 * tol), grid.growth(law) if is_replica else None)
