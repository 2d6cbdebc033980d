"""What a bond law is: its averages A(u) = ⟨cos uJ⟩ and B(u) = ⟨sin uJ⟩, and what else it says that it has.

Solvers ask a law for a lattice, an envelope or patterns. They never test its class or its name.
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from fractions import Fraction
from typing import TYPE_CHECKING, ClassVar, NamedTuple, Self

from fctheory.model.law import Law, is_built_in
from fctheory.support.errors import InputError

if TYPE_CHECKING:
    from numpy.random import Generator
    from sympy import Expr

    from fctheory.support.arrays import Reals

    derived = property
else:

    class derived:
        """A property that gives way to a user's dataclass field of the same name, such as `mean`."""

        def __init__(self, compute: Callable[[BondLaw], object]) -> None:
            self.compute, self.__doc__ = compute, compute.__doc__

        def __get__(self, law: BondLaw | None, owner: type) -> object:
            if law is None:  # A dataclass would take the property for the field's default.
                raise AttributeError(f"{self.compute.__name__} belongs to a law, and not to its class")
            return self.compute(law)


@dataclass(frozen=True)
class Lattice:
    """Bonds that are whole multiples of `unit`, with the probability of each multiple.

    Example:
        >>> lattice = fc.Discrete("0.5:0.5,1.5:0.5").lattice
        >>> lattice.unit, lattice.multiples
        (Fraction(1, 2), (1, 3))
    """

    unit: Fraction
    multiples: tuple[int, ...]
    probabilities: tuple[Fraction, ...]

    @classmethod
    def of(cls, table: Iterable[tuple[Fraction, Fraction]]) -> Lattice:
        """The coarsest lattice that holds the (bond, probability) pairs of `table`."""
        bonds, chances = zip(*table)
        unit = Fraction(math.gcd(*(J.numerator for J in bonds)), math.lcm(*(J.denominator for J in bonds)))
        return cls(unit, tuple(int(J / unit) for J in bonds), chances)

    @property
    def largest(self) -> int:
        return max(map(abs, self.multiples))

    @property
    def table(self) -> tuple[tuple[Fraction, Fraction], ...]:
        """The (bond, probability) pairs."""
        return tuple((multiple * self.unit, chance) for multiple, chance in zip(self.multiples, self.probabilities))


class Patterns(NamedTuple):
    """What a Hebbian law stores: `count` is p, and `load` is α = p/c if that is what was given.

    At c = ∞ a load leaves the count infinite, which is written None.
    """

    count: int | None  # type: ignore[assignment]
    load: Fraction | None


class BondLaw(Law, ABC):
    """Base class of bond laws. A subclass gives `A` and `B`, and `sample` if it is to be simulated.

    Instances must not change after they are made. The law needs a finite ⟨exp(yJ)⟩ for small y. All else is worked
    out from A and B, so your parameters may have any names. If A and B are finite sums of waves, the law is on a
    lattice, and needs no `sample`.

    Example:
        >>> import sympy as sp
        >>> class Exponential(fc.BondLaw):
        ...     def A(self, u):
        ...         return 1 / (1 + u**2)
        ...
        ...     def B(self, u):
        ...         return u / (1 + u**2)
        >>> Exponential().mean
        Fraction(1, 1)
    """

    monotone: ClassVar[bool] = False
    """True if the slope of F at m = 0 is known to have the sign of ⟨J⟩ and to shrink as T rises."""
    order_name: ClassVar[str] = "ferromagnet"
    field_signs: ClassVar[tuple[int, ...]] = (1,)
    """The equally likely, quenched signs with which a spin feels the external field."""
    is_binary: ClassVar[bool] = False
    """Whether the law is ±J with the parameters `eta` and `J`, for which some formulas have a shorter form."""
    bias_name: ClassVar[str | None] = None
    """The parameter that ⟨J⟩ is proportional to, and whose sign flips every bond. Boundaries can be solved for it."""

    @abstractmethod
    def A(self, u: Expr) -> Expr:
        """⟨cos uJ⟩ as a SymPy expression."""

    @abstractmethod
    def B(self, u: Expr) -> Expr:
        """⟨sin uJ⟩ as a SymPy expression."""

    def sample(self, rng: Generator, size: int) -> Reals:
        """`size` independent bonds."""
        lattice = solvable(self).lattice
        if lattice is None:
            raise InputError(f"{label_of(self)} cannot be sampled: give it a method sample(rng, size)")
        bonds = [float(J) for J, _ in lattice.table]
        return rng.choice(bonds, size, p=list(map(float, lattice.probabilities)))

    def envelope(self, u: Expr) -> Expr | None:
        """A log-concave bound on |A + iB| that falls from 1 at u = 0, or None. It makes T = 0 reachable."""
        return None

    @derived
    def label(self) -> str:
        """What results call this law."""
        return self.name if is_built_in(type(self)) else type(self).__name__

    @derived
    def lattice(self) -> Lattice | None:
        """The possible bonds, if they are finitely many multiples of one unit."""
        return solvable(self).lattice

    @derived
    def patterns(self) -> Patterns | None:
        """What is stored in the bonds, if they are Hebbian."""
        return None

    @derived
    def mean(self) -> Fraction:
        """⟨J⟩."""
        return solvable(self).mean

    @derived
    def has_exact_mean(self) -> bool:
        """False if ⟨J⟩ is irrational, and `mean` therefore rounded."""
        return True

    @derived
    def rms(self) -> float:
        """√⟨J²⟩."""
        return solvable(self).rms

    def walsh_factor(self, u: Expr, size: Expr | int) -> Expr | None:
        """For a law with patterns: up to i^size, the average of exp(iuJ) times a product of `size` pattern bits."""
        return None

    def signs_in(self, *fields: object) -> tuple[int, ...]:
        """`field_signs`, or a single one where the fields are all 0."""
        return self.field_signs if any(field != 0 for field in fields) else (1,)

    def is_odd_in(self, theta: object) -> bool:
        """Whether flipping every spin is a symmetry in this field, so that F(−m) = −F(m)."""
        return bool(theta == 0) or len(self.field_signs) == 2

    def at_mean_degree(self, c: Fraction | float | None) -> Self:
        """The law on a graph of mean degree `c`."""
        return self

    def _changed(self, changes: dict[str, object]) -> Self:
        """A checked copy with other values of some parameters."""
        return type(self)(**(self.parameters() | changes))

    def _as_solvable(self) -> BondLaw:
        from fctheory.model.own_law import OwnLaw

        return OwnLaw.of(self)


def declared_by_user(law: BondLaw, member: str) -> bool:
    """Whether a user's class defines this member of the interface, as anything else than a parameter."""
    if member in vars(law):
        return False
    return any(member in vars(kind) for kind in type(law).__mro__ if not is_built_in(kind))


def is_own(law: BondLaw) -> bool:
    """Whether a user wrote the distribution. A subclass that only renames a built-in law is not their own."""
    if is_built_in(type(law)):
        return False
    return any(declared_by_user(law, member) for member in ("A", "B", "envelope", "walsh_factor"))


def solvable(law: BondLaw) -> BondLaw:
    """The law as solvers see it: a built-in one as it is, and a user's own after it has been checked."""
    return law._as_solvable() if is_own(law) else law


def label_of(law: BondLaw) -> str:
    """`law.label`, unless that is one of a user's parameters."""
    return type(law).__name__ if "label" in vars(law) else law.label
