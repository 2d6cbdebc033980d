"""Formulas in the shape in which they are written: factors, with sum and integral signs between them."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, Literal, NamedTuple, TypeAlias

import sympy as sp

from fctheory.model.law import Expr


class Over(NamedTuple):
    """A sum or an integral over all that follows it. `gauss` is ∫Dz, and `sign` is a sum over ±1."""

    kind: Literal["sum", "integral", "gauss", "sign"]
    variable: Expr
    low: Expr = -sp.oo
    high: Expr = sp.oo


class Im(sp.Function):  # type: ignore[misc]
    """An imaginary part that SymPy leaves as it is written."""


Term: TypeAlias = tuple[Any, ...]
"""Factors and `Over`s, from left to right."""


def mapped(term: Term, change: Callable[[Expr], Expr]) -> Term:
    """`term` with `change` applied to each factor and limit, without factors of 1, and with any −1 in front."""
    items = [
        item._replace(low=change(sp.S(item.low)), high=change(sp.S(item.high)))
        if isinstance(item, Over)
        else change(sp.S(item))
        for item in term
    ]
    if any(item == 0 for item in items):
        return (sp.S.Zero,)
    kept = [sp.S.NegativeOne] * (items.count(-1) % 2) + [item for item in items if item not in (1, -1)]
    return (*kept, sp.S.One) if not kept or isinstance(kept[-1], Over) else tuple(kept)


def free_symbols(term: Term) -> set[Expr]:
    bound = {item.variable for item in term if isinstance(item, Over)}
    parts = (part for item in term for part in (item[2:] if isinstance(item, Over) else [item]))
    return {symbol for part in parts for symbol in sp.S(part).free_symbols} - bound


def with_constant_in_front(term: Term, position: int, factor: Expr) -> Term:
    """Insert `factor`, moving the part of it that no sum or integral involves to the front."""
    bound = [item.variable for item in term if isinstance(item, Over)]
    constant, rest = factor.as_independent(*bound, as_Add=False) if bound else (1, factor)
    return mapped((constant, *term[:position], rest, *term[position:]), lambda item: item)


def taylor_coefficient(term: Term, variable: Expr, order: int) -> Term:
    """The coefficient of variable^order, by differentiating the factors that hold it."""
    holds = [not isinstance(item, Over) and sp.S(item).has(variable) for item in term]
    if not any(holds):
        return term if order == 0 else (sp.S.Zero,)
    product = sp.Mul(*(item for item, held in zip(term, holds) if held))
    # The logarithm of a product of powers has short derivatives, where the product's own grow exponentially.
    if all(factor.is_Pow and factor.base.subs(variable, 0) == 1 for factor in sp.Mul.make_args(product)):
        logarithm = sp.expand_log(sp.log(product), force=True)
        cumulants = [sp.diff(logarithm, variable, n).subs(variable, 0) for n in range(1, order + 1)]
        derivative = (
            sp.Add(*(sp.bell(order, n, cumulants[: order - n + 1]) for n in range(1, order + 1))) if order else 1
        )
    else:
        derivative = sp.diff(product, variable, order).subs(variable, 0)
    tidy = sp.factor_terms if product.has(sp.tanh) else sp.factor
    last = max(i for i, held in enumerate(holds) if held)
    others = tuple(item for item, held in zip(term, holds) if not held)
    return with_constant_in_front(others, last + 1 - sum(holds), tidy(derivative / sp.factorial(order)))


def to_expression(term: Term, unroll: bool = False) -> Expr:
    """One SymPy expression. With `unroll`, finite sums are written out term by term."""
    for position, item in enumerate(term):
        if isinstance(item, Over):
            return sp.Mul(*term[:position]) * _applied(item, term[position + 1 :], unroll)
    return sp.Mul(*term)


def _applied(over: Over, body: Term, unroll: bool) -> Expr:
    kind, variable, low, high = over
    # SymPy is very slow on a sum whose limit is the index of another, so that outer one is written out.
    is_outer = any(isinstance(item, Over) and sp.S(item.high).has(variable) for item in body)
    if kind == "sign" or (kind == "sum" and (unroll or is_outer) and sp.S(high - low).is_Integer):
        values = (-1, 1) if kind == "sign" else range(low, high + 1)
        bodies = (mapped(body, lambda item, n=n: item.xreplace({variable: sp.Integer(n)})) for n in values)  # type: ignore[misc]
        return sp.Add(*(to_expression(each, unroll) for each in bodies))
    inner = to_expression(body, unroll)
    if kind == "gauss":
        inner *= sp.exp(-(variable**2) / 2) / sp.sqrt(2 * sp.pi)
    return (sp.Sum if kind == "sum" else sp.Integral)(inner, (variable, low, high))
