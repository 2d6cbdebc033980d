"""In-degree laws. A law is its generating function g(x) = Σ p_k x^k, whose mean is c."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING, ClassVar, Self

from fctheory.model.law import Law, required
from fctheory.support.errors import InputError
from fctheory.support.files import FileName
from fctheory.support.numbers import Number, bounded, is_infinite, positive, probability_table, spelled_table, whole

if TYPE_CHECKING:
    from numpy.random import Generator
    from sympy import Expr

    from fctheory.support.arrays import Integers, Reals

MAX_DEGREE = 1_000_000
MAX_TABLE_ROWS = 2000
_LONGEST_LABEL = 200

# By Chernoff's bound, a Poisson degree beyond c + 12√c + 30 has a chance below 1e-30.
_POISSON_WIDTHS = 12
_POISSON_SPARE = 30


class DegreeLaw(Law, ABC):
    """Base class of in-degree laws."""

    c: Fraction | float | None
    """The mean: exact, or `math.inf`, or None where it is to be solved for."""
    has_free_mean: ClassVar[bool] = True
    """Whether c is a parameter, and does not follow from the others."""
    file_name: ClassVar[str | None] = None
    notes: ClassVar[tuple[str, ...]] = ()
    """For a law that was read from a file: how that was done."""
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


@dataclass(frozen=True)
class Poisson(DegreeLaw):
    """g(x) = exp(c (x − 1)), the paper's ensemble.

    Args:
        c: the mean number of inputs. It may be "inf", or left out where it is solved for.

    Example:
        >>> fc.Poisson(2.5).c
        Fraction(5, 2)
    """

    c: Fraction | float | None = None

    name = "poisson"
    continuous_parameters = ("c",)

    if TYPE_CHECKING:  # A law takes any spelling of a number, and holds it exactly.

        def __init__(self, c: Number | None = None) -> None: ...

    def __post_init__(self) -> None:
        if is_infinite(self.c):
            self._set("c", math.inf)
        elif self.c is not None:
            self._set("c", bounded(positive(self.c, "c"), "c", 0, MAX_DEGREE))

    def g(self, x: Expr) -> Expr:
        import sympy as sp

        return sp.exp(self.c * (x - 1))

    def sample(self, rng: Generator, size: int) -> Integers:
        return rng.poisson(float(self.mean), size)

    def others(self) -> DegreeLaw:
        return self

    @property
    def support(self) -> None:
        return None

    def part(self) -> tuple[DegreeLaw, int]:
        count = 2 ** max(0, math.ceil(math.log2(self.mean)))
        return Poisson(self.mean / count), count

    def probabilities(self) -> Reals:
        import numpy as np
        from scipy.special import gammaln

        c = float(self.mean)
        k = np.arange(int(c + _POISSON_WIDTHS * math.sqrt(c)) + _POISSON_SPARE)
        chances: Reals = np.exp(k * math.log(c) - c - gammaln(k + 1))
        chances /= chances.sum()
        return chances


@dataclass(frozen=True)
class Regular(DegreeLaw):
    """g(x) = x^c: every spin has the same number of inputs.

    Args:
        c: that number.

    Example:
        >>> fc.Regular(3).others().c
        Fraction(2, 1)
    """

    c: Fraction | None = None

    name = "regular"
    is_regular = True

    if TYPE_CHECKING:

        def __init__(self, c: Number | None = None) -> None: ...

    def __post_init__(self) -> None:
        if self.c is not None:
            self._set("c", Fraction(whole(self.c, "c of a regular graph", 1, MAX_DEGREE)))

    def g(self, x: Expr) -> Expr:
        return x**self.c

    def sample(self, rng: Generator, size: int) -> Integers:
        import numpy as np

        return np.full(size, int(self.mean))

    def others(self) -> DegreeLaw:
        return self.unchecked(c=self.mean - 1)

    @property
    def support(self) -> tuple[tuple[int, Fraction], ...]:
        return ((int(self.mean), Fraction(1)),)


@dataclass(frozen=True)
class DegreeTable(DegreeLaw):
    """In-degrees from a finite table.

    Args:
        table: each degree with its probability: `{2: 0.5, 6: 0.5}` or `"2:1/2,6:1/2"`.

    Example:
        >>> fc.DegreeTable({2: 0.5, 6: 0.5}).c
        Fraction(4, 1)
    """

    table: tuple[tuple[int, Fraction], ...]

    name = "table"
    has_free_mean = False

    if TYPE_CHECKING:

        def __init__(self, table: str | Mapping[int, Number] | Iterable[tuple[Number, Number]]) -> None: ...

    def __post_init__(self) -> None:
        entries = probability_table(self.table, "degrees")
        if len(entries) > MAX_TABLE_ROWS:
            raise InputError(f"degrees has {len(entries)} rows: use at most {MAX_TABLE_ROWS}")
        self._set("table", tuple((whole(k, "a degree", 0, MAX_DEGREE), chance) for k, chance in entries))
        if self.c == 0:
            raise InputError("degrees has only the degree 0: add one above 0")

    @classmethod
    def read(
        cls, path: FileName, *, undirected: bool = False, graph_format: str | None = None, columns: object = None
    ) -> DegreeTable:
        """The law in a file: a table of degrees with their weights, the degree of each node, or a network.

        Its `notes` say how the file was read, and every result repeats them.

        Args:
            path: the file. docs/formats.md lists the forms that it may have.
            undirected: the file is a network, each of whose edges acts both ways.
            graph_format: `degree-table`, `degree-sequence`, or a format of networks, where the file could be several.
            columns: by name or by number from 1: the degree and its weight, the degree alone, or those of an edge list.
        """
        from fctheory.readers.degrees import read_degree_file

        found = read_degree_file(path, undirected, graph_format, columns)
        return cls(found.chances).unchecked(file_name=found.name, notes=tuple(found.notes))

    @cached_property
    def c(self) -> Fraction:  # type: ignore[override]
        return sum((k * chance for k, chance in self.table), Fraction(0))

    @property
    def label(self) -> str:
        """The table itself if that is short, and else what it is."""
        if len(self.table) <= _LONGEST_LABEL and len(text := spelled_table(self.table)) <= _LONGEST_LABEL:
            return text
        extent = f"{len(self.table)} degrees from {self.table[0][0]} to {self.table[-1][0]}"
        return f"{self.file_name or 'table'} ({extent} with the mean {float(self.c):.6g})"

    def parameters(self) -> dict[str, object]:
        return {"table": spelled_table(self.table)}

    def g(self, x: Expr) -> Expr:
        import sympy as sp

        return sp.Add(*(chance * x**k for k, chance in self.table))

    def sample(self, rng: Generator, size: int) -> Integers:
        return rng.choice([k for k, _ in self.table], size, p=[float(chance) for _, chance in self.table])

    def others(self) -> DegreeLaw:
        return self._others

    @cached_property
    def _others(self) -> DegreeLaw:
        table = tuple((k - 1, k * chance / self.c) for k, chance in self.table if k)
        others = self.unchecked(table=table, c=sum(k * chance for k, chance in table))
        vars(others).pop("_others", None)
        return others

    @property
    def support(self) -> tuple[tuple[int, Fraction], ...]:
        return tuple(self.table)


DEGREE_LAWS: dict[str, type[DegreeLaw]] = {law.name: law for law in (Poisson, Regular, DegreeTable)}
