"""`evolve` and `correlate`: m(t) and C(t, s) from a start of independent spins."""

from __future__ import annotations

from collections.abc import Iterable
from fractions import Fraction
from typing import Any

from fctheory.model.model import Model, checked_model
from fctheory.model.start import initial_overlaps, start_parameters
from fctheory.numerics.digits import checked_digits
from fctheory.questions.answers import checked_steps, checked_tol, refuse_unused, with_all_digits, within_tolerance
from fctheory.questions.choices import LAGS, PATH_METHODS
from fctheory.results.result import Result, Row
from fctheory.solvers.asymmetric.correlations import correlations
from fctheory.solvers.asymmetric.overlaps import overlap_paths
from fctheory.solvers.paths.exact import MAX_WORK, ExactSolver
from fctheory.solvers.paths.ladder import Estimate, climb
from fctheory.solvers.paths.links import Links
from fctheory.support.errors import InputError
from fctheory.support.numbers import Number, one_of, whole

DEFAULT_TOL = {"asymmetric": 1e-12, "exact": 1e-9, "tensor": 1e-4}
DEFAULT_MAX_BOND = 60
_QUICK_WORK = 2e9
"""What the exact solver may spend where another method could stand in: about a minute."""
_WAYS_OUT = {
    "asymmetric": "raise tol, or use fewer steps",
    "exact": "rounding allows no better, so raise tol or use fewer steps",
    "tensor": "raise max_bond or tol",
}


def evolve(
    model: Model,
    *,
    m0: Number | None = None,
    overlaps: str | Iterable[Number] | None = None,
    steps: int | None = None,
    method: str = "auto",
    tol: Number | None = None,
    digits: int | None = None,
    max_bond: int | None = None,
) -> Result:
    """The magnetization at t = 0, …, steps. Columns: `t`, `m` (or `m1`, `m2`, …) and `error`.

    Args:
        m0: the mean of the initial spins; with Hebbian bonds, their overlap with the first pattern.
        overlaps: instead of `m0`, the initial overlaps with the first patterns of a Hebbian network.
        steps: the number of steps. A field path implies it.
        method: `exact`, `tensor`, or `auto`, which takes the asymmetric theory at symmetry 0 and elsewhere
            `exact` as far as that is affordable. The result's `method` says which ran.
        tol: the largest absolute error to accept: by default 1e-12 (asymmetric), 1e-9 (exact) or 1e-4 (tensor).
        digits: prove this many significant digits, at symmetry 0.
        max_bond: the highest bond dimension for `tensor`, by default 60.

    Raises:
        AccuracyError: if `tol` is missed. Its `partial` has the rows with their errors.
    """
    job = _Job(model, m0, overlaps, steps, method, tol, max_bond, checked_digits(digits))
    solver = job.choose(whole_paths=False)
    names = [f"m{mu + 1}" for mu in range(len(job.start))] if overlaps is not None else ["m"]
    if job.method == "asymmetric":
        found = overlap_paths(model, job.start, job.fields, job.tol, job.digits)
        path = [([m.value for m in row], max(m.error for m in row)) for row in found]
    else:
        if solver:
            single = [(law.m, error) for law, error in solver.laws()]
        else:
            estimate = job.climb(with_correlations=False)
            single = list(zip(estimate.values[:, 0].tolist(), estimate.errors.tolist()))
        single[0] = float(job.m0), single[0][1]
        path = [([m if mu == job.leader else 0.0 for mu in range(len(names))], error) for m, error in single]
    result = job.result("evolve", [{"t": t, **dict(zip(names, ms)), "error": e} for t, (ms, e) in enumerate(path)])
    if job.digits:
        return with_all_digits(result, [m for row in found for m in row], job.digits)
    return within_tolerance(result, job.tol, _WAYS_OUT[job.method])


