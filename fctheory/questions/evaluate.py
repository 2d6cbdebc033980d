"""`evaluate`: one quantity of the asymmetric theory as a number."""

from __future__ import annotations

import math
from fractions import Fraction
from typing import Any

from fctheory.model.bonds import Hebbian
from fctheory.model.model import Model, checked_model
from fctheory.numerics.digits import checked_digits
from fctheory.questions.answers import with_all_digits
from fctheory.questions.choices import MAX_ORDER, QUANTITIES, TAYLOR_ORDERS
from fctheory.results.result import Result
from fctheory.solvers.asymmetric.values import one_time_value, spin_glass_map
from fctheory.support.errors import InputError
from fctheory.support.numbers import Number, bounded, one_of, whole
from fctheory.symbolic.fourier import Quantity

_TAKES = {"F": "m", "slope": "m", "cubic": "m", "coefficient": "m order", "G": "q", "eigenvalue": "size"}
_MOST_LISTED_SIZES = 200


def evaluate(
    name: str,
    model: Model,
    *,
    m: Number | None = None,
    q: Number | None = None,
    size: int | None = None,
    order: int | None = None,
    digits: int | None = None,
) -> Result:
    """A quantity of the theory at symmetry 0. Columns: `value`, `error`, and for eigenvalues `multiplicity`.

    Args:
        name: `F`, `G`, `slope`, `cubic`, `coefficient` or `eigenvalue`.
        m: where F is taken. The slope and the Taylor coefficients are at m = 0 unless it is given.
        q: where G is taken.
        size: the size |S| of the set of patterns in λ_S. Without it, the whole spectrum is listed.
        order: which Taylor coefficient of F.
        digits: prove this many significant digits. Without it, the value is a float with 12 correct ones.
    """
    one_of(name, "the quantity", QUANTITIES)
    model, digits = checked_model(model), checked_digits(digits)
    given = {key: value for key, value in {"m": m, "q": q, "size": size, "order": order}.items() if value is not None}
    for key in given.keys() - _TAKES[name].split():
        raise InputError(f"{key} has no meaning for {name}: leave it out")
    if (needed := {"F": "m", "G": "q", "coefficient": "order"}.get(name)) and needed not in given:
        raise InputError(f"{needed} is missing: give it to evaluate {name}")
    if model.symmetry:
        raise InputError(f"{name} belongs to the theory of symmetry 0: leave symmetry out, or use evolve")
    if name in ("G", "eigenvalue") and model.constant_field():
        raise InputError(f"{name} is defined at zero field: leave theta out")
    settings: dict[str, Any] = {"quantity": name}
    settings |= {key: bounded(value, key, -1, 1) for key, value in given.items() if key in ("m", "q")}
    extra: list[dict[str, Any]] = [{}]
    if name == "G":
        numbers = [spin_glass_map(model, settings["q"], digits)]
    elif name == "eigenvalue":
        extra = _eigenvalue_rows(model, size)
        numbers = [one_time_value(model, Quantity(name, row["size"]), Fraction(0), digits) for row in extra]
    else:
        if order is not None:
            settings["order"] = whole(order, "order", 0, MAX_ORDER)
        quantity = Quantity("taylor", settings["order"] if name == "coefficient" else TAYLOR_ORDERS[name])
        numbers = [one_time_value(model, quantity, settings.get("m", Fraction(0)), digits)]
    rows = [row | number._asdict() for row, number in zip(extra, numbers)]
    swept = ("size",) if name == "eigenvalue" and size is None else ()
    result = Result("evaluate", rows, "fourier", model, settings | {"digits": digits}, swept=swept)
    return with_all_digits(result, numbers, digits)


def _eigenvalue_rows(model: Model, size: int | None) -> list[dict[str, Any]]:
    if not isinstance(model.bonds, Hebbian):
        raise InputError("the eigenvalues belong to Hebbian bonds: use those, or evaluate the slope")
    p = model.bonds.p
    if size is None and (p is None or p > _MOST_LISTED_SIZES):
        raise InputError(f"the spectrum is listed for p up to {_MOST_LISTED_SIZES}: give size")
    sizes = range(p + 1) if size is None else [whole(size, "size", 0, p)]
    return [{"size": s, "multiplicity": None if p is None else math.comb(p, s)} for s in sizes]
