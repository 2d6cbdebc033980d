"""The paper's equations summed as they are printed. Nothing here uses fctheory."""

import math
from collections import defaultdict
from fractions import Fraction
from itertools import product

import mpmath
import numpy as np
from scipy.special import erf

SPINS = (1, -1)


def poisson(c, cut=None):
    return {k: math.exp(k * math.log(c) - c - math.lgamma(k + 1)) for k in range((cut or int(c + 9 * c**0.5 + 15)) + 1)}


def mean_spin(h, T):
    return math.tanh(h / T) if T else (h > 0) - (h < 0)


def next_spin(noise="logistic", flip=0, T=0):
    """The mean spin as a function of an array of fields. A field within rounding of 0 is a tie."""
    phi = {"logistic": np.tanh, "gaussian": lambda x: erf(x / math.sqrt(2))}[noise]
    return lambda h: (1 - 2 * float(flip)) * (phi(h / float(T)) if T else np.sign(np.round(h, 11)))


def random_fields(fields=None, spread=0, panel=0.25):
    """Values and chances. A continuous law has Gauss's rule between each two multiples of `panel`."""
    spread = float(spread or 0)
    if fields in (None, "binary"):
        return np.array([spread, -spread]), np.full(2, 0.5)
    end = spread * (8.5 if fields == "gaussian" else 1)
    edges = np.unique(np.clip(panel * np.arange(-math.ceil(end / panel), math.ceil(end / panel) + 1), -end, end))
    nodes, weights = np.polynomial.legendre.leggauss(12)
    values = (edges[:-1, None] + np.diff(edges)[:, None] * (1 + nodes) / 2).ravel()
    chances = (np.diff(edges)[:, None] * weights).ravel()
    chances *= np.exp(-((values / spread) ** 2) / 2) if fields == "gaussian" else 1
    return values, chances / chances.sum()


def in_random_fields(law, scale, thetas, spin, fields):
    """The mean product of the spins at several times, from the `law` of the tuple of their sums."""
    h = np.array(list(law), float) / float(scale) + np.array(thetas, float)
    return float(np.array(list(law.values())) @ spin(h[:, :, None] + fields[0]).prod(axis=1) @ fields[1])


def equation_28(c, T, cut):
    """1/η_c in mpmath, at the working precision."""
    kappa = 1 / (c * mpmath.mpf(T))
    return mpmath.fsum(
        mpmath.exp(-c)
        * (mpmath.mpf(c) / 2) ** k
        / mpmath.factorial(k)
        * mpmath.binomial(k, r)
        * abs(2 * r - k)
        * mpmath.tanh(kappa * abs(2 * r - k))
        for k in range(cut + 1)
        for r in range(k + 1)
    )


def equation_39(m, c, p, T, cut):
    return sum(
        math.exp(-c)
        * c**k
        / math.factorial(k)
        / 2 ** (p * k)
        * math.comb(k * (p - 1), r)
        * math.comb(k, s)
        * (1 + m) ** s
        * (1 - m) ** (k - s)
        * math.tanh((2 * s + 2 * r - k * p) / (c * T))
        for k in range(cut + 1)
        for r in range(k * (p - 1) + 1)
        for s in range(k + 1)
    )


def law_of_sum(one_input, degrees):
    """The law of a sum of tuples, by plain convolution."""
    law, total = {tuple(0 for _ in next(iter(one_input))): 1.0}, defaultdict(float)
    for k in range(max(degrees) + 1):
        for value, chance in law.items():
            total[value] += degrees.get(k, 0) * chance
        longer = defaultdict(float)
        for (value, chance), (step, weight) in product(law.items(), one_input.items()):
            longer[tuple(a + b for a, b in zip(value, step))] += chance * weight
        law = longer
    return total


def equation_21(joint, degrees, c, T, fields):
    """The mean product of the spins at several times, from the joint law of one input's Jσ. One time gives (20)."""
    return sum(
        chance * math.prod(mean_spin(theta + Fraction(x) / c, T) for x, theta in zip(sums, fields))
        for sums, chance in law_of_sum(joint, degrees).items()
    )


def sublattice_step(m, degrees, c, T, theta):
    """(35), for a dictionary from ξ to m_ξ."""
    following = {}
    for xi in m:
        one_input = defaultdict(float)
        for other, spin in product(m, SPINS):
            one_input[(spin * int(np.dot(xi, other)),)] += (1 + spin * m[other]) / 2 / len(m)
        following[xi] = equation_21(one_input, degrees, c, T, [theta])
    return following


