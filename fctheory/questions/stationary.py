"""`stationary`: the state after a long time."""

from __future__ import annotations

from fractions import Fraction
from typing import Any

from fctheory.model.model import Model, checked_model
from fctheory.numerics.digits import bits_for, checked_digits, rounded
from fctheory.questions.answers import checked_tol, refuse_unused
from fctheory.questions.choices import STATIONARY_METHODS
from fctheory.results.result import Result, Row
from fctheory.solvers.asymmetric.fixed_points import Landscape, Orbit
from fctheory.solvers.asymmetric.persistence import persistent_correlation
from fctheory.solvers.paths.links import Links
from fctheory.solvers.stationary import cavity
from fctheory.solvers.stationary.density import density_solution
from fctheory.solvers.stationary.population import population_solution
from fctheory.solvers.stationary.sampled_window import sampled_window_solution
from fctheory.solvers.stationary.solution import PERIOD_TWO, Solution, is_unstable
from fctheory.solvers.stationary.window import window_solution
from fctheory.support.errors import AccuracyError, InputError
from fctheory.support.numbers import Number, bounded, one_of, whole
from fctheory.sweeps.sweep import new_seed

DEFAULT_SWEEPS = 2000
_OWN_ARGUMENTS = {
    "fixed-point": ("digits", "m0", "coexisting"),
    "window": ("memory",),
    "sampled-window": ("memory", "samples", "sweeps"),
    "population": ("samples", "sweeps"),
}


def stationary(
    model: Model,
    *,
    method: str = "auto",
    tol: Number | None = None,
    digits: int | None = None,
    m0: Number | None = None,
    coexisting: bool = False,
    memory: int | None = None,
    samples: int | None = None,
    sweeps: int | None = None,
    seed: int | None = None,
) -> Result:
    """The state that a start aligned with the field ends in; at zero field, the one with m ≥ 0.

    Columns: `m`; `q`, the limit of C at long even lags; `state`, which is `paramagnet`, `ferromagnet`,
    `retrieval`, `spin glass` or `cycle`; `error` of m; `q_error`; on a cycle `m_next`; and the method's own.

    Args:
        method: `fixed-point` (symmetry 0), `window` or `sampled-window` (any symmetry), `replica`, `population`
            or `large-c` (symmetry 1). `auto` takes `fixed-point`, `window` or `replica`.
        tol: the largest `error` to accept. `replica` and `large-c` work toward it, by default toward 1e-6.
        digits: prove this many significant digits (`fixed-point`).
        m0: start from here instead; a negative one can end at a negative m (`fixed-point`).
        coexisting: list every fixed point, stable or not; at zero field those with m ≥ 0 (`fixed-point`).
        memory: the depth λ of a window, in time steps.
        samples: the size of the population, or the samples in a sweep of `sampled-window`.
        sweeps: the most sweeps that a stochastic method may take.
        seed: of a stochastic method. Without one, the result's `seed` is the one that was drawn.

    Raises:
        AccuracyError: if the iteration has not converged, or `tol` is missed. Its `partial` has the row.
    """
    checked_model(model).constant_field()
    if one_of(method, "method", STATIONARY_METHODS) == "auto":
        method = {0: "fixed-point", 1: "replica"}.get(model.symmetry, "window")  # type: ignore[call-overload]
    given = {
        "digits": digits,
        "m0": m0,
        "coexisting": coexisting,
        "memory": memory,
        "samples": samples,
        "sweeps": sweeps,
    }
    own = _OWN_ARGUMENTS.get(method, ())
    refuse_unused(method, **{name: value for name, value in given.items() if name not in own})
    limit, digits = checked_tol(tol), checked_digits(digits)
    start = None if m0 is None else bounded(m0, "m0", -1, 1)
    memory = None if memory is None else whole(memory, "memory", 1, 1000)
    samples = None if samples is None else whole(samples, "samples", 100, 10**9)
    most_sweeps = whole(DEFAULT_SWEEPS if sweeps is None else sweeps, "sweeps", 20, 10**6)
    seed = new_seed() if seed is None else whole(seed, "seed", 0)
    if method == "fixed-point":
        solutions = _fixed_points(model, digits, start, coexisting)
    elif method == "window":
        solutions = [window_solution(Links(model), memory)]
    elif method == "sampled-window":
        solutions = [sampled_window_solution(Links(model), memory, samples, most_sweeps, seed)]
    elif method == "population":
        solutions = [population_solution(model, samples, most_sweeps, seed)]
    else:
        solutions = [(_large_c if method == "large-c" else _replica)(model, limit or 1e-6)]
    settings = {"tol": limit, "digits": digits, "m0": start, "coexisting": coexisting or None, "samples": samples}
    first = solutions[0]
    result = Result("stationary", list(map(_row, solutions)), method, model, settings, notes=tuple(first.notes))
    result.seed, result.extras = seed if "sweeps" in own else None, first.extras
    worst = max(solution.error for solution in solutions)
    if first.problem or (limit and worst > limit):
        raise AccuracyError(
            first.problem or f"the error is {worst:.2g}, which misses tol = {limit:g}: raise tol", result
        )
    return result


def _row(solution: Solution) -> Row:
    row = {name: getattr(solution, name) for name in ("m", "q", "state", "error", "q_error")}
    return row | ({"m_next": solution.m_next} if solution.state == PERIOD_TWO else {}) | solution.columns


def _replica(model: Model, tol: float) -> Solution:
    return density_solution(model, cavity.replica_message, tol)


def _large_c(model: Model, tol: float) -> Solution:
    solution = density_solution(model, cavity.large_c_message, tol)
    solution.columns["bias"] = solution.m - _replica(model, tol).m
    solution.notes.append("(54) is an approximation: error is that of solving it, and bias its distance from (55)")
    return solution


def _fixed_points(model: Model, digits: int | None, m0: Fraction | None, coexisting: bool) -> list[Solution]:
    if model.symmetry:
        raise InputError("the method fixed-point needs symmetry 0: use auto")
    if coexisting and m0 is not None:
        raise InputError("coexisting lists the fixed points of every start: leave m0 out")
    # Spare bits, since q inherits the error of m.
    landscape = Landscape(model, bits_for(digits) + 48)
    if coexisting:
        orbits = landscape.fixed_points()
    else:
        orbits = [landscape.attractor(Fraction(-1 if model.theta < 0 else 1) if m0 is None else m0)]
    solutions = [_orbit_solution(model, orbit, digits) for orbit in orbits]
    if landscape.is_odd and m0 is not None and m0 < 0 and (found := solutions[0]).state != PERIOD_TWO and found.m:
        found.m = found.m.copy_negate() if digits else -found.m
    return solutions


def _orbit_solution(model: Model, orbit: Orbit, digits: int | None) -> Solution:
    m, m_next = rounded(orbit.points[0], digits), rounded(orbit.points[-1], digits)
    q = persistent_correlation(model, orbit, digits)
    columns: dict[str, Any] = {"stable": orbit.is_stable, "multiplier": float(orbit.multiplier)}
    solution = Solution(m.value, m_next.value, q.value, max(m.error, m_next.error), q.error, columns=columns)
    solution.name_state(model, 0, lambda: is_unstable(model))
    if digits is None and q.error > 1e-12:
        solution.problem = f"q is only known to {q.error:.2g}: use a higher T or a smaller c"
    return solution
