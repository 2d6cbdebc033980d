"""Parallel dynamics on a tree splits into two chains of alternate times, which halves the paths of the exact solver."""

from itertools import product

import sympy as sp
from steps import Derivation

derivation = Derivation("The even and the odd times decouple")
STEPS = 3
LINKS = [(0, 1), (1, 2), (1, 3), (3, 4)]
"""A small tree of reciprocal links. Spin 0 is the one that is followed."""
SPINS = range(len(LINKS) + 1)
t = sp.Symbol("t", real=True)
m = sp.Symbol("m0", real=True)


def neighbours(i: int) -> list[int]:
    return [b if a == i else a for a, b in LINKS if i in (a, b)]


def distance(i: int, parent: int | None = None, start: int = 0) -> int | None:
    """From `start`, going away from `parent`."""
    if start == i:
        return 0
    found = (distance(i, start, j) for j in neighbours(start) if j != parent)
    return next((each + 1 for each in found if each is not None), None)


# A factor of the path probability is the set of (spin, time) that it holds.
factors = [{(i, time + 1), *((j, time) for j in neighbours(i))} for i in SPINS for time in range(STEPS)]
parities = [{(distance(i) + time) % 2 for i, time in factor} for factor in factors]
derivation.by_order(
    r"The chance of all paths is a product of factors, each of which holds $\sigma_i(t+1)$ and the $\sigma_j(t)$ of "
    r"the neighbours of $i$. On a tree, give $\sigma_i(t)$ the parity of $t$ plus the distance of $i$ from one spin. "
    r"Every factor then holds a single parity, and so does each factor of an independent start.",
    "for a tree of five spins and three steps",
    [sp.Integer(len(each) - 1) for each in parities],
)


def pair_law(steps: int) -> dict[tuple[int, ...], sp.Expr]:
    """The chance of each path of one spin of a linked pair, with t = tanh(βJ/c), summed over those of the other."""
    law = {}
    for own in product((1, -1), repeat=steps + 1):
        total = 0
        for other in product((1, -1), repeat=steps + 1):
            moves = ((1 + t * a[n + 1] * b[n]) / 2 for a, b in ((own, other), (other, own)) for n in range(steps))
            total += (1 + m * own[0]) * (1 + m * other[0]) / 4 * sp.prod(moves)
        law[own] = sp.factor(total)
    return law


law = pair_law(STEPS)
derivation.computed(
    r"So the law of one spin's path is that of its even times, times that of its odd ones. For a linked pair, "
    r"with $t = \tanh(\beta J/c)$ and summed over the other spin,",
    "W(+,+,+,+)",
    law[1, 1, 1, 1],
)


def chain(path: tuple[int, ...], start: int) -> sp.Expr:
    return sum(chance for other, chance in law.items() if other[start::2] == path[start::2])


derivation.by_order(
    "That is the product of the two chains' laws.",
    "for every path of three steps",
    [chance - chain(path, 0) * chain(path, 1) for path, chance in law.items()],
)
derivation.say(
    "This holds for each graph and its bonds. The average over those couples the two chains again, since they share "
    "their neighbours. But $m(t)$ and $C$ at even lags each belong to a single chain, whose average closes by itself."
)