def equation_41(degrees, bonds, c, T, symmetry, m0, fields, field_signs=(1,), spin=None, own=([0.0], [1.0])):
    """W[J][σ′][σ] for whole paths, by the sum over k. J = 0 stands for no added field and the whole degree law.

    `spin` is the mean spin if that is not tanh, and `own` has the values and chances of the random field.
    """
    spin = spin or (lambda h: np.tanh(h / float(T)) if T else np.sign(h))
    others = {k - 1: k * chance / c for k, chance in degrees.items() if k}
    W = {J: {(): {(s,): (1 + s * m0) / 2 for s in SPINS}} for J in {0, *bonds}}
    for t in range(1, len(fields) + 1):
        new = {J: defaultdict(dict) for J in W}
        for path in product(SPINS, repeat=t + 1):
            one_input = defaultdict(float)
            for J, chance in bonds.items():
                for share, table in ((symmetry, W[J][path[: t - 1]]), (1 - symmetry, W[0][path[: t - 1]])):
                    for inputs, weight in table.items():
                        one_input[tuple(J * s for s in inputs)] += chance * share * weight
            laws = [law_of_sum(one_input, each) for each in (degrees, others)]
            laws = [(np.array(list(law)), np.array(list(law.values()))) for law in laws]
            for J, given in product(W, product(SPINS, repeat=t)):
                sums, chances = laws[J != 0]
                total = 0
                for sign in field_signs:
                    h = sums + J * np.array(given) + np.array([float(sign * c * theta) for theta in fields[:t]])
                    means = spin(h / float(c) + np.array(own[0])[:, None, None])
                    total += own[1] @ ((1 + np.array(path[1:]) * means) / 2).prod(axis=2) @ chances / len(field_signs)
                new[J][given][path] = (1 + path[0] * m0) / 2 * total
        W = new
    return W


def regular_ferromagnet(c, T, m0, steps):
    """m(t) on a symmetric c-regular graph, by convolving in real space the chain σ(t), σ(t − 2), …"""
    signs = np.array(SPINS)
    prior = (1 + m0 * signs) / 2
    W, path = prior[None], [m0]
    for t in range(1, steps + 1):
        length, known, has_first = (t + 1) // 2, t // 2, t % 2 == 0
        held, free = np.zeros((2**length, 2**known, 2)), np.zeros((1, 2**known, 2))
        for number, history in enumerate(product((0, 1), repeat=known)):
            one = W[number].reshape((2,) * length)
            sums = [one]
            for k in range(2, c + 1):
                sums = [sums[-1], np.zeros((k + 1,) * length)]
                for shift in product((0, 1), repeat=length):
                    sums[1][tuple(slice(s, s + k) for s in shift)] += one[shift] * sums[0]
            for law, k, parents, table in ((sums[0], c - 1, signs, held), (sums[1], c, np.zeros(1), free)):
                means = np.tanh((k - 2 * np.arange(k + 1) + parents[:, None]) / (c * T))[:, None]
                law = law.reshape(1, -1)
                for spins in [*(signs[bit, None] for bit in history[has_first:]), signs]:
                    kernel = ((1 + spins[:, None] * means) / 2).reshape(-1, k + 1)
                    law = (kernel @ law.reshape(len(law), k + 1, -1)).reshape(len(law) * len(kernel), -1)
                table[:, number] = (prior[history[0]] if has_first else 1) * law.reshape(-1, 2)
        W = held.reshape(2**length, -1)
        W /= W.sum(axis=1, keepdims=True)
        path.append(free.sum(axis=(0, 1)) @ signs / free.sum())
    return path


def markov_chain(weights, T, m0, fields):
    """m(t) and C(t, t − 1) of a small network from its 2^N states. Row i of `weights` acts on column j."""
    states = np.array(list(product(SPINS, repeat=len(weights))))
    law = ((1 + m0 * states) / 2).prod(axis=1)
    m, C = [m0], []
    for theta in fields:
        means = np.array([[mean_spin(theta + h, T) for h in row] for row in states.astype(object) @ weights], float)
        C.append(law @ (states * means).mean(axis=1))
        law = law @ ((1 + means[:, None] * states) / 2).prod(axis=2)
        m.append(law @ states.mean(axis=1))
    return np.array(m), np.array(C)
