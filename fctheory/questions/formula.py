"""`formula`: a quantity of the theory as an exact expression."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import sympy as sp

from fctheory.errors import InputError
from fctheory.model.bonds import BOND_LAWS, Binary, BondLaw, Hebbian
from fctheory.model.degrees import DegreeLaw, Poisson, Regular
from fctheory.model.law import Expr
from fctheory.model.model import Model
from fctheory.model.numbers import exact, one_of, quoted, whole
from fctheory.questions.choices import FORMS, FORMULAS, MAX_ORDER, TAYLOR_ORDERS
from fctheory.symbolic import bessel, form_factors, integrals, series, symbols
from fctheory.symbolic.formula import Formula
from fctheory.symbolic.fourier import Disorder, F, Quantity
from fctheory.symbolic.symbols import m, theta
from fctheory.symbolic.terms import Over, Term, mapped, taylor_coefficient

MAX_INPUTS = 6


def formula(
    name: str,
    model: Model | BondLaw | type[BondLaw] = Binary,
    *,
    degrees: DegreeLaw | type[DegreeLaw] | None = None,
    form: str | None = None,
    order: int | None = None,
    cut: int | None = None,
    inputs: int = 2,
    **values: Any,
) -> Formula:
    """A quantity of the theory at symmetry 0, or a form factor.

    Args:
        name: `F`, `G`, `slope`, `cubic`, `coefficient` (of m^order in F), `eigenvalue`, or `form-A` … `form-F`.
        model: a model or a bond law, whose numbers are put in; or a class of bond laws, which leaves symbols.
        degrees: a degree law or its class. The default is the model's, or `Poisson`.
        form: `series`, `bessel` or `fourier`. The default is the series, where the bond law has one.
        order: expand F in m up to this order, or with 1 expand a form factor through 1/c.
        cut: end the series at this k (at this |n| in the Bessel form).
        inputs: the number k of inputs in the form factors C, D and F.
        values: numbers or SymPy expressions for parameters, such as `c=4`, `T="1/2"`, `size=3` or `c="inf"`.
    """
    one_of(name, "the formula", FORMULAS)
    order = None if order is None else whole(order, "order", 0, MAX_ORDER)
    cut = None if cut is None else whole(cut, "cut", 0, 100_000)
    subject = _Subject.of(model, degrees, values)
    if name.startswith("form-"):
        if form or cut is not None:
            raise InputError("a form factor has no other form and no series to cut: leave form and cut out")
        return _form_factor(name[-1], order, whole(inputs, "inputs", 1, MAX_INPUTS), subject)
    if name == "coefficient" and order is None:
        raise InputError("a coefficient needs its order: give order, such as 5")
    if order is not None and name not in ("F", "coefficient"):
        raise InputError(f"{name} has no expansion: order goes with F and with coefficient")
    if "s" in subject.values and name != "eigenvalue":
        raise InputError(f"{name} has no size: size goes with eigenvalue")
    default = "series" if type(subject.bonds) in BOND_LAWS.values() or subject.is_dense else "fourier"
    builder = _Builder(subject, one_of(form or default, "form", FORMS), cut)
    return builder.build(name, order).with_values(subject.values)


@dataclass
class _Subject:
    """Laws with symbols for parameters, and the values that go in at the end."""

    degrees: DegreeLaw
    bonds: BondLaw
    values: dict[str, Expr]
    is_dense: bool

    @classmethod
    def of(cls, source: Any, degrees: Any, given: dict[str, Any]) -> _Subject:
        numbers: dict[str, Any] = {}
        if isinstance(source, Model):
            if source.symmetry:
                raise InputError("the formulas are those of symmetry 0: leave symmetry out")
            numbers = {"theta": source.constant_field()} | ({} if given.keys() & {"T", "beta"} else {"T": source.T})
            source, degrees = source.bonds, degrees or source.degrees
        degrees = degrees() if degrees in (Poisson, Regular) else degrees or Poisson()
        is_class = isinstance(source, type) and issubclass(source, BondLaw)
        if is_class and source not in (Binary, Hebbian) and not source.continuous_parameters:
            raise InputError(f"{source.__name__} bonds need their parameters: give the law itself, with its values")
        bonds = (Hebbian(1) if source is Hebbian else source()) if is_class else source
        symbolic = {key: value for key, value in given.items() if getattr(value, "free_symbols", None)}
        plain = {key: value for key, value in given.items() if key not in symbolic and value is not None}
        size = plain.pop("size", None)
        # A model checks the numbers, and the names of the parameters.
        checked = Model(degrees, bonds).replace(**plain)
        own = checked.bonds.parameters()
        for key in symbolic.keys() - {"c", "T", "beta", "theta", "size", *getattr(bonds, "__dataclass_fields__", ())}:
            raise InputError(f"{quoted(key)} is not a parameter of this formula: leave it out")
        names = [key for key in symbols.PARAMETERS if key in own] if type(bonds) in BOND_LAWS.values() else []
        numbers |= {key: own[key] for key in names if not is_class or key in plain}
        numbers |= {"c": checked.c, "p": getattr(checked.bonds, "p", None) if "alpha" in own else numbers.get("p")}
        numbers |= ({"T": checked.T} if plain.keys() & {"T", "beta"} else {}) | (
            {"theta": checked.constant_field()} if "theta" in plain else {}
        )
        if size is not None:
            numbers["size"] = whole(size, "size", 0, numbers.get("p"))
        known = {key: sp.S(exact(value, key)) for key, value in numbers.items() if value not in (None, math.inf)}
        known |= symbolic
        if "T" in known:
            known["beta"] = 1 / T if (T := known.pop("T")) != 0 else sp.oo
        if "size" in known:
            known["s"] = known.pop("size")
        if "alpha" in known and "p" not in known:
            known["p"] = known["alpha"] * symbols.c
        placeholders = {
            key: symbols.PARAMETERS[key] for key in (*bonds.continuous_parameters, *["p"] * isinstance(bonds, Hebbian))
        }
        law = checked.degrees.unchecked(c=symbols.c) if checked.degrees.name != "table" else checked.degrees
        return cls(law, checked.bonds.unchecked(**placeholders), known, checked.is_dense)

    @property
    def is_cold(self) -> bool:
        return bool(self.values.get("beta") == sp.oo)


@dataclass
class _Builder:
    subject: _Subject
    form: str
    cut: int | None

    def __post_init__(self) -> None:
        subject = self.subject
        if subject.is_dense and (self.form != "series" or self.cut is not None):
            raise InputError("the limit c = inf has one form and no series to cut: leave form and cut out")
        if self.form == "bessel" and (subject.bonds.label, subject.degrees.name) != ("binary", "poisson"):
            raise InputError("the Bessel form needs binary bonds on a Poisson graph: use the series or fourier form")
        if self.form == "fourier" and self.cut is not None:
            raise InputError("an integral has no series to cut: leave cut out")
        self.has_noise = isinstance(subject.bonds, Hebbian) and ("alpha" in subject.values or "p" not in subject.values)

    def build(self, name: str, order: int | None) -> Formula:
        # F itself keeps a symbol for the field. All else is at zero field, unless one is given.
        field = self.subject.values.get("theta", theta if name == "F" and order is None else 0)
        field = theta if field != 0 else sp.S.Zero
        if name in ("G", "eigenvalue") and field != 0:
            raise InputError(f"{name} is defined at zero field: leave theta out")
        if name == "G":
            terms, definitions = self._spin_glass()
            return Formula(name, "G(q)", self._finished(terms), definitions)
        if name == "eigenvalue":
            return Formula(name, r"\lambda_S", self._finished(self._eigenvalue()))
        if name == "F" and order is None and self.form == "fourier" and self.subject.degrees.name == "table":
            term = integrals.one_time(integrals.NAMED, F, field, self._is_symmetrised, self.subject.is_cold)
            return Formula(name, "F(m)", (term,), integrals.definitions(self._disorder))
        if name == "F" and order is None:
            return Formula(name, "F(m)", self._finished(self._coefficient(None, field)))
        if name != "F":
            n = TAYLOR_ORDERS.get(name, order or 0)
            return Formula(name, "F'(0)" if n == 1 else f"a_{{{n}}}", self._finished(self._coefficient(n, field)))
        assert order is not None
        is_odd = field == 0 or self._is_symmetrised
        orders = range(1, order + 1, 2) if is_odd else range(order + 1)
        terms = [_times(m**n, term) for n in orders for term in self._coefficient(n, field)]
        return Formula(name, "F(m)", self._finished(terms), remainder=f"O(m^{{{(order + 1) | is_odd}}})")

    def _finished(self, terms: list[Term]) -> tuple[Term, ...]:
        return tuple(mapped(term, series.at_zero_temperature) if self.subject.is_cold else term for term in terms)

    @property
    def _is_symmetrised(self) -> bool:
        return len(self.subject.bonds.field_signs) == 2

    @property
    def _disorder(self) -> Disorder:
        return Disorder.of_laws(self.subject.degrees, self.subject.bonds)

    def _coefficient(self, order: int | None, field: Expr) -> list[Term]:
        """The coefficient of m^order, or for None the whole of F."""
        degrees, bonds = self.subject.degrees, self.subject.bonds
        if self.form == "bessel":
            return [
                bessel.magnetization(field, self.cut) if order is None else bessel.coefficient(order, field, self.cut)
            ]
        if self.form == "fourier":
            term = integrals.one_time(
                self._disorder, Quantity("taylor", order or 0), field, self._is_symmetrised, self.subject.is_cold
            )
            return [taylor_coefficient(term, m, 0) if order == 0 else term]
        if self.subject.is_dense:
            term = series.dense_magnetization(bonds, self.has_noise, field)
        else:
            term = series.magnetization_summand(bonds, field)
        terms = [term] if self.subject.is_dense else series.over_degrees(degrees, term, self.cut)
        return terms if order is None else [taylor_coefficient(term, m, order) for term in terms]

    def _spin_glass(self) -> tuple[list[Term], dict[Expr, Term]]:
        if self.subject.is_dense:
            return [series.dense_spin_glass(self.has_noise)], {}
        if self.form == "fourier":
            term, definitions = integrals.spin_glass(self._disorder, self.subject.is_cold)
            return [term], definitions
        if self.form == "bessel":
            return [bessel.spin_glass(self.cut)], {}
        return series.over_degrees(self.subject.degrees, series.spin_glass_summand(self.subject.bonds), self.cut, 1), {}

    def _eigenvalue(self) -> list[Term]:
        bonds = self.subject.bonds
        if not isinstance(bonds, Hebbian):
            raise InputError("the eigenvalues belong to Hebbian bonds: use those, or ask for the slope")
        if self.subject.is_dense:
            raise InputError("at c = inf the only eigenvalue that is not 0 is the slope: ask for that")
        if self.form == "fourier":
            return [integrals.eigenvalue(self._disorder, self.subject.is_cold)]
        return series.over_degrees(self.subject.degrees, series.eigenvalue_summand(bonds), self.cut, 1)


def _times(factor: Expr, term: Term) -> Term:
    return (factor, *term) if isinstance(term[0], Over) or len(term) == 1 else (factor * term[0], *term[1:])


def _form_factor(name: str, order: int | None, inputs: int, subject: _Subject) -> Formula:
    if subject.is_cold or subject.is_dense:
        raise InputError("the form factors need T above 0 and a finite c: leave them as symbols, or give such values")
    values = {key: value for key, value in subject.values.items() if key in ("c", "beta", "theta")}
    if order is None:
        definitions = form_factors.phi_definition(inputs) if name in "CDF" else {}
        return Formula(name, name, ((form_factors.EXACT[name],),), definitions).with_values(values)
    if order != 1:
        raise InputError(f"order = {order} is not available: the form factors are expanded through order 1")
    expansion = form_factors.expansion(name)
    definitions = {key: term for key, term in form_factors.moment_definitions(inputs).items() if expansion.has(key)}
    remainder = r"O(C/c^{2})" if name == "C" else "O(c^{-2})"
    return Formula(name, name, ((expansion,),), definitions, remainder).with_values(values)
