"""In-degree laws. A law is its generating function g(x) = Σ p_k x^k, whose mean is c.

A spin that is reached along a link is no average spin, so two more laws follow from it:

    others()       the other inputs of a reciprocal neighbour, g′(x)/c;
    of_sources()   the inputs of the source of a one-way link, g̃(x). In the paper that is g itself. It differs where
                   a spin's out-degree depends on its in-degree.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import replace
from fractions import Fraction
from typing import TYPE_CHECKING, ClassVar, Self

from fctheory.model.law import Law, required
from fctheory.support.errors import InputError

if TYPE_CHECKING:
    from numpy.random import Generator
    from sympy import Expr

    from fctheory.support.arrays import Integers, Reals

MAX_DEGREE = 1_000_000


class DegreeLaw(Law, ABC):
    """Base class of in-degree laws."""

    c: Fraction | float | None
    """The mean: exact, or `math.inf`, or None where it is to be solved for."""
    has_free_mean: ClassVar[bool] = True
    """Whether c is a parameter, and does not follow from the others."""
    file_name: ClassVar[str | None] = None
    notes: ClassVar[tuple[str, ...]] = ()
    """For a law that was read from a file: how that was done."""
    network_symmetry: ClassVar[Fraction | None] = None
    """For a law that was taken from a network: the symmetry of that."""
    is_regular: ClassVar[bool] = False
    """Whether every spin has the degree c."""

    @property
    def mean(self) -> Fraction:
        """c, where it has to be given and finite."""
        c = required(self.c, "c")
        if isinstance(c, float):
            raise InputError("this method needs a finite c", way_out="give one")
        return c

    @property
    def label(self) -> str:
        """What results call this law."""
        return self.name

    def with_mean(self, c: object) -> Self:
        """The same kind of law with another mean."""
        if not self.has_free_mean:
            raise InputError("c follows from the table of degrees: leave it out")
        return replace(self, c=c)  # type: ignore[type-var]

    @abstractmethod
    def g(self, x: Expr) -> Expr:
        """The generating function as a SymPy expression."""

    @abstractmethod
    def sample(self, rng: Generator, size: int) -> Integers:
        """Independent in-degrees."""

    @abstractmethod
    def others(self) -> DegreeLaw:
        """The law g′(x)/c of the other inputs of a reciprocal neighbour."""

    def of_sources(self) -> DegreeLaw:
        """The law g̃ of the inputs of a spin that is the source of a one-way link."""
        return self

    def at_symmetry(self, symmetry: Fraction) -> Self:
        """The law in a model of this symmetry, on which the sources of a network depend."""
        return self

    def without_sources(self) -> DegreeLaw:
        """The same degrees, in a graph whose one-way links come from uniformly random spins."""
        return self

    @property
    @abstractmethod
    def support(self) -> tuple[tuple[int, Fraction], ...] | None:
        """(degree, probability) pairs in rising order, or None if the degree is unbounded."""

    def part(self) -> tuple[DegreeLaw, int]:
        """A law and a count n, such that the sum of n draws from it has this law."""
        return self, 1

    def probabilities(self) -> Reals:
        """p_0, p_1, … as floats, up to where the rest is negligible."""
        import numpy as np

        assert self.support is not None
        chances = np.zeros(self.support[-1][0] + 1)
        for degree, chance in self.support:
            chances[degree] = chance
        return chances
