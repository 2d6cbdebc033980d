"""What bond laws and degree laws have in common."""

from __future__ import annotations

import copy
from typing import Any, ClassVar, Self, TypeAlias

Expr: TypeAlias = Any
"""A SymPy expression. SymPy is slow to import, so laws import it only when asked for a formula."""


class Law:
    """An immutable distribution with named parameters."""

    name: ClassVar[str] = "custom"
    continuous_parameters: ClassVar[tuple[str, ...]] = ()
    """Those that stay arguments of the compiled formulas, so that one compilation serves a whole sweep."""

    def parameters(self) -> dict[str, Any]:
        """The constructor's arguments, as they appear in results."""
        return {key: value for key, value in vars(self).items() if value is not None and not key.startswith("_")}

    def unchecked(self, **values: Any) -> Self:
        """A copy whose parameters may be anything, such as symbols."""
        clone = copy.copy(self)
        vars(clone).update(values)
        return clone

    def _set(self, name: str, value: Any) -> None:
        object.__setattr__(self, name, value)


def with_exact_floats(expression: Expr) -> Expr:
    """`expression` with each float replaced by the decimal that it spells."""
    import sympy as sp

    expression = sp.sympify(expression, strict=True)
    return expression.xreplace({number: sp.Rational(repr(float(number))) for number in expression.atoms(sp.Float)})
