"""What a formula is about: laws with symbols for parameters, and the values that go in at the end."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import sympy as sp

from fctheory.model.bonds import BOND_LAWS, Binary, BondLaw, Gaussian, Hebbian
from fctheory.model.degrees import DegreeLaw, Poisson, Regular
from fctheory.model.law import Expr
from fctheory.model.model import Model
from fctheory.support.errors import InputError
from fctheory.support.numbers import quoted, whole
from fctheory.symbolic import symbols


@dataclass
class Subject:
    """`values` is keyed by the names of the symbols."""

    degrees: DegreeLaw
    bonds: BondLaw
    values: dict[str, Expr]
    is_dense: bool

    @classmethod
    def of(cls, source: Any, degrees: Any, given: dict[str, Any]) -> Subject:
        """`source` is a model, a bond law or a class of bond laws; `given` holds numbers or expressions."""
        expressions = {key: value for key, value in given.items() if getattr(value, "free_symbols", None)}
        plain = {key: value for key, value in given.items() if key not in expressions and value is not None}
        size = plain.pop("size", None)
        template, stated = _template(source, degrees)
        # A model checks the numbers, and the names of the parameters.
        model = template.replace(**plain)
        if model.symmetry:
            raise InputError("the formulas are those of symmetry 0: leave symmetry out")
        is_built_in = type(model.bonds) in BOND_LAWS.values()
        of_bonds = [key for key in symbols.PARAMETERS if is_built_in and hasattr(model.bonds, key)]
        for key in expressions.keys() - {"c", "T", "beta", "theta", "size", *of_bonds}:
            raise InputError(f"{quoted(key)} is not a parameter of this formula: leave it out")
        stated |= plain.keys() | ({"p"} if "alpha" in plain else set())
        numbers = {key: getattr(model.bonds, key) for key in of_bonds if key in stated}
        numbers |= {"c": None if model.is_dense else model.c, "T": None if "beta" in expressions else model.T}
        numbers["theta"] = model.constant_field() if "theta" in stated else None
        numbers["size"] = None if size is None else whole(size, "size", 0, numbers.get("p"))
        values = {key: sp.S(value) for key, value in numbers.items() if value is not None} | expressions
        if "T" in values:
            values["beta"] = 1 / T if (T := values.pop("T")) != 0 else sp.oo
        if "size" in values:
            values["s"] = values.pop("size")
        if "alpha" in values and "p" not in values:
            values["p"] = values["alpha"] * values.get("c", symbols.c)
        law = model.degrees if model.degrees.name == "table" else model.degrees.unchecked(c=symbols.c)
        bonds = model.bonds.unchecked(**{key: symbols.PARAMETERS[key] for key in of_bonds})
        return cls(law, bonds, values, model.is_dense)

    @property
    def is_cold(self) -> bool:
        return bool(self.values.get("beta") == sp.oo)


def _template(source: Any, degrees: Any) -> tuple[Model, set[str]]:
    """A model for `source`, and the names of those of its values that the user stated and that are no defaults."""
    degrees = degrees() if degrees in (Poisson, Regular) else degrees
    if isinstance(source, Model):
        return source.replace(degrees=degrees or source.degrees), {"theta", *symbols.PARAMETERS}
    if source in (Binary, Gaussian, Hebbian):
        return Model(degrees or Poisson(), Hebbian(1) if source is Hebbian else source()), set()
    if isinstance(source, type):
        raise InputError(f"{source.__name__} bonds need their parameters: give the law itself, with its values")
    return Model(degrees or Poisson(), source), set(symbols.PARAMETERS)
