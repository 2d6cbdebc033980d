"""`formula`: a quantity of the theory as an exact expression."""

from __future__ import annotations

import warnings
from dataclasses import replace

from fctheory.model.bond_law import BondLaw
from fctheory.model.bonds import BOND_LAWS, Binary
from fctheory.model.degree_law import DegreeLaw
from fctheory.model.degrees import DegreeTable
from fctheory.model.model import Model
from fctheory.model.observables import OBSERVABLES, SUSCEPTIBILITY, Observable
from fctheory.questions.answers import require_symmetry, symmetries_of
from fctheory.questions.choices import FORMS, FORMULAS, MAX_ORDER, TAYLOR_ORDERS, Form, FormulaName
from fctheory.results.formula import Formula
from fctheory.support.errors import InputError
from fctheory.support.numbers import one_of, whole
from fctheory.symbolic import critical, observables
from fctheory.symbolic.catalogue import Catalogue, form_factor
from fctheory.symbolic.degree_sums import definitions_of
from fctheory.symbolic.equation import Equation
from fctheory.symbolic.subject import Subject
from fctheory.symbolic.terms import free_symbols

MAX_INPUTS = 6
MAX_CUT = 100_000

_NO_VALUE = "this is a series for large c, with no bound on its error at a given one: boundary gives T_c itself"


def formula(
    name: FormulaName,
    model: Model | BondLaw | type[BondLaw] = Binary,
    *,
    degrees: DegreeLaw | type[DegreeLaw] | None = None,
    form: Form | None = None,
    order: int | None = None,
    cut: int | None = None,
    inputs: int | None = None,
    **values: object,
) -> Formula:
    """A quantity of the theory as an exact expression. A parameter that is not given stays a symbol.

    Args:
        name: at symmetry 0 `F`, `G`, `cubic`, `coefficient` (of m^order in F) or `eigenvalue`; at 0 or 1 `slope` or
            `amplitude`; at 1 `glass-slope`; at any symmetry `Tc`; or a form factor, `form-A` … `form-F`. At
            symmetry 0 also `energy`, `susceptibility` and `entropy-production`, in the m and q of a fixed point.
        model: a model or a bond law, whose numbers are put in; or a class of bond laws, which leaves symbols.
        degrees: a degree law or its class. The default is the model's, or `Poisson`.
        form: `series`, `bessel` or `fourier`. The default is the series, where the bond law has one.
        order: expand F in m up to this order, `Tc` through 1/c^order, or with 1 a form factor through 1/c.
        cut: end the series at this k (at this |n| in the Bessel form).
        inputs: the number k of inputs in the form factors C, D and F. Without it their expression has two.
        **values: numbers or SymPy expressions for parameters, such as `c=4`, `T="1/2"`, `size=3` or `c="inf"`.
            `symmetry` is 0 unless it is given, and `"epsilon"` makes it a symbol; so is `flip`, with `"f"`.
            `scaling`, `noise`, `fields` and `spread` are as in `Model`.

    Returns:
        The `Formula`. That of `Tc` takes a mean bond that is left a symbol to be positive. For Hebbian bonds with an
        `alpha` at symmetry 0 it is the slope, which is 1 at T_c.

    Example:
        >>> fc.formula("Tc", fc.Binary(1), order=2)
        Tc = 1 - 1/c - 1/(3*c**2)
    """
    one_of(name, "the formula", FORMULAS)
    order = None if order is None else whole(order, "order", 0, MAX_ORDER)
    cut = None if cut is None else whole(cut, "cut", 0, MAX_CUT)
    subject = Subject.of(model, degrees, values, () if name == "Tc" else symmetries_of(name))
    if name.startswith("form-"):
        if form or cut is not None or subject.symmetry not in (0, 1):
            raise InputError("a form factor has no other form, no series to cut and no symmetry: leave them out")
        count = None if inputs is None else whole(inputs, "inputs", 1, MAX_INPUTS)
        return Formula(**vars(form_factor(name[-1], order, count, subject)))
    if name == "coefficient" and order is None:
        raise InputError("a coefficient needs its order: give order, such as 5")
    if order is not None and name not in ("F", "coefficient", "Tc"):
        raise InputError(f"{name} has no expansion: order goes with F, coefficient and Tc")
    if "s" in subject.values and name != "eigenvalue":
        raise InputError(f"{name} has no size: size goes with eigenvalue")
    if name != "Tc":
        require_symmetry(name, subject.symmetry)
    if subject.symmetry:
        subject.require_papers_spins(f"with reciprocal links, {name}")
    if name in OBSERVABLES:
        equation = _of_observable(OBSERVABLES[name], subject, form, cut)
    elif name in ("Tc", "amplitude") or subject.symmetry:
        equation = _of_transition(name, subject, form, order, cut)
    else:
        catalogue = Catalogue(subject, one_of(form or _default_form(subject), "form", FORMS), cut)
        equation = catalogue.build(name, TAYLOR_ORDERS.get(name) or order)
        if subject.all_degrees:
            equation = replace(equation, where=r"\text{the sources of the links}")
    used = set().union(*map(free_symbols, [*equation.terms, *equation.definitions.values()]))
    equation = replace(equation, definitions=equation.definitions | definitions_of(subject.degrees, used))
    return Formula(**vars(equation)).with_values(subject.values)


def _default_form(subject: Subject) -> str:
    return "series" if isinstance(subject.bonds, tuple(BOND_LAWS.values())) or subject.is_dense else "fourier"


def _of_observable(observable: Observable, subject: Subject, form: str | None, cut: int | None) -> Equation:
    if observable not in observables.FORMULAS:
        raise InputError(f"{observable.words} has no formula", way_out="use stationary")
    has_no_series = observable == SUSCEPTIBILITY and isinstance(subject.degrees, DegreeTable)
    default = "fourier" if has_no_series else _default_form(subject)
    equation = observables.FORMULAS[observable](Catalogue(subject, one_of(form or default, "form", FORMS), cut))
    where = "a fixed point of the sources of the links" if subject.all_degrees else "a fixed point"
    return replace(equation, where=rf"\text{{{where}}}")


def _of_transition(name: str, subject: Subject, form: str | None, order: int | None, cut: int | None) -> Equation:
    has_forms = name == "amplitude" and not subject.symmetry
    if cut is not None or (form and not has_forms):
        raise InputError(f"{name} has no {'series to cut' if has_forms else 'other form'} here: leave form and cut out")
    if subject.values.get("theta", 0) != 0:
        raise InputError(f"{name} is defined at zero field: leave theta out")
    if name == "Tc":
        subject.values.pop("beta", None)  # As in `boundary`, a model's own T is ignored.
        series = critical.transition_temperature(subject, order)
        if "c" in subject.values and subject.values["c"].is_number:
            warnings.warn(_NO_VALUE, stacklevel=3)
        return series
    if name == "amplitude":
        default = _default_form(subject) if not isinstance(subject.degrees, DegreeTable) else "fourier"
        return critical.amplitude(subject, one_of(form or default, "form", FORMS))
    return critical.condition(name, subject)
