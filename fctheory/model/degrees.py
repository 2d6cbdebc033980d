"""In-degree laws. A law is its generating function g(x) = Σ p_k x^k, whose mean is c."""

from __future__ import annotations

import math
import os
from abc import ABC, abstractmethod
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING, Any

from fctheory.model.degree_file import read_degree_file
from fctheory.model.law import Expr, Law
from fctheory.support.errors import InputError
from fctheory.support.numbers import bounded, is_infinite, positive, probability_table, spelled_table, whole

if TYPE_CHECKING:
    from numpy.random import Generator
    from numpy.typing import NDArray

MAX_DEGREE = 1_000_000
MAX_TABLE_ROWS = 2000


class DegreeLaw(Law, ABC):
    """Base class of in-degree laws."""

    c: Any

    @abstractmethod
    def g(self, x: Expr) -> Expr:
        """The generating function as a SymPy expression."""

    @abstractmethod
    def sample(self, rng: Generator, size: int) -> NDArray[Any]:
        """Independent in-degrees."""

    @abstractmethod
    def others(self) -> DegreeLaw:
        """The law g′(x)/c of the other inputs of a reciprocal neighbour."""

    @property
    @abstractmethod
    def support(self) -> tuple[tuple[int, Fraction], ...] | None:
        """(degree, probability) pairs in rising order, or None if the degree is unbounded."""

    def part(self) -> tuple[DegreeLaw, int]:
        """A law and a count n, such that the sum of n draws from it has this law."""
        return self, 1

    def probabilities(self) -> NDArray[Any]:
        """p_0, p_1, … as floats, up to where the rest is negligible."""
        import numpy as np

        assert self.support is not None
        chances = np.zeros(self.support[-1][0] + 1)
        for degree, chance in self.support:
            chances[degree] = chance
        return chances


@dataclass(frozen=True)
class Poisson(DegreeLaw):
    """g(x) = exp(c (x − 1)), the paper's ensemble. `c` may be "inf", or None when it is to be solved for."""

    c: Any = None

    name = "poisson"
    continuous_parameters = ("c",)

    def __post_init__(self) -> None:
        if is_infinite(self.c):
            self._set("c", math.inf)
        elif self.c is not None:
            self._set("c", bounded(positive(self.c, "c"), "c", 0, MAX_DEGREE))

    def g(self, x: Expr) -> Expr:
        import sympy as sp

        return sp.exp(self.c * (x - 1))

    def sample(self, rng: Generator, size: int) -> NDArray[Any]:
        return rng.poisson(float(self.c), size)

    def others(self) -> DegreeLaw:
        return self

    @property
    def support(self) -> None:
        return None

    def part(self) -> tuple[DegreeLaw, int]:
        count = 2 ** max(0, math.ceil(math.log2(self.c)))
        return Poisson(self.c / count), count

    def probabilities(self) -> NDArray[Any]:
        import numpy as np
        from scipy.special import gammaln

        c = float(self.c)
        k = np.arange(int(c + 12 * math.sqrt(c)) + 30)
        chances: NDArray[Any] = np.exp(k * math.log(c) - c - gammaln(k + 1))
        chances /= chances.sum()
        return chances


@dataclass(frozen=True)
class Regular(DegreeLaw):
    """g(x) = x^c: every spin has exactly `c` inputs."""

    c: Any = None

    name = "regular"

    def __post_init__(self) -> None:
        if self.c is not None:
            self._set("c", Fraction(whole(self.c, "c of a regular graph", 1, MAX_DEGREE)))

    def g(self, x: Expr) -> Expr:
        return x**self.c

    def sample(self, rng: Generator, size: int) -> NDArray[Any]:
        import numpy as np

        return np.full(size, int(self.c))

    def others(self) -> DegreeLaw:
        return self.unchecked(c=self.c - 1)

    @property
    def support(self) -> tuple[tuple[int, Fraction], ...]:
        return ((int(self.c), Fraction(1)),)


@dataclass(frozen=True)
class DegreeTable(DegreeLaw):
    """In-degrees from a finite table: `DegreeTable({2: 0.5, 6: 0.5})` or `DegreeTable("2:1/2,6:1/2")`."""

    table: Any

    name = "table"

    def __post_init__(self) -> None:
        entries = probability_table(self.table, "degrees")
        if len(entries) > MAX_TABLE_ROWS:
            raise InputError(f"degrees has {len(entries)} rows: use at most {MAX_TABLE_ROWS}")
        self._set("table", tuple((whole(k, "a degree", 0, MAX_DEGREE), chance) for k, chance in entries))
        if self.c == 0:
            raise InputError("degrees has only the degree 0: add one above 0")

    @classmethod
    def read(cls, path: str | os.PathLike[str]) -> DegreeTable:
        """The law in a text file with two columns: the degree, and its probability, percentage or count."""
        return cls(read_degree_file(path))

    @cached_property
    def c(self) -> Any:
        return sum(k * chance for k, chance in self.table)

    def parameters(self) -> dict[str, Any]:
        return {"table": spelled_table(self.table)}

    def g(self, x: Expr) -> Expr:
        import sympy as sp

        return sp.Add(*(chance * x**k for k, chance in self.table))

    def sample(self, rng: Generator, size: int) -> NDArray[Any]:
        return rng.choice([k for k, _ in self.table], size, p=[float(chance) for _, chance in self.table])

    def others(self) -> DegreeLaw:
        table = tuple((k - 1, k * chance / self.c) for k, chance in self.table if k)
        return self.unchecked(table=table, c=sum(k * chance for k, chance in table))

    @property
    def support(self) -> tuple[tuple[int, Fraction], ...]:
        return tuple(self.table)


DEGREE_LAWS: dict[str, Any] = {law.name: law for law in (Poisson, Regular, DegreeTable)}
