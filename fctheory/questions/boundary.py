"""`boundary`: where the paramagnet ends."""

from __future__ import annotations

from fctheory.model.bond_law import label_of
from fctheory.model.degrees import Poisson
from fctheory.model.model import Model, checked_model
from fctheory.numerics.digits import checked_digits
from fctheory.questions.choices import SOLVABLE
from fctheory.results.result import Result, Row
from fctheory.solvers.boundaries.proven import proven_transition
from fctheory.solvers.boundaries.transition import Transition
from fctheory.solvers.boundaries.vectorised import float_transitions, is_vectorised
from fctheory.support.errors import InputError
from fctheory.support.numbers import one_of
from fctheory.sweeps.division import Arguments, Division, divided


class _InBatches(Division):
    """Floats solve many points at once."""

    def takes_batches(self, model: Model, arguments: Arguments) -> bool:
        return arguments.get("digits") is None and is_vectorised(model, str(arguments["solve"]))

    def batch(self, models: list[Model], arguments: Arguments) -> list[Result | None]:
        solve = str(arguments["solve"])
        try:
            for model in models:
                _check(model, solve)
        except InputError:  # Each point is then asked alone, and gets its own refusal.
            return [None] * len(models)
        pairs = zip(models, float_transitions(models, solve))
        return [_result(model, solve, None, found, "float64") if found else None for model, found in pairs]


@divided(_InBatches())
def boundary(model: Model, solve: str, *, digits: int | None = None) -> Result:
    """The value of one parameter at which the paramagnet turns unstable, at symmetry 0 or 1.

    Columns: the parameter; `transition`, which is `P-F`, `P-R`, `P-cycle`, `P-SG` or `none`; `error`; and at
    symmetry 0 `continuous`. Of several transitions it gives the one at the highest T, or at the lowest value of
    another parameter, and names the rest in `notes`.

    Args:
        solve: `T`, `c`, or the positive root in `eta` or `J0`. The model's own value of it is ignored.
        digits: prove this many significant digits. Without it, the value is a float with 12 correct ones.
    """
    digits = checked_digits(digits)
    _check(model, one_of(solve, "solve", SOLVABLE))
    if solve == "c":
        model = model.unchecked(degrees=Poisson())
    quick = float_transitions([model], solve)[0]
    if quick and digits is None:
        return _result(model, solve, None, quick, "float64")
    found = proven_transition(model, solve, digits, float(quick.point.value) if quick and quick.point else None)
    return _result(model, solve, digits, found, "ball arithmetic")


def _check(model: Model, solve: str) -> None:
    checked_model(model, but=solve)
    if solve in ("eta", "J0") and solve != model.bonds.bias_name:
        raise InputError(f"{label_of(model.bonds)} bonds have no {solve}: solve for T or c")
    if solve == "c" and "c" not in model.degrees.continuous_parameters:
        raise InputError("c varies continuously only on a Poisson graph: sweep over c and solve for T")
    if solve == "c" and model.load:
        raise InputError("at a fixed alpha, c cannot vary continuously: give p")
    if model.theta and model.constant_field():
        raise InputError("a field leaves no paramagnet to lose stability: leave theta out")
    if model.symmetry.denominator != 1:
        raise InputError("no exact line is known for a symmetry between 0 and 1: sweep stationary over T instead")


def _result(model: Model, solve: str, digits: int | None, found: Transition, method: str) -> Result:
    value, error = found.point or (None, None)
    row: Row = {solve: value, "transition": found.name, "error": error}
    if not model.symmetry:
        row["continuous"] = found.is_continuous
    return Result("boundary", [row], method, model, {"solve": solve, "digits": digits}, notes=found.notes)