def correlate(
    model: Model,
    *,
    m0: Number | None = None,
    overlaps: str | Iterable[Number] | None = None,
    steps: int | None = None,
    method: str = "auto",
    tol: Number | None = None,
    lags: str = "auto",
    max_bond: int | None = None,
) -> Result:
    """C(t, s) = ⟨σ(t) σ(s)⟩ for s < t. Columns: `t`, `s`, `C` and `error`. The arguments are those of `evolve`.

    Args:
        lags: `all`, `even`, or `auto`, which gives all lags where they are affordable and else says that it
            gives only the even ones. With reciprocal links, odd lags halve the reach in time.
    """
    one_of(lags, "lags", LAGS)
    job = _Job(model, m0, overlaps, steps, method, tol, max_bond, None)
    has_odd = lags == "all" or (lags == "auto" and job.can_follow_whole_paths())
    solver = job.choose(whole_paths=has_odd)
    if job.method == "asymmetric":
        found: Any = correlations(model, job.start, job.fields)
    elif solver:
        found = {
            (t, t - solver.stride * back): (law.correlation(back), error)
            for t, (law, error) in enumerate(solver.laws())
            for back in range(1, law.length)
        }
    else:
        values, errors, _ = job.climb(with_correlations=True)
        found = {
            (t, t - 2 * j): (float(values[t, j]), float(errors[t]))
            for t in range(len(errors))
            for j in range(1, t // 2 + 1)
        }
    rows = [
        {"t": t, "s": s, "C": C, "error": e} for (t, s), (C, e) in sorted(found.items()) if has_odd or (t - s) % 2 == 0
    ]
    result = job.result("correlate", rows)
    if lags == "auto" and not has_odd:
        result.notes += ("only even lags are given: odd ones are out of this method's reach",)
    return within_tolerance(result, job.tol, _WAYS_OUT[job.method])


class _Job:
    """The checked arguments, and the choice of a method."""

    def __init__(
        self, model: Model, m0: Any, overlaps: Any, steps: Any, method: str, tol: Any, max_bond: Any, digits: int | None
    ) -> None:
        self.model, self.digits, self.asked_tol = checked_model(model), digits, checked_tol(tol)
        self.start = initial_overlaps(model, m0, overlaps)
        self.fields = model.field_path(checked_steps(model, steps))
        self.method = one_of(method, "method", PATH_METHODS)
        self.max_bond = None if max_bond is None else whole(max_bond, "max_bond", 2, 256)
        self.settings = start_parameters(self.start, overlaps is not None) | {"steps": len(self.fields)}
        self.leader = max(range(len(self.start)), key=lambda mu: abs(self.start[mu]))
        self.m0: Fraction = self.start[self.leader]
        self.is_mixed = sum(map(bool, self.start)) > 1
        if method == "exact":
            refuse_unused(method, max_bond=max_bond)
        if digits and tol is not None:
            raise InputError("digits and tol both set the accuracy: give one of them")
        if (model.symmetry or method == "tensor") and (digits or self.is_mixed):
            wish = "proven digits are" if digits else "a start in several patterns is"
            raise InputError(
                f"{wish} available only at symmetry 0 with method auto: use {'tol' if digits else 'simulate'}"
            )

    @property
    def tol(self) -> float:
        return self.asked_tol or DEFAULT_TOL[self.method]

    def _solver(self, whole_paths: bool, budget: float) -> ExactSolver | None:
        """The exact solver, if it can run within `budget`."""
        try:
            solver = ExactSolver(
                Links(self.model), self.m0, self.fields, self.asked_tol or DEFAULT_TOL["exact"], whole_paths
            )
            return solver if solver.work(len(self.fields)) <= budget else None
        except InputError:
            return None

    def can_follow_whole_paths(self) -> bool:
        budget = MAX_WORK if self.method == "exact" else 5 * _QUICK_WORK
        return self.method != "tensor" and (not self.model.symmetry or self._solver(True, budget) is not None)

    def choose(self, whole_paths: bool) -> ExactSolver | None:
        """Settle `method`, and return the exact solver if that is the one."""
        if self.method == "tensor":
            if whole_paths:
                raise InputError("the tensor method gives only even lags: use lags even")
            return None
        if not self.model.symmetry:
            # Both are exact here, and only the asymmetric theory covers every case.
            is_plain = self.method == "exact" and not (self.digits or self.is_mixed)
            solver = self._solver(whole_paths, _QUICK_WORK) if is_plain else None
            self.method = "exact" if solver else "asymmetric"
            return solver
        links = Links(self.model)
        if self.method == "auto" and not whole_paths:
            is_tight = self.asked_tol is not None and self.asked_tol < 1e-7
            solver = self._solver(False, MAX_WORK if is_tight else _QUICK_WORK)
            self.method = "exact" if solver else "tensor"
            return solver
        self.method = "exact"
        solver = ExactSolver(links, self.m0, self.fields, self.tol, whole_paths)
        solver.require_affordable("use lags even" if whole_paths else "use the method tensor, or simulate")
        return solver

    def climb(self, with_correlations: bool) -> Estimate:
        max_bond = self.max_bond or DEFAULT_MAX_BOND
        estimate = climb(Links(self.model), self.m0, self.fields, self.tol, max_bond, with_correlations)
        self.settings["bond_dimension"] = estimate.rank
        return estimate

    def result(self, command: str, rows: list[Row]) -> Result:
        accuracy = {"digits": self.digits} if self.digits else {"tol": self.tol}
        return Result(command, rows, self.method, self.model, self.settings | accuracy)
