"""Keep SymPy from judging a user's equation before the checker can.

`Eq(a, b)` folds to true or false as it is built, partly by `evalf`, and `evalf` ends a sum at its first vanishing
term. While a predicate runs, an equation that it builds therefore stays as it was stated, and sums are enclosed.
"""

from __future__ import annotations

import inspect
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from importlib import import_module

import sympy as sp
from sympy import Expr
from sympy.core import relational

from fctheory.numerics.sums.nodes import rigorous_evalf
from fctheory.support.errors import InputError
from fctheory.support.sympy_hooks import hooked

_evalf = import_module("sympy.core.evalf")  # As an attribute of sympy.core, that name is a function.
_is_eq, _is_ge = relational.is_eq, relational.is_ge


class Stated(sp.Eq):  # type: ignore[misc]
    """An equation as it was written. In an `if`, it is what SymPy would have made of it."""

    def __bool__(self) -> bool:
        verdict = _is_eq(self.lhs, self.rhs)
        return bool(super().__bool__() if verdict is None else verdict)


@dataclass
class Watch:
    has_compared: bool = False
    """Whether SymPy built any equation or inequality meanwhile."""


def _is_users_equation() -> bool:
    """Whether the hook was called by `Eq` itself, and that from outside SymPy."""
    frame = inspect.currentframe()
    while frame and frame.f_globals["__name__"].startswith("fctheory."):
        frame = frame.f_back
    if frame is None or frame.f_code is not sp.Eq.__new__.__code__ or frame.f_back is None:
        return False
    return not frame.f_back.f_globals.get("__name__", "").startswith("sympy.")


def _enclosed_sum(total: Expr, bits: int, options: dict[str, object]) -> object:
    with suppress(InputError):  # Without a bound on its tail, SymPy's own guess has to do. No proof rests on it.
        value = rigorous_evalf(total.subs(options.get("subs", {})), bits)
        if value is not None:
            return _evalf.evalf(value, bits, options)
    return _evalf.evalf_sum(total, bits, options)


@contextmanager
def equations_as_stated() -> Iterator[Watch]:
    watch = Watch()

    def is_eq(lhs: Expr, rhs: Expr, assumptions: object = None) -> object:
        watch.has_compared = True
        if isinstance(lhs, Expr) and isinstance(rhs, Expr) and _is_users_equation():
            return Stated(lhs, rhs, evaluate=False)
        return _is_eq(lhs, rhs, assumptions)

    def is_ge(lhs: Expr, rhs: Expr, assumptions: object = None) -> object:
        watch.has_compared = True
        return _is_ge(lhs, rhs, assumptions)

    sp.S.One.evalf()  # SymPy fills its table on first use.
    with (
        hooked(vars(relational), "is_eq", is_eq, _is_eq),
        hooked(vars(relational), "is_ge", is_ge, _is_ge),
        hooked(_evalf.evalf_table, sp.Sum, _enclosed_sum, _evalf.evalf_sum),
    ):
        yield watch
