"""`formula`: a quantity of the theory as an exact expression."""

from __future__ import annotations

from fctheory.model.bond_law import BondLaw
from fctheory.model.bonds import BOND_LAWS, Binary
from fctheory.model.degrees import DegreeLaw
from fctheory.model.model import Model
from fctheory.questions.choices import FORMS, FORMULAS, MAX_ORDER, TAYLOR_ORDERS
from fctheory.results.formula import Formula
from fctheory.support.errors import InputError
from fctheory.support.numbers import one_of, whole
from fctheory.symbolic.catalogue import Catalogue, form_factor
from fctheory.symbolic.subject import Subject

MAX_INPUTS = 6
MAX_CUT = 100_000


def formula(
    name: str,
    model: Model | BondLaw | type[BondLaw] = Binary,
    *,
    degrees: DegreeLaw | type[DegreeLaw] | None = None,
    form: str | None = None,
    order: int | None = None,
    cut: int | None = None,
    inputs: int = 2,
    **values: object,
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
    cut = None if cut is None else whole(cut, "cut", 0, MAX_CUT)
    subject = Subject.of(model, degrees, values)
    if name.startswith("form-"):
        if form or cut is not None:
            raise InputError("a form factor has no other form and no series to cut: leave form and cut out")
        return Formula(**vars(form_factor(name[-1], order, whole(inputs, "inputs", 1, MAX_INPUTS), subject)))
    if name == "coefficient" and order is None:
        raise InputError("a coefficient needs its order: give order, such as 5")
    if order is not None and name not in ("F", "coefficient"):
        raise InputError(f"{name} has no expansion: order goes with F and with coefficient")
    if "s" in subject.values and name != "eigenvalue":
        raise InputError(f"{name} has no size: size goes with eigenvalue")
    default = "series" if isinstance(subject.bonds, tuple(BOND_LAWS.values())) or subject.is_dense else "fourier"
    catalogue = Catalogue(subject, one_of(form or default, "form", FORMS), cut)
    return Formula(**vars(catalogue.build(name, TAYLOR_ORDERS.get(name) or order))).with_values(subject.values)
