"""The product of some parameters' values, as models and arguments."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from fractions import Fraction
from typing import Any

from fctheory.model.model import PARAMETERS, Model
from fctheory.support.errors import InputError
from fctheory.support.numbers import bounded, check_points, exact, is_infinite, split_values, whole

_UNIT_RANGE = ("m", "q", "m0")
_COUNTS = ("size", "order", "steps", "memory", "N", "runs", "seed", "digits", "max_bond", "samples", "sweeps")


class Grid:
    """Points are numbered with the last parameter running fastest."""

    def __init__(self, model: Model, over: Mapping[str, Any], arguments: Iterable[str]) -> None:
        self.model = model
        raw = {name: split_values(values, name) if isinstance(values, str) else values for name, values in over.items()}
        for name, values in raw.items():
            if not hasattr(values, "__len__") or not len(values):
                raise InputError(f"{name} has no values to sweep: give a list, or a range such as '0:1:11'")
        self.size = math.prod(map(len, raw.values()))
        check_points(self.size)
        self.model_names = [name for name in raw if name not in arguments]
        self.axes = {name: [self._checked(name, value) for value in values] for name, values in raw.items()}
        of_bonds = [name for name in self.model_names if name in model.bonds.continuous_parameters]
        self._law_parameters = {"degrees": ["c"] * ("c" in self.model_names), "bonds": of_bonds}
        self._laws: dict[tuple[Any, ...], Any] = {}

    def _checked(self, name: str, value: Any) -> Any:
        if name in self.model_names:
            self.model.replace(**{name: value})
            if is_infinite(value):
                return "inf"
            return exact(value, name) if name in PARAMETERS and name != "couplings" else value
        if name in _UNIT_RANGE:
            return bounded(value, name, -1, 1)
        return whole(value, name, 0) if name in _COUNTS else value

    def values(self, index: int) -> dict[str, Any]:
        chosen = []
        for name, axis in reversed(self.axes.items()):
            index, position = divmod(index, len(axis))
            chosen.append((name, axis[position]))
        return dict(reversed(chosen))

    def point(self, index: int) -> tuple[Model, dict[str, Any]]:
        """The model and the other arguments."""
        arguments = self.values(index)
        changes = {name: arguments.pop(name) for name in self.model_names}
        # Many points share a law, and checking its parameters again would cost more than solving a point.
        for kind, names in self._law_parameters.items():
            if kind not in changes and (own := {name: changes.pop(name) for name in names}):
                key = (kind, *map(id, own.values()))
                if key not in self._laws:
                    self._laws[key] = getattr(self.model.replace(**own), kind)
                changes[kind] = self._laws[key]
        return self.model.replace(**changes) if changes else self.model, arguments


def cell(value: Any) -> Any:
    """A swept value as a table shows it."""
    return value if isinstance(value, Fraction | int | float | str) else str(value)
