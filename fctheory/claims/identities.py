"""Symbolic identities: the only claims that are ever called proved."""

from __future__ import annotations

import contextlib
import random
from collections import defaultdict
from typing import Any

import sympy as sp

from fctheory.model.law import Expr

_TRIALS = 20


def is_identity(answer: Any) -> bool:
    """Whether a predicate returned SymPy equations. SymPy settles the obvious ones as it builds them."""
    items = answer if isinstance(answer, list | tuple) else [answer]
    return bool(items) and all(isinstance(item, sp.Eq | sp.logic.boolalg.BooleanAtom) for item in items)


def is_zero(difference: Expr) -> bool:
    """Whether SymPy can reduce `difference` to 0."""
    names: dict[Expr, Expr] = defaultdict(sp.Dummy)

    def as_monomial(exponent: Expr) -> Expr:
        terms = sp.expand(exponent).as_coefficients_dict().items()
        return sp.Mul(*(names[term] ** power if power.is_Integer else sp.exp(power * term) for term, power in terms))

    # With a name for each exponential, an identity of hyperbolic functions is one of polynomials, and quick.
    rational = difference.rewrite((sp.tanh, sp.cosh, sp.sinh), sp.exp).replace(sp.exp, as_monomial)
    with contextlib.suppress(ValueError, sp.CoercionFailed, sp.GeneratorsError):
        if sp.QQ.frac_field(*rational.free_symbols).from_sympy(rational) == 0:
            return True
    return bool(sp.simplify(difference) == 0)


def judge_identities(answer: Any) -> tuple[str, str | None]:
    """`proved`, `undecided`, or `refuted` with values at which the two sides differ."""
    verdict = "proved"
    for equation in answer if isinstance(answer, list | tuple) else [answer]:
        if equation is sp.false:
            return "refuted", "the two sides are never equal"
        if equation is sp.true:
            continue
        if equation.has(sp.Float):
            return "undecided", "an identity must be exact: write its floats as sympy.Rational"
        if witness := _witness(equation.lhs - equation.rhs):
            return "refuted", witness
        if not is_zero(equation.lhs - equation.rhs):
            verdict = "undecided"
    return verdict, None if verdict == "proved" else "no counterexample was found, and SymPy found no proof"


def _witness(difference: Expr) -> str | None:
    rng, symbols = random.Random(0), sorted(difference.free_symbols, key=str)
    for _ in range(_TRIALS):
        values = {symbol: _allowed_value(symbol, rng) for symbol in symbols}
        if None in values.values():
            return None
        try:
            gap = difference.subs(values).evalf(20, strict=True)
        except ArithmeticError:
            continue
        if gap.is_number and gap.is_finite and abs(gap).is_positive:
            return ", ".join(f"{symbol}={value}" for symbol, value in values.items()) or "the two numbers differ"
    return None


def _allowed_value(symbol: Expr, rng: random.Random) -> Expr | None:
    """A simple number that has all that `symbol` is assumed to have."""
    candidates = [sp.Rational(rng.randint(-8, 8), rng.choice([1, 2, 4])) for _ in range(100)]
    fits = (
        x for x in candidates if all(getattr(x, f"is_{key}") == holds for key, holds in symbol.assumptions0.items())
    )
    return next(fits, None)
