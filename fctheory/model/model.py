"""The model: a graph ensemble, a bond law, a temperature and a field."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from fctheory.model.bonds import Binary, BondLaw
from fctheory.model.degrees import DegreeLaw, Poisson
from fctheory.support.errors import InputError
from fctheory.support.numbers import Number, bounded, exact, is_infinite, number_list, positive, quoted, spelled

PARAMETERS = ("c", "eta", "J0", "J", "p", "alpha", "couplings", "T", "beta", "symmetry", "theta")
_ZERO = Fraction(0)


@dataclass(frozen=True, init=False)
class Model:
    """Ising spins updated in parallel. The next spin has mean tanh(h/T) in the field

        h_i(t) = theta(t) + (1/c) Σ_j J_ij σ_j(t),

    where the sum runs over the inputs of spin i. At T = 0 a tie is a coin toss.

    Args:
        degrees: the law of the number of inputs, with mean c.
        bonds: the law of J_ij.
        T: the temperature; leave it out to solve for it. `beta` = 1/T may be given instead.
        symmetry: the paper's ε, the chance that a link also acts the other way, with the same bond.
        theta: the external field, one number or the path θ(0), θ(1), … with one value for each step.
    """

    degrees: DegreeLaw
    bonds: BondLaw
    T: Any
    symmetry: Fraction
    theta: Any

    def __init__(
        self,
        degrees: DegreeLaw = Poisson(),  # noqa: B008
        bonds: BondLaw = Binary(),  # noqa: B008
        T: Number | None = None,
        *,
        beta: Number | None = None,
        symmetry: Number = _ZERO,
        theta: Number | Iterable[Number] = _ZERO,
    ) -> None:
        if not isinstance(degrees, DegreeLaw):
            raise InputError(f"degrees = {quoted(degrees)} is not a degree law: use Poisson(4), for example")
        if not isinstance(bonds, BondLaw):
            raise InputError(f"bonds = {quoted(bonds)} is not a bond law: use Binary(eta=1), for example")
        if type(bonds).__hash__ is None:
            raise InputError(f"{bonds.label} must not change once it is made: declare it @dataclass(frozen=True)")
        if beta is not None:
            if T is not None:
                raise InputError("T and beta are both given: give one of them")
            T = 0 if is_infinite(beta) else 1 / positive(beta, "beta")
        is_path = isinstance(theta, Iterable) and not isinstance(theta, str)
        vars(self).update(
            degrees=degrees,
            bonds=bonds.at_mean_degree(degrees.c),
            T=None if T is None else bounded(T, "T", 0),
            symmetry=bounded(symmetry, "symmetry", 0, 1),
            theta=number_list(theta, "theta") if is_path else exact(theta, "theta"),
        )

    @property
    def c(self) -> Any:
        return self.degrees.c

    @property
    def is_dense(self) -> bool:
        """Whether this is the limit c → ∞."""
        return isinstance(self.c, float)

    @property
    def scale(self) -> Any:
        """What Σ J σ is divided by in the field. The limit c → ∞ has absorbed it."""
        return Fraction(1) if self.is_dense else self.c

    @property
    def deciding_bits(self) -> int:
        """Far more bits than the parameters hold. A number that they cannot tell from 0 is taken to be 0."""
        return min(12_000, 200 + 4 * sum(len(str(value)) for value in self.parameters().values()))

    def replace(self, **changes: Any) -> Model:
        """A copy with other parameters, its laws' included: `model.replace(c=8, eta=0.5)`."""
        own: dict[str, Any] = {"degrees": self.degrees, "bonds": self.bonds, "symmetry": self.symmetry}
        own |= {"T": None if "beta" in changes else self.T, "theta": self.theta}
        bond_changes = {}
        for name, value in changes.items():
            if name in own or name == "beta":
                own[name] = value
            elif name != "c":
                bond_changes[name] = value
        if "c" in changes:
            if "c" not in getattr(own["degrees"], "__dataclass_fields__", ()):
                raise InputError("c follows from the table of degrees: leave it out")
            own["degrees"] = type(own["degrees"])(changes["c"])
        if bond_changes:
            own["bonds"] = _changed_bonds(own["bonds"], bond_changes)
        return Model(**own)

    def unchecked(self, **fields: Any) -> Model:
        """A copy with other fields, taken as they are."""
        clone = object.__new__(Model)
        vars(clone).update(vars(self), **fields)
        return clone

    def parameters(self) -> dict[str, Any]:
        """Every parameter that is set, under the name of its flag."""
        degrees = self.degrees.parameters().get("table", self.degrees.name)
        values = {"degrees": degrees, "c": "inf" if self.is_dense else self.c, "bonds": self.bonds.label}
        values |= {**self.bonds.parameters(), "T": self.T, "symmetry": self.symmetry}
        if isinstance(self.theta, tuple):
            values["theta_path"] = ",".join(map(spelled, self.theta))
        else:
            values["theta"] = self.theta
        return {name: value for name, value in values.items() if value is not None}

    def require_complete(self, but: str = "") -> None:
        """Refuse a model that lacks a parameter other than `but`, or that no theory describes."""
        values = {"c": self.c, "T": self.T, "J0": getattr(self.bonds, "J0", 0)}
        for name, value in values.items():
            if value is None and name != but:
                raise InputError(f"{name} is missing: give {'T or beta' if name == 'T' else 'it a value'}")
        if self.c == math.inf and self.symmetry:
            raise InputError("c = inf is available only at symmetry 0: use a finite c")

    def field_path(self, steps: int) -> tuple[Fraction, ...]:
        """θ(0), …, θ(steps − 1)."""
        if not isinstance(self.theta, tuple):
            return (self.theta,) * steps
        if len(self.theta) != steps:
            raise InputError(f"the field path has {len(self.theta)} values for {steps} steps: give one for each step")
        return self.theta

    def constant_field(self) -> Fraction:
        if isinstance(self.theta, tuple):
            raise InputError("a field path has no meaning for this question: give one constant theta")
        return Fraction(self.theta)


def _changed_bonds(bonds: BondLaw, changes: dict[str, Any]) -> BondLaw:
    known = getattr(bonds, "__dataclass_fields__", None) or bonds.parameters()
    for name in changes:
        if name not in known:
            names = ", ".join([*known, "c", "T", "beta", "symmetry", "theta"])
            raise InputError(f"{name} is not a parameter of a model with {bonds.label} bonds: use one of {names}")
    kept = {} if changes.keys() & {"p", "alpha"} and bonds.name == "hebbian" else bonds.parameters()
    return type(bonds)(**(kept | changes))


def checked_model(model: Any, but: str = "") -> Model:
    if not isinstance(model, Model):
        raise InputError(f"model = {quoted(model)} is not a Model: build one with Model(degrees=..., bonds=..., T=...)")
    model.require_complete(but)
    return model
