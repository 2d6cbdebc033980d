"""Random models. A seed always gives the same one."""

from fractions import Fraction

import numpy as np

import fctheory as fc
from fctheory.model.bond_law import BondLaw
from fctheory.model.degree_law import DegreeLaw


def between(rng: np.random.Generator, low: float, high: float) -> Fraction:
    """Return a number with two decimals."""
    return Fraction(round(100 * rng.uniform(low, high)), 100)


def degrees(rng: np.random.Generator) -> DegreeLaw:
    """Return a law with a mean from 2 to 12."""
    c = 2 * 6 ** rng.random()
    match rng.choice(["poisson", "poisson", "regular", "table"]):
        case "regular":
            return fc.Regular(max(3, round(c)))
        case "table":
            return fc.DegreeTable(f"1:1/4,{round(c)}:1/2,{round(2 * c) + 1}:1/4")
    return fc.Poisson(f"{c:.1f}")


def bonds(rng: np.random.Generator, least_eta: float) -> BondLaw:
    eta = between(rng, least_eta, 1)
    match rng.choice(["ferromagnet", "binary", "binary", "two sizes"]):
        case "ferromagnet":
            return fc.Binary(1)
        case "two sizes":
            return fc.Discrete(f"2:{(1 + eta) / 4},1:{(1 + eta) / 4},-1:{(1 - eta) / 2}")
    return fc.Binary(eta)


def any_model(rng: np.random.Generator) -> fc.Model:
    """Return a model at any symmetry, hot or cold. Some have a field, random fields, flips, or Gaussian bonds."""
    model = fc.Model(degrees(rng), bonds(rng, -1 / 2), between(rng, 0.2, 1), symmetry=min(1, between(rng, 0.1, 1.3)))
    match rng.integers(10):
        case 0 | 1:
            return model.replace(theta=between(rng, -0.2, 0.2))
        case 2:
            return model.replace(fields="binary", spread=between(rng, 0.1, 0.4))
        case 3:
            return model.replace(T=0, flip=between(rng, 0.03, 0.2))
        case 4:
            return model.replace(bonds=fc.Gaussian(between(rng, 0.5, 2)), T=model.T + Fraction(1, 2))
    return model


def ferromagnet(rng: np.random.Generator, symmetry: Fraction | int = 1) -> fc.Model:
    """Return a model that orders before it becomes a glass. Its T is still to be set."""
    while True:
        model = fc.Model(degrees(rng), bonds(rng, 3 / 4), symmetry=1)
        if fc.boundary(model, "T").transition == "P-F":
            return model.replace(symmetry=symmetry)


def sparse_in_field(rng: np.random.Generator) -> fc.Model:
    """Return a symmetric model in a field. The graphs go down to a chain, where memory fades most slowly."""
    law = fc.Regular(int(rng.integers(2, 7))) if rng.integers(4) else fc.Poisson(between(rng, 1, 3))
    T, theta = f"{0.12 * 12 ** rng.random():.2f}", between(rng, 0.02, 0.4)
    return fc.Model(law, fc.Binary(between(rng, 0, 1)), T, symmetry=1, theta=theta)
