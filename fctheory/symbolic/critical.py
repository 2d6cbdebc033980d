"""The formulas of the transition: its conditions at symmetry 1, its temperature, and the amplitude of m below it."""

from __future__ import annotations

from dataclasses import replace

import sympy as sp
from sympy import Expr

from fctheory.support.errors import InputError
from fctheory.symbolic import large_c, series, symmetric
from fctheory.symbolic.catalogue import Catalogue
from fctheory.symbolic.equation import Equation
from fctheory.symbolic.subject import Subject
from fctheory.symbolic.symbols import beta, c, epsilon
from fctheory.symbolic.terms import Term, differentiated, mapped

slope_in_T, cubic = sp.symbols("s_T a3", real=True)
SQUARED_AMPLITUDE = slope_in_T / cubic
"""From m = (1 + s_T (T − T_c)) m + a₃ m³."""
last_slope = sp.Symbol("s_all", real=True)
"""F′(0) of the last step, from the mean of the sources to that of all spins."""

MAX_TC_ORDER = 10
_MAX_ORDER_AT_LOAD = {0: 2, 1: 4}
"""By the symmetry."""
_AT_TRANSITION = r"\beta = 1/T_c"


def _require_finite(subject: Subject, name: str) -> None:
    if subject.is_dense:
        raise InputError(f"at symmetry 1, {name} is given for a finite c", way_out="leave c a symbol")


def condition(name: str, subject: Subject) -> Equation:
    """b⟨tanh⟩ for `slope`, and b⟨tanh²⟩ for `glass-slope`."""
    _require_finite(subject, name)
    power = 1 if name == "slope" else 2
    b = large_c.factorial_moment(subject.degrees, 1)
    term = mapped((b, *symmetric.link_average(subject.bonds, power)), lambda item: item)
    if subject.is_cold:
        term = mapped(term, series.at_zero_temperature)
    return Equation(name.replace("-", "_"), r"\lambda_{\mathrm{%s}}" % ("F" if power == 1 else "SG"), (term,))


def _in_T(term: Term) -> Term:
    return differentiated(term, beta, factor=-(beta**2))


def _coefficient(subject: Subject, form: str, order: int) -> Term:
    term, *more = Catalogue(subject, form, None).build("coefficient", order).terms or [(sp.S.Zero,)]
    if more:
        raise InputError("with a table of degrees the amplitude has no series", way_out="use the fourier form")
    return term


def amplitude(subject: Subject, form: str) -> Equation:
    if subject.is_cold:
        raise InputError("the amplitude is taken at T_c, which is above 0", way_out="leave T a symbol")
    square = SQUARED_AMPLITUDE
    if subject.symmetry == 0:
        definitions = {slope_in_T: _in_T(_coefficient(subject, form, 1)), cubic: _coefficient(subject, form, 3)}
        if subject.all_degrees:
            square *= last_slope**2
            definitions[last_slope] = _coefficient(replace(subject, degrees=subject.all_degrees), form, 1)
    else:
        _require_finite(subject, "the amplitude")
        moments = {b: large_c.factorial_moment(subject.degrees, n) for n, b in enumerate(symmetric.BRANCHINGS, start=1)}
        links = {t: symmetric.link_average(subject.bonds, n) for n, t in enumerate(symmetric.LINKS, start=1)}
        slope_term = (moments[symmetric.BRANCHINGS[0]], *_in_T(links[symmetric.LINKS[0]]))
        definitions = {slope_in_T: slope_term, cubic: (symmetric.cubic_coefficient().xreplace(moments),), **links}
    return Equation("amplitude", "a", ((sp.sqrt(square),),), definitions, where=_AT_TRANSITION)


def transition_temperature(subject: Subject, order: int | None) -> Equation:
    """Of the ordered phase, or for a negative mean bond of the cycle."""
    degrees, bonds = subject.degrees, subject.bonds
    is_partial = subject.symmetry not in (0, 1)
    has_load = bonds.patterns is not None and "alpha" in subject.values
    order = (1 if is_partial or has_load else 2) if order is None else order
    order = 0 if subject.is_dense else order
    if not degrees.has_free_mean:
        raise InputError("a table of degrees has no c that could grow", way_out="use Poisson or regular degrees")
    if is_partial and (order > 1 or has_load):
        reason = "at partial symmetry only the order 1/c is known, and only for a fixed number of patterns"
        raise InputError(reason, way_out="use order 1, or boundary")
    highest = _MAX_ORDER_AT_LOAD[int(subject.symmetry)] if has_load else MAX_TC_ORDER
    if order > highest:
        raise InputError(f"order = {order} is too high for this series", way_out=f"use at most {highest}")
    remainder = "" if subject.is_dense else f"O(c^{{-{order + 1}}})"

    if has_load and subject.symmetry == 0:  # T_c has no closed form even at c = ∞.
        terms = tuple(mapped(term, lambda item: item) for term in large_c.slope_at_load(degrees, bonds, order))
        return Equation("slope", "1", terms, remainder=remainder, where=_AT_TRANSITION)
    sign = _sign_of_mean(subject)
    if has_load:
        coefficients = large_c.symmetric_coefficients_at_load(degrees, bonds, order)
    elif is_partial:
        # At the order 1/c a single link acts back, and it is reciprocal with the chance ε.
        ends = (large_c.transition_coefficients(degrees, bonds, is_symmetric, order) for is_symmetric in (False, True))
        coefficients = [sp.factor((1 - epsilon) * zero + epsilon * one) for zero, one in zip(*ends)]
    else:
        coefficients = large_c.transition_coefficients(degrees, bonds, subject.symmetry == 1, order)
    where = r"\alpha < 1" if has_load else ""  # Beyond that, the spin glass comes first.
    terms = tuple((sign * each / c**n,) for n, each in enumerate(coefficients) if each != 0)
    return Equation("Tc", "T_c", terms, remainder=remainder, where=where)


def _sign_of_mean(subject: Subject) -> Expr:
    """+1 for a mean bond that is left a symbol."""
    mean = large_c.bond_moments(subject.bonds, 1)[1]
    mean = mean.xreplace({each: subject.values[str(each)] for each in mean.free_symbols if str(each) in subject.values})
    if mean.is_zero:
        raise InputError("with a mean bond of 0 there is no ordered phase at large c", way_out="give the bonds a bias")
    return sp.S(-1 if mean.is_negative else 1)
