"""m(t) of the tensor train. The bond dimensions are low, so that the errors stand clear of those of the references."""

from fractions import Fraction

import numpy as np

import fctheory as fc
from calibration.models import any_model, between, ferromagnet
from calibration.tally import Family, Trial, even_if_missed
from fctheory.solvers.paths.exact import ExactSolver
from fctheory.solvers.paths.links import Links
from fctheory.solvers.paths.nodes import KernelMaker
from fctheory.solvers.paths.runs import TensorRun
from fctheory.solvers.paths.tensor import Resolution

EXACT_WORK = 1e8
"""A few seconds, which is three or four steps more than the train's own check against the exact solver."""


def _tensor(model: fc.Model, rng: np.random.Generator, m0: Fraction, steps: int) -> fc.Result:
    settings = {"tol": 10.0 ** -rng.integers(3, 6), "max_bond": int(rng.choice([6, 9, 13]))}
    return even_if_missed(fc.evolve, model, m0=m0, steps=steps, method="tensor", **settings)


def _where_estimated(run: fc.Result, reference: np.ndarray) -> Trial:
    """Leave out the early times, whose small errors are just the distances from the exact solver."""
    is_estimated = run.error > run.error.max() / 5
    return Trial(run.error[is_estimated], abs(run.m - reference)[is_estimated])


def against_exact(rng: np.random.Generator) -> Trial:
    model, m0 = any_model(rng), between(rng, 0.05, 1)
    steps = ExactSolver(Links(model, 1e-8), m0, [model.theta] * 24, 1e-7, whole=False).horizon(EXACT_WORK)
    exact = even_if_missed(fc.evolve, model, m0=m0, steps=steps, method="exact", tol=1e-7)
    run = _tensor(model, rng, m0, steps)
    return _where_estimated(run, exact.m)


def against_recursion(rng: np.random.Generator) -> Trial:
    model, m0 = any_model(rng).replace(symmetry=0), between(rng, 0.05, 1)
    run = _tensor(model, rng, m0, steps=30)
    return _where_estimated(run, fc.evolve(model, m0=m0, steps=30).m)


def against_whole_train(rng: np.random.Generator) -> Trial:
    """The reference has twice the bond dimension, and forgets nothing."""
    model, m0, steps = any_model(rng), between(rng, 0.05, 1), 24
    run = _tensor(model, rng, m0, steps)
    resolution = Resolution(2 * run.settings["bond_dimension"], run.error.max() / 100)
    whole = TensorRun(KernelMaker(Links(model, resolution.cutoff), None), resolution, seed=0)
    m = [moment.m for moment in whole.moments(float(m0), [model.theta] * steps, with_correlations=True)]
    return _where_estimated(run, np.array([float(m0), *m]))


def against_equilibrium(rng: np.random.Generator) -> Trial | None:
    model = ferromagnet(rng)
    model = model.replace(T=f"{fc.boundary(model, 'T').T * rng.uniform(0.5, 0.8):.2f}")
    run = _tensor(model, rng, Fraction(9, 10), steps=70)
    has_arrived = abs(run.m[-10:].mean() - run.m[-30:-20].mean()) < run.error[-1] / 10
    return Trial(run.error[-1], abs(run.m[-1] - fc.stationary(model, tol=1e-7).m)) if has_arrived else None


FAMILIES = [
    Family("`tensor`", "the exact solver", against_exact, 40),
    Family("`tensor`, 30 steps at ε = 0", "the recursion", against_recursion, 40),
    Family("`tensor`, 24 steps", "twice the bond dimension", against_whole_train, 40),
    Family("`tensor` at t = 70", "equilibrium", against_equilibrium, 30),
]
