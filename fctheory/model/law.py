"""What bond laws and degree laws have in common."""

from __future__ import annotations

import copy
from typing import ClassVar, Self, TypeVar

from fctheory.support.errors import InputError

Value = TypeVar("Value")


class Law:
    """An immutable distribution with named parameters."""

    name: ClassVar[str] = "custom"
    continuous_parameters: ClassVar[tuple[str, ...]] = ()
    """Those that stay arguments of the compiled formulas, so that one compilation serves a whole sweep."""

    def parameters(self) -> dict[str, object]:
        """The constructor's arguments, as they appear in results."""
        return {key: value for key, value in vars(self).items() if value is not None and not key.startswith("_")}

    def unchecked(self, **values: object) -> Self:
        """A copy whose parameters may be anything, such as symbols."""
        clone = copy.copy(self)
        vars(clone).update(values)
        return clone

    def _set(self, name: str, value: object) -> None:
        object.__setattr__(self, name, value)


def is_built_in(kind: type) -> bool:
    return kind.__module__.startswith("fctheory.")


def required(value: Value | None, name: str) -> Value:
    """A parameter that may be left out only where it is solved for."""
    if value is None:
        raise InputError(f"{name} is missing", way_out="give T or beta" if name == "T" else "give it a value")
    return value
