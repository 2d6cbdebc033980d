import os
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
import sympy as sp

import fctheory as fc


@dataclass(frozen=True)
class Uniform(fc.BondLaw):
    centre: Fraction
    width: Fraction

    def A(self, u):
        return sp.cos(u * self.centre) * sp.sinc(u * self.width)

    def B(self, u):
        return sp.sin(u * self.centre) * sp.sinc(u * self.width)

    def sample(self, rng, size):
        return rng.uniform(float(self.centre - self.width), float(self.centre + self.width), size)


def even_if_missed(question, *arguments, **keywords):
    """The result, or the partial result of a missed accuracy."""
    try:
        return question(*arguments, **keywords)
    except fc.AccuracyError as missed:
        return missed.partial


def assert_agrees_with_simulation(model, N=40_000, runs=12, **arguments):
    compared = fc.simulate(model, N=N, runs=runs, seed=5, compare=True, **arguments)
    scores = np.array([value for row in compared.rows for name, value in row.items() if name[0] == "z"], float)
    assert np.isfinite(scores).sum() >= len(compared.rows) / 3
    assert np.nanmax(abs(scores)) < 5, compared


def exported(formula):
    """The function that a formula's Python source defines."""
    namespace = {}
    exec(formula.python(), namespace)
    return namespace[formula.name]


def covers(result, column, truth):
    """Whether the stated error of a single answer covers its distance from `truth`."""
    row = result.rows[0]
    return abs(Fraction(row[column]) - Fraction(str(truth))) <= Fraction(row["error"])


def verdict_of(predicate, domain=None, **options):
    """The row of a claim, whatever its verdict."""
    try:
        return fc.verify(fc.claim("planted", **domain or {})(predicate), **options).rows[0]
    except fc.FctheoryError as error:
        return error.partial.rows[0]


def trials(count):
    """Seeds for a property test. FCTHEORY_TRIALS=100 makes a hundred times as many."""
    return range(count * int(os.environ.get("FCTHEORY_TRIALS", "1")))
