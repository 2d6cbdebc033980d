"""Symbolic identities. Only algebra proves one, and only a ball that excludes 0 refutes one."""

from __future__ import annotations

import contextlib
import random
from collections import defaultdict
from collections.abc import Sequence

import sympy as sp
from flint import fmpq
from sympy import Expr, Symbol
from sympy.logic.boolalg import BooleanAtom

from fctheory.numerics.sums import nodes
from fctheory.numerics.sums.enclosure import enclose
from fctheory.support.errors import InputError, TooLargeError

_TRIALS = 20
_WITNESS_BITS = 24
_WITNESS_DIGITS = 20
_CANDIDATES = sorted({sp.Rational(above, below) for above in range(-8, 9) for below in (1, 2, 4)})
_WITHIN_ONE = ("eta", "m", "q")
_FREE_PARAMETERS = ("c", "beta", "J", "alpha", "theta", "J0")
"""Of a formula: those whose whole range is in the assumptions of their symbols."""
_WITH_LIMITS = (sp.Sum, sp.Integral, sp.Product, sp.Limit)


def equations_in(answer: object) -> list[sp.Basic] | None:
    """The equations that a predicate returned, some of which SymPy may have made true or false; or None."""
    items = list(answer) if isinstance(answer, list | tuple) else [answer]
    equations = [each for item in items for each in (item.args if isinstance(item, sp.And) else [item])]
    is_identity = bool(equations) and all(isinstance(each, sp.Eq | BooleanAtom) for each in equations)
    return equations if is_identity else None


def judge_identities(equations: Sequence[sp.Basic], trusts_sympy: bool) -> tuple[str, str | None]:
    """The verdict, with the values that refute it or the reason why it is open.

    An item that is already true or false is no proof. With `trusts_sympy` it counts as evidence, like a plain bool.
    """
    verdict, reason = "proved", None
    for equation in equations:
        if not isinstance(equation, BooleanAtom):
            own_verdict, own_reason = _judge(equation.lhs - equation.rhs)
        elif not trusts_sympy:
            own_verdict = "undecided"
            own_reason = "SymPy settled this before the check, maybe in floats: build it with evaluate=False"
        else:
            own_verdict, own_reason = ("holds", None) if equation else ("refuted", "SymPy finds it false")
        if own_verdict == "refuted":
            return own_verdict, own_reason
        if own_verdict != "proved" and verdict != "undecided":
            verdict, reason = own_verdict, own_reason
    return verdict, reason


def _judge(difference: Expr) -> tuple[str, str | None]:
    if difference.has(sp.Float):
        return "undecided", "an identity must be exact: write its floats as sympy.Rational"
    if witness := _witness(difference):
        return "refuted", witness
    closed = _with_closed_forms(difference)
    if closed != difference and (witness := _witness(closed)):
        return "refuted", witness
    if is_zero(closed):
        return "proved", None
    return "undecided", "no counterexample was found, and SymPy found no proof"


def _with_closed_forms(difference: Expr) -> Expr:
    """Sums and integrals done where SymPy can. Those of a formula have no closed form to wait for."""
    ours = difference.atoms(nodes.Sum, nodes.Integral)
    endless = (node for node in ours if not all(bound.is_Integer for limit in node.limits for bound in limit[1:]))
    names = {node: sp.Dummy() for node in endless}
    if any(derivative.has(*names) for derivative in difference.atoms(sp.Derivative)):
        return difference
    return difference.xreplace(names).doit().xreplace({name: node for node, name in names.items()})


def is_zero(difference: Expr) -> bool:
    """Whether SymPy can reduce `difference` to 0, with no numerical value of any sum or integral."""
    names: dict[Expr, Expr] = defaultdict(sp.Dummy)
    difference = difference.xreplace({node: names[node.as_dummy()] for node in difference.atoms(*_WITH_LIMITS)})

    def as_monomial(exponent: Expr) -> Expr:
        terms = sp.expand(exponent).as_coefficients_dict().items()
        return sp.Mul(*(names[term] ** power if power.is_Integer else sp.exp(power * term) for term, power in terms))

    # With a name for each exponential, an identity of hyperbolic functions is one of polynomials, and quick.
    rational = difference.rewrite((sp.tanh, sp.cosh, sp.sinh), sp.exp).replace(sp.exp, as_monomial)
    with contextlib.suppress(ValueError, sp.CoercionFailed, sp.GeneratorsError):
        if sp.QQ.frac_field(*rational.free_symbols).from_sympy(rational) == 0:
            return True
    return bool(sp.simplify(difference) == 0)


def _witness(difference: Expr) -> str | None:
    """Simple values, inside the ranges of the parameters, at which `difference` is certainly not 0."""
    rng = random.Random(0)
    allowed = {symbol: _allowed_values(symbol, difference) for symbol in sorted(difference.free_symbols, key=str)}
    if not all(allowed.values()):
        return None
    for _ in range(_TRIALS if allowed else 1):
        values = {symbol: rng.choice(candidates) for symbol, candidates in allowed.items()}
        by_name = {str(symbol): value for symbol, value in values.items()}
        if "p" in by_name and by_name.get("s", 0) > by_name["p"]:
            continue
        if _is_certainly_not_zero(difference, values):
            return ", ".join(f"{name}={value}" for name, value in by_name.items()) or "the two numbers differ"
    return None


def _is_certainly_not_zero(difference: Expr, values: dict[Symbol, Expr]) -> bool:
    try:
        ball = enclose(difference, {symbol: fmpq(x.p, x.q) for symbol, x in values.items()}, _WITNESS_BITS)
        return not ball.contains(0)
    except TooLargeError:
        return False
    except InputError:
        if difference.has(*_WITH_LIMITS):
            return False
    # A function that has no ball here. Outside sums and integrals, SymPy's strict evalf keeps track of its error.
    with contextlib.suppress(ArithmeticError):
        gap = difference.subs(values).evalf(_WITNESS_DIGITS, strict=True)
        return bool(gap.is_number and gap.is_finite and abs(gap).is_positive)
    return False


def _allowed_values(symbol: Symbol, difference: Expr) -> list[Expr]:
    """The simple numbers that have all that `symbol` is assumed to have, and that its parameter allows."""
    assumed = symbol.assumptions0.items()
    values = [x for x in _CANDIDATES if all(getattr(x, f"is_{key}") == holds for key, holds in assumed)]
    if symbol.name in _WITHIN_ONE:
        return [x for x in values if abs(x) <= 1]
    if symbol.name == "c" and _is_whole_degree(symbol, difference):
        return [x for x in values if x.is_Integer and x > 0]
    is_inside_formula = any(node.has(symbol) for node in difference.atoms(nodes.Sum, nodes.Integral))
    if is_inside_formula and symbol.name not in _FREE_PARAMETERS and not symbol.is_integer:
        # A user's own symbol may stand for any parameter, and this range is inside that of each.
        return [x for x in values if 0 < x <= 1]
    return values


def _is_whole_degree(c: Symbol, difference: Expr) -> bool:
    """On a regular graph, c is the limit of a sum or the power of one input."""
    is_limit = any(sp.Tuple(*node.limits).has(c) for node in difference.atoms(sp.Sum))
    return is_limit or any(power.exp.has(c) for power in difference.atoms(sp.Pow))
