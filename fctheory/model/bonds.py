"""Bond laws. A law is its pair of averages A(u) = ⟨cos uJ⟩ and B(u) = ⟨sin uJ⟩."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import lru_cache
from typing import TYPE_CHECKING, Any, ClassVar, Self

from fctheory.model.law import Expr, Law, with_exact_floats
from fctheory.support.errors import InputError
from fctheory.support.numbers import bounded, exact, positive, probability_table, spelled, spelled_table, whole

if TYPE_CHECKING:
    from numpy.random import Generator
    from numpy.typing import NDArray

MAX_PATTERNS = 10_000


@dataclass(frozen=True)
class Lattice:
    """Bonds that are whole multiples of `unit`, with the probability of each multiple."""

    unit: Fraction
    multiples: tuple[int, ...]
    probabilities: tuple[Fraction, ...]

    @property
    def largest(self) -> int:
        return max(map(abs, self.multiples))


class BondLaw(Law, ABC):
    """Base class of bond laws. A subclass gives `A` and `B`, and `sample` if it is to be simulated.

    Instances must not change after they are made. The law needs a finite ⟨exp(yJ)⟩ for small y.
    """

    monotone: ClassVar[bool] = False
    """True if the slope of F at m = 0 is known to have the sign of ⟨J⟩ and to shrink as T rises."""
    order_name: ClassVar[str] = "ferromagnet"
    field_signs: ClassVar[tuple[int, ...]] = (1,)
    """The equally likely, quenched signs with which a spin feels the external field."""

    @abstractmethod
    def A(self, u: Expr) -> Expr:
        """⟨cos uJ⟩ as a SymPy expression."""

    @abstractmethod
    def B(self, u: Expr) -> Expr:
        """⟨sin uJ⟩ as a SymPy expression."""

    def sample(self, rng: Generator, size: int) -> NDArray[Any]:
        """Independent bonds."""
        lattice = self.lattice
        if lattice is None:
            raise InputError(f"{type(self).__name__} cannot be sampled: give it a method sample(rng, size)")
        values = [float(multiple * lattice.unit) for multiple in lattice.multiples]
        return rng.choice(values, size, p=list(map(float, lattice.probabilities)))

    def envelope(self, u: Expr) -> Expr | None:
        """A log-concave bound on |A + iB| that falls from 1 at u = 0, or None. It makes T = 0 reachable."""
        return None

    @property
    def label(self) -> str:
        """What results call this law."""
        return self.name if type(self) in BOND_LAWS.values() else type(self).__name__

    @property
    def lattice(self) -> Lattice | None:
        return None

    @property
    def mean(self) -> Any:
        """⟨J⟩, exactly."""
        return _moments(self)[0]

    @property
    def rms(self) -> float:
        """√⟨J²⟩."""
        return math.sqrt(_moments(self)[1])

    def signs_in(self, *fields: Any) -> tuple[int, ...]:
        """`field_signs`, or a single one where the fields are all 0."""
        return self.field_signs if any(field != 0 for field in fields) else (1,)

    def is_odd_in(self, theta: Any) -> bool:
        """Whether flipping every spin is a symmetry in this field, so that F(−m) = −F(m)."""
        return bool(theta == 0) or len(self.field_signs) == 2

    def at_mean_degree(self, c: Any) -> Self:
        """The law on a graph of mean degree `c`."""
        return self


def _moments(law: BondLaw) -> tuple[Fraction, Fraction]:
    import sympy as sp

    u = sp.Symbol("u", positive=True)
    return _moments_of(u, sp.sympify(law.A(u)), sp.sympify(law.B(u)))


@lru_cache(maxsize=64)
def _moments_of(u: Expr, A: Expr, B: Expr) -> tuple[Fraction, Fraction]:
    import sympy as sp

    A, B = (with_exact_floats(average).replace(sp.sinc, lambda x: sp.sin(x) / x) for average in (A, B))
    mean, square = (sp.limit(ratio, u, 0) for ratio in (B / u, 2 * (1 - A) / u**2))
    if not (mean.is_Rational and square.is_number and square.is_finite and square >= mean**2 and square > 0):
        raise InputError(
            f"A and B give <J> = {mean} and <J^2> = {square}: "
            "they must be <cos uJ> and <sin uJ> of a law with a rational mean and a finite variance"
        )
    return exact(mean, "<J>"), Fraction(float(square))


@dataclass(frozen=True)
class Binary(BondLaw):
    """Bonds +J with probability (1 + eta)/2, and −J otherwise."""

    eta: Any = 1
    J: Any = 1

    name = "binary"
    continuous_parameters = ("eta", "J")
    monotone = True

    def __post_init__(self) -> None:
        self._set("eta", bounded(self.eta, "eta", -1, 1))
        self._set("J", positive(self.J, "J"))

    def A(self, u: Expr) -> Expr:
        import sympy as sp

        return sp.cos(u * self.J)

    def B(self, u: Expr) -> Expr:
        import sympy as sp

        return self.eta * sp.sin(u * self.J)

    @property
    def lattice(self) -> Lattice:
        if abs(self.eta) == 1:
            return Lattice(self.J, (int(self.eta),), (Fraction(1),))
        return Lattice(self.J, (-1, 1), ((1 - self.eta) / 2, (1 + self.eta) / 2))

    @property
    def mean(self) -> Any:
        return self.eta * self.J

    @property
    def rms(self) -> float:
        return float(self.J)


@dataclass(frozen=True)
class Gaussian(BondLaw):
    """Bonds J0 + J z, with z a standard normal variable."""

    J0: Any = None
    J: Any = 1

    name = "gaussian"
    continuous_parameters = ("J0", "J")
    monotone = True

    def __post_init__(self) -> None:
        self._set("J0", None if self.J0 is None else exact(self.J0, "J0"))
        self._set("J", positive(self.J, "J"))

    def envelope(self, u: Expr) -> Expr:
        import sympy as sp

        return sp.exp(-(u**2) * self.J**2 / 2)

    def A(self, u: Expr) -> Expr:
        import sympy as sp

        return self.envelope(u) * sp.cos(u * self.J0)

    def B(self, u: Expr) -> Expr:
        import sympy as sp

        return self.envelope(u) * sp.sin(u * self.J0)

    def sample(self, rng: Generator, size: int) -> NDArray[Any]:
        return rng.normal(float(self.J0), float(self.J), size)

    @property
    def mean(self) -> Any:
        return self.J0

    @property
    def rms(self) -> float:
        return math.hypot(self.J0, self.J)


@dataclass(frozen=True)
class Hebbian(BondLaw):
    """Bonds Σ_μ ξ_i^μ ξ_j^μ from `p` random patterns, or from p = alpha·c of them.

    Seen from the retrieved pattern, a bond is 1 plus p − 1 fair signs, and the external field has the
    random sign ξ_i¹. The magnetization m is then the overlap with that pattern.
    """

    p: Any = None
    alpha: Any = None

    name = "hebbian"
    monotone = True
    order_name = "retrieval"
    field_signs = (1, -1)

    def __post_init__(self) -> None:
        if (self.p is None) == (self.alpha is None):
            raise InputError("Hebbian bonds need the number of patterns: give either p or alpha = p/c")
        self._set("p", None if self.p is None else whole(self.p, "p", 1, MAX_PATTERNS))
        self._set("alpha", None if self.alpha is None else positive(self.alpha, "alpha"))

    def parameters(self) -> dict[str, Any]:
        return {"p": self.p} if self.alpha is None else {"alpha": self.alpha}

    def at_mean_degree(self, c: Any) -> Self:
        if self.alpha is None:
            return self
        if c is None or c == math.inf:
            return self.unchecked(p=None)
        if (self.alpha * c).denominator != 1:
            raise InputError(f"alpha c = {spelled(self.alpha * c)} is the number of patterns: make it a whole number")
        return replace(self, p=self.alpha * c, alpha=None).unchecked(alpha=self.alpha)

    def walsh_factor(self, u: Expr, size: Any) -> Expr:
        """Up to i^size, the average of exp(iuΣξ) times a product of `size` pattern bits."""
        import sympy as sp

        return sp.sin(u) ** size * sp.cos(u) ** (self.p - size)

    def A(self, u: Expr) -> Expr:
        return self.walsh_factor(u, 0)

    def B(self, u: Expr) -> Expr:
        return self.walsh_factor(u, 1)

    @property
    def lattice(self) -> Lattice | None:
        return None if self.p is None else _hebbian_lattice(self.p)

    @property
    def mean(self) -> Any:
        return Fraction(1)

    @property
    def rms(self) -> float:
        return math.sqrt(self.p or 1)


@lru_cache(maxsize=16)
def _hebbian_lattice(p: int) -> Lattice:
    unit = 2 - p % 2
    chances = [Fraction(1, 2 ** (p - 1))]
    for ups in range(1, p):
        chances.append(chances[-1] * Fraction(p - ups, ups))
    return Lattice(Fraction(unit), tuple((2 * ups + 2 - p) // unit for ups in range(p)), tuple(chances))


@dataclass(frozen=True)
class Discrete(BondLaw):
    """Bonds from a finite table: `Discrete({2: 0.8, -1: 0.2})` or `Discrete("2:0.8,-1:0.2")`."""

    couplings: Any

    name = "discrete"

    def __post_init__(self) -> None:
        self._set("couplings", probability_table(self.couplings, "couplings"))
        if not any(J for J, _ in self.couplings):
            raise InputError("couplings has only the value 0: add one that is not 0")

    def parameters(self) -> dict[str, Any]:
        return {"couplings": spelled_table(self.couplings)}

    def A(self, u: Expr) -> Expr:
        import sympy as sp

        return sp.Add(*(chance * sp.cos(u * J) for J, chance in self.couplings))

    def B(self, u: Expr) -> Expr:
        import sympy as sp

        return sp.Add(*(chance * sp.sin(u * J) for J, chance in self.couplings))

    @property
    def lattice(self) -> Lattice:
        values, chances = zip(*self.couplings)
        unit = Fraction(math.gcd(*(J.numerator for J in values)), math.lcm(*(J.denominator for J in values)))
        return Lattice(unit, tuple(int(J / unit) for J in values), chances)

    @property
    def mean(self) -> Any:
        return sum(J * chance for J, chance in self.couplings)

    @property
    def rms(self) -> float:
        return math.sqrt(sum(J * J * chance for J, chance in self.couplings))


BOND_LAWS: dict[str, Any] = {law.name: law for law in (Binary, Gaussian, Hebbian, Discrete)}
